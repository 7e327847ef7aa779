package derive

import (
	"cmp"
	"encoding/json"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	gocmp "github.com/google/go-cmp/cmp"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
)

var start = time.Date(2026, 3, 2, 10, 0, 0, 0, time.UTC)

func pick[T any](r *rand.Rand, from ...T) T { return from[r.IntN(len(from))] }

// randomLog has three sources in two cells, and many events that share a time.
func randomLog(r *rand.Rand, n int) (log []*events.Event) {
	chains := []*events.Chain{{Source: "a"}, {Source: "b"}, {Source: "c"}}
	for now := start; len(log) < n; {
		now = now.Add(pick(r, 0, 0, time.Millisecond, time.Second, 3*time.Second))
		if r.IntN(50) == 0 {
			now = now.Add(pick(r, time.Minute, 20*time.Minute, 5*time.Hour, 5*24*time.Hour))
		}
		i := r.IntN(len(chains))
		e := randomEvent(r)
		e.Time, e.Protocol, e.Network, e.Cell = now, events.ProtocolSTCP, "net", fmt.Sprint("310-1-", 1+i%2)
		if e.Kind == events.KindGap {
			e.Gap = &events.Gap{First: uint64(len(log)), Last: 1000, From: now.Add(-time.Hour), Until: now.Add(-time.Minute)}
		}
		chains[i].Seal(&e)
		log = append(log, &e)
	}
	slices.SortFunc(log, events.Compare)
	return log
}

func randomEvent(r *rand.Rand) events.Event {
	unit := pick(r, "310120042", "310120077")
	activation := events.Event{
		Kind: events.KindActivation, CallType: events.CallGroup, Group: pick(r, "7", "8"),
		State: pick(r, events.StateStart, events.StateStart, events.StateEnd, events.StateEnd, events.StateQueued, events.StateFailed),
	}
	return pick(r, activation, activation, activation, activation,
		events.Event{Kind: events.KindRegistration, State: events.StateRegistered, Mode: pick(r, "normal", "inter_bn_disconnected")},
		events.Event{Kind: events.KindHeartbeat, State: events.StateUp, Mode: events.ModeNormal, Health: &events.Health{Interval: 10_000}},
		events.Event{Kind: events.KindLink, State: pick(r, events.StateUp, events.StateDown)},
		events.Event{Kind: events.KindMOCHList, Entries: []events.Entry{{ID: 1 + r.IntN(2), Type: events.CallMOCH, Group: "9"}}},
		events.Event{Kind: events.KindECHList, Entries: pick(r, nil, []events.Entry{{Cell: "310-1-1"}})},
		events.Event{Kind: events.KindEmergency, Signal: events.SignalNotification, CallType: events.CallECH, Unit: unit, Origin: "310-1-1"},
		events.Event{Kind: pick(r, events.KindStatus, events.KindGap), Unit: unit, Status: new(r.IntN(9))},
		events.Event{Kind: events.KindPosition, Unit: unit, Position: &events.Position{Lat: r.Float64(), Lon: 2}},
	)
}

// bench is a store, and what was put into it.
type bench struct {
	*testing.T
	store  *store.Store
	reader *query.Reader
	log    []*events.Event
	now    time.Time
}

func newBench(t *testing.T, st *store.Store) *bench {
	for _, table := range []string{"event_log", "derived_arrivals", "derived_head", "derived_tip", "derived_snapshots", "derived_records"} {
		storetest.Exec(t, st, "TRUNCATE TABLE "+table)
	}
	b := &bench{T: t, store: st, now: time.Now().UTC().Truncate(time.Second)}
	b.reader = query.New(b.store, query.Options{Now: func() time.Time { return b.now }})
	return b
}

func (b *bench) deriver() *Deriver {
	return New(b.store, Config{Interval: 200 * time.Millisecond, SnapshotEvents: 20}, nil, slog.Default())
}

func (b *bench) check(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (b *bench) insert(evs ...*events.Event) {
	b.Helper()
	b.check(b.store.Insert(b.Context(), evs))
	b.log = append(b.log, evs...)
	slices.SortFunc(b.log, events.Compare)
}

func (b *bench) step(d *Deriver, through time.Time) {
	b.Helper()
	news, err := d.look(b.Context())
	b.check(err)
	b.check(d.step(b.Context(), news, plan{through: through, publish: true}))
}

// fullFold is the reference: every event so far, folded in one go.
func (b *bench) fullFold(at time.Time) (network.View, []network.Record) {
	var records []network.Record
	f := network.New(func(r network.Record) { records = append(records, r) })
	for _, e := range b.log {
		if !e.Time.After(at) {
			f.Apply(e)
		}
	}
	f.Advance(at)
	records = append(records, f.Open()...)
	slices.SortFunc(records, func(a, b network.Record) int { return cmp.Or(a.Start.Compare(b.Start), cmp.Compare(a.ID, b.ID)) })
	return f.View(), slices.DeleteFunc(records, func(r network.Record) bool { return r.Reason == network.ReasonMerged })
}

func (b *bench) wantSame(what string, got, want any) {
	b.Helper()
	text := func(v any) string {
		data, err := json.MarshalIndent(v, "", " ")
		b.check(err)
		return string(data)
	}
	if g, w := text(got), text(want); g != w {
		b.Fatalf("%s differs from the full fold (-want +got):\n%.3000s", what, gocmp.Diff(w, g))
	}
}

func (b *bench) wantState(at time.Time) {
	b.Helper()
	got, err := b.reader.State(b.Context(), at)
	b.check(err)
	want, _ := b.fullFold(at)
	b.wantSame(fmt.Sprint("the state at ", at), got, want)
}

func (b *bench) wantRecords(w query.Window) {
	b.Helper()
	_, want := b.fullFold(b.now)
	want = slices.DeleteFunc(want, func(r network.Record) bool {
		return !w.To.IsZero() && r.Start.After(w.To) || !r.End.IsZero() && r.End.Before(w.From)
	})
	page, err := b.reader.Records(b.Context(), query.Request{Window: w, Paging: query.Paging{Limit: query.MaxLimit}})
	b.check(err)
	b.wantSame(fmt.Sprint("the records of ", w), page.Items, append([]network.Record{}, want...))
}

// wantViews holds the SQL view to the full fold at the time last derived.
func (b *bench) wantViews(through time.Time) {
	b.Helper()
	_, records := b.fullFold(through)
	var want, got []string
	for _, r := range records {
		want = append(want, fmt.Sprint(r.Kind, " ", r.ID, " ", r.Start.UnixMicro(), " ", max(0, r.End.UnixMicro()), " ", len(r.Spans)))
	}
	b.check(b.store.Conn.QueryRow(b.Context(), `SELECT groupArray(concatWithSeparator(' ', kind, id, toUnixTimestamp64Micro(start),
		ifNull(toUnixTimestamp64Micro(end), 0), length(spans))) FROM records WHERE reason != 'merged'`).Scan(&got))
	slices.Sort(want)
	slices.Sort(got)
	b.wantSame("the view", append([]string{}, got...), append([]string{}, want...))
}
