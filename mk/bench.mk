.PHONY: bench

# BENCH takes the flags of test/bench, as in BENCH='-only drain -rounds 1'.
bench:
	go build -o bin/ ./cmd/cchmon ./test/bench
	bin/bench $(BENCH)
