package main

import (
	"slices"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/sim/scene"
)

func (o oracle) state(t *testing.T) (rows []row) {
	history := o
	if o = o.at(o.to); o.Incident != "" {
		e := history.emergencies()[0]
		o = o.at(e.Start)
		o.Cells = []string{e.Cell.ID}
	}
	switch o.Show {
	case "summary":
		return []row{o.summary()}
	case "attention":
		return o.attention()
	case "emergencies":
		return rowsOf(o.emergencies(), func(e *scene.Emergency) row {
			r := o.located(e)
			r["state"] = "open"
			return r
		})
	case "cells":
		return rowsOf(o.cells(), o.cellRow)
	case "channels":
		for name, ch := range o.channels() {
			rows = append(rows, row{"channel": name, "type": ch.Type, "state": "confirmed"})
		}
		return rows
	case "active":
		return rowsOf(o.active(), func(k scene.Call) row {
			return row{"type": k.Type, "group": o.groupName(k.Group), "state": "confirmed"}
		})
	case "talkgroups":
		return o.talkgroups()
	case "units":
		return history.units()
	case "neighbours":
		return history.neighbours()
	}
	t.Fatalf("nothing checks the state of %s", o.Show)
	return nil
}

func (o oracle) summary() row {
	return row{
		"at": o.to, "emergencies": len(o.emergencies()), "links_lost": len(o.linksDown()), "cells_in_fallback": len(o.fallbacks()),
		"cells_unwatched": len(o.blind()), "cells_watched": len(o.cells()) - len(o.blind()),
		"calls": len(o.active()), "open_channels": len(o.channels()),
	}
}

func (o oracle) cellRow(c *scene.Cell) row {
	o.Cells = []string{c.ID}
	r := row{"cell": cellName(c), "state": o.mode(c), "calls": len(o.active()), "latitude": degrees(c.Lat), "longitude": degrees(c.Lon)}
	if r["state"] == query.Unwatched {
		r["calls"] = nil
	}
	return r
}

func (o oracle) attention() (rows []row) {
	add := func(severity, problem string, c *scene.Cell) {
		rows = append(rows, row{"severity": severity, "problem": problem, "cell": cellName(c)})
	}
	for _, e := range o.emergencies() {
		add("emergency", "Emergency", e.Cell)
	}
	for _, p := range o.fallbacks() {
		add("critical", "Fallback", p.Cell)
	}
	for _, p := range o.linksDown() {
		add("critical", "Link lost", p.Cell)
	}
	for _, p := range o.blind() {
		add("warning", "Unwatched", p.Cell)
	}
	congested := o.to.Truncate(time.Minute).Add(-4 * time.Minute)
	for _, c := range o.cells() {
		if o.mode(c) != query.Unwatched && slices.ContainsFunc(o.attempts(), func(a scene.Attempt) bool {
			return a.Cell.ID == c.ID && !a.At.Before(congested) && !a.At.After(o.to)
		}) {
			add("warning", "Congestion", c)
		}
	}
	// The truth does not list a terminal's alarms.
	for _, e := range o.Events {
		raised := e.Kind == events.KindAlarm && e.State == events.StateWarning
		if raised && during(scene.Period{Start: e.Time, End: e.Time.Add(network.WarningLimit)}, o.to) && o.at(e.Time).hasEvent(e) {
			rows = append(rows, row{"problem": "Terminal alarm", "cell_id": e.Cell})
		}
	}
	if len(rows) == 0 {
		return []row{{"severity": "ok"}}
	}
	return rows
}

// listed gives what the lists of one kind name, by their last edition in each cell.
func (o oracle) listed(kind events.Kind) (entries []events.Entry) {
	last := map[string][]events.Entry{}
	for _, e := range o.Events {
		if e.Kind == kind && !e.Time.After(o.to) && among(o.Networks, e.Network) && among(o.Cells, e.Cell) {
			last[e.Cell] = e.Entries
		}
	}
	for _, list := range last {
		entries = append(entries, list...)
	}
	return entries
}

func (o oracle) talkgroups() []row {
	listed := o.listed(events.KindTalkgroupList)
	return rowsOf(where(o.plan.Groups, func(g *scene.Group) bool {
		return among(o.Groups, groupID(g.ID)) && slices.ContainsFunc(listed, func(e events.Entry) bool { return e.Group == groupID(g.ID) })
	}), func(g *scene.Group) row { return row{"group": o.groupName(g.ID), "coverage": groupID(g.Channel)} })
}

func (o oracle) neighbours() (rows []row) {
	seen := map[string]bool{}
	for _, c := range o.plan.Cells {
		seen[c.ID] = o.mode(c) != query.Unwatched
	}
	for _, e := range o.listed(events.KindNeighbourList) {
		if !seen[e.Cell] {
			seen[e.Cell], rows = true, append(rows, row{"cell": containing(e.Cell)})
		}
	}
	return rows
}

func (o oracle) units() (rows []row) {
	heard := map[string]row{}
	for _, e := range o.Events {
		own := e.Kind == events.KindIdentity || e.Kind == events.KindReset
		if o.hasEvent(e) && e.Unit != "" && among(o.Units, e.Unit) && !own && heard[e.Unit] == nil {
			heard[e.Unit] = row{"unit_id": e.Unit, "status": ""}
			rows = append(rows, heard[e.Unit])
		}
	}
	statuses := newestFirst(slices.Clone(o.Truth.Statuses), func(s scene.Status) time.Time { return s.At })
	for _, s := range slices.Backward(statuses) {
		if r := heard[s.Unit.ID]; r != nil && o.inRange(s.At) {
			r["unit"], r["status"], r["status_at"] = named(s.Unit.Name, s.Unit.ID), statusName(s), late(s.At, scene.AirDelay)
		}
	}
	return rows
}
