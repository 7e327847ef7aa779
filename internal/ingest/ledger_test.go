package ingest

import (
	"encoding/json"
	"fmt"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/cchmon/cchmon/internal/store"
)

func TestLedgersAllowAllThatIsStoredAndNoMore(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const batches = 8
		consumer, ledgers := time.Unix(1, 0), make([]ledger, 3)
		for i := range ledgers {
			ledgers[i].observe(consumer, 0, false)
		}
		contents := make([]store.Runs, batches)
		spread := rapid.SliceOfN(rapid.IntRange(0, batches-1), 1, 60).Draw(t, "batch of each message")
		for i, batch := range spread {
			contents[batch].Add(uint64(i+1), uint64(i+1))
		}
		var stored store.Runs
		var floor uint64
		for _, runs := range rapid.Permutation(contents).Draw(t, "order of inserts") {
			stored = stored.Union(runs)
			owner := rapid.IntRange(0, len(ledgers)-1).Draw(t, "process")
			for i := range ledgers {
				var own []receipt
				if i == owner {
					own = []receipt{{seq: runs.Last()}}
				}
				floor = max(floor, ledgers[i].settle(consumer, runs, own...).seq)
				if early := store.UpTo(floor).Minus(stored); len(early) > 0 {
					t.Fatalf("acknowledged %v before it was stored", early)
				}
				if rapid.Bool().Draw(t, "checks") {
					ledgers[i].observe(consumer, floor, false)
				}
			}
		}
		if floor != uint64(len(spread)) {
			t.Errorf("acknowledged %d of %d", floor, len(spread))
		}
	})
}

func TestALedgerForgetsNumbersThatMayBeUsedAgain(t *testing.T) {
	before, after := time.Unix(1, 0), time.Unix(2, 0)
	for name, consumer := range map[string]time.Time{"truncated": before, "wiped": after} {
		var l ledger
		l.observe(before, 0, false)
		l.settle(before, store.UpTo(9), receipt{seq: 9})
		l.observe(consumer, 0, name == "truncated")
		if name == "wiped" {
			l.settle(before, store.UpTo(12), receipt{seq: 12})
		}
		if due := l.settle(consumer, store.Runs{{First: 5, Last: 6}}, receipt{seq: 6}); due.seq != 0 {
			t.Errorf("%s: allowed %d", name, due.seq)
		}
	}
}

func FuzzStreamSequence(f *testing.F) {
	f.Add(uint64(77), "$JS.ACK")
	f.Fuzz(func(t *testing.T, seq uint64, junk string) {
		streamSequence(junk)
		for _, format := range []string{"$JS.ACK.S.c.1.%d.3.4.5", "$JS.ACK._.hash.S.c.1.%d.3.4.5", "$JS.ACK.d.hash.S.c.1.%d.3.4.5.x"} {
			if got := streamSequence(fmt.Sprintf(format, seq)); got != seq {
				t.Errorf("%s gave %d, expected %d", format, got, seq)
			}
		}
	})
}

func FuzzNotice(f *testing.F) {
	f.Add([]byte(`{"stored":[{"first":9,"last":3},{"first":0,"last":7},{"first":2,"last":18446744073709551615}]}`))
	f.Fuzz(func(t *testing.T, body []byte) {
		var n notice
		if json.Unmarshal(body, &n) != nil {
			return
		}
		runs := store.UpTo(1).Union(n.Stored)
		for i, run := range runs {
			if run.First == 0 || run.Last < run.First || i > 0 && run.First-1 <= runs[i-1].Last {
				t.Fatalf("the runs are out of order: %v", runs)
			}
		}
	})
}
