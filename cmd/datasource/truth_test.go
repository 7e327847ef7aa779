package main

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/datasource/model"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/sim/scene"
)

// oracle works out, from what the simulator did, what a query should give.
type oracle struct {
	*recording
	model.Query
	from, to time.Time
	// filtered is calls, worked out once.
	filtered []scene.Call
}

func among(filter []string, values ...string) bool {
	return len(filter) == 0 || slices.ContainsFunc(values, func(v string) bool { return slices.Contains(filter, v) })
}

func where[T any](list []T, keep func(T) bool) (kept []T) {
	for _, item := range list {
		if keep(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

func rowsOf[T any](list []T, describe func(T) row) (rows []row) {
	for _, item := range list {
		rows = append(rows, describe(item))
	}
	return rows
}

func newestFirst[T any](list []T, at func(T) time.Time) []T {
	slices.SortStableFunc(list, func(a, b T) int { return at(b).Compare(at(a)) })
	return list
}

func named(name, id string) string { return name + " (" + id + ")" }

func cellName(c *scene.Cell) string { return named(c.Name, c.ID) }

func groupID(id int) string {
	if id == 0 {
		return ""
	}
	return strconv.Itoa(id)
}

func (o oracle) groupName(id int) string {
	for _, g := range o.plan.Groups {
		if g.ID == id {
			return named(g.Name, groupID(id))
		}
	}
	return ""
}

func (o oracle) hasCell(c *scene.Cell) bool {
	return among(o.Networks, c.Network) && among(o.Cells, c.ID) && among(o.Sources, c.Sources...)
}

func (o oracle) cells() []*scene.Cell { return where(o.plan.Cells, o.hasCell) }

func (o oracle) inRange(t time.Time) bool { return !t.Before(o.from) && !t.After(o.to) }

func (o oracle) overlaps(p scene.Period) bool { return !p.Start.After(o.to) && !p.End.Before(o.from) }

func during(p scene.Period, t time.Time) bool { return !t.Before(p.Start) && t.Before(p.End) }

// calls keeps, of each call, the spans in the filter's cells.
func (o oracle) calls() (list []scene.Call) {
	var talkers []*events.Event
	if o.Units != nil {
		talkers = where(o.Events, func(e *events.Event) bool { return e.Kind == events.KindTalker && among(o.Units, e.Unit) })
	}
	for _, k := range o.Truth.Calls {
		call := *k
		call.Spans = where(k.Spans, func(s scene.Period) bool { return o.hasCell(s.Cell) })
		if len(call.Spans) > 0 && among(o.Groups, groupID(k.Group)) && o.hasParty(k, talkers) {
			slices.SortStableFunc(call.Spans, func(a, b scene.Period) int { return a.Start.Compare(b.Start) })
			list = append(list, call)
		}
	}
	return list
}

// hasParty takes who spoke from the log, since the truth names only the caller.
func (o oracle) hasParty(k *scene.Call, talkers []*events.Event) bool {
	return o.Units == nil || k.Caller != nil && (among(o.Units, k.Caller.ID) ||
		slices.ContainsFunc(talkers, func(e *events.Event) bool { return e.Cell == k.Spans[0].Cell.ID && during(k.Spans[0], e.Time) }))
}

func (o oracle) attempts() []scene.Attempt {
	return where(o.Truth.Attempts, func(a scene.Attempt) bool { return o.hasCell(a.Cell) && among(o.Groups, groupID(a.Group)) })
}

// lasts is the time for which an emergency is open.
func lasts(e *scene.Emergency) scene.Period {
	p := e.Period
	if e.Channel == (scene.Channel{}) {
		p.End = p.End.Add(network.NoChannelLimit)
	}
	return p
}

// heardIn gives the cells that were told of an emergency: those that carried its channel.
func (o oracle) heardIn(e *scene.Emergency) []*scene.Cell {
	cells := []*scene.Cell{e.Cell}
	for _, k := range o.Truth.Calls {
		if k.Channel == e.Channel && e.Cell.Network == scene.Tetrapol && during(e.Period, k.Spans[0].Start) {
			for _, s := range k.Spans {
				cells = append(cells, s.Cell)
			}
		}
	}
	return cells
}

func (o oracle) emergencies() []*scene.Emergency {
	return newestFirst(where(o.Truth.Emergencies, func(e *scene.Emergency) bool {
		return o.overlaps(lasts(e)) && among(o.Units, e.Unit.ID) && slices.ContainsFunc(o.heardIn(e), o.hasCell)
	}), func(e *scene.Emergency) time.Time { return e.Start })
}

func (o oracle) at(t time.Time) oracle {
	o.from, o.to = t, t
	return o
}

func (o oracle) fallbacks() []scene.Period {
	return where(o.Truth.Fallbacks, func(p scene.Period) bool { return o.hasCell(p.Cell) && o.overlaps(p) })
}

// blind gives the outages that left a cell without a source.
func (o oracle) blind() []scene.Outage {
	return where(o.Truth.Outages, func(p scene.Outage) bool {
		return o.hasCell(p.Cell) && o.overlaps(p.Period) && len(p.Cell.Sources) == 1
	})
}

func (o oracle) linksDown() []scene.Outage {
	return where(o.Truth.Outages, func(p scene.Outage) bool {
		return o.hasCell(p.Cell) && o.overlaps(p.Period) && !p.Unregistered && among(o.Sources, p.Source)
	})
}

// mode is a cell's state at the end of the range.
func (o oracle) mode(c *scene.Cell) any {
	switch now := o.at(o.to); {
	case slices.ContainsFunc(now.blind(), func(p scene.Outage) bool { return p.Cell.ID == c.ID && during(p.Period, o.to) }):
		return query.Unwatched
	case slices.ContainsFunc(now.fallbacks(), func(p scene.Period) bool { return p.Cell.ID == c.ID && during(p, o.to) }):
		return containing("disconnected")
	}
	return "normal"
}

func (o oracle) linkDown(source string) bool {
	return slices.ContainsFunc(o.linksDown(), func(p scene.Outage) bool { return p.Source == source && during(p.Period, o.to) })
}

func (o oracle) sources() (names []string) {
	for _, c := range o.cells() {
		names = append(names, where(c.Sources, func(s string) bool { return among(o.Sources, s) })...)
	}
	return names
}

// active gives the group calls in progress at the end of the range.
func (o oracle) active() []scene.Call {
	return where(o.calls(), func(k scene.Call) bool {
		return k.Type != scene.TypePrivate && slices.ContainsFunc(k.Spans, func(s scene.Period) bool { return during(s, o.to) })
	})
}

// channels gives the IDs of the open channels, standing or not, that the range saw.
func (o oracle) channels() map[string]scene.Channel {
	found := map[string]scene.Channel{}
	for _, g := range o.plan.Groups {
		if g.MOCH && among(o.Groups, groupID(g.ID)) && slices.ContainsFunc(g.Cells, o.hasCell) {
			found[fmt.Sprint("MOCH ", g.Channel)] = scene.Channel{Type: scene.TypeMOCH, ID: g.Channel, Group: g.ID}
		}
	}
	for _, k := range o.calls() {
		if !slices.ContainsFunc(k.Spans, o.overlaps) {
			continue
		}
		switch k.Type {
		case scene.TypeECH:
			found["ECH "+k.Origin.Name] = k.Channel
		case scene.TypeCrisis, scene.TypeBroadcast:
			found[fmt.Sprint("MOCH ", k.ID)] = k.Channel
		}
	}
	return found
}

// lastPosition is nil for a unit that reported none by the end of the range.
func (o oracle) lastPosition(u *scene.Unit) (last *scene.Position) {
	for i, p := range o.Truth.Positions {
		if p.Unit.ID == u.ID && !p.At.After(o.to) && (last == nil || p.At.After(last.At)) {
			last = &o.Truth.Positions[i]
		}
	}
	return last
}

// degrees allows for the resolution of a position on the air.
func degrees(v float64) between { return between{v - 1e-4, v + 1e-4} }
