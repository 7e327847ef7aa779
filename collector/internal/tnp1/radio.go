package tnp1

import (
	"slices"

	"github.com/cchmon/cchmon/collector/internal/tetra"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/wire/table"
	wire "github.com/cchmon/cchmon/internal/wire/tnp1"
)

// selectedUsage is the class of usage, 5, that is taken to mark the selected group.
const selectedUsage = 4

func (t *translator) mobility(m *message) []events.Event {
	f := m.Fields
	switch m.Type {
	case wire.RegistrationInd, wire.RegistrationCon:
		if f.Int(wire.RegistrationStatus) != 0 {
			return t.radio.Registration(tetra.Registration{Reason: f.Get(wire.RejectCause).String()})
		}
		t.la = new(f.Int(wire.LA))
		evs := t.radio.Registration(tetra.Registration{Registered: true, LA: t.la, MNI: mni(f)})
		if len(f.Get(wire.GroupsDownlink).Items) > 0 || f.Int(wire.AttachDetachMode) == 1 {
			evs = append(evs, t.attach(f)...)
		}
		return append(evs, t.cellKnown()...)
	case wire.ServiceInd, wire.MMStatusInd:
		r := tetra.Registration{Registered: f.Int(wire.ServiceStatus) == 0, Reason: f.Get(wire.ServiceStatus).String(), LA: t.la}
		if disabled := f.Get(wire.EnableDisableStatus); disabled.Value != 0 {
			r.Registered, r.Reason = false, disabled.String()
		}
		evs := t.radio.Registration(r)
		if r.Registered {
			evs = append(evs, t.cellKnown()...)
		}
		return evs
	case wire.DisablingInd, wire.EnablingInd:
		disabled := f.Int(wire.SubscriptionStatus)+f.Int(wire.EquipmentStatus) != 0
		return append(t.other(m), t.radio.Fault("radio_disabled", disabled)...)
	case wire.AttachDetachInd:
		return t.attach(f)
	case wire.AttachDetachCon:
		if f.Int(wire.AttachRequestStatus) <= 1 {
			return t.attach(f)
		}
	}
	return t.other(m)
}

// cellKnown warns while the radio is in service in a cell that it has not named:
// TNP1 has no query for the location area.
func (t *translator) cellKnown() []events.Event {
	return t.radio.Fault("cell_unknown", t.la == nil)
}

// attach applies attachments and detachments, and gives the whole list.
func (t *translator) attach(f table.Fields) []events.Event {
	if f.Int(wire.AttachDetachMode) == 1 || t.attached == nil {
		t.attached = []tetra.Group{}
	}
	for _, item := range f.Get(wire.GroupsDownlink).Items {
		g := group(item, tetra.GroupScanned)
		t.attached = slices.DeleteFunc(t.attached, func(old tetra.Group) bool { return old.ID == g.ID })
		if item.Int(wire.ClassOfUsage) == selectedUsage {
			g.Type = tetra.GroupSelected
		}
		if item.Int(wire.AttachDetachType) == 0 && g.ID != "" && len(t.attached) <= tetra.MaxGroups {
			t.attached = append(t.attached, g)
		}
	}
	return t.radio.Groups(t.attached)
}

func group(item table.Fields, kind string) tetra.Group {
	return tetra.Group{Address: tetra.Address{ID: item.Get(wire.GSSI).String(), MNI: mni(item)}, Type: kind}
}

func (t *translator) application(m *message) []events.Event {
	f := m.Fields
	if p, ours, ok := reportedProfile(&m.PDU); ok {
		return append(t.other(m), t.routing(p, ours || t.copied[p])...)
	}
	switch m.Type {
	case wire.IdentitiesResp:
		return t.identities(f)
	case wire.SysinfoResp:
		if t.la != nil {
			return t.radio.Broadcast(*t.la, f.Int(wire.BSServiceDetails))
		}
	case wire.StateResp:
		evs := t.radio.Signal(dbm(f.Int(wire.FieldStrength)))
		for _, e := range []*table.Element{wire.BitErrorRatio, wire.BatteryCharge} {
			tetra.Detail(&evs[0], e.Name, f.Get(e).String())
		}
		if hot, ok := f.Find(wire.OverTemperature); ok {
			evs = append(evs, t.radio.Fault("over_temperature", hot.Value == 1)...)
		}
		return evs
	}
	return t.other(m)
}

// dbm reads table 164, and gives 0 for no reading.
func dbm(fieldStrength int) int {
	if fieldStrength < 1 || fieldStrength > 67 {
		return 0
	}
	return fieldStrength - 116
}

// identities gives the radio's groups only while it has not said which are
// attached, as TNP1 has no query for that either.
func (t *translator) identities(f table.Fields) []events.Event {
	t.own = tetra.Address{ID: f.Get(wire.SSI).String(), MNI: mni(f)}
	evs := t.radio.Identity(t.own)
	if !t.moreIdentities {
		t.listed = nil
	}
	for _, list := range []struct {
		*table.Element
		kind string
	}{{wire.StaticGroups, "static"}, {wire.DynamicGroups, "dynamic"}} {
		for _, item := range f.Get(list.Element).Items {
			if len(t.listed) <= tetra.MaxGroups {
				t.listed = append(t.listed, group(item, list.kind))
			}
		}
	}
	if t.moreIdentities = f.Int(wire.MoreInformation) == 1; !t.moreIdentities && t.attached == nil {
		evs = append(evs, t.radio.Groups(t.listed)...)
	}
	return evs
}

func (t *translator) isGroup(id string) bool {
	return slices.ContainsFunc(slices.Concat(t.attached, t.listed), func(g tetra.Group) bool { return g.ID == id })
}
