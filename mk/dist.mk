.PHONY: dist check-install

dist:
	VERSION='$(VERSION)' LDFLAGS='$(LDFLAGS)' deploy/package/build

check-install:
	deploy/check-install
