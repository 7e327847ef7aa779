package air

import (
	"fmt"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/wire/tsdu"
)

// Nothing here passes the filter of repeats: every indication gives an event.

func (m *monitor) emergency(n *tsdu.EmergencyNotification) []events.Event {
	return one(events.Event{
		Kind: events.KindEmergency, Signal: events.SignalNotification, CallType: events.CallECH,
		Unit: string(n.CallingAdr), Origin: m.cell.nameOf(n.CellID),
	})
}

func crisis(n *tsdu.CrisisNotification) []events.Event {
	return one(events.Event{
		Kind: events.KindEmergency, Signal: events.SignalCrisis, CallType: events.CallCrisis,
		Unit: string(n.CallingAdr), Channel: n.CoverageID, Entries: groupEntries(n.GroupIDs),
		Details: details("organisation", n.Organisation),
	})
}

func (m *monitor) dataStatus(s *tsdu.DataDownStatus) []events.Event {
	return status(s.Status, events.Event{Unit: string(s.RTID), Origin: m.cell.nameOf(s.CellID)})
}

// extendedStatus reports a call that failed. At emergency priority, its caller is in danger.
func extendedStatus(s *tsdu.ExtendedStatus) []events.Event {
	e := events.Event{Unit: string(s.CallingAdr), Peer: string(s.CalledAdr), Priority: s.CallPriority}
	evs := status(s.Status, e)
	if s.CallPriority == tsdu.PriorityEmergency && !s.RTStatusCode.Emergency() {
		e.Kind, e.Signal, e.Status, e.Reason = events.KindEmergency, events.SignalStatus, evs[0].Status, evs[0].Reason
		evs = append(evs, e)
	}
	return evs
}

func status(s tsdu.Status, e events.Event) []events.Event {
	e.Kind, e.Status, e.Reason = events.KindStatus, new(int(s.RTStatusCode)), s.RTStatusCode.Name()
	danger := e
	danger.Kind, danger.Signal = events.KindEmergency, events.SignalStatus
	e.Details = details("rt_status_info", s.RTStatusInfo)
	if s.RTStatusCode.Emergency() {
		return []events.Event{e, danger}
	}
	return one(e)
}

// emergencyAnswer is the network's answer to a unit's emergency request, which
// names the unit only by its TTI. An acceptance is followed by a notification
// with the address, so one to an unknown unit would only double that emergency.
// After a refusal nothing follows.
func (m *monitor) emergencyAnswer(p *pdu, refusal *tsdu.Outcome) []events.Event {
	e := events.Event{Kind: events.KindEmergency, Signal: events.SignalNotification, Origin: m.cell.name}
	e.Unit = m.unitOf(&e, p.tti, p.at)
	switch {
	case refusal != nil:
		e.Reason = refusal.Cause.String()
		if e.Unit == "" && p.tti != unknown {
			e.Unit = fmt.Sprintf("0x%04x", p.tti)
		}
	case e.Unit == "":
		e = events.Event{Kind: events.KindOther, Details: e.Details}
	}
	return one(e)
}

// salvage gives the emergency that a TSDU shows although it is cut short. Two
// octets show none: they may be a D_TTI_ASSIGNMENT, which has no codop.
func (m *monitor) salvage(p *pdu) []events.Event {
	if len(p.data) <= 2 {
		return nil
	}
	var evs []events.Event
	switch msg := p.message.(type) {
	case *tsdu.EmergencyNotification:
		return m.emergency(msg)
	case *tsdu.CrisisNotification:
		return crisis(msg)
	case *tsdu.DataDownStatus:
		evs = m.dataStatus(msg)
	case *tsdu.ExtendedStatus:
		evs = extendedStatus(msg)
	}
	return evs[min(1, len(evs)):]
}
