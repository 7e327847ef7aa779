# The Grafana plugin and its dashboards.
PLUGIN_SOURCE := dashboards/plugin
PLUGIN_DIR := dist/plugin/cchmon-datasource
# Grafana picks the executable for its own platform, so one zip can hold several.
PLUGIN_PLATFORMS ?= $(shell go env GOOS)/$(shell go env GOARCH)

.PHONY: plugin dashboards typecheck-plugin test-plugin

plugin: $(PLUGIN_SOURCE)/node_modules/.for-build
	rm -rf dist/plugin
	cd $(PLUGIN_SOURCE) && VERSION='$(VERSION)' UPDATED="$$(git log -1 --format=%cs 2>/dev/null)" \
		node build.js '$(abspath $(PLUGIN_DIR))'
	for platform in $(PLUGIN_PLATFORMS); do \
		export GOOS=$${platform%/*} GOARCH=$${platform#*/}; \
		go build -ldflags '$(LDFLAGS)' -o $(PLUGIN_DIR)/gpx_cchmon_$${GOOS}_$${GOARCH}$$(go env GOEXE) ./cmd/datasource || exit; \
	done
	cp LICENSE $(PLUGIN_DIR)/
	go run ./deploy/package/tool notices ./cmd/datasource >$(PLUGIN_DIR)/THIRD-PARTY.txt
	go run ./dashboards/internal/pack dist/plugin dist/cchmon-datasource-$(VERSION).zip

dashboards:
	go run ./dashboards/internal/generate

typecheck-plugin: $(PLUGIN_SOURCE)/node_modules/.for-tests
	cd $(PLUGIN_SOURCE) && npm run typecheck

test-plugin: $(PLUGIN_SOURCE)/node_modules/.for-tests
	cd $(PLUGIN_SOURCE) && npm run build && npm test

# The build needs only esbuild. Grafana's packages, which are large, serve the checks.
$(PLUGIN_SOURCE)/node_modules/.for-build: $(PLUGIN_SOURCE)/package-lock.json
	cd $(PLUGIN_SOURCE) && npm ci --omit=dev
	touch $@

$(PLUGIN_SOURCE)/node_modules/.for-tests: $(PLUGIN_SOURCE)/package-lock.json
	cd $(PLUGIN_SOURCE) && npm ci
	touch $@ $(@D)/.for-build
