package tetra

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/cchmon/cchmon/events"
)

// The longest lists that are kept.
const (
	MaxGroups     = 1024
	MaxNeighbours = 64
)

// serving is the cell on which the radio is camped.
type serving struct {
	mni      MNI
	la       *int
	fallback bool
	direct   bool
	// reason is why the radio is not registered.
	reason string
	// network and cell are as events have them. There is no cell while the
	// radio is not registered.
	network, cell string
}

// Registration is the radio's standing with the network.
type Registration struct {
	Registered bool
	// Reason says why it is not registered, in snake case.
	Reason string
	// LA is the location area. Nil, or a zero MNI, leaves the last one in place.
	LA  *int
	MNI MNI
}

// Registration translates a change of registration or of cell.
func (t *Translator) Registration(r Registration) []events.Event {
	t.serving.reason = ""
	if !r.Registered {
		t.serving.reason = cmp.Or(r.Reason, "not_registered")
	}
	t.serving.mni = cmp.Or(r.MNI, t.serving.mni)
	t.enter(r.LA)
	return t.announce()
}

// systemWideServices is the bit of the BS service details (clause 6.17.6) that a
// site clears when it is cut off from its switch.
const systemWideServices = 1 << 6

// Broadcast translates a cell's broadcast. Services are its 12 bits of BS
// service details.
func (t *Translator) Broadcast(la, services int) []events.Event {
	t.enter(&la)
	t.serving.fallback = services&systemWideServices == 0
	evs := t.announce()
	Detail(&evs[0], "bs_service", fmt.Sprintf("%03X", services))
	return evs
}

// DirectMode translates a change between trunked and direct mode, in which the
// radio hears no cell.
func (t *Translator) DirectMode(direct bool) []events.Event {
	if direct == t.serving.direct {
		return t.Other()
	}
	t.serving.direct = direct
	if !direct {
		t.serving.reason = cmp.Or(t.serving.reason, "searching")
	}
	return t.announce()
}

func (t *Translator) enter(la *int) {
	if la == nil {
		return
	}
	if t.serving.la != nil && *t.serving.la != *la {
		t.serving.fallback = false
	}
	t.serving.la = new(*la)
}

func (t *Translator) mni() MNI { return cmp.Or(t.serving.mni, t.own.MNI) }

// announce gives the registration event for the present state, and then moves
// the activations in progress if the cell has changed.
func (t *Translator) announce() []events.Event {
	s, mni := &t.serving, t.mni()
	if mni != (MNI{}) {
		s.network = mni.String()
	}
	reason := s.reason
	if s.direct {
		reason = "direct_mode"
	}
	s.cell = ""
	if reason == "" && s.la != nil {
		s.cell = t.cellName(*s.la)
	}
	e := t.Event(events.KindRegistration)
	switch {
	case reason != "":
		e.State, e.Reason = events.StateUnregistered, reason
	case s.fallback:
		e.State, e.Mode = events.StateRegistered, events.ModeRadioswitchDisconnected
	default:
		e.State, e.Mode = events.StateRegistered, events.ModeNormal
	}
	return append([]events.Event{e}, t.moveCalls()...)
}

// Identity translates the radio's own address. Its network stands in for that
// of the cell, which many radios give only when they roam.
func (t *Translator) Identity(own Address) []events.Event {
	before := t.mni()
	t.own = own
	var moved []events.Event
	if now := t.mni(); now != before && now != (MNI{}) {
		t.serving.network = now.String()
		if t.serving.cell != "" {
			moved = t.announce()
		}
	}
	e := t.Event(events.KindIdentity)
	e.Unit = t.name(&e, "unit", own)
	return append([]events.Event{e}, moved...)
}

// Values of [Group.Type].
const (
	GroupSelected = "selected"
	GroupScanned  = "scanned"
	GroupStatic   = "static"
	GroupDynamic  = "dynamic"
)

// Group is a group to which the radio is attached.
type Group struct {
	Address
	Type string
	// Priority is the scan priority.
	Priority int
}

// Groups translates the whole list of attached groups.
func (t *Translator) Groups(groups []Group) []events.Event {
	t.groups = slices.Clone(groups[:min(len(groups), MaxGroups)])
	return t.groupList(len(groups) - len(t.groups))
}

// ProgrammedGroups translates the whole list of the groups of one type that the
// radio holds, attached or not.
func (t *Translator) ProgrammedGroups(kind string, groups []Address) []events.Event {
	t.programmed = slices.DeleteFunc(t.programmed, func(g Group) bool { return g.Type == kind })
	kept := min(len(groups), MaxGroups-len(t.programmed))
	for _, a := range groups[:kept] {
		t.programmed = append(t.programmed, Group{Address: a, Type: kind})
	}
	return t.groupList(len(groups) - kept)
}

func (t *Translator) groupList(leftOut int) []events.Event {
	e := t.Event(events.KindGroupList)
	for _, g := range slices.Concat(t.groups, t.programmed) {
		e.Entries = append(e.Entries, events.Entry{Group: g.ID, Type: g.Type, Priority: g.Priority})
	}
	if leftOut > 0 {
		Detail(&e, "left_out", strconv.Itoa(leftOut))
	}
	return []events.Event{e}
}

// Neighbours translates the location areas that the radio hears.
func (t *Translator) Neighbours(las []int) []events.Event {
	e := t.Event(events.KindNeighbourList)
	for _, la := range las[:min(len(las), MaxNeighbours)] {
		if cell := t.cellName(la); cell != e.Cell {
			e.Entries = append(e.Entries, events.Entry{Cell: cell})
		}
	}
	return []events.Event{e}
}

func (t *Translator) cellName(la int) string { return fmt.Sprintf("%s-%d", t.mni(), la) }

// isGroup tells a group from a unit, which an address does not do: a radio
// receives only what is sent to itself or to one of its groups.
func (t *Translator) isGroup(a Address) bool {
	if a.ID == "" || a.External {
		return false
	}
	if t.own.ID != "" {
		return a.ID != t.own.ID
	}
	return slices.ContainsFunc(t.groups, func(g Group) bool { return g.ID == a.ID })
}

func (t *Translator) selectedGroup() Address {
	for _, g := range t.groups {
		if g.Type == GroupSelected {
			return g.Address
		}
	}
	return Address{}
}

// Signal translates the received level in dBm, where 0 is no reading.
func (t *Translator) Signal(dbm int) []events.Event {
	e := t.Event(events.KindFieldLevel)
	switch e.DBm = dbm; {
	case dbm == 0:
	case dbm < -110:
		e.Level = 1
	case dbm < -100:
		e.Level = 2
	case dbm <= -80:
		e.Level = 3
	default:
		e.Level = 4
	}
	return []events.Event{e}
}

// OwnPosition translates the radio's own position, which is nil without a fix.
func (t *Translator) OwnPosition(p *events.Position) []events.Event {
	e := t.Event(events.KindPosition)
	e.Unit, e.Redacted = t.own.ID, t.settings.Private
	if !t.settings.Private {
		e.Position = p
	}
	return []events.Event{e}
}
