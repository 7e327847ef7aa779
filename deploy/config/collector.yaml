# Settings of cchmon-collector. A line that starts with "#" and no space is an example: remove the "#" to use it.
# `cchmon-collector --help` lists every setting.
#
#   sudo cchmon-collector doctor                checks this file and the machine
#   sudo systemctl reload cchmon-collector      applies sources, and keeps the other links
#   sudo systemctl restart cchmon-collector     applies the rest

# The service can write nowhere else.
data: /var/lib/cchmon-collector

# The name in heartbeats and alerts; by default the host's.
#name: north-site

# The terminals of this site. The credentials must name each of them.
sources:
  #- stcp+serial:///dev/ttyS1?name=north
  #- pei+serial:///dev/serial/by-id/usb-ADAPTER-if00-port0?name=harbour&baud=38400

nats:
  #url: tls://cchmon.example.org:4222
  # Made on the server by `cchmon credentials issue`. Give it mode 0640.
  #credentials: /etc/cchmon-collector/site.nk
  # The authority that signed the server's certificate, unless the system trusts it.
  #ca: /etc/cchmon-collector/ca.pem

journal:
  # What is kept while the broker cannot be reached.
  #max_mib: 1024

# /healthz, /readyz and /metrics, by default on 127.0.0.1:9471. Beyond loopback they need the token.
#listen: 0.0.0.0:9471
#metrics_token: file:/etc/cchmon-collector/metrics.token
