package tnp1

import (
	"cmp"
	"slices"
	"time"

	"github.com/cchmon/cchmon/collector/internal/tetra"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/wire/ssdl"
	wire "github.com/cchmon/cchmon/internal/wire/tnp1"
)

const (
	// maxOffers is how many monitored calls are remembered.
	maxOffers = 256
	// offerLife is how long one is taken to last with no word of it: the longest
	// call time-out of table 141.
	offerLife = 30 * time.Minute
)

// offer is a call that the radio's user may listen to.
type offer struct {
	reference        int
	target, callType string
	// point is the address that the radio calls in order to listen.
	point string
	heard time.Time
	ended bool
}

// callMark says which record a call handle belongs in.
type callMark struct {
	// monitored marks a call that the radio is in only to listen, and guessed one
	// that merely cannot be told from such a call.
	monitored, guessed bool
	// dialling is set until a call that the radio makes is connected.
	dialling bool
	offer    offer
}

// follow adds what a DL PDU says to what is known of its call, and returns that.
func (a *auditor) follow(now time.Time, u use) offer {
	f := u.Fields
	o := offer{reference: f.Int(ssdl.CallReference)}
	if i := slices.IndexFunc(a.offers, func(old offer) bool { return old.reference == o.reference }); i >= 0 {
		if u.Type != ssdl.Inform {
			o = a.offers[i]
		}
		a.offers = slices.Delete(a.offers, i, i+1)
	}
	o.target, o.point = cmp.Or(address(f, ssdl.Monitored).ID, o.target), cmp.Or(f.Get(ssdl.PointSSI).String(), o.point)
	if inGroup, ok := f.Find(ssdl.InGroup); ok {
		if o.callType = events.CallGroup; inGroup.Value == 0 {
			o.callType = events.CallPrivate
		}
	}
	o.heard, o.ended = now, o.ended || u.Type == ssdl.MonitoredCallCleared || f.Int(ssdl.ForcedRelResult) == 1
	if o.reference != 0 {
		a.offers = append(a.offers[max(0, len(a.offers)+1-maxOffers):], o)
	}
	return o
}

// latest returns the newest offer that is still open and matches.
func (a *auditor) latest(now time.Time, match func(offer) bool) (offer, bool) {
	for _, o := range slices.Backward(a.offers) {
		if !o.ended && now.Sub(o.heard) < offerLife && match(o) {
			return o, true
		}
	}
	return offer{}, false
}

// classify decides on a call from the first PDU that is seen of it.
func (a *auditor) classify(now time.Time, m *message) callMark {
	for _, u := range m.uses {
		joins := slices.Contains([]ssdl.Type{ssdl.Monitor, ssdl.Intrusion, ssdl.IntrusionAck, ssdl.AddOn, ssdl.InfoTalkingITSI}, u.Type)
		if joins || u.err != nil {
			o, _ := a.latest(now, func(o offer) bool { return o.reference == u.Fields.Int(ssdl.CallReference) })
			return callMark{monitored: true, guessed: !joins, offer: o}
		}
	}
	if m.Type == wire.SetupInd || m.Type == wire.SetupReq {
		parties := []string{address(m.Fields, wire.Calling).ID, address(m.Fields, wire.Called).ID}
		o, ok := a.latest(now, func(o offer) bool { return o.point != "" && slices.Contains(parties, o.point) })
		return callMark{monitored: ok, offer: o}
	}
	if a.dialled != nil {
		return *a.dialled
	}
	// The answers to a set-up name nobody, so while there is a call to listen to,
	// any call that the radio's user makes may be that one.
	o, ok := a.latest(now, func(offer) bool { return true })
	return callMark{monitored: ok, guessed: ok, offer: o}
}

// mark follows the call of a call control PDU.
func (a *auditor) mark(now time.Time, m *message) callMark {
	if m.Type == wire.SetupReq {
		a.dialled = new(a.classify(now, m))
		return *a.dialled
	}
	handle := m.Fields.Int(wire.CallHandle)
	mark, known := a.calls[handle]
	// A handle is used again, also when its release was missed.
	answers := m.Type == wire.ProceedInd || m.Type == wire.AlertInd || m.Type == wire.SetupCon
	if !known || m.Type == wire.SetupInd || answers && !mark.dialling {
		mark = a.classify(now, m)
	}
	released := m.Type == wire.ReleaseInd || m.Type == wire.ReleaseCon
	if answers || released && !known {
		a.dialled, mark.dialling = nil, m.Type != wire.SetupCon
	}
	if mark.guessed && isEmergency(m) {
		mark = callMark{}
	}
	if a.calls[handle] = mark; released {
		delete(a.calls, handle)
	}
	return mark
}

// screenCall hides a call that exists only because somebody is being listened to.
func (t *translator) screenCall(now time.Time, m *message) {
	mark := t.auditor.mark(now, m)
	if !mark.monitored {
		return
	}
	e := t.auditEvent(actionCall)
	e.Reason, e.Priority = callStep(m), m.Fields.Int(wire.CallPriority)
	t.aim(&e, mark.offer)
	describe(&e, "", m.plain())
	if mark.guessed {
		tetra.Detail(&e, "presumed", "true")
	}
	m.audit, m.hidden = append(m.audit, e), true
	if !isEmergency(m) {
		return
	}
	// The alert says who is in danger, and nothing of how that became known.
	alarm := t.radio.Event(events.KindEmergency)
	alarm.Signal, alarm.Priority, alarm.Unit = events.SignalCall, tetra.EmergencyPriority, address(m.Fields, wire.Calling).ID
	if alarm.Unit == "" || alarm.Unit == mark.offer.point {
		alarm.Unit = cmp.Or(mark.offer.target, t.own.ID)
	}
	m.emergency = []events.Event{alarm}
}

func callStep(m *message) string {
	switch m.Type {
	case wire.SetupReq, wire.SetupInd, wire.ProceedInd, wire.AlertInd:
		return "setup"
	case wire.SetupCon, wire.CompleteInd, wire.CompleteCon:
		return "connected"
	case wire.TxInd, wire.TxCon, wire.TxReq:
		return "transmission"
	case wire.ReleaseInd, wire.ReleaseCon, wire.ReleaseReq:
		return "end"
	}
	return "other"
}
