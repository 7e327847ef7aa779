# One set of flags everywhere, so that builds, tests and packages share a cache.
export GOFLAGS := -trimpath $(shell go env GOFLAGS)
export CGO_ENABLED := 0

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
LDFLAGS := -s -w -X github.com/cchmon/cchmon/internal/version.release=$(VERSION)

.PHONY: build demo test lint

build:
	go build -ldflags '$(LDFLAGS)' -o bin/ ./cmd/...

demo:
	go build -ldflags '$(LDFLAGS)' -o bin/ ./cmd/cchmon
	bin/cchmon demo

# Property tests are seeded. For a deeper run: make test RAPID_SEED=0 RAPID_CHECKS=1000
test: export RAPID_SEED ?= 1
test: export RAPID_CHECKS ?= 30

# The race detector needs cgo; the programs do not. Tests spend much of their time
# waiting for servers, so more packages run at once than there are cores.
test:
	CGO_ENABLED=1 GORACE=atexit_sleep_ms=0 go test -race $(TEST_FLAGS) -vet=off -p 4 -timeout 15m ./...

lint:
	go vet ./...
	golangci-lint run

include mk/*.mk
