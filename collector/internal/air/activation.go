package air

import (
	"slices"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/wire/tsdu"
)

// Reasons for the end of an activation, which the control channel never announces.
const (
	reasonRepeatsStopped = "repeats_stopped"
	reasonReassigned     = "channel_reassigned"
	reasonReactivated    = "reactivated"
)

// repeatPeriod is the time between two repeats of an activation (D774).
const repeatPeriod = 4 * time.Second

// activation is a group communication that holds a traffic channel.
type activation struct {
	// name is its event without a state, so that start and end name it alike.
	name      events.Event
	channelID int
	started   time.Time
	lastHeard time.Time
	// unheard is for how long the control channel has been heard without it.
	unheard time.Duration
}

// activations are in the order of their start. Each has a CHANNEL_ID of its
// own, so there are at most 4,096.
type activations []*activation

// listen counts the time since the previous TSDU. Of a longer silence it counts
// one period only: the repeats were as likely lost as everything else.
func (all activations) listen(gap time.Duration) {
	for _, a := range all {
		a.unheard += min(max(gap, 0), repeatPeriod)
	}
}

// end removes the activations that have a reason to end, and returns their events.
func (all *activations) end(why func(*activation) string) (ends []events.Event) {
	*all = slices.DeleteFunc(*all, func(a *activation) bool {
		reason := why(a)
		if reason != "" {
			e := a.name
			e.State, e.Reason, e.Details = events.StateEnd, reason, details("channel_id", a.channelID)
			setDetail(&e, "last_heard", a.lastHeard.UTC().Format(time.RFC3339Nano))
			ends = append(ends, e)
		}
		return reason != ""
	})
	return ends
}

func (all *activations) expire(timeout time.Duration) []events.Event {
	return all.end(func(a *activation) string {
		if a.unheard > timeout {
			return reasonRepeatsStopped
		}
		return ""
	})
}

// is reports whether e names this activation. A MOCH may turn out to be a
// crisis channel only after its first repeat, and is still the same.
func (a *activation) is(e *events.Event) bool {
	n := &a.name
	return n.Channel == e.Channel && n.Group == e.Group && n.Origin == e.Origin &&
		(n.CallType == events.CallGroup) == (e.CallType == events.CallGroup) && (n.CallType == events.CallECH) == (e.CallType == events.CallECH)
}

// release ends the activation that holds a channel which a private call now gets.
func (m *monitor) release(channelID int) {
	m.endActivations(func(a *activation) string {
		if a.channelID == channelID {
			return reasonReassigned
		}
		return ""
	})
}

func (m *monitor) endActivations(why func(*activation) string) {
	for _, end := range m.activations.end(why) {
		m.emit(end)
	}
}

// activate takes the first message of an activation, or a repeat.
func (m *monitor) activate(p *pdu, name events.Event, grant tsdu.Grant) []events.Event {
	var current *activation
	m.endActivations(func(a *activation) string {
		same := a.is(&name)
		// Only a first message has a TTI, so a late one starts a new activation.
		again := grant.TTI != nil && p.at.Sub(a.started) >= repeatPeriod/2
		switch {
		case same && (again || a.channelID != grant.ChannelID):
			return reasonReactivated
		case same:
			current = a
		case a.channelID == grant.ChannelID:
			return reasonReassigned
		}
		return ""
	})
	about := topic{codop: tsdu.DGroupActivation, id: grant.ChannelID}
	continued := current != nil
	if !continued {
		current = &activation{name: name, channelID: grant.ChannelID, started: p.at}
		m.activations = append(m.activations, current)
		delete(m.repeats, about)
	}
	current.lastHeard, current.unheard = p.at, 0
	return m.ifNews(p, about, "", lifeRefresh, func() []events.Event {
		e := current.name
		e.State, e.Encryption, e.Details = events.StateStart, encryption(grant.KeyReference), details("channel_id", grant.ChannelID)
		if continued {
			setDetail(&e, "continued", true)
		}
		if grant.TTI != nil {
			e.Unit = m.unitOf(&e, *grant.TTI, p.at)
		}
		return one(e)
	})
}

func encryption(key tsdu.KeyReference) string {
	if key.Clear() {
		return events.EncryptionClear
	}
	return events.EncryptionNetwork
}

func (m *monitor) groupCall(c tsdu.GroupCall) events.Event {
	e := events.Event{Kind: events.KindActivation, CallType: events.CallGroup, Channel: c.CoverageID, Group: groupName(c.GroupID)}
	switch c.ActivationMode.Type {
	case tsdu.OpenChannelCall:
		e.CallType = m.lists.openChannelType(c.CoverageID)
	case tsdu.BroadcastCall:
		e.CallType = events.CallBroadcast
	}
	return e
}

func (m *monitor) emergencyCall(c tsdu.EmergencyCall) events.Event {
	return events.Event{Kind: events.KindActivation, CallType: events.CallECH, Origin: m.cell.nameOf(c.CellID)}
}

func queued(e events.Event, organisation int) []events.Event {
	e.State, e.Details = events.StateQueued, details("organisation", organisation)
	return one(e)
}

func rejected(e events.Event, cause tsdu.Cause) []events.Event {
	e.State, e.Reason = events.StateFailed, cause.String()
	return one(e)
}
