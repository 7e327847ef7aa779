package simrecord_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/sim"
	"github.com/cchmon/cchmon/internal/sim/scene"
	"github.com/cchmon/cchmon/internal/sim/simrecord"
)

var evening = time.Date(2026, 3, 2, 18, 0, 0, 0, time.UTC)

func config(length time.Duration) sim.Config {
	cfg := sim.DefaultConfig()
	cfg.History, cfg.Zone = length, time.UTC
	return cfg
}

// folded is a history, and what the network's fold makes of it.
type folded struct {
	rapid.TB
	*simrecord.Record
	fold    *network.Fold
	records map[network.RecordKind][]network.Record
}

func fold(t rapid.TB, cfg sim.Config, end time.Time) folded {
	record, err := simrecord.History(cfg, end)
	if err != nil {
		t.Fatal(err)
	}
	f := folded{TB: t, Record: record, records: map[network.RecordKind][]network.Record{}}
	f.fold = network.New(func(r network.Record) { f.records[r.Kind] = append(f.records[r.Kind], r) })
	for _, e := range record.Events {
		f.fold.Apply(e)
	}
	f.fold.Advance(end)
	return f
}

// happening is a thing of the truth or of the record. The record may have its
// start and its end later than the truth by up to the two delays.
type happening struct {
	what                 string
	start, end           time.Time
	startDelay, endDelay time.Duration
}

func delay(c *scene.Cell, onAir time.Duration) time.Duration {
	if c.Protocol == scene.Air {
		return onAir
	}
	return 0
}

func (f folded) match(sort string, want, got []happening) {
	f.Helper()
	byWhat := func(all []happening) map[string][]happening {
		slices.SortStableFunc(all, func(a, b happening) int { return a.start.Compare(b.start) })
		groups := map[string][]happening{}
		for _, h := range all {
			groups[h.what] = append(groups[h.what], h)
		}
		return groups
	}
	late := func(got, want time.Time, most time.Duration) bool { return got.Before(want) || got.Sub(want) > most }
	wanted, recorded := byWhat(want), byWhat(got)
	for _, what := range slices.Sorted(maps.Keys(wanted)) {
		for i, w := range wanted[what] {
			if i >= len(recorded[what]) {
				f.Fatalf("%s: %q at %s is not in the record", sort, what, w.start)
			}
			if g := recorded[what][i]; late(g.start, w.start, w.startDelay) || late(g.end, w.end, w.endDelay) {
				f.Fatalf("%s: %q lasted from %s to %s, but is recorded from %s to %s", sort, what, w.start, w.end, g.start, g.end)
			}
		}
	}
	for what, all := range recorded {
		if n := len(wanted[what]); len(all) > n {
			f.Fatalf("%s: %q at %s is recorded, but did not happen", sort, what, all[n].start)
		}
	}
}

func group(id int) string {
	if id == 0 {
		return ""
	}
	return strconv.Itoa(id)
}

func (f folded) checkCalls() {
	var want, got []happening
	for _, k := range f.Truth.Calls {
		var cells []string
		for _, s := range k.Spans {
			cells = append(cells, s.Cell.ID)
		}
		slices.Sort(cells)
		for _, s := range k.Spans {
			what := fmt.Sprintln(k.Type, group(k.Group), "in", s.Cell.ID, "of", cells)
			want = append(want, happening{what, s.Start, s.End, delay(s.Cell, scene.AirDelay), delay(s.Cell, scene.AirEndDelay)})
		}
	}
	for _, r := range f.records[network.RecordCall] {
		var cells []string
		for _, s := range r.Spans {
			cells = append(cells, s.Cell)
		}
		slices.Sort(cells)
		for _, s := range r.Spans {
			got = append(got, happening{what: fmt.Sprintln(r.Type, r.Group, "in", s.Cell, "of", cells), start: s.Start, end: s.End})
		}
	}
	f.match("calls", want, got)
}

func (f folded) checkAttempts() {
	var want, got []happening
	for _, a := range f.Truth.Attempts {
		d := delay(a.Cell, scene.AirDelay)
		want = append(want, happening{fmt.Sprintln("failed", a.Group, a.Cell.ID), a.At, a.At, d, d})
		if !a.Queued.IsZero() {
			want = append(want, happening{fmt.Sprintln("queued", a.Group, a.Cell.ID), a.Queued, a.Queued, d, d})
		}
	}
	for _, r := range slices.Concat(f.records[network.RecordFailed], f.records[network.RecordQueued]) {
		got = append(got, happening{what: fmt.Sprintln(r.Kind, r.Group, r.Cell), start: r.Start, end: r.End})
	}
	f.match("attempts", want, got)
}

func (f folded) checkIncidents() {
	var want, got []happening
	for _, em := range f.Truth.Emergencies {
		end := em.End
		if em.Channel == (scene.Channel{}) {
			end = end.Add(network.NoChannelLimit)
		}
		want = append(want, happening{"emergency " + em.Unit.ID + " " + em.Cell.ID, em.Start, end, delay(em.Cell, scene.AirDelay), scene.AirDelay})
	}
	for _, p := range f.Truth.Fallbacks {
		want = append(want, happening{what: "fallback " + p.Cell.ID, start: p.Start, end: p.End})
	}
	for _, o := range f.Truth.Outages {
		if !o.Unregistered {
			want = append(want, happening{what: "down " + o.Source, start: o.Start, end: o.End})
		}
		if len(o.Cell.Sources) == 1 {
			want = append(want, happening{what: "blind " + o.Cell.ID, start: o.Start, end: o.End})
		}
	}
	add := func(kind network.RecordKind, what func(network.Record) string) {
		for _, r := range f.records[kind] {
			if r.Type != events.StateUp {
				got = append(got, happening{what: what(r), start: r.Start, end: r.End})
			}
		}
	}
	add(network.RecordEmergency, func(r network.Record) string { return "emergency " + r.Unit + " " + r.Cell })
	add(network.RecordFallback, func(r network.Record) string { return "fallback " + r.Cell })
	add(network.RecordLink, func(r network.Record) string { return r.Type + " " + r.Source })
	add(network.RecordBlind, func(r network.Record) string { return "blind " + r.Cell })
	f.match("incidents", want, got)
}

func (f folded) checkShortData() {
	var want, got []happening
	for _, s := range f.Truth.Statuses {
		d := delay(s.Unit.Cell, scene.AirDelay)
		for _, source := range s.Unit.Cell.Sources {
			want = append(want, happening{fmt.Sprintln(source, s.Unit.ID, s.Code), s.At, s.At, d, d})
		}
	}
	for _, m := range f.Truth.Messages {
		want = append(want, happening{what: fmt.Sprintln(m.Unit.ID, m.Text), start: m.At, end: m.At})
	}
	places := map[string]*events.Position{}
	for _, e := range f.Events {
		switch e.Kind {
		case events.KindStatus:
			got = append(got, happening{what: fmt.Sprintln(e.Source, e.Unit, *e.Status), start: e.Time, end: e.Time})
		case events.KindMessage:
			got = append(got, happening{what: fmt.Sprintln(e.Unit, e.Text), start: e.Time, end: e.Time})
		case events.KindPosition:
			places[fmt.Sprint(e.Unit, e.Time.UnixMilli())] = e.Position
		case events.KindUndecodable:
			f.Fatalf("%s could not be decoded: %s", e.ID, e.Reason)
		}
	}
	f.match("statuses and messages", want, got)
	for _, p := range f.Truth.Positions {
		if got := places[fmt.Sprint(p.Unit.ID, p.At.UnixMilli())]; got == nil || math.Hypot(got.Lat-p.Lat, got.Lon-p.Lon) > 1e-4 {
			f.Fatalf("the position %+v is recorded as %+v", p, got)
		}
	}
}

// checkCalm looks at the state from which the live part starts, a minute late.
func (f folded) checkCalm(cfg sim.Config) {
	f.fold.Advance(f.End.Add(time.Minute))
	view := f.fold.View()
	if len(view.Emergencies) > 0 || len(view.Cells) != cfg.Cells+5 || len(view.Sources) != cfg.Cells+6 {
		f.Fatalf("at the end there are %d cells, %d sources and the emergencies %+v", len(view.Cells), len(view.Sources), view.Emergencies)
	}
	for _, c := range view.Cells {
		temporary := slices.ContainsFunc(c.MOCHs, func(ch network.Channel) bool { return ch.Type != events.CallMOCH })
		if !c.Watched || c.Mode != events.ModeNormal || len(c.Active)+len(c.ECHs) > 0 || temporary {
			f.Fatalf("at the end a cell is %+v", c)
		}
	}
	for _, s := range view.Sources {
		if s.Link != events.StateUp || s.Registration != events.StateRegistered || s.Alarm != nil {
			f.Fatalf("at the end a source is %+v", s)
		}
	}
}

func (f folded) check(cfg sim.Config) {
	f.checkCalls()
	f.checkAttempts()
	f.checkIncidents()
	f.checkShortData()
	f.checkCalm(cfg)
}

func TestDemoHistoryFoldsToTheTruth(t *testing.T) {
	cfg := config(sim.DefaultConfig().History)
	f := fold(t, cfg, evening)
	f.check(cfg)

	truth := f.Truth
	for what, n := range map[string]int{
		"calls": len(truth.Calls), "attempts": len(truth.Attempts), "statuses": len(truth.Statuses), "messages": len(truth.Messages),
		"positions": len(truth.Positions), "emergencies": len(truth.Emergencies), "fallbacks": len(truth.Fallbacks),
		"outages": len(truth.Outages), "listenings": len(truth.Listenings), "events": len(f.Events),
	} {
		if t.Log(what, n); n == 0 {
			t.Errorf("the history has no %s", what)
		}
	}
	airtime := map[string]time.Duration{}
	for _, r := range f.records[network.RecordCall] {
		for _, s := range r.Spans {
			airtime[s.Cell] += s.End.Sub(s.Start)
		}
	}
	want := truth.AirtimeByCell()
	for _, c := range scene.NewPlan(cfg.Cells).Cells {
		if c.Protocol != scene.Air && (airtime[c.ID] != want[c.ID] || want[c.ID] == 0) {
			t.Errorf("cell %s had %s of airtime, and %s is recorded", c.ID, want[c.ID], airtime[c.ID])
		}
	}
	target := truth.Listenings[0].Target.ID
	if !slices.ContainsFunc(f.Audit, func(e *events.Event) bool { return e.State == "activate" && e.Unit == target }) {
		t.Errorf("none of the %d audit events activates the listening to %s", len(f.Audit), target)
	}
}

func TestAnyHistoryFoldsToTheTruth(t *testing.T) {
	anyConfig := rapid.Custom(func(t *rapid.T) sim.Config {
		cfg := config(time.Duration(rapid.IntRange(600, 3600).Draw(t, "seconds")) * time.Second)
		cfg.Seed, cfg.Cells = rapid.Uint64().Draw(t, "seed"), rapid.IntRange(scene.MinCells, scene.MaxCells).Draw(t, "cells")
		return cfg
	})
	for example := range 4 {
		cfg := anyConfig.Example(example)
		t.Run(fmt.Sprint(cfg.Cells, " cells for ", cfg.History), func(t *testing.T) {
			fold(t, cfg, evening.Add(time.Duration(example)*7*time.Hour)).check(cfg)
		})
	}
}

func TestHistoryIsSealedAndRepeatable(t *testing.T) {
	cfg := config(8 * time.Minute)
	f := fold(t, cfg, evening)
	if diff := cmp.Diff(chains(f.Record), chains(fold(t, cfg, evening).Record)); diff != "" {
		t.Errorf("the same seed gave another history:\n%s", diff)
	}
	cfg.Seed++
	if maps.Equal(chains(f.Record), chains(fold(t, cfg, evening).Record)) {
		t.Error("another seed gave the same history")
	}
	if !slices.IsSortedFunc(f.Events, events.Compare) {
		t.Error("the events are not in order")
	}
	last := map[string]events.Event{}
	for _, e := range slices.Concat(f.Events, f.Audit) {
		key := e.Source + e.Epoch.String()
		_, err := events.Marshal(e)
		if before := last[key]; err != nil || e.Seq != before.Seq+1 || e.Chain != e.Digest(before.Chain) {
			t.Fatalf("%s does not follow %q, or is unfit: %v", e.ID, before.ID, err)
		}
		if !e.Simulated || !e.Imported || e.Time.Before(f.Start) || !e.Time.Before(evening) {
			t.Fatalf("%+v is not marked, or is outside the history", e)
		}
		last[key] = *e
	}
}

// chains returns the last hash of each source, which covers all its events.
func chains(r *simrecord.Record) map[string]events.Hash {
	heads := map[string]events.Hash{}
	for _, e := range r.Events {
		heads[e.Source] = e.Chain
	}
	return heads
}

func TestShortHistories(t *testing.T) {
	if f := fold(t, config(0), evening); len(f.Events) > 0 || len(f.Directory) == 0 {
		t.Errorf("no history gave %d events and a directory of %d bytes", len(f.Events), len(f.Directory))
	}
	for _, length := range []time.Duration{time.Second, time.Minute} {
		fold(t, config(length), evening).check(config(length))
	}
}

func BenchmarkDemoHistory(b *testing.B) {
	for b.Loop() {
		r, err := simrecord.History(config(sim.DefaultConfig().History), evening)
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(float64(len(r.Events)), "events")
	}
}
