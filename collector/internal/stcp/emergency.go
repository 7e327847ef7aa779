package stcp

import (
	"github.com/cchmon/cchmon/events"
	wire "github.com/cchmon/cchmon/internal/wire/stcp"
	"github.com/cchmon/cchmon/internal/wire/tsdu"
)

// statusCallFailed is STATUS_DISPATCHER_CALL_FAILURE_IND. The standard's table
// of status codes is not published, so they are taken to be the air interface's.
const statusCallFailed = 0xD9

func (t *translator) emergency(p *wire.EmergencyNotification) events.Event {
	e := events.Event{
		Kind: events.KindEmergency, Signal: events.SignalNotification, CallType: events.CallECH, Unit: p.Address.String(),
	}
	if e.Origin = t.nameOf(p.Cell); e.Origin == "" {
		e.Details = details(p, "rsw_identifier", "bs_identifier")
	}
	return e
}

func crisis(p *wire.CrisisNotification) events.Event {
	return events.Event{
		Kind: events.KindEmergency, Signal: events.SignalCrisis, CallType: events.CallCrisis, Unit: p.Address.String(),
		Channel: int(p.MOCH), Entries: groupEntries(p.OGs, ""), Details: details(p, "organization"),
	}
}

// status also gives an emergency for an emergency code, and for a call to a
// dispatcher that failed at emergency priority.
func (t *translator) status(p *wire.StatusInd) []events.Event {
	code := tsdu.StatusCode(p.Code)
	e := events.Event{Kind: events.KindStatus, Unit: p.Sender.String(), Status: new(int(code)), Reason: code.Name()}
	if code == statusCallFailed {
		e.Peer, e.Priority = unit(p.Called), int(p.Priority)
	} else {
		e.Origin = t.nameOf(p.Cell)
	}
	danger := e
	danger.Kind, danger.Signal = events.KindEmergency, events.SignalStatus
	if p.Info != 0 {
		e.Details = details(p, "status_info")
	}
	if code.Emergency() || e.Priority == int(wire.EmergencyPriority) {
		return []events.Event{e, danger}
	}
	return t.one(e)
}

// salvage gives what a broken PDU still shows for certain. An emergency needs its
// whole address: a part would page as a second unit beside the one that repeats.
func (t *translator) salvage(r received) []events.Event {
	switch p := r.pdu.(type) {
	case *wire.Init:
		return t.one(t.reset(p))
	case *wire.MOCHPerST:
		t.mochs.lost(p.Segment)
	case *wire.CrisisNotification:
		if p.Address != (wire.Address{}) {
			return t.one(crisis(p))
		}
	case *wire.StatusInd:
		if p.Sender != (wire.Address{}) {
			return t.status(p)[1:]
		}
	}
	return nil
}
