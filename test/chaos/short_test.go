//go:build linux

package chaos

import (
	"slices"
	"testing"
	"time"

	"github.com/cchmon/cchmon/internal/testkit"
)

// inflict begins the faults one after the other, each at a random moment, mends
// them together, and checks the outcome.
func (r *rig) inflict(faults ...fault) {
	r.Helper()
	for _, f := range faults {
		if f.unfit != nil {
			r.Skipf("%s cannot be staged, as no tmpfs can be mounted: %v", f.name, f.unfit)
		}
		time.Sleep(r.upTo(300 * time.Millisecond))
		felt := func() error { return nil }
		if f.felt != nil {
			felt = f.felt()
		}
		r.note("%s", f.name)
		f.begin()
		time.Sleep(600*time.Millisecond + r.upTo(600*time.Millisecond))
		testkit.Eventually(r, felt)
	}
	for _, f := range faults {
		f.end()
	}
	r.settle()
}

func busyRig(t *testing.T, l layout) *rig {
	r := newRig(t, l)
	r.talk()
	return r
}

// The faults are grouped, since each check of the outcome costs seconds.
func TestKillsAndDisks(t *testing.T) {
	r := busyRig(t, layout{})
	r.inflict(r.poison(), r.databaseWiped())
	r.inflict(killed(r.database), killed(r.brokers[0]), killed(r.collector))
	r.inflict(r.journalTorn())
	r.inflict(r.fullDisks()...)
}

func TestBrokerLosesMessages(t *testing.T) {
	r := busyRig(t, layout{})
	// With ingest away, what the broker loses is in no other place than the journal.
	r.inflict(killed(r.ingests[0]), r.brokerTruncated())
	// And no repair brings back an emergency that is stored, though all that knew
	// it to be undelivered is gone.
	r.inflict(r.pagerDown(), killed(r.ingests[0]), r.brokerWiped(0))
	if r.collector.metric("cchmon_publish_repaired_events_total") == 0 {
		t.Error("nothing needed repair, so the faults missed")
	}
}

func TestLinks(t *testing.T) {
	r := busyRig(t, layout{})
	r.inflict(slices.Concat(r.linkFaults("delayed"), r.linkFaults("cut"))...)
	r.inflict(r.linkFaults("half open")...)
}

func TestServe(t *testing.T) {
	onlyInTheLongRun(t)
	r := busyRig(t, layout{serve: true})
	if full := r.fullDisks()[0]; full.unfit == nil {
		r.inflict(full, r.restartedWithoutRoom())
	} else {
		r.inflict(killed(r.collector))
		r.inflict(full) // skips the rest, and says why
	}
}
