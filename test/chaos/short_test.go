//go:build linux

package chaos

import (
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

func (r *rig) inflictEach(faults ...fault) {
	r.Helper()
	for _, f := range faults {
		r.inflict(f)
	}
}

func busyRig(t *testing.T, l layout) *rig {
	r := newRig(t, l)
	r.talk()
	return r
}

func TestKills(t *testing.T) {
	r := busyRig(t, layout{})
	r.inflictEach(r.kills()...)
	r.inflictEach(r.databaseWiped(), r.poison(), r.journalTorn())
}

func TestBrokerLosesMessages(t *testing.T) {
	r := busyRig(t, layout{})
	// With ingest away, what the broker loses is in no other place than the journal.
	r.inflict(killed(r.ingests[0]), r.brokerTruncated())
	r.inflict(killed(r.ingests[0]), r.brokerWiped(0))
	if r.collector.metric("cchmon_publish_repaired_events_total") == 0 {
		t.Error("nothing needed repair, so the faults missed")
	}
	// These emergencies are stored, so no repair brings them back, and all that
	// knew them to be undelivered is gone.
	r.inflict(r.pagerDown(), killed(r.ingests[0]), r.brokerWiped(0))
}

func TestLinks(t *testing.T) {
	r := busyRig(t, layout{})
	for _, kind := range []string{"cut", "delayed", "half open"} {
		r.inflict(r.linkFaults(kind)...)
	}
}

func TestFullDisks(t *testing.T) {
	r := busyRig(t, layout{})
	r.inflictEach(r.fullDisks()...)
}

func TestServe(t *testing.T) {
	r := busyRig(t, layout{serve: true})
	r.inflictEach(r.kills()...)
	r.inflict(r.fullDisks()[0], r.restartedWithoutRoom())
}
