package main

import (
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/datasource/model"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/sim/scene"
)

// rows fails for a query that it does not know, so no panel goes unchecked.
func (o oracle) rows(t *testing.T) []row {
	switch o.Type {
	case model.State:
		return o.state(t)
	case model.Incident:
		return o.incident()
	case model.Emergencies:
		return rowsOf(o.emergencies(), func(e *scene.Emergency) row {
			r := o.emergencyRow(e)
			r["state"], r["duration"] = "over", between{-1, 1}.plus(exactly(lasts(e).End.Sub(e.Start).Seconds()))
			return r
		})
	case model.Busiest:
		return o.busiest()
	case model.Records, model.Annotations:
		return o.records(t)
	case model.Statuses:
		return o.statuses()
	case model.Events, model.UnitHistory:
		return o.eventRows(o.events())
	case model.Audit:
		return o.eventRows(where(o.Audit, o.hasEvent))
	case model.Positions:
		return o.positions()
	case model.Pipeline:
		return o.pipeline()
	case model.Alerts:
		return rowsOf(where(o.emergencies(), func(e *scene.Emergency) bool { return o.inRange(e.Start) }), deliveryRow)
	case model.Values:
		return o.values()
	}
	t.Fatalf("nothing checks the values of a %s query", o.Type)
	return nil
}

func (o oracle) emergencyRow(e *scene.Emergency) row {
	start, _ := slack(e.Cell)
	return row{
		"opened": late(e.Start, start), "unit": named(e.Unit.Name, e.Unit.ID), "unit_id": e.Unit.ID, "cell": cellName(e.Cell), "cell_id": e.Cell.ID,
	}
}

// located adds where the unit in danger is.
func (o oracle) located(e *scene.Emergency) row {
	r := o.emergencyRow(e)
	r["located_by"], r["latitude"], r["longitude"] = "cell", degrees(e.Cell.Lat), degrees(e.Cell.Lon)
	if p := o.lastPosition(e.Unit); p != nil {
		r["located_by"], r["latitude"], r["longitude"], r["position_at"] = "radio", degrees(p.Lat), degrees(p.Lon), p.At
	}
	return r
}

func deliveryRow(e *scene.Emergency) row {
	return row{"time": e.Start, "alert": "Emergency", "summary": e.Unit.Name, "receiver": "control room", "outcome": "delivered"}
}

func (o oracle) callRows(calls []scene.Call) []row {
	return rowsOf(newestFirst(calls, func(k scene.Call) time.Time { return k.Spans[0].Start }), func(k scene.Call) row {
		whole := o.Truth.Calls[slices.IndexFunc(o.Truth.Calls, func(c *scene.Call) bool { return c.Number == k.Number })]
		first := slices.MinFunc(whole.Spans, func(a, b scene.Period) int { return a.Start.Compare(b.Start) })
		start, _ := slack(first.Cell)
		return row{"start": late(first.Start, start), "type": k.Type, "group": o.groupName(k.Group), "cells": len(whole.Spans)}
	})
}

func (o oracle) records(t *testing.T) []row {
	period := func(p scene.Period, text string) row {
		return row{
			"start": p.Start, "end": p.End, "cell": cellName(p.Cell), "time": p.Start, "timeEnd": p.End, "text": containing(cellName(p.Cell) + text),
		}
	}
	switch o.Show {
	case "calls":
		return o.callRows(where(o.calls(), func(k scene.Call) bool { return slices.ContainsFunc(k.Spans, o.overlaps) }))
	case "failed":
		failed := where(o.attempts(), func(a scene.Attempt) bool { return o.inRange(a.At) })
		return rowsOf(newestFirst(failed, func(a scene.Attempt) time.Time { return a.At }), func(a scene.Attempt) row {
			start, _ := slack(a.Cell)
			return row{"start": late(a.At, start), "cell": cellName(a.Cell), "group": o.groupName(a.Group)}
		})
	case "emergencies":
		return rowsOf(o.emergencies(), func(e *scene.Emergency) row {
			return row{"time": late(e.Start, scene.AirDelay), "timeEnd": late(lasts(e).End, scene.AirDelay), "text": containing(e.Unit.Name)}
		})
	case "fallback":
		return rowsOf(o.fallbacks(), func(p scene.Period) row { return period(p, " in fallback") })
	case "blind":
		rows := rowsOf(o.blind(), func(p scene.Outage) row { return period(p.Period, " unwatched") })
		if o.hasEvent(o.gap) {
			rows = append(rows, row{"kind": "gap", "source": o.gap.Source, "lost": lostEvents, "text": containing("7 events of " + o.gap.Source)})
		}
		return rows
	}
	t.Fatalf("nothing checks the records of %s", o.Show)
	return nil
}

func (o oracle) busiest() (rows []row) {
	for _, key := range o.trafficKeys(false) {
		r := row{o.By + "_id": key}
		for _, metric := range []string{"airtime", "calls", "queued", "failed"} {
			r[metric] = o.traffic(metric, key, o.from, o.to)
		}
		rows = append(rows, r)
	}
	slices.SortFunc(rows, func(a, b row) int { return int(b["airtime"].(between).least - a["airtime"].(between).least) })
	return rows
}

func (o oracle) statuses() (rows []row) {
	for _, s := range newestFirst(slices.Clone(o.Truth.Statuses), func(s scene.Status) time.Time { return s.At }) {
		if c := s.Unit.Cell; o.inRange(s.At) && o.hasCell(c) && among(o.Units, s.Unit.ID) {
			start, _ := slack(c)
			r := row{"time": late(s.At, start), "unit": named(s.Unit.Name, s.Unit.ID), "status": statusName(s), "cell": cellName(c)}
			rows = append(rows, slices.Repeat([]row{r}, len(c.Sources))...)
		}
	}
	return rows
}

// statusName expects a name before the code.
func statusName(s scene.Status) containing {
	if s.Code == scene.EmergencyStatus {
		return "Emergency (0)"
	}
	return containing(named("", groupID(s.Code)))
}

func (o oracle) hasEvent(e *events.Event) bool {
	return o.inRange(e.Time) && among(o.Networks, e.Network) && among(o.Cells, e.Cell, e.Origin) && among(o.Sources, e.Source) &&
		among(o.Units, e.Unit, e.Peer) && among(o.Groups, e.Group) && among(o.Kinds, string(e.Kind))
}

func (o oracle) events() []*events.Event {
	if o.Type == model.UnitHistory && o.Units == nil {
		o.Kinds = []string{"emergency", "status", "call", "talker", "message", "delivery_report", "position", "unit_registration"}
	}
	return where(o.Events, func(e *events.Event) bool { return o.hasEvent(e) && e.Kind != events.KindHeartbeat })
}

func (o oracle) eventRows(list []*events.Event) []row {
	slices.Reverse(list)
	return rowsOf(list, func(e *events.Event) row {
		return row{"id": e.ID, "time": e.Time, "source": e.Source, "cell_id": e.Cell}
	})
}

func (o oracle) positions() (rows []row) {
	for _, c := range o.cells() {
		for _, u := range c.Units {
			if p := o.lastPosition(u); p != nil && among(o.Units, u.ID) {
				r := row{"unit": named(u.Name, u.ID), "time": p.At, "latitude": degrees(p.Lat), "longitude": degrees(p.Lon), "state": "normal"}
				if slices.ContainsFunc(o.at(o.to).emergencies(), func(e *scene.Emergency) bool { return e.Unit.ID == u.ID }) {
					r["state"] = "emergency"
				}
				rows = append(rows, r)
			}
		}
	}
	return rows
}

// pipeline is of now, when the simulation is over and every source silent.
func (o oracle) pipeline() []row {
	lost := func(sources ...string) int {
		return lostEvents * len(where(sources, func(s string) bool { return s == o.gap.Source }))
	}
	if o.Show == "summary" {
		return []row{{
			"links_lost": len(o.sources()), "lost": lost(o.sources()...), "set_aside": 0, "journal_used": 0, "delay": nil,
			"derived_lag": between{0, time.Since(o.End.Add(-10 * time.Minute)).Seconds()},
		}}
	}
	return rowsOf(o.sources(), func(s string) row { return row{"source": s, "link": network.LinkSilent, "lost": lost(s)} })
}

func (o oracle) values() (rows []row) {
	names := map[string]string{}
	for _, e := range where(o.Events, o.hasEvent) {
		id := map[string]string{"network": e.Network, "cell": e.Cell, "group": e.Group, "unit": e.Unit, "source": e.Source}[o.Show]
		names[id] = id
	}
	delete(names, "")
	name := func(of, name, id string) {
		if names[id] != "" && o.Show == of {
			names[id] = named(name, id)
		}
	}
	for _, c := range o.plan.Cells {
		name("cell", c.Name, c.ID)
		for _, u := range c.Units {
			name("unit", u.Name, u.ID)
		}
	}
	for _, g := range o.plan.Groups {
		name("group", g.Name, groupID(g.ID))
	}
	for _, id := range slices.Sorted(maps.Keys(names)) {
		rows = append(rows, row{"value": id, "text": containing(names[id])})
	}
	return rows
}

// incident is of the range's latest, which is a TETRA call: it has one cell and one group.
func (o oracle) incident() []row {
	e := o.emergencies()[0]
	o.from, o.to, o.Cells = e.Start.Add(-query.IncidentMargin), e.End.Add(query.IncidentMargin), []string{e.Cell.ID}
	switch o.Show {
	case "timeline":
		return o.eventRows(where(o.Events, func(v *events.Event) bool {
			background := slices.Contains([]events.Kind{events.KindEmergency, events.KindLink, events.KindRegistration}, v.Kind)
			return o.inRange(v.Time) && v.Unit == e.Unit.ID || o.hasEvent(v) && (background || v.Group == groupID(e.Channel.Group))
		}))
	case "calls":
		return o.callRows(where(o.calls(), func(k scene.Call) bool {
			return slices.ContainsFunc(k.Spans, o.overlaps) && (k.Group == e.Channel.Group || k.Caller == e.Unit)
		}))
	case "blind":
		return rowsOf(o.blind(), func(p scene.Outage) row { return row{"start": p.Start} })
	case "alerts":
		return []row{deliveryRow(e)}
	}
	r := o.at(e.End).located(e)
	r["ended"] = e.End
	return []row{r}
}
