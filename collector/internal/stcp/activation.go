package stcp

import (
	"cmp"

	"github.com/cchmon/cchmon/events"
	wire "github.com/cchmon/cchmon/internal/wire/stcp"
)

var encryptions = map[wire.EncryptionState]string{
	wire.ClearSpeech: events.EncryptionClear, wire.NetworkEncryption: events.EncryptionNetwork,
	wire.ManualEncryption: events.EncryptionManual,
}

// activation does not go by Call_type alone, because the value for a talkgroup
// is not published. Its OG shows one (clause 4.7.1).
func (t *translator) activation(p *wire.Activation) events.Event {
	e := events.Event{Kind: events.KindActivation, Channel: int(p.Channel)}
	switch {
	case p.Application == wire.ECHSAP || p.CallType == wire.ECHType:
		e.CallType, e.Channel, e.Origin = events.CallECH, 0, t.nameOf(p.Cell)
	case p.OG != wire.AllOG:
		e.CallType, e.Group = events.CallGroup, group(p.OG)
	case p.CallType == wire.BroadcastType || p.Info == wire.ActivationStart && p.Mode == wire.BroadcastActivation:
		e.CallType = events.CallBroadcast
	default:
		e.CallType = cmp.Or(t.mochTypes[p.Channel], events.CallMOCH)
	}
	switch p.Info {
	case wire.ActivationStart:
		e.State, e.Encryption = events.StateStart, encryptions[p.Encryption]
	case wire.ActivationEnd:
		e.State = events.StateEnd
	default:
		e.State, e.Reason = events.StateFailed, p.Info.String()
	}
	return e
}

// ownActivation is one that the terminal takes part in, so its speech is heard.
func (t *translator) ownActivation(p *wire.ActivationInd) events.Event {
	e := t.activation(&p.Activation)
	switch e.Call = callName(p.Reference); e.State {
	case events.StateStart:
		t.listening = events.Event{Call: e.Call, CallType: e.CallType, Channel: e.Channel, Group: e.Group, Origin: e.Origin}
	case events.StateEnd:
		t.listening = events.Event{}
	}
	return e
}
