package network

import (
	"cmp"
	"time"

	"github.com/cchmon/cchmon/events"
)

type unitKey struct{ network, unit string }

type unit struct {
	key                             unitKey
	cell                            string
	status                          int
	position                        events.Position
	lastHeard, statusAt, positionAt instant
	older, newer                    *unit
}

// unitTable keeps units in the order in which they were last heard.
type unitTable struct {
	byKey          map[unitKey]*unit
	oldest, newest *unit
}

func (t *unitTable) push(u *unit) {
	t.byKey[u.key] = u
	if u.older, u.newer = t.newest, nil; t.newest != nil {
		t.newest.newer = u
	} else {
		t.oldest = u
	}
	t.newest = u
}

func (t *unitTable) unlink(u *unit) {
	if u.older != nil {
		u.older.newer = u.newer
	} else {
		t.oldest = u.newer
	}
	if u.newer != nil {
		u.newer.older = u.older
	} else {
		t.newest = u.older
	}
}

func (t *unitTable) forget(now instant) {
	for u := t.oldest; u != nil && (len(t.byKey) > MaxUnits || u.lastHeard.plus(UnitMemory) <= now); u = t.oldest {
		t.unlink(u)
		delete(t.byKey, u.key)
	}
}

// noteUnit takes what an event says of the unit that acts in it.
func (f *Fold) noteUnit(e *events.Event) {
	if e.Unit == "" {
		return
	}
	cell := e.Origin
	switch e.Kind {
	case events.KindStatus, events.KindEmergency, events.KindPosition, events.KindMessage:
	case events.KindTalker, events.KindCall, events.KindActivation:
		cell = "" // Origin is a channel's cell, and the unit may be in any other
	case events.KindUnitRegistration:
		if e.State != events.StateRegistered {
			return
		}
		cell = cmp.Or(cell, e.Cell)
	default:
		return
	}
	key := unitKey{e.Network, e.Unit}
	u := f.units.byKey[key]
	if u == nil {
		u = &unit{key: key}
	} else {
		f.units.unlink(u)
	}
	f.units.push(u)
	if u.lastHeard, u.cell = f.now, cmp.Or(cell, u.cell); u.cell == "" && !isTetrapol(e.Protocol) {
		u.cell = e.Cell // TETRA never says more than where it was heard
	}
	if e.Kind == events.KindStatus && e.Status != nil {
		u.status, u.statusAt = *e.Status, f.now
	}
	// A late position keeps its own time, so that it is not taken for a fresh one.
	if at := instantOf(e.Time); e.Position != nil && at >= u.positionAt {
		u.position, u.positionAt = *e.Position, at
		if em := f.byUnit[key]; em != nil {
			em.locate(u.position, at)
		}
	}
}

// Position returns the last position of a unit and its time, or nil.
func (f *Fold) Position(network, unit string) (*events.Position, time.Time) {
	position, at := f.position(unitKey{network, unit})
	if at == 0 {
		return nil, time.Time{}
	}
	return &position, at.time()
}

func (u *unit) view() Unit {
	v := Unit{Network: u.key.network, Unit: u.key.unit, Cell: u.cell, LastHeard: u.lastHeard.time()}
	if u.statusAt != 0 {
		v.Status, v.StatusAt = new(u.status), u.statusAt.time()
	}
	if u.positionAt != 0 {
		v.Position, v.PositionAt = new(u.position), u.positionAt.time()
	}
	return v
}
