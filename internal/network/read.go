package network

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/cchmon/cchmon/events"
)

// View returns the state now. It shares no memory with the fold.
func (f *Fold) View() View {
	v := View{
		At: f.Now(), OverLimit: f.overLimit, Sources: f.Sources(), Cells: f.Cells(),
		Emergencies: slices.DeleteFunc(f.Emergencies(), func(em Emergency) bool { return !em.Ended.IsZero() }),
		Units:       make([]Unit, 0, len(f.units.byKey)),
	}
	v.Simulated = slices.ContainsFunc(v.Sources, func(s Source) bool { return s.Simulated })
	v.UnwatchedNeighbours = f.unwatchedNeighbours(v.Cells)
	byName := func(a, b *unit) int { return compareNames(a.key.network, a.key.unit, b.key.network, b.key.unit) }
	for _, u := range slices.SortedFunc(maps.Values(f.units.byKey), byName) {
		v.Units = append(v.Units, u.view())
	}
	return v
}

// Emergencies returns the open ones and those that ended within [EndedMemory],
// oldest first.
func (f *Fold) Emergencies() []Emergency {
	list := make([]Emergency, 0, len(f.emergencies))
	for _, em := range inOrder(f.emergencies) {
		list = append(list, em.view())
	}
	slices.SortStableFunc(list, func(a, b Emergency) int { return a.Opened.Compare(b.Opened) })
	return list
}

// Sources returns that part of the view.
func (f *Fold) Sources() []Source {
	list := make([]Source, 0, len(f.sources))
	for _, s := range f.sources {
		list = append(list, s.view(f.now))
	}
	slices.SortFunc(list, func(a, b Source) int { return cmp.Compare(a.Source, b.Source) })
	return list
}

// Cells returns that part of the view.
func (f *Fold) Cells() []Cell {
	list := make([]Cell, 0, len(f.cells))
	for _, c := range f.cells {
		if c.key.cell != "" {
			list = append(list, c.view(f.now))
		}
	}
	slices.SortFunc(list, func(a, b Cell) int { return compareNames(a.Network, a.Cell, b.Network, b.Cell) })
	return list
}

// callsIn returns each call that is on the air in any of the cells, once.
func callsIn(cells []*cell) (calls []*call) {
	seen := map[*call]bool{}
	for _, c := range cells {
		for _, sp := range c.active {
			if !seen[sp.call] {
				seen[sp.call], calls = true, append(calls, sp.call)
			}
		}
	}
	return calls
}

func (s *source) view(now instant) Source {
	return Source{
		Source: s.name, Protocol: s.protocol, Collector: s.health.Collector, Network: s.network, Cell: s.cell,
		Link: s.linkState(), LinkSince: s.linkPeriod.start.time(), LinkReason: s.linkPeriod.cause,
		Registration: s.registration, RegistrationSince: s.registrationSince.time(), RegistrationReason: s.registrationReason,
		LastHeard: s.lastHeard.time(), Reception: s.quality(), Alarm: s.alarmAt(now),
		Backlog: s.health.Backlog, JournalUsed: s.health.JournalUsed,
		ClockSuspect: s.clockSuspect, ClockReason: s.clockReason, ClockAt: s.clockAt.time(),
		Imported: s.imported, Simulated: s.simulated,
	}
}

func (c *cell) view(now instant) Cell {
	v := Cell{
		Network: c.key.network, Cell: c.key.cell, Watched: c.watched(), Since: c.watch.start.time(),
		Mode: c.mode, ModeSince: c.modeSince.time(), Congestion: c.congestion.at(now),
		Sources: []string{}, MOCHs: make([]Channel, 0, len(c.channels)), ECHs: []Channel{}, Active: []Activation{},
		Coverages: copied(c.coverages), Talkgroups: copied(c.talkgroups), Neighbours: copied(c.neighbours),
	}
	for _, s := range c.sources {
		v.Sources = withName(v.Sources, s.name)
		v.improve(s.quality())
	}
	for _, ch := range c.channels {
		list := &v.MOCHs
		if ch.name.ech {
			list = &v.ECHs
		}
		*list = append(*list, Channel{
			ID: ch.name.id, Type: ch.kind, Cell: ch.name.cell, Group: ch.group, Priority: ch.priority,
			Members: append([]string(nil), ch.members...), Since: ch.start.time(), Unconfirmed: !ch.confirmed,
		})
	}
	for _, sp := range c.active {
		k := sp.call
		v.Active = append(v.Active, Activation{
			Call: k.id.String(), CallType: k.callType, Channel: k.channel, Group: k.group, Origin: k.origin,
			Encryption: k.encryption, Since: sp.start.time(), Talker: sp.talker, Unconfirmed: sp.blindAt != 0,
		})
	}
	slices.SortFunc(v.MOCHs, func(a, b Channel) int { return cmp.Compare(a.ID, b.ID) })
	slices.SortFunc(v.ECHs, func(a, b Channel) int { return cmp.Compare(a.Cell, b.Cell) })
	slices.SortStableFunc(v.Coverages, func(a, b Coverage) int { return cmp.Compare(a.ID, b.ID) })
	slices.SortStableFunc(v.Talkgroups, func(a, b Talkgroup) int { return compareNames("", a.Group, "", b.Group) })
	return v
}

func (f *Fold) unwatchedNeighbours(cells []Cell) []Neighbour {
	namedBy := map[cellKey][]string{}
	for i := range cells {
		for _, name := range cells[i].Neighbours {
			if key := (cellKey{network: cells[i].Network, cell: name}); f.cells[key] == nil || !f.cells[key].watched() {
				namedBy[key] = append(namedBy[key], cells[i].Cell)
			}
		}
	}
	list := make([]Neighbour, 0, len(namedBy))
	for key, of := range namedBy {
		list = append(list, Neighbour{Network: key.network, Cell: key.cell, Of: of})
	}
	slices.SortFunc(list, func(a, b Neighbour) int { return compareNames(a.Network, a.Cell, b.Network, b.Cell) })
	return list
}

// compareNames sorts by network, and then shorter names first, which puts cell
// 1-2-9 before 1-2-10.
func compareNames(networkA, a, networkB, b string) int {
	if networkA != networkB {
		return strings.Compare(networkA, networkB)
	}
	return cmp.Or(len(a)-len(b), strings.Compare(a, b))
}

// copied is [slices.Clone] that never gives nil, which JSON would show as null.
func copied[T any](list []T) []T { return append(make([]T, 0, len(list)), list...) }

// position returns the last known position of a unit.
func (f *Fold) position(key unitKey) (events.Position, instant) {
	if u := f.units.byKey[key]; u != nil {
		return u.position, u.positionAt
	}
	return events.Position{}, 0
}
