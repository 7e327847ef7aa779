package store_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/cchmon/cchmon/internal/store"
)

func TestRunsBehaveAsSets(t *testing.T) {
	const most = 40
	draw := func(t *rapid.T) (runs store.Runs, set [most + 1]bool) {
		for range rapid.IntRange(0, 6).Draw(t, "runs") {
			first := rapid.Uint64Range(1, most).Draw(t, "first")
			last := rapid.Uint64Range(first, min(first+6, most)).Draw(t, "last")
			runs.Add(first, last)
			for seq := first; seq <= last; seq++ {
				set[seq] = true
			}
		}
		return runs, set
	}
	rapid.Check(t, func(t *rapid.T) {
		a, inA := draw(t)
		b, inB := draw(t)
		left := a.Minus(b)
		for seq := range uint64(most + 1) {
			if a.Has(seq) != inA[seq] || left.Has(seq) != (inA[seq] && !inB[seq]) {
				t.Fatalf("%v minus %v is %v, which is wrong at %d", a, b, left, seq)
			}
		}
		for i := 1; i < len(a); i++ {
			if a[i].First <= a[i-1].Last+1 {
				t.Fatalf("the runs of %v touch", a)
			}
		}
	})
}
