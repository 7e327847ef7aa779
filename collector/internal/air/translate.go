package air

import (
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/wire/tsdu"
)

// translate gives a TSDU's events, or none for a repeat.
func (m *monitor) translate(p *pdu) []events.Event {
	switch msg := p.message.(type) {
	case *tsdu.SystemInfo:
		return m.systemInfo(p, msg)
	case *tsdu.GroupList:
		return m.groupList(p, msg)
	case *tsdu.GroupComposition:
		return m.ifChanged(p, msg.GroupID, func() []events.Event { return m.composition(msg) })
	case *tsdu.NeighbouringCell:
		return m.ifChanged(p, 0, func() []events.Event { return m.neighbours(msg) })
	case *tsdu.GroupMaster:
		return m.ifChanged(p, msg.ReferenceList.DC, other)
	case *tsdu.AdditionalParticipants:
		return m.ifChanged(p, msg.CoverageID, other)
	case *tsdu.ECCHDescription, *tsdu.DDCHDescription, *tsdu.TKGPrioList:
		return m.ifChanged(p, 0, other)

	case *tsdu.GroupActivation:
		return m.activate(p, m.groupCall(msg.GroupCall), msg.Grant)
	case *tsdu.ECHActivation:
		return m.activate(p, m.emergencyCall(msg.EmergencyCall), msg.Grant)
	case *tsdu.GroupOverloadID:
		return queued(m.groupCall(msg.GroupCall), msg.Organisation)
	case *tsdu.ECHOverloadID:
		return queued(m.emergencyCall(msg.EmergencyCall), msg.Organisation)
	case *tsdu.GroupReject:
		return rejected(m.groupCall(msg.GroupCall), msg.Cause)
	case *tsdu.ECHReject:
		return rejected(m.emergencyCall(msg.EmergencyCall), msg.Cause)
	case *tsdu.GroupPaging:
		e := m.groupCall(msg.GroupCall)
		e.Kind = events.KindOther
		return m.whileItLasts(p, e)

	case *tsdu.EmergencyNotification:
		return m.emergency(msg)
	case *tsdu.CrisisNotification:
		return crisis(msg)
	case *tsdu.BroadcastNotification:
		return one(events.Event{Kind: events.KindBroadcast, Entries: groupEntries(msg.GroupIDs)})
	case *tsdu.DataDownStatus:
		return m.dataStatus(msg)
	case *tsdu.ExtendedStatus:
		return extendedStatus(msg)

	case *tsdu.RegistrationAck:
		return m.unitRegistered(p, msg)
	case *tsdu.RegistrationNak:
		delete(m.terminals, p.tti)
		return one(events.Event{
			Kind: events.KindUnitRegistration, State: events.StateFailed, Unit: string(msg.HostAdr), Reason: msg.Cause.String(),
		})
	case *tsdu.ForcedRegistration:
		return m.unlessEcho(p, events.Event{Kind: events.KindUnitRegistration, State: events.StateForced, Unit: string(msg.CallingAdr)})

	case *tsdu.CallSetup:
		return one(m.incomingCall(p, msg.CallingAdr, msg.SubAddress))
	case *tsdu.CallSwitch:
		m.release(msg.ChannelID)
		return one(m.incomingCall(p, msg.CallingAdr, ""))
	case *tsdu.CallConnect:
		m.release(msg.ChannelID)
	}
	return m.translateByCodop(p)
}

// translateByCodop is for TSDUs that have no type of their own.
func (m *monitor) translateByCodop(p *pdu) []events.Event {
	outcome, _ := p.message.(*tsdu.Outcome)
	if p.codop == tsdu.DEmergencyAck || p.codop == tsdu.DEmergencyNak {
		return m.emergencyAnswer(p, outcome)
	}
	e := events.Event{Kind: events.KindOther}
	e.Peer = m.unitOf(&e, p.tti, p.at)
	if outcome != nil {
		e.Reason = outcome.Cause.String()
	}
	switch p.codop {
	case tsdu.DGroupIdle, tsdu.DGroupEnd: // they do not say which group, so they end none
		return m.unlessEcho(p, e)
	case tsdu.DOCActivation, tsdu.DOCPaging, tsdu.DPriorityGrpActivation:
		return m.whileItLasts(p, e)
	}
	return one(e)
}

func other() []events.Event { return one(events.Event{Kind: events.KindOther}) }

func (m *monitor) unitRegistered(p *pdu, ack *tsdu.RegistrationAck) []events.Event {
	e := events.Event{Kind: events.KindUnitRegistration, State: events.StateRegistered, Unit: string(ack.HostAdr)}
	if ack.GroupID != nil {
		e.Group = groupName(*ack.GroupID)
	}
	if p.tti != unknown {
		m.terminals[p.tti] = terminal{unit: e.Unit, since: p.at}
		setDetail(&e, "tti", p.tti)
	}
	return one(e)
}

func (m *monitor) incomingCall(p *pdu, caller, subAddress tsdu.Address) events.Event {
	e := events.Event{Kind: events.KindCall, State: events.StateSetup, CallType: events.CallPrivate, Unit: string(caller)}
	e.Peer = m.unitOf(&e, p.tti, p.at)
	if caller == "" || subAddress != "" {
		e.CallType = events.CallPABX
	}
	if subAddress != "" {
		setDetail(&e, "sub_address", subAddress)
	}
	return e
}
