package main

import (
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/derive"
	"github.com/cchmon/cchmon/internal/directory"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/sim"
	"github.com/cchmon/cchmon/internal/sim/scene"
	"github.com/cchmon/cchmon/internal/sim/simrecord"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
)

// lostEvents is the size of the gap that is added to the simulation.
const lostEvents = 7

// recording is a simulated hour in the embedded database, and the plugin reading it.
type recording struct {
	*simrecord.Record
	*grafana
	plan            *scene.Plan
	store           *store.Store
	reader, auditor store.Server
	// gap is of the first cell's first source.
	gap *events.Event
}

func record(tb testing.TB, cells int, length time.Duration) *recording {
	// It ends long enough ago for every source to be silent now, in a zone where
	// that is 18:00, so that the daily rhythm is the same whenever the test runs.
	end := time.Now().Add(-20 * time.Minute).Truncate(time.Minute).UTC()
	cfg := sim.DefaultConfig()
	cfg.Cells, cfg.History = cells, length
	cfg.Zone = time.FixedZone("evening", int(end.Truncate(24*time.Hour).Add(18*time.Hour).Sub(end).Seconds()))
	r := &recording{Record: must(simrecord.History(cfg, end))(tb), plan: scene.NewPlan(cells), grafana: startPlugin(tb)}
	r.addRarities()
	for _, e := range r.Events {
		e.Imported = false // or it would raise no alert
	}

	r.store, r.reader, r.auditor = storetest.Readers(tb)
	storetest.Insert(tb, r.store, slices.Concat(r.Events, r.Audit)...)
	check(tb, r.store.InsertAlerts(tb.Context(), r.deliveries()))
	path := filepath.Join(tb.TempDir(), "directory.csv")
	check(tb, os.WriteFile(path, r.Directory, 0o600))
	names, _, err := directory.Load(path)
	check(tb, err)
	check(tb, query.StoreDirectory(tb.Context(), r.store, names))
	check(tb, derive.New(r.store, derive.DefaultConfig(), prometheus.NewRegistry(), slog.Default()).CatchUp(tb.Context()))

	r.provision(tb, ordinaryFile, r.reader, nil)
	r.provision(tb, auditFile, r.auditor, nil)
	return r
}

// addRarities adds to one source what a simulated history never holds, so that no
// panel is left without data.
func (r *recording) addRarities() {
	cell := r.plan.Cells[0]
	at := r.Start.Add(5 * time.Minute)
	like := r.Events[slices.IndexFunc(r.Events, func(e *events.Event) bool { return e.Source == cell.Sources[0] })]
	r.gap = &events.Event{
		Kind: events.KindGap, Gap: &events.Gap{Epoch: like.Epoch + 1, First: 1, Last: lostEvents, From: at.Add(-time.Second), Until: at},
	}
	talkgroup := where(cell.Groups, func(g *scene.Group) bool { return !g.MOCH })[0]
	for _, e := range []*events.Event{
		r.gap,
		{Kind: events.KindUndecodable, Reason: "a fault"},
		{Kind: events.KindReception, Reception: &events.Reception{Frames: 200, Lost: 3}},
		{Kind: events.KindNeighbourList, Entries: []events.Entry{{Cell: "310-9-9"}}},
		{Kind: events.KindTalkgroupList, Entries: []events.Entry{{Group: groupID(talkgroup.ID), ID: talkgroup.Channel}}},
	} {
		e.Time, e.Source, e.Epoch, e.Protocol, e.Network, e.Cell = at, like.Source, like.Epoch, like.Protocol, cell.Network, cell.ID
		r.Events = append(r.Events, e)
	}
	slices.SortStableFunc(r.Events, func(a, b *events.Event) int { return a.Time.Compare(b.Time) })
	chain := events.Chain{Source: like.Source, Epoch: like.Epoch}
	for _, e := range where(r.Events, func(e *events.Event) bool { return e.Source == like.Source }) {
		chain.Seal(e)
	}
	slices.SortFunc(r.Events, events.Compare)
}

// deliveries is an alert log in which each emergency was delivered.
func (r *recording) deliveries() (list []alertlog.Record) {
	for _, e := range r.Truth.Emergencies {
		id := network.IncidentID(e.Start, e.Cell.Network, e.Unit.ID)
		list = append(list, alertlog.Record{
			ID: id, Time: e.Start, Kind: alertlog.KindDelivery, Receiver: "control room", Outcome: alertlog.Delivered, Attempts: 1,
			Alert: alertlog.Alert{
				AlertID: id, Name: "Emergency", Status: alertlog.Firing, StartsAt: e.Start,
				Labels: map[string]string{"incident": id, "unit": e.Unit.ID}, Annotations: map[string]string{"summary": e.Unit.Name},
			},
		})
	}
	return list
}

// slack gives how late a cell's starts and ends may be recorded.
func slack(c *scene.Cell) (start, end time.Duration) {
	if c.Protocol == scene.Air {
		return scene.AirDelay, scene.AirEndDelay
	}
	return 0, 0
}

// settled gives the first instant from t on at which the record cannot differ from
// the truth, because nothing is still on its way over the air.
func (r *recording) settled(t time.Time) time.Time {
	unsure := func(happened time.Time, slack time.Duration) bool {
		return !t.Before(happened) && !t.After(happened.Add(slack))
	}
	for slices.ContainsFunc(r.Truth.Calls, func(k *scene.Call) bool {
		return slices.ContainsFunc(k.Spans, func(s scene.Period) bool {
			start, end := slack(s.Cell)
			return unsure(s.Start, start) || unsure(s.End, end)
		})
	}) || slices.ContainsFunc(r.Truth.Statuses, func(s scene.Status) bool { return unsure(s.At, scene.AirDelay) }) ||
		slices.ContainsFunc(r.Truth.Attempts, func(a scene.Attempt) bool {
			return unsure(a.At, scene.AirDelay) || unsure(a.Queued, scene.AirDelay)
		}) {
		t = t.Add(scene.AirDelay)
	}
	return t
}
