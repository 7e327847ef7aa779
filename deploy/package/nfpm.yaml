# Both packages. deploy/package/build fills in the @NAMES@, and runs nfpm in a
# folder that holds the files as they are installed.
name: "@NAME@"
arch: "@ARCH@"
version: "@VERSION@"
version_schema: none
description: "@DESCRIPTION@"
maintainer: "@MAINTAINER@"
homepage: https://github.com/cchmon/cchmon
license: Apache-2.0
section: net
priority: optional
depends: [passwd, init-system-helpers, "@DEPENDS@"]
recommends: [systemd-timesyncd | time-daemon]
contents:
  - {src: root/usr, dst: /usr, type: tree}
  - {src: root/lib, dst: /lib, type: tree}
  - {src: "root/etc/@NAME@/*", dst: "/etc/@NAME@/", type: config}
scripts:
  postinstall: postinst
  preremove: prerm
  postremove: postrm
deb:
  compression: "@COMPRESSION@"
