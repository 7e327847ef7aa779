package stcp

import (
	"bytes"
	"cmp"
	"encoding/json"
	"slices"
	"strconv"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/events"
	wire "github.com/cchmon/cchmon/internal/wire/stcp"
)

// translator turns PDUs into events, and knows what a PDU leaves unsaid.
type translator struct {
	codec wire.Codec
	place
	terminal
	// single spares most PDUs an allocation.
	single [1]events.Event
}

// terminal is what a terminal forgets when it starts.
type terminal struct {
	// self is its own address.
	self       string
	registered wire.RegistrationState
	mochs      segments
	// mochTypes tells the crisis and broadcast channels of the last whole list.
	mochTypes map[uint8]string
	// ogs and talkgroups are the two halves of its group list.
	ogs, talkgroups []events.Entry
	// calls holds the type and parties of each call, by reference.
	calls map[uint8]events.Event
	// listening names the communication whose speech it hears.
	listening events.Event
}

func newTranslator(s settings) *translator { return &translator{codec: s.codec, place: s.assumed} }

// received is a PDU that has been decoded as far as it can be.
type received struct {
	raw      []byte
	redacted bool
	codop    wire.Codop
	pdu      wire.PDU
	err      error
}

// read blanks before it decodes, so that no key exists beyond this point.
func (t *translator) read(data []byte) received {
	r := received{raw: bytes.Clone(data)}
	r.codop, _ = wire.CodopOf(data)
	r.redacted = wire.Blank(r.raw)
	if r.pdu, r.err = t.codec.Decode(r.raw); r.pdu == nil {
		r.redacted = wire.BlankAnywhere(r.raw)
	}
	return r
}

func (r received) describe() protocol.PDU {
	p := protocol.PDU{Name: r.codop.Name(), Fields: wire.Fields{}}
	if r.err != nil {
		p.Error = r.err.Error()
	} else {
		p.Fields = wire.FieldsOf(r.pdu)
	}
	return p
}

// translate gives at least one event. The list is valid until it is called again.
func (t *translator) translate(r received) []events.Event {
	var evs []events.Event
	switch {
	case r.err != nil:
		evs = append([]events.Event{{Kind: events.KindUndecodable, Reason: r.err.Error()}}, t.salvage(r)...)
	case r.codop.FromTCE():
		evs = t.one(events.Event{Kind: events.KindCommand, State: events.StateOverheard, Details: details(r.pdu)})
	default:
		evs = t.meaning(r.pdu)
	}
	for i := range evs {
		e := &evs[i]
		e.Cell, e.PDU, e.Raw, e.Redacted = cmp.Or(e.Cell, t.cell), r.codop.Name(), r.raw, r.redacted
	}
	return evs
}

// broken gives the event for octets that hold no PDU.
func (t *translator) broken(octets []byte, reason string) events.Event {
	e := events.Event{Kind: events.KindUndecodable, Cell: t.cell, Reason: reason, Raw: bytes.Clone(octets)}
	e.Redacted = wire.BlankAnywhere(e.Raw)
	t.mochs.maybeLost(octets)
	return e
}

func (t *translator) meaning(pdu wire.PDU) []events.Event {
	switch p := pdu.(type) {
	case *wire.CellActivationInd:
		return t.one(t.activation(&p.Activation))
	case *wire.ActivationInd:
		return t.one(t.ownActivation(p))
	case *wire.EmergencyNotification:
		return t.one(t.emergency(p))
	case *wire.CrisisNotification:
		return t.one(crisis(p))
	case *wire.StatusInd:
		return t.status(p)
	case *wire.BroadcastCallNotification:
		return t.one(events.Event{Kind: events.KindBroadcast, CallType: events.CallBroadcast, Entries: groupEntries(p.OGs, "")})
	case *wire.Init:
		return t.one(t.reset(p))
	case *wire.RegistrationState:
		return t.one(t.registration(p))
	case *wire.AlarmInd:
		return t.one(alarm(p))
	case *wire.RadioFieldInd:
		if 1 <= p.Level && p.Level <= 4 {
			return t.one(events.Event{Kind: events.KindFieldLevel, Level: int(p.Level)})
		}
	}
	if e, ok := t.list(pdu); ok {
		return t.one(e)
	}
	if evs := t.call(pdu); evs != nil {
		return evs
	}
	return t.one(events.Event{Kind: events.KindOther, Details: details(pdu)})
}

func (t *translator) reset(p *wire.Init) events.Event {
	t.cell, t.terminal = "", terminal{self: unit(p.Address)}
	return events.Event{Kind: events.KindReset, Reason: p.Origin.String(), Unit: t.self, Details: details(p,
		"interface_version", "software_version", "st_serial_number", "st_type", "number_of_traps", "number_of_alarms")}
}

// alarm calls fatal what leaves the terminal unavailable (clause 4.9.1).
func alarm(p *wire.AlarmInd) events.Event {
	e := events.Event{
		Kind: events.KindAlarm, State: events.StateWarning, Reason: cmp.Or(p.Cause.String(), p.Type.String()),
		Details: details(p, "alarm_type"),
	}
	switch {
	case p.Type == wire.FatalAlarm || p.Type == wire.OrdinaryAlarm || p.Type == wire.FatalProblem:
		e.State = events.StateFatal
	case p.Cause == wire.EnabledTraffic:
		e.State = events.StateCleared
	}
	return e
}

// one returns a list that is valid until the next PDU.
func (t *translator) one(e events.Event) []events.Event {
	t.single[0] = e
	return t.single[:]
}

func unit(a wire.Address) string {
	if !a.Significant() {
		return ""
	}
	return a.String()
}

func group(og wire.OG) string {
	if og == wire.AllOG {
		return ""
	}
	return strconv.Itoa(int(og))
}

// details gives the named elements of a PDU, or all of them.
func details(p wire.PDU, names ...string) map[string]string {
	all := map[string]string{}
	for _, f := range wire.FieldsOf(p) {
		text, ok := f.Value.(string)
		if !ok {
			encoded, _ := json.Marshal(f.Value) // numbers, and lists of numbers and text
			text = string(encoded)
		}
		if len(names) == 0 || slices.Contains(names, f.Name) {
			all[f.Name] = text
		}
	}
	if len(all) == 0 {
		return nil
	}
	return all
}
