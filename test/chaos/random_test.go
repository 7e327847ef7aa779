//go:build linux

package chaos

import (
	"cmp"
	"slices"
	"testing"
	"time"
)

const (
	maxOverlap = 4
	// A round's faults begin within maxOnset, and last up to maxSpell, which is
	// longer than a lease and than it takes to give up a silent broker.
	maxOnset, maxSpell = 4 * time.Second, 12 * time.Second
)

func onlyInTheLongRun(t *testing.T) {
	if *duration == 0 {
		t.Skip(`"make chaos" runs it`)
	}
}

func TestRandomFaults(t *testing.T) {
	onlyInTheLongRun(t)
	for name, l := range map[string]layout{
		"apart": {}, "serve": {serve: true}, "cluster": {cluster: true},
	} {
		t.Run(name, func(t *testing.T) {
			r := busyRig(t, l)
			r.overlapping = true
			faults := r.allFaults()
			for end := time.Now().Add(*duration); time.Now().Before(end) && !t.Failed(); {
				r.round(faults)
			}
		})
	}
}

func (r *rig) allFaults() []fault {
	all := slices.Concat(r.kills(), r.fullDisks(), r.linkFaults("cut"), r.linkFaults("delayed"), r.linkFaults("half open"),
		[]fault{r.brokerWiped(0), r.brokerTruncated(), r.journalTorn(), r.poison(), r.pagerDown()})
	return slices.DeleteFunc(all, func(f fault) bool {
		if f.unfit != nil {
			r.Logf("%s is left out, as no tmpfs can be mounted: %v", f.name, f.unfit)
		}
		return f.unfit != nil
	})
}

// round overlaps some faults, and checks the outcome. The seed fixes the faults
// and their moments, but not what the programs are doing at them.
func (r *rig) round(faults []fault) {
	type step struct {
		at   time.Duration
		text string
		do   func()
	}
	var steps []step
	taken := map[any]bool{}
	for range 1 + r.random.IntN(maxOverlap) {
		f, onset := faults[r.random.IntN(len(faults))], r.upTo(maxOnset)
		if !taken[f.target] {
			taken[f.target] = true
			steps = append(steps, step{onset, f.name, f.begin}, step{onset + r.upTo(1+r.upTo(maxSpell)), "  over: " + f.name, f.end})
		}
	}
	slices.SortStableFunc(steps, func(a, b step) int { return cmp.Compare(a.at, b.at) })
	began := time.Now()
	for _, s := range steps {
		time.Sleep(time.Until(began.Add(s.at)))
		r.note("%s", s.text)
		s.do()
	}
	r.settle()
}
