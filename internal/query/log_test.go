package query_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/directory"
	"github.com/cchmon/cchmon/internal/query"
	. "github.com/cchmon/cchmon/internal/query/querytest" //nolint:revive // the story's names read as the tests' own
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/testkit"
)

func eventLine(e query.Event) string { return words(second(e.Time), e.Source, e.Kind) }

func ordinary() []*events.Event {
	return slices.DeleteFunc(Story(), func(e *events.Event) bool { return e.Kind.Restricted() })
}

func eventList(r rig) {
	var stored []*events.Event
	for _, e := range try(r.Events(r.ctx, query.Request{})).in(r).Items {
		stored = append(stored, &e.Event)
	}
	r.equal("the whole log", stored, ordinary())
	r.equal("extent", try(r.Extent(r.ctx)).in(r), query.Extent{First: At(0), Last: At(570)})

	for _, c := range []struct {
		query.Filter
		want []string
	}{
		{query.Filter{Units: list("Engine 7")}, list("13 a talker", "95 a status", "96 a message", "105 a position", "200 a emergency", "200 standby emergency")},
		{query.Filter{Cells: list(CellB), Kinds: list("Emergency", "link")}, list("120 b link", "500 b emergency")},
		{query.Filter{Groups: list("8"), Sources: list("b")}, list("80 b activation")},
		{query.Filter{Kinds: list("discreet_listening")}, nil},
	} {
		r.equal(words("in SQL", c.Filter), each(try(r.Events(r.ctx, whole(c.Filter))).in(r).Items, eventLine), c.want)
		m := try(query.NewMatcher(c.Filter, Names())).in(r)
		matched := slices.DeleteFunc(Story(), func(e *events.Event) bool { return !m.Match(e) })
		r.equal(words("in memory", c.Filter), each(matched, func(e *events.Event) string { return eventLine(query.Event{Event: *e}) }), c.want)
	}
	r.equal("names", try(r.Events(r.ctx, query.Request{Window: span(95, 95)})).in(r).Items[0].Names,
		query.Names{CellName: "Harbour", OriginName: "Harbour", UnitName: "Engine 7", StatusName: "On scene"})
}

// paging cuts each list between rows that share a time.
func paging(r rig) {
	pages(r, r.Events, span(0, 20), 2, func(e query.Event) string { return e.ID })
	pages(r, r.Alerts, query.Window{}, 1, func(a alertlog.Record) string { return a.ID })
	pages(r, func(ctx context.Context, req query.Request) (query.Page[query.Record], error) {
		return r.Records(ctx, req)
	},
		query.Window{}, 6, func(r query.Record) string { return r.ID })
	pages(r, r.Incidents, query.Window{}, 1, func(n query.Incident) string { return n.ID })

	given := 0
	check(r, query.Each(r.ctx, r.Events, query.Request{Paging: query.Paging{Limit: 3}}, func(*query.Event) error { given++; return nil }))
	r.equal("rows up to a limit", given, 3)
}

func pages[T any](r rig, read func(context.Context, query.Request) (query.Page[T], error), w query.Window, limit int, id func(T) string) {
	r.Helper()
	want := each(try(read(r.ctx, query.Request{Window: w})).in(r).Items, id)
	if len(want) <= limit || len(slices.Compact(slices.Sorted(slices.Values(want)))) != len(want) {
		r.Fatalf("expected over %d distinct rows: %q", limit, want)
	}
	for _, newest := range []bool{false, true} {
		var got []string
		for req := (query.Request{Window: w, Paging: query.Paging{Limit: limit, Newest: newest}}); len(got) <= len(want); {
			page := try(read(r.ctx, req)).in(r)
			if got, req.Cursor = append(got, each(page.Items, id)...), page.Next; page.Next == "" {
				break
			}
		}
		r.equal(fmt.Sprintf("pages of %T, newest first: %t", *new(T), newest), got, want)
		slices.Reverse(want)
	}
}

func signals(r rig) {
	for by, want := range map[query.Dimension][]string{
		"":           {"a 2 - -105 - - -", "b - - - - 0.25 -"},
		query.ByCell: {"Harbour 2 - -105 - - -", "310-1-2 - - - - 0.25 -"},
	} {
		r.equal("reception by "+string(by), each(try(r.Reception(r.ctx, minutes(by, query.Filter{}))).in(r).Series, func(s query.ReceptionSeries) string {
			return words(s.Label(), row(s.Level[:2]), row(s.DBm[:2]), row(s.FrameErrorRate[:2]))
		}), want)
	}
	flow := func(req query.SeriesRequest) []string {
		return each(try(r.Flow(r.ctx, req)).in(r).Series, func(s query.FlowSeries) string { return words(s.Label(), row(s.Events)) })
	}
	r.equal("flow", flow(minutes(query.Total, query.Filter{})), list("17 8 1 6 1 2 3 1 1 1"))
	r.equal("flow by source", flow(minutes(query.BySource, query.Filter{Cells: list(CellA)})),
		list("a 8 4 - 4 1 - 2 1 - -", "standby 3 - - 2 - - - - - -"))
	r.equal("flow by kind", flow(minutes(query.ByKind, query.Filter{Units: list(Bob)})),
		list("message - 1 - - - - - - - -", "position - 2 - - - - - - - -", "emergency - - - - - - - - 1 -"))
	r.equal("flow in a window that cuts minutes", flow(query.SeriesRequest{Window: span(45, 200), Step: time.Minute}), list("2 8 1 2"))
	r.equal("flow by the second", flow(query.SeriesRequest{Window: span(10, 13), Step: time.Second}), list("2 - 1 1"))
}

func positions(r rig) {
	for w, want := range map[query.Window][]string{
		span(0, 107):   {"Engine 7 48.7 105 false", "310120077 48.1 100 false"},
		span(0, 230):   {"Engine 7 48.7 105 true", "310120077 48.2 110 false"},
		span(400, End): {"310120077 48.2 110 true"},
	} {
		r.equal(words("until", second(w.To)), each(try(r.Positions(r.ctx, query.Request{Window: w})).in(r), func(p query.Position) string {
			return words(p.Label(), p.Lat, second(p.Time), p.Emergency)
		}), want)
	}
	// The end of this window holds as many as are asked for.
	last := try(r.Positions(r.ctx, query.Request{Window: span(-9000, 230), Paging: query.Paging{Limit: 2}})).in(r)
	r.equal("found in the window's end", each(last, func(p query.Position) string { return p.Label() }), list("Engine 7", "310120077"))
}

func values(r rig) {
	for of, want := range map[query.Dimension][]string{
		query.ByCell: {"Harbour", CellB}, query.ByGroup: {"Fire", "8"}, query.ByUnit: {"Engine 7", Bob},
		query.BySource: {"a", "b", "standby"}, query.ByNetwork: {Network},
	} {
		r.equal(string(of), each(try(r.Values(r.ctx, query.Request{}, of)).in(r), query.Key.Label), want)
	}
	r.equal("groups of a window", each(try(r.Values(r.ctx, query.Request{Window: span(45, 85)}, query.ByGroup)).in(r), query.Key.Label), list("8"))
	crowded := r.WithExactValues(0)
	r.equal("groups of a crowded window", slices.Contains(
		each(try(crowded.Values(r.ctx, query.Request{Window: span(45, 85)}, query.ByGroup)).in(r), query.Key.Label), "8"), true)
	r.equal("groups of a window without events", len(try(crowded.Values(r.ctx, query.Request{Window: span(-9000, -8000)}, query.ByGroup)).in(r)), 0)
	kinds := each(try(r.Values(r.ctx, query.Request{}, query.ByKind)).in(r), query.Key.Label)
	r.equal("kinds", []bool{slices.Contains(kinds, "emergency"), slices.Contains(kinds, "discreet_listening")}, []bool{true, false})
}

func alerts(r rig) {
	for _, c := range []struct {
		query.Filter
		want []string
	}{{query.Filter{}, list("1", "2", "3", "4")}, {query.Filter{Units: list("Engine 7")}, list("2", "3")}, {query.Filter{Sources: list("b")}, list("1")}} {
		r.equal(words(c.Filter), each(try(r.Alerts(r.ctx, whole(c.Filter))).in(r).Items, func(a alertlog.Record) string { return a.ID }), c.want)
	}
}

func firing(r rig) {
	for at, want := range map[int][]string{124: nil, 200: {"Emergency", "LinkLost"}, 270: {"LinkLost"}, 281: {"Emergency", "LinkLost"}} {
		r.equal(words("at", at), each(try(r.FiringAt(r.ctx, At(at))).in(r), func(a alertlog.Alert) string { return a.Name }), want)
	}
}

func pipeline(r rig) {
	// A message is set aside at the database's time, not the story's.
	p := try(r.Pipeline(r.ctx, query.Request{Window: query.Window{From: At(0), To: At(End)}})).in(r)
	r.equal("sources", each(p.Sources, func(s query.SourceHealth) string {
		return words(s.Source.Source, s.CellName, s.Link, s.Delay != nil, s.Gaps, s.Lost)
	}), list("a Harbour up false 0 0", "b up true 0 0", "standby Harbour up false 1 5"))
	p = try(r.Pipeline(r.ctx, query.Request{Window: query.Window{From: time.Now().Add(-time.Hour), To: time.Now()}})).in(r)
	r.equal("set aside", []int{p.SetAside, p.Sources[0].SetAside, p.Sources[1].SetAside}, []int{1, 0, 1})
}

func hostileValues(r rig) {
	f := query.Filter{Sources: list(Hostile, "a'", "a\x00", "\\", "\xff", "%"), Networks: list(Hostile, Network)}
	for what, rows := range map[string]int{
		"events":  len(try(r.Events(r.ctx, whole(f))).in(r).Items),
		"records": len(try(r.Records(r.ctx, whole(f))).in(r).Items),
		"alerts":  len(try(r.Alerts(r.ctx, whole(f))).in(r).Items),
		"busiest": len(try(r.Busiest(r.ctx, whole(f), query.ByCell)).in(r)),
		"values":  len(try(r.Values(r.ctx, whole(f), query.ByCell)).in(r)),
		"flow":    len(try(r.Flow(r.ctx, minutes(query.BySource, f))).in(r).Series),
	} {
		r.equal(what, rows, 0)
	}
	f.Sources = append(f.Sources, "standby")
	r.equal("beside a true value", len(try(r.Events(r.ctx, whole(f))).in(r).Items), 5)

	var most query.Filter
	for i := range query.MaxFilterValues {
		most.Cells = append(most.Cells, fmt.Sprintf("%d-1-%d", 300+i/100, i%100))
		most.Sources = append(most.Sources, fmt.Sprintf("%064d", i))
	}
	most.Sources[0] = "b"
	r.equal("the longest filter", len(try(r.Busiest(r.ctx, whole(most), query.ByCell)).in(r)), 2)
}

func badRequests(r rig) {
	events := func(req query.Request) error { return try(r.Events(r.ctx, req)).err }
	for _, c := range []struct {
		field string
		err   error
	}{
		{"to", events(query.Request{Window: span(5, 4)})},
		{"limit", events(query.Request{Paging: query.Paging{Limit: query.MaxLimit + 1}})},
		{"cursor", events(query.Request{Paging: query.Paging{Cursor: Hostile}})},
		{"unit", events(whole(query.Filter{Units: list("Engine 8")}))},
		{"cell", events(whole(query.Filter{Cells: list(Hostile)}))},
		{"kind", events(whole(query.Filter{Kinds: list("emergancy")}))},
		{"source", events(whole(query.Filter{Sources: list(strings.Repeat("x", query.MaxValueLen+1))}))},
		{"network", events(whole(query.Filter{Networks: make([]string, query.MaxFilterValues+1)}))},
		{"kind", try(r.Records(r.ctx, query.Request{}, Hostile)).err},
		{"by", try(r.Flow(r.ctx, minutes(Hostile, query.Filter{}))).err},
		{"by", try(r.Values(r.ctx, query.Request{}, Hostile)).err},
		{"of", try(r.Lanes(r.ctx, whole(query.Filter{}), Hostile)).err},
		{"from", try(r.Activity(r.ctx, query.SeriesRequest{})).err},
		{"from", try(r.Activity(r.ctx, query.SeriesRequest{Window: query.Window{From: At(0).AddDate(-2, 0, 0)}})).err},
		{"step", try(r.Activity(r.ctx, query.SeriesRequest{Window: span(0, query.MaxBuckets), Step: time.Second})).err},
	} {
		if bad, ok := errors.AsType[*query.RequestError](c.err); !ok || bad.Field != c.field {
			r.Errorf("expected a fault in %s, got %v", c.field, c.err)
		}
	}
}

func audit(r, auditor rig, st *store.Store) {
	r.equal("restricted", each(try(auditor.Audit(r.ctx, whole(query.Filter{Units: list("Engine 7")}))).in(r).Items, eventLine),
		list("15 a discreet_listening"))
	r.equal("an auditor's ordinary events", len(try(auditor.Events(r.ctx, query.Request{})).in(r).Items), len(ordinary()))

	line := query.Access{Time: At(1), User: Hostile, Address: "cli@host", Action: "replay", Parameters: map[string]string{Hostile: Hostile}}
	check(r, query.LogAccess(r.ctx, st, line, query.Access{Time: At(1), User: "second"}))
	pages(auditor, auditor.AccessLog, query.Window{}, 1, func(a query.Access) string { return a.User })
	if !slices.ContainsFunc(try(auditor.AccessLog(r.ctx, query.Request{})).in(r).Items, func(a query.Access) bool {
		return a.User == Hostile && a.Parameters[Hostile] == Hostile && a.Time.Equal(At(1))
	}) {
		r.Error("the line came back changed")
	}
	if try(r.Audit(r.ctx, query.Request{})).err == nil || try(r.AccessLog(r.ctx, query.Request{})).err == nil {
		r.Error("the ordinary user read the audit database")
	}
}

// views are derived up to the real present, by when all has timed out.
func views(r rig, st *store.Store) {
	for from, want := range map[string][]string{
		"seconds, cells FROM calls WHERE `group` = '7' AND reason = 'ended'":           {"(15,['310-1-1','310-1-2'])"},
		"cell, seconds FROM call_spans WHERE `group` = '7' AND seconds < 99":           {"('310-1-1',10)", "('310-1-2',13)"},
		"unit, seconds, lat, toSecond(channel_at) FROM emergencies WHERE seconds < 99": {"('310120042',60,48.7,22)"},
		"type, seconds FROM channels WHERE cell = '310-1-1'":                           {"('ech',58)", "('moch',395)"},
		"cell, mode, seconds FROM fallbacks":                                           {"('310-1-1','inter_bn_disconnected',60)"},
		"kind, seconds, lost FROM blind_spots WHERE seconds < 999":                     {"('blind',180,0)", "('gap',10,5)"},
		"source, seconds, cause FROM links WHERE state = 'down'":                       {"('b',180,'cable')"},
		"name, lat FROM names WHERE type = 'cell'":                                     {"('Harbour',48.5)"},
	} {
		var got []string
		columns, rest, _ := strings.Cut(from, " FROM ")
		check(r, st.Conn.QueryRow(r.ctx, "SELECT arraySort(groupArray(toString(("+columns+")))) FROM "+rest).Scan(&got))
		r.equal(from, got, want)
	}
}

func renaming(r rig, st *store.Store) {
	check(r, query.StoreDirectory(r.ctx, st, directory.New([]directory.Entry{{Type: directory.Unit, ID: Alice, Name: Hostile}})))
	testkit.Eventually(r, func() error {
		if name := try(r.Events(r.ctx, query.Request{Window: span(95, 95)})).in(r).Items[0].UnitName; name != Hostile {
			return fmt.Errorf("the past still says %q", name)
		}
		return nil
	})
}
