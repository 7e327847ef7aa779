package query_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/query"
	. "github.com/cchmon/cchmon/internal/query/querytest" //nolint:revive // the story's names read as the tests' own
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
)

// TestReader asks as the database's read-only user, of a log that holds every
// event three times.
func TestReader(t *testing.T) {
	st, reader, auditor := storetest.Readers(t)
	storetest.Exec(t, st, "SYSTEM STOP MERGES event_log")
	readOnly := storetest.Connect(t, reader)
	newRig(t, readOnly).run("empty", emptyRecord)

	for range 3 {
		storetest.Insert(t, st, Story()...)
		check(t, st.InsertAlerts(t.Context(), alertRecords()))
		check(t, st.SetAside(t.Context(), false, []*store.Rejected{{Subject: "cchmon.events.b.status", Reason: "not JSON"}}))
	}
	check(t, query.StoreDirectory(t.Context(), st, Names()))

	// What is closed by the last snapshot is read by SQL, and the rest is folded.
	r := newRig(t, readOnly)
	either := map[string]func(rig){"records": records, "activity": activity, "busiest": busiest, "lanes": lanes}
	r.run("folded", func(r rig) { r.runAll(either) })
	rebuild(t, st, 1)
	r.run("stored", func(r rig) { r.runAll(either) })

	rebuild(t, st, 12)
	r.runAll(map[string]func(rig){
		"state": state, "incidents": incidents, "events": eventList, "paging": paging, "signals": signals, "positions": positions, "values": values, "alerts": alerts, "firing": firing,
		"pipeline": pipeline, "hostile values": hostileValues, "bad requests": badRequests,
		"audit": func(r rig) { audit(r, newRig(r.T, storetest.Connect(r.T, auditor)), st) },
		"views": func(r rig) { views(r, readOnly) },
	})
	r.run("late events", func(r rig) { lateEvents(newRig(r.T, readOnly), st) })
	r.run("renaming", func(r rig) { renaming(r, st) })
}

func emptyRecord(r rig) {
	r.equal("cells", try(r.State(r.ctx, time.Time{})).in(r).Cells, []network.Cell{})
	r.equal("extent", try(r.Extent(r.ctx)).in(r), query.Extent{})
	r.equal("events", try(r.Events(r.ctx, query.Request{})).in(r).Items, []query.Event{})
	r.equal("incidents", try(r.Incidents(r.ctx, query.Request{})).in(r).Items, []query.Incident{})
	r.equal("calls", row(try(r.Activity(r.ctx, minutes(query.Total, query.Filter{}))).in(r).Series[0].Calls), "- - - - - - - - - -")
	r.equal("busiest", try(r.Busiest(r.ctx, whole(query.Filter{}), query.ByCell)).in(r), []query.Usage{})
}

func state(r rig) {
	for at, want := range map[int][]string{
		-1:  nil,
		14:  {"Harbour true normal 1 Fire Engine 7", "true normal 1 Fire"},
		210: {"Harbour true normal 1 ech", "false normal 1", "in danger: Engine 7 Harbour"},
		405: {"Harbour true inter_bn_disconnected 0", "true normal 1"},
		End: {"Harbour true normal 0", "true normal 0 Fire", "in danger: 310120077 310-1-2"},
	} {
		s := try(r.State(r.ctx, At(at))).in(r)
		got := each(s.Cells, func(c network.Cell) string {
			return words(c.Name, c.Watched, c.Mode, len(c.MOCHs), strings.Join(each(c.Active, func(a network.Activation) string {
				return words(query.Key{ID: a.CallType, Name: a.GroupName}.Label(), a.TalkerName)
			}), ","))
		})
		for _, e := range s.Emergencies {
			got = append(got, words("in danger:", query.Key{ID: e.Unit, Name: e.UnitName}.Label(), query.Key{ID: e.Cell, Name: e.CellName}.Label()))
		}
		r.equal("at "+second(s.At), got, want)
	}
}

func recordLine(r query.Record) string {
	return words(r.Kind, second(r.Start), second(r.End), r.Cell, r.Reason)
}

func records(r rig) {
	first, second, ech, open := "call 10 25 310-1-1 ended", "call 50 70 310-1-1 ended", "call 205 215 310-1-1 ended", "call 570 open 310-1-2"
	for _, c := range []struct {
		req  query.Request
		want []string
	}{
		{query.Request{}, list(first, second, ech, open)},
		{query.Request{Window: span(25, 50)}, list(first, second)},
		{query.Request{Window: span(26, 49)}, nil},
		{query.Request{Window: span(60, 60)}, list(second)},
		{whole(query.Filter{Cells: list(CellB)}), list(first, open)},
		{whole(query.Filter{Units: list("engine 7")}), list(first)},
		{whole(query.Filter{Sources: list("standby")}), list(first)},
		{whole(query.Filter{Groups: list("Fire", "8"), Cells: list("Harbour")}), list(first, second)},
		{whole(query.Filter{Networks: list("other")}), nil},
	} {
		r.equal(words("calls of", c.req), each(try(r.Records(r.ctx, c.req, network.RecordCall)).in(r).Items, recordLine), c.want)
	}
	page := try(r.Records(r.ctx, query.Request{}, network.RecordQueued, network.RecordFailed, network.RecordBlind, network.RecordGap,
		network.RecordFallback)).in(r)
	r.equal("troubles", each(page.Items, recordLine), list("queued 80 80 310-1-2 ended", "failed 90 90 310-1-2 ended",
		"blind 120 300 310-1-2 restored", "gap 210 220 310-1-1 ended", "fallback 360 420 310-1-1 restored"))
}

func alertRecords() []alertlog.Record {
	log := Story()
	f := network.New(nil)
	for _, e := range log {
		f.Apply(e)
	}
	alert := func(id string, at int, name, status string, labels map[string]string) alertlog.Record {
		return alertlog.Record{ID: id, Time: At(at), Kind: alertlog.KindAlert, Alert: alertlog.Alert{
			AlertID: name, Name: name, Status: status, Labels: labels, StartsAt: At(200),
		}}
	}
	alice := map[string]string{"unit": Alice, "cell": CellA, "network": Network, "incident": f.Emergencies()[0].ID}
	return []alertlog.Record{
		alert("1", 125, "LinkLost", alertlog.Firing, map[string]string{"source": "b", "cell": CellB}),
		alert("2", 200, "Emergency", alertlog.Firing, alice),
		alert("3", 262, "Emergency", alertlog.Resolved, alice),
		alert("4", 280, "Emergency", alertlog.Firing, map[string]string{"unit": "5", "incident": "20260302-100320-00000000"}),
	}
}

func incidents(r rig) {
	found := try(r.Incidents(r.ctx, query.Request{})).in(r).Items
	r.equal("list", each(found, func(n query.Incident) string {
		return words(n.Unit, n.UnitName, second(n.Opened), second(n.Ended), n.Open, row([]*float64{n.ToChannel, n.ToActivation}), n.HeardBy)
	}), list("310120042 Engine 7 200 260 false 2 5 [a standby]", "310120077 500 open true - - [b]"))

	report := try(r.Incident(r.ctx, found[0].ID)).in(r)
	r.equal("window", report.Window, span(140, 320))
	r.equal("timeline", each(report.Timeline, eventLine), list("200 a emergency", "200 standby emergency", "202 a ech_list",
		"205 a activation", "215 a activation", "230 standby gap", "260 a ech_list"))
	r.equal("calls", each(report.Calls, recordLine), list("call 205 215 310-1-1 ended"))
	r.equal("blind", each(report.Blind, recordLine), list("gap 210 220 310-1-1 ended"))
	r.equal("alerts", each(report.Alerts, func(a alertlog.Record) string { return a.ID }), list("2", "3"))
	r.equal("position", report.Incident.Position.Lat, 48.7)
	r.equal("the open one", try(r.Incident(r.ctx, found[1].ID)).in(r).Window, span(440, End))
	for _, id := range list("", Hostile, "20260302-100700-00000000") {
		if _, err := r.Incident(r.ctx, id); !errors.Is(err, query.ErrNotFound) {
			r.Errorf("incident %q: %v", id, err)
		}
	}
}

func activity(r rig) {
	chart := func(req query.SeriesRequest) []string {
		return each(try(r.Activity(r.ctx, req)).in(r).Series, func(s query.ActivitySeries) string {
			return words(s.Label(), "calls", row(s.Calls), "air", row(s.Airtime), "queued", row(s.Queued[:2]), "failed", row(s.Failed[:2]))
		})
	}
	r.equal("in total", chart(minutes(query.Total, query.Filter{})),
		list("calls 2 0 0 1 0 0 0 0 0 1 air 33 10 0 10 0 0 0 0 0 30 queued 0 1 failed 0 1"))
	for _, by := range []query.Dimension{query.ByCell, query.ByGroup, query.ByType} {
		req := minutes(by, query.Filter{})
		every, busiest := chart(req), try(r.Busiest(r.ctx, query.Request{Window: req.Window}, by)).in(r)[0].Label()
		req.Limit = 1
		r.equal("the busiest by "+string(by), chart(req), slices.DeleteFunc(slices.Clone(every), func(s string) bool { return !strings.HasPrefix(s, busiest+" ") }))
		r.equal("truncated", try(r.Activity(r.ctx, req)).in(r).Truncated, len(every) > 1)
	}
	unwatchedB := "calls 1 0 - - - 0 0 0 0 1 air 13 0 - - - 0 0 0 0 30 queued 0 1 failed 0 1"
	r.equal("by cell", chart(minutes(query.ByCell, query.Filter{})),
		list("Harbour calls 2 0 0 1 0 0 0 0 0 0 air 20 10 0 10 0 0 0 0 0 0 queued 0 0 failed 0 0", "310-1-2 "+unwatchedB))
	r.equal("in one cell", chart(minutes(query.Total, query.Filter{Cells: list(CellB)})), list(unwatchedB))
	r.equal("by group", chart(minutes(query.ByGroup, query.Filter{})), list(
		"Fire calls 1 0 0 0 0 0 0 0 0 1 air 23 0 0 0 0 0 0 0 0 30 queued 0 0 failed 0 1",
		"8 calls 1 0 0 0 0 0 0 0 0 0 air 10 10 0 0 0 0 0 0 0 0 queued 0 1 failed 0 0"))
	r.equal("a window that cuts calls", chart(query.SeriesRequest{Window: span(15, 65), Step: time.Minute}),
		list("calls 1 0 air 25 5 queued 0 0 failed 0 0"))
	r.equal("before the record", chart(query.SeriesRequest{Window: span(-120, 9), Step: time.Minute}),
		list("calls - - 0 air - - 0 queued - - failed - -"))
	r.equal("after now", chart(query.SeriesRequest{Window: span(540, 700), Step: time.Minute}),
		list("calls 1 - - air 30 - - queued 0 - failed 0 -"))
}

func busiest(r rig) {
	for by, want := range map[query.Dimension][]string{
		query.ByCell:  {"310-1-2 2 43 1 1", "Harbour 3 40 0 0"},
		query.ByGroup: {"Fire 2 53 0 1", "8 1 20 1 0"},
		query.ByType:  {"group 3 73 1 1", "ech 1 10 0 0"},
	} {
		r.equal("by "+string(by), each(try(r.Busiest(r.ctx, whole(query.Filter{}), by)).in(r), func(u query.Usage) string {
			return words(u.Label(), u.Calls, u.Airtime, u.Queued, u.Failed)
		}), want)
	}
}

func lanes(r rig) {
	for of, want := range map[query.Subject][]string{
		query.Links:    {"a [3 up 500]", "b [3 up 120 120 down 300 300 up 500]", "standby [3 up 500]"},
		query.Modes:    {"Harbour [3 normal 360 360 inter_bn_disconnected 420 420 normal 500]", "310-1-2 [3 normal 120 120 unwatched 300 300 normal 500]"},
		query.Channels: {"Harbour (ECH 310-1-1) [202 ech 260]", "MOCH 310/10 [5 moch 410]"},
	} {
		r.equal(string(of), each(try(r.Lanes(r.ctx, query.Request{Window: span(3, 500)}, of)).in(r), func(l query.Lane) string {
			return words(l.Label(), each(l.Periods, func(p query.Period) string { return words(second(p.Start), p.State, second(p.End)) }))
		}), want)
	}
}
