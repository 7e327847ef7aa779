.PHONY: typecheck-console

typecheck-console: internal/console/node_modules/.package-lock.json
	cd internal/console && npm run --silent typecheck

internal/console/node_modules/.package-lock.json: internal/console/package-lock.json
	cd internal/console && npm ci --ignore-scripts --no-audit --no-fund
