//go:build linux

package chaos

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/internal/testkit"
)

func TestEveryPDUIsStoredOnce(t *testing.T) {
	r := newRig(t, layout{patient: true})
	for range 10 {
		for _, term := range r.terminals {
			term.SendAll(term.statuses(50))
			term.emergency()
			term.Send([]byte{0xfe, byte(r.random.Uint32())}) // no PDU of the standard's
		}
	}
	r.settle()
	for _, term := range r.terminals {
		testkit.Eventually(t, func() error {
			var stored [][]byte
			query := store.Query{Where: "source = ? AND part = 0 AND raw != '' AND kind != 'command'", Args: []any{term.name}}
			for _, e := range storetest.Events(t, r.store, query) {
				stored = append(stored, e.Raw)
			}
			if sent := term.Sent(); len(sent) < 520 || !slices.EqualFunc(sent, stored, bytes.Equal) {
				return fmt.Errorf("the %d PDUs that %s sent are not the %d that are stored", len(sent), term.name, len(stored))
			}
			return nil
		})
		if violations := term.Violations(); len(violations) > 0 {
			t.Errorf("%s: %q", term.name, violations)
		}
	}
	r.checksCanFail()
}

// checksCanFail spoils the record in each way that the fault tests look for.
func (r *rig) checksCanFail() {
	r.ingests[0].kill()
	r.collector.kill()
	stored, _, err := r.readRecord()
	r.must(err)
	due := slices.Collect(maps.Values(stored))
	expect := func(got, want error) {
		r.Helper()
		if !errors.Is(got, want) {
			r.Errorf("the check gave %v, expected %q", got, want)
		}
	}
	expect(r.compare(due), nil)

	unheard := &events.Event{Kind: events.KindEmergency, Unit: "310999999"}
	expect(r.paged([]*events.Event{unheard}), errNotPaged)

	storetest.Insert(r, r.store, storetest.Statuses(&events.Chain{Source: "stranger", Epoch: 2}, 1)...)
	expect(r.compare(due), errNotJournalled)

	const victim = " WHERE source = 'north' AND seq = 100 SETTINGS mutations_sync = 1"
	storetest.Exec(r, r.store, "ALTER TABLE event_log UPDATE reason = 'altered'"+victim)
	expect(r.compare(due), errDiffers)

	storetest.Exec(r, r.store, "ALTER TABLE event_log DELETE"+victim)
	expect(r.compare(due), errNotStored)
	if err := r.verify(); err == nil || !strings.Contains(err.Error(), "removed") {
		r.Errorf("verify gave %v for a record that lacks a row", err)
	}

	twin := *due[slices.IndexFunc(due, func(e *events.Event) bool { return e.Source == "south" })]
	twin.Time = twin.Time.Add(1000)
	storetest.Insert(r, r.store, &twin)
	expect(r.compare(due), errTwice)
}

func TestLongOutage(t *testing.T) {
	onlyInTheLongRun(t)
	r := newRig(t, layout{patient: true, collecting: []string{"--journal-max-mib", "1"}})
	r.emergencyOvertakesBacklog()
	r.fullJournalGivesGap()
}

func (r *rig) awaitMetric(p *process, series string, least float64) {
	r.Helper()
	testkit.Eventually(r, func() error {
		if value := p.metric(series); value < least {
			return fmt.Errorf("%s has %s %v, expected %v", p.name, series, value, least)
		}
		return nil
	})
}

func (r *rig) awaitPage(name, about string) {
	r.Helper()
	testkit.Eventually(r, func() error { return r.pager.got(name, about) })
}

func (r *rig) emergencyOvertakesBacklog() {
	// At 10 kB/s this takes four minutes, longer than any wait for a page.
	const backlog, waiting = 6000, "cchmon_journal_backlog_events"
	north := r.terminals[0]
	r.collectorLink.cut()
	north.SendAll(north.statuses(backlog))
	buried, _ := north.emergency()
	r.awaitMetric(r.collector, waiting, backlog)
	r.collectorLink.add("bandwidth", "upstream", `{"rate":10}`)
	r.collectorLink.mend()
	r.awaitPage(alert.Emergency, buried)

	live, _ := north.emergency()
	r.note("a live emergency")
	r.awaitPage(alert.Emergency, live)
	left := r.collector.metric(waiting)
	if r.note("paged, with %v events still waiting", left); left < backlog/2 {
		r.Error("the emergencies waited for the backlog")
	}
	r.collectorLink.remove("bandwidth", "upstream")
	r.readJournal()
}

func (r *rig) fullJournalGivesGap() {
	north := r.terminals[0]
	r.account.gaps, r.account.unread = true, true
	r.collectorLink.cut()
	north.SendAll(north.statuses(100))
	spared, _ := north.emergency()
	testkit.Eventually(r, func() error {
		if r.collector.metric("cchmon_journal_lost_events_total") < 1000 {
			north.SendAll(north.statuses(2000))
			return errors.New("the journal is not full")
		}
		return nil
	})
	r.collectorLink.mend()
	r.awaitPage(alert.Emergency, spared)
	r.awaitPage(alert.RecordGap, north.name)
	r.settle()

	statuses := storetest.Count(r, r.store, "events WHERE source = 'north' AND kind = 'status'")
	if sent := int(north.Count()); statuses > sent-500 {
		r.Errorf("%d statuses of %d PDUs are stored, so the gap is false", statuses, sent)
	}
	timeline, err := r.cchmon("replay", "--from", "1h ago", "--kind", "gap")
	if err != nil || !bytes.Contains(timeline, []byte("lost for good")) {
		r.Errorf("replay does not show the gap: %v\n%s", err, timeline)
	}
}
