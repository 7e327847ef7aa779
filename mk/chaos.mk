.PHONY: chaos

# As in "make chaos SEED=7 DURATION=1h RIG=cluster". RIG is apart, serve or cluster; the default is all three at once.
SEED ?= $(shell date +%s)
DURATION ?= 10m

chaos:
	mkdir -p dist/chaos
	go test ./test/chaos -v -count=1 -timeout 0 -run 'TestServe|TestLongOutage|TestRandomFaults/$(RIG)' -artifacts -outputdir '$(abspath dist/chaos)' \
		-seed $(SEED) -duration $(DURATION)
