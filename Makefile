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

# The race detector watches cchmon, not the insides of these, which it would make
# many times slower to compile and to run.
UNWATCHED := github.com/nats-io/nats-server/... github.com/klauspost/compress/... github.com/minio/highwayhash \
	golang.org/x/crypto/blowfish compress/flate

# The race detector needs cgo; the programs do not. Tests spend much of their time
# waiting for servers, so more packages run at once than there are cores.
test:
	CGO_ENABLED=1 GORACE=atexit_sleep_ms=0 go test -race $(UNWATCHED:%=-gcflags=%=-race=false) -vet=off -p 4 -timeout 15m ./...

lint:
	go vet ./...
	golangci-lint run

include mk/*.mk
