package verify

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/schema"
)

func run(t *testing.T, s *store.Store, opts Options) *Report {
	t.Helper()
	report, err := Verify(t.Context(), s, opts)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

// expect takes each source's verdict and findings, as in "damaged altered[{3 3}]".
func expect(t *testing.T, report *Report, want map[string]string) {
	t.Helper()
	for _, c := range report.Chains {
		got := string(c.Verdict)
		for _, f := range c.Findings {
			got += fmt.Sprintf(" %s%v", f.Problem, f.Seqs)
		}
		if got != want[c.Source] {
			t.Errorf("%s is %q, want %q", c.Source, got, want[c.Source])
		}
	}
	if len(report.Chains) != len(want) {
		t.Errorf("%d chains, want %d", len(report.Chains), len(want))
	}
}

func remove(t *testing.T, s *store.Store, table string, conditions ...string) {
	t.Helper()
	storetest.Exec(t, s, "ALTER TABLE "+table+" DELETE WHERE "+strings.Join(conditions, " OR ")+" SETTINGS mutations_sync = 2")
}

// plant stores events as someone with SQL could, and leaves no note of them.
func plant(t *testing.T, s *store.Store, evs ...*events.Event) {
	t.Helper()
	storetest.Exec(t, s, "CREATE TABLE kept ENGINE = Log AS SELECT * FROM runs")
	storetest.Insert(t, s, evs...)
	for _, sql := range []string{"TRUNCATE runs", "INSERT INTO runs SELECT * FROM kept", "DROP TABLE kept"} {
		storetest.Exec(t, s, sql)
	}
}

func after(e *events.Event) *events.Chain {
	return &events.Chain{Source: e.Source, Epoch: e.Epoch, Seq: e.Seq, Time: e.Time, Head: e.Chain}
}

func TestEachKindOfDamageIsNamed(t *testing.T) {
	t.Parallel()
	want := map[string]string{
		"untouched":  "intact",
		"value":      "damaged altered[{3 3}]",
		"last-value": "damaged altered[{6 6}]",
		"time":       "damaged altered[{5 5}]",
		"hash":       "damaged altered[{3 4}]",
		"first":      "damaged removed[{1 1}]",
		"middle":     "damaged removed[{3 4}]",
		"tail":       "damaged removed[{5 6}]",
		"all":        "damaged removed[{1 6}]",
		"twin":       "damaged conflicting[{3 3}]",
		"appended":   "damaged unrecorded[{7 7}]",
		"late":       "incomplete missing[{2 3}]",
		"declared":   "gaps lost[{2 3}]",
		"false-gap":  "incomplete missing[{2 3}]",
		// Only an earlier report shows these.
		"cut": "intact", "resealed": "intact",
	}
	s, chains := storetest.Open(t), map[string][]*events.Event{}
	var all []*events.Event
	for source := range want {
		evs := storetest.Statuses(&events.Chain{Source: source}, 6)
		chains[source] = evs
		if source == "declared" {
			gap := &events.Event{Kind: events.KindGap, Gap: &events.Gap{First: 2, Last: 3, From: evs[1].Time, Until: evs[2].Time}}
			after(evs[5]).Seal(gap)
			evs = append(evs, gap)
		}
		if source == "late" || source == "declared" || source == "false-gap" {
			evs = append(evs[:1:1], evs[3:]...)
		}
		all = append(all, evs...)
	}
	storetest.Insert(t, s, all...)
	storetest.Insert(t, s, chains["untouched"]...) // copies are no fault
	earlier := run(t, s, Options{})

	storetest.Rewrite(t, s, "event_log", `if((source, seq) IN (('value', 3), ('last-value', 6)), '9', unit) AS unit,
		if(source = 'time' AND seq = 5, time - 60, time) AS time,
		if(source = 'hash' AND seq = 3, toFixedString('other', 12), chain) AS chain`)
	remove(t, s, "event_log", "source = 'first' AND seq = 1", "source = 'middle' AND seq IN (3, 4)", "source = 'all'",
		"source IN ('tail', 'cut', 'resealed') AND seq > 4")
	remove(t, s, "runs", "source = 'cut'")
	storetest.Exec(t, s, "INSERT INTO runs (source, first, last, lost, earliest) VALUES ('cut', 1, 4, 0, now()), ('false-gap', 2, 3, 1, now())")
	plant(t, s, append(storetest.Statuses(after(chains["resealed"][3]), 2),
		storetest.Statuses(after(chains["twin"][1]), 1)[0], storetest.Statuses(after(chains["appended"][5]), 1)[0])...)

	report := run(t, s, Options{})
	expect(t, report, want)
	if report.Verdict != Damaged || earlier.Verdict != Incomplete {
		t.Errorf("the verdicts are %s, then %s", earlier.Verdict, report.Verdict)
	}
	expect(t, run(t, s, Options{Earlier: earlier, Sources: []string{"cut", "resealed", "untouched"}}), map[string]string{
		"cut": "damaged removed[{6 6}] missing[{5 5}]", "resealed": "damaged rewritten[{6 6}]", "untouched": "intact",
	})
	if _, err := Verify(t.Context(), s, Options{Sources: []string{"nowhere"}}); err == nil {
		t.Error("an unknown source passed")
	}
}

func TestRetentionExcusesOnlyWhatCanHaveExpired(t *testing.T) {
	t.Parallel()
	s, now := storetest.Open(t), time.Now()
	var all []*events.Event
	for source, began := range map[string]time.Time{"old": now.AddDate(0, 0, -40), "new": now.Add(-time.Hour)} {
		chain := &events.Chain{Source: source, Time: began}
		all = append(all, storetest.Statuses(chain, 2)...)
		chain.Time = now.Add(-time.Minute)
		all = append(all, storetest.Statuses(chain, 3)...)
	}
	imported := events.Chain{Source: "imported"}
	for range 3 {
		all = append(all, &events.Event{Kind: events.KindOther, Time: now.AddDate(-1, 0, 0), Imported: true})
		imported.Seal(all[len(all)-1])
	}
	storetest.Insert(t, s, all...)
	if err := s.Prepare(t.Context(), store.Layout{RetentionDays: 30}); err != nil {
		t.Fatal(err)
	}
	remove(t, s, "event_log", "source != 'imported' AND seq IN (1, 2, 4)", "source = 'imported' AND seq = 2")
	want := map[string]string{"old": "damaged removed[{1 2} {4 4}]", "new": "damaged removed[{1 2} {4 4}]", "imported": "damaged removed[{2 2}]"}
	expect(t, run(t, s, Options{}), want) // the store is younger than its retention

	if err := schema.Inherit(t.Context(), s.Conn, s.Database, schema.History{Begun: now.AddDate(-1, 0, 0)}); err != nil {
		t.Fatal(err)
	}
	want["old"] = "damaged removed[{4 4}] expired[{1 2}]"
	expect(t, run(t, s, Options{}), want)
}

func TestTheAuditLogIsVerifiedOnlyOnRequest(t *testing.T) {
	t.Parallel()
	s, e := storetest.Open(t), &events.Event{Kind: events.KindDiscreetListening, Time: time.Now(), Unit: "1001"}
	(&events.Chain{Source: "north"}).Seal(e)
	e.Unit = "1002"
	storetest.Insert(t, s, e)
	expect(t, run(t, s, Options{}), nil)
	expect(t, run(t, s, Options{Audit: true}), map[string]string{"north": "damaged altered[{1 1}]"})
}

func TestAWalkFindsAnAlteredEventInAnyOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		evs := storetest.Statuses(&events.Chain{Source: "north"}, rapid.IntRange(1, 20).Draw(t, "length"))
		altered := rapid.SampledFrom(evs).Draw(t, "altered")
		altered.Text = "x"
		w := newWalk(store.ChainID{})
		for _, e := range rapid.Permutation(evs).Draw(t, "order") {
			w.add(e)
		}
		if w.altered.Count() != 1 || !w.altered.Has(altered.Seq) || len(w.orphans) != 0 || len(w.ends) != 1 {
			t.Fatalf("altered %v, with %d orphans and %d ends", w.altered, len(w.orphans), len(w.ends))
		}
	})
}
