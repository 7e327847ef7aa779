package ingest

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/store"
)

var north = store.ChainID{Source: "north", Epoch: 2}

func covering(stored store.Runs) *store.Coverage {
	return &store.Coverage{Chains: map[store.ChainID]*store.Extent{north: {Stored: stored}}}
}

func TestABacklogThatIsArrivingIsNotAskedFor(t *testing.T) {
	var h holes
	stored := store.Runs{{First: 1000, Last: 1000}}
	for seq := uint64(100); seq < 1000; seq += 100 {
		stored.Add(1, seq)
		if due, missing := h.update(covering(stored), time.Unix(int64(seq), 0), time.Second); len(due) > 0 || missing > 0 {
			t.Fatalf("at %d, asked for %v and counted %d as missing", seq, due, missing)
		}
	}
}

func TestAHoleThatNobodyFillsIsAskedForLessOftenButForEver(t *testing.T) {
	var h holes
	var asked []int64
	for second := range int64(1000) {
		if due, _ := h.update(covering(store.Runs{{First: 9, Last: 9}}), time.Unix(second, 0), time.Second); len(due) > 0 {
			asked = append(asked, second)
		}
	}
	if len(asked) > 200 || asked[0] != 1 || asked[len(asked)-1] < 1000-2*maxPatience {
		t.Errorf("asked at %v", asked)
	}
}

func TestAnyHolesAreFilledThoughRequestsAreLost(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var stored store.Runs
		step := rapid.Uint64Range(2, 9).Draw(t, "step")
		for i := range rapid.Uint64Range(1, 3*bus.MaxRepairRanges).Draw(t, "holes") {
			stored.Add((i+1)*step, (i+1)*step)
		}
		lost := rapid.SliceOfN(rapid.Bool(), 0, 8).Draw(t, "lost")
		var h holes
		for second := range int64(200) {
			due, _ := h.update(covering(stored), time.Unix(second, 0), time.Second)
			request := due[north]
			if len(request) > bus.MaxRepairRanges || request.Minus(stored).Count() != request.Count() {
				t.Fatalf("asked for %v", request)
			}
			if len(request) > 0 && len(lost) > 0 {
				if lost[0] {
					request = nil
				}
				lost = lost[1:]
			}
			for _, run := range request {
				stored.Add(run.First, run.Last)
			}
		}
		if len(stored) != 1 || stored[0].First != 1 || len(h) > 0 {
			t.Errorf("stored %v, and %d chains are remembered", stored, len(h))
		}
	})
}
