package tnp1

import (
	"time"

	"github.com/cchmon/cchmon/collector/internal/tetra"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/wire/ssdl"
	wire "github.com/cchmon/cchmon/internal/wire/tnp1"
)

// translator holds what is known of one radio. A datagram is first screened,
// which takes out what only auditors may see, and the rest is then translated.
type translator struct {
	codec    *wire.Codec
	settings tetra.Settings
	radio    *tetra.Translator
	auditor  auditor

	own tetra.Address
	// la is the last location area that the radio named, or else the setting.
	la *int
	// listed are the groups that the radio has, and attached, unless nil, those
	// that it is known to be attached to.
	listed, attached []tetra.Group
	moreIdentities   bool
	// dialled is the overheard set-up whose call has no handle yet.
	dialled *tetra.Call
	// copied holds the services that the radio was seen to pass on.
	copied map[profile]bool
}

func newTranslator(codec *wire.Codec, listening *ssdl.Codec, settings tetra.Settings) *translator {
	return &translator{
		codec: codec, settings: settings, radio: tetra.New(settings),
		auditor: auditor{codec: listening, calls: map[int]callMark{}},
		copied:  map[profile]bool{},
	}
}

// translate gives the ordinary events of a message that is not hidden.
func (t *translator) translate(now time.Time, m *message) []events.Event {
	var evs []events.Event
	switch {
	case m.Name == "":
		evs = t.radio.Undecodable(m.fault)
	case m.Request:
		evs = t.overheard(now, m)
	case m.Type.Group() == wire.GroupCC:
		evs = t.call(now, m)
	case m.Type.Group() == wire.GroupSDS:
		evs = t.shortData(now, m)
	case !m.Whole:
		evs = t.radio.Undecodable(m.fault)
	case m.Type.Group() == wire.GroupMM:
		evs = t.mobility(m)
	default:
		evs = t.application(m)
	}
	return tetra.WithRaw(evs, m.Name, m.public, m.redacted && m.public != nil)
}

// overheard translates what another computer sent to the radio.
func (t *translator) overheard(now time.Time, m *message) []events.Event {
	if !m.Whole {
		return t.radio.Undecodable(m.fault)
	}
	e := t.radio.Event(events.KindCommand)
	e.State = events.StateOverheard
	evs := []events.Event{e}
	if m.Type == wire.SetupReq {
		call := describeCall(m.Fields)
		call.To = endpoint(m.Fields, wire.Called)
		t.dialled = &call
	}
	if d, _, ok := dataOf(m); ok {
		d.From, d.To = t.own, endpoint(m.Fields, wire.Called)
		evs = append(evs, t.radio.Data(now, d)...)
	}
	return evs
}

// other records a PDU with its numbers and texts as details.
func (t *translator) other(m *message) []events.Event {
	evs := t.radio.Other()
	describe(&evs[0], "", m.plain())
	return evs
}

func (t *translator) reset(reason string) []events.Event {
	t.attached, t.dialled = nil, nil
	clear(t.copied)
	return t.radio.Reset(reason)
}

// routing warns while emergencies may not reach the computer. The standard does
// not say whether a radio passes on a service that it controls itself.
func (t *translator) routing(p profile, passed bool) []events.Event {
	switch p {
	case callProfile:
		return t.radio.Routing("call", passed)
	case statusProfile:
		return t.radio.Routing("status", passed)
	}
	return nil
}

// passedOn notes that an indication of a service has come.
func (t *translator) passedOn(p profile) []events.Event {
	t.copied[p] = true
	return t.routing(p, true)
}
