package derived_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cchmon/cchmon/internal/derived"
)

func TestAssignAgreesWithAnArray(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		head, want := derived.Head{}.Cleared(), make([]int64, 200)
		for range 20 {
			run, after := 1+r.Int64N(4), r.Int64N(head.Through()+2)-1
			through := after + r.Int64N(9)
			head.Assign(run, after, through)
			for at := after + 1; at <= through; at++ {
				want[at] = run
			}
			for at := range want {
				i, _ := slices.BinarySearch(head.Starts, int64(at)+1)
				if head.Runs[i-1] != want[at] {
					t.Fatalf("at %d: %+v, want %v", at, head, want)
				}
			}
			if int(head.Through())+1 != slices.Index(want, 0) || len(slices.Compact(slices.Clone(head.Runs))) != len(head.Runs) {
				t.Fatalf("%+v is not the shortest form of %v", head, want)
			}
		}
	}
}
