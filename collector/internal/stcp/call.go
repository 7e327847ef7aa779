package stcp

import (
	"cmp"
	"strconv"

	"github.com/cchmon/cchmon/events"
	wire "github.com/cchmon/cchmon/internal/wire/stcp"
)

// directCall names a call in direct mode, which has no reference.
const directCall = "direct"

func callName(reference uint8) string { return strconv.Itoa(int(reference)) }

var callTypes = map[wire.CallType]string{
	wire.PrivateCallType: events.CallPrivate, wire.PABXCallType: events.CallPABX, wire.MOCHType: events.CallMOCH,
	wire.ECHType: events.CallECH, wire.BroadcastType: events.CallBroadcast,
}

// call gives the events of a call that the terminal itself is in, or nil for
// any other PDU.
func (t *translator) call(pdu wire.PDU) []events.Event {
	switch p := pdu.(type) {
	case *wire.IncomingSetup:
		return t.incoming(p.Reference, p.CallType, p.Address, p.Priority)
	case *wire.CallSwitch:
		return t.incoming(p.Reference, p.CallType, p.Address, p.Priority)
	case *wire.TransferInd:
		e := t.begin(p.Reference, events.Event{
			CallType: privateType(p.CallType), Unit: t.self, Peer: unit(p.Address), Priority: int(p.Priority),
		})
		e.State, e.Encryption = events.StateTransferred, encryptions[p.Encryption]
		return t.one(e)
	case *wire.IncomingGroupCall:
		return t.one(t.begin(p.Reference, events.Event{
			CallType: events.CallGroup, Channel: int(p.Channel), Group: group(p.OG), Priority: int(p.Priority),
		}))
	case *wire.DefaultCallInd:
		return t.one(t.defaultCall(p))
	case *wire.Alerting:
		return t.one(t.step(p.Reference, events.StateAlerting))
	case *wire.Connect:
		return t.one(t.connect(p))
	case *wire.CallSuspend:
		return t.one(t.step(p.Reference, events.StateSuspended))
	case *wire.End:
		return t.one(t.end(p))
	case *wire.ReceiveDetection:
		started := p.Info == wire.ReceptionBegin || p.Info == wire.TalkingPartyIdentity
		e := t.talker(started)
		if p.Info == wire.TalkingPartyIdentity {
			e.Unit = unit(p.Address)
		}
		return t.one(e)
	case *wire.TransmitInd:
		e := t.talker(p.Info == wire.TransmissionBegin || p.Info == wire.DiscreetTransmissionBegin)
		e.Unit, e.Reason = t.self, p.Info.String()
		return t.one(e)
	}
	return t.direct(pdu)
}

func (t *translator) direct(pdu wire.PDU) []events.Event {
	e := events.Event{Kind: events.KindCall, Call: directCall, CallType: events.CallDirect, State: events.StateConnected}
	switch p := pdu.(type) {
	case *wire.DMConnect:
		e.Encryption = encryptions[p.Encryption]
	case *wire.DMCallStateInd:
		if p.State == wire.InactiveCall {
			e.State, t.listening = events.StateEnd, events.Event{}
			return t.one(e)
		}
	case *wire.DMDataInd:
		return t.one(events.Event{Kind: events.KindMessage, CallType: events.CallDirect})
	default:
		return nil
	}
	t.listening = events.Event{Call: e.Call, CallType: e.CallType}
	return t.one(e)
}

// privateType takes a type that is not published, as a dispatch position's, for private.
func privateType(callType wire.CallType) string {
	if callType == wire.PABXCallType {
		return events.CallPABX
	}
	return events.CallPrivate
}

func (t *translator) incoming(reference uint8, callType wire.CallType, caller wire.Address, priority wire.CallPriority) []events.Event {
	e := t.begin(reference, events.Event{CallType: privateType(callType), Unit: unit(caller), Peer: t.self, Priority: int(priority)})
	if priority != wire.EmergencyPriority {
		return t.one(e)
	}
	danger := e
	danger.Kind, danger.State, danger.Signal, danger.Unit = events.KindEmergency, "", events.SignalCall, caller.String()
	return []events.Event{e, danger}
}

func (t *translator) defaultCall(p *wire.DefaultCallInd) events.Event {
	e := events.Event{CallType: cmp.Or(callTypes[p.CallType], events.CallGroup), Priority: int(p.Priority)}
	if p.CallType == wire.ECHType {
		e.Origin = t.nameOf(p.Cell)
	} else if len(p.OGs) == 1 {
		e.Channel, e.Group = int(p.Channels[0]), group(p.OGs[0])
	}
	e = t.begin(p.Reference, e)
	e.Details = details(p, "call_type", "call_types", "moch_cov_identifiers", "og_identifiers")
	return e
}

// begin remembers what a call is, because its later steps have only its reference.
func (t *translator) begin(reference uint8, call events.Event) events.Event {
	if t.calls == nil {
		t.calls = map[uint8]events.Event{}
	}
	t.calls[reference] = call
	return t.step(reference, events.StateSetup)
}

func (t *translator) step(reference uint8, state string) events.Event {
	e := t.calls[reference]
	e.Kind, e.State, e.Call = events.KindCall, state, callName(reference)
	return e
}

func (t *translator) connect(p *wire.Connect) events.Event {
	if _, known := t.calls[p.Reference]; !known { // another TCE made the call
		call := events.Event{CallType: events.CallPrivate, Unit: t.self}
		if p.PABX.True() {
			call.CallType = events.CallPABX
		} else if p.MultiActivation.True() {
			call = events.Event{CallType: events.CallGroup}
		}
		t.begin(p.Reference, call)
	}
	e := t.step(p.Reference, events.StateConnected)
	e.Encryption, e.Priority = encryptions[p.Encryption], int(p.Priority)
	if t.listening.Call != e.Call {
		t.listening = events.Event{Call: e.Call, CallType: e.CallType, Channel: e.Channel, Group: e.Group, Origin: e.Origin}
	}
	return e
}

func (t *translator) end(p *wire.End) events.Event {
	e := t.step(p.Reference, events.StateEnd)
	e.Reason, e.Details = p.Cause.String(), details(p, "cause_type", "cause", "family_cause")
	if p.CauseType != wire.ProtocolCause { // the causes of applications are not published
		e.Reason, e.Details["cause"] = p.Family.String(), strconv.Itoa(int(p.Cause))
	}
	if delete(t.calls, p.Reference); t.listening.Call == e.Call {
		t.listening = events.Event{}
	}
	return e
}

func (t *translator) talker(started bool) events.Event {
	e := t.listening
	if e.Kind, e.State = events.KindTalker, events.StateEnd; started {
		e.State = events.StateStart
	}
	return e
}
