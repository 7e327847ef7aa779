package tetra

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/cchmon/cchmon/events"
)

const (
	// EmergencyPriority is the call priority of a user in danger.
	EmergencyPriority = 15
	// MaxCalls is how many calls are followed at once.
	MaxCalls = 64
	// GroupCallSilence is how long a group call may go without signalling
	// before its release is taken to have been missed.
	GroupCallSilence = 5 * time.Minute
	// PrivateCallSilence is longer, as a duplex call has no signalling while
	// people talk. It holds for emergency calls too.
	PrivateCallSilence = 2 * time.Hour
)

// Call is what a set-up or a connection says about a call.
type Call struct {
	// Instance is the radio's handle for the call, reused after its release.
	Instance int
	From, To Address
	// CommsType is that of clause 6.17.15, or nil if the PDU has none.
	CommsType *int
	// Outgoing marks a call that the radio itself makes.
	Outgoing bool
	// Queued marks a call that waits for a traffic channel.
	Queued    bool
	Priority  int
	Encrypted bool
	// Data marks circuit mode data rather than speech.
	Data bool
}

type call struct {
	Call
	id     string
	heard  time.Time
	talker Address
	// described is false for a call whose set-up and connection were missed.
	described, group bool
	// active is set while an activation is open, in cell.
	active        bool
	network, cell string
}

// Setup translates the notice of an incoming call, or an outgoing one's progress.
func (t *Translator) Setup(now time.Time, in Call) []events.Event {
	var replaced []events.Event
	if old := t.calls[in.Instance]; old != nil && !old.continuedBy(in) {
		replaced = t.dropCalls("replaced", func(c *call) bool { return c == old })
	}
	c, evicted := t.call(now, in.Instance)
	t.describe(c, in)
	var e events.Event
	switch {
	case !c.group:
		e = t.callEvent(c, events.KindCall, events.StateSetup)
	case c.active:
		e = t.callEvent(c, events.KindOther, "")
	case in.Queued:
		e = t.callEvent(c, events.KindActivation, events.StateQueued)
	default:
		e = t.activate(c)
	}
	evs := append(append(replaced, evicted...), e)
	if in.Priority == EmergencyPriority {
		evs = append(evs, t.callEmergency(c, cmp.Or(in.From, c.From)))
	}
	return evs
}

// continuedBy tells a repeated set-up from a new call with the same instance.
func (c *call) continuedBy(in Call) bool {
	agree := func(a, b Address) bool { return a.ID == "" || b.ID == "" || a.ID == b.ID }
	return c.described && agree(c.To, in.To) && (c.group || agree(c.From, in.From))
}

// Connect translates the through-connection of a call.
func (t *Translator) Connect(now time.Time, in Call) []events.Event {
	c, evs := t.call(now, in.Instance)
	raised := in.Priority == EmergencyPriority && c.Priority != EmergencyPriority
	t.describe(c, in)
	evs = append(evs, t.callEvent(c, events.KindCall, events.StateConnected))
	if c.group && !c.active {
		evs = append(evs, t.activate(c))
	}
	if raised {
		evs = append(evs, t.callEmergency(c, c.From))
	}
	return evs
}

// Values of a transmission grant, clause 6.17.50.
const (
	GrantedToRadio = 0
	GrantedToOther = 3
)

// Grant translates a transmission grant or interrupt.
func (t *Translator) Grant(now time.Time, instance, grant int, talker Address) []events.Event {
	c, evs := t.call(now, instance)
	if grant != GrantedToRadio && grant != GrantedToOther {
		e := t.callEvent(c, events.KindOther, "")
		Detail(&e, "tx_grant", strconv.Itoa(grant))
		return append(evs, e)
	}
	if grant == GrantedToRadio {
		talker = t.own
	}
	if c.group && !c.active {
		evs = append(evs, t.activate(c))
	}
	c.talker = talker
	return append(evs, t.talkerEvent(c, events.StateStart))
}

// Ceased translates the end of a transmission.
func (t *Translator) Ceased(now time.Time, instance int) []events.Event {
	c, evs := t.call(now, instance)
	evs = append(evs, t.talkerEvent(c, events.StateEnd))
	c.talker = Address{}
	return evs
}

// Release translates the end of a call, with its disconnect cause.
func (t *Translator) Release(now time.Time, instance, cause int) []events.Event {
	c, evs := t.call(now, instance)
	delete(t.calls, instance)
	first := len(evs)
	switch {
	case c.active:
		evs = append(evs, t.deactivate(c, ""))
	case c.group:
		evs = append(evs, t.callEvent(c, events.KindActivation, events.StateFailed))
	}
	// The end of the call, unlike that of an activation, resolves its emergency.
	if !c.group || c.Priority == EmergencyPriority {
		evs = append(evs, t.callEvent(c, events.KindCall, events.StateEnd))
	}
	for i := first; i < len(evs); i++ {
		evs[i].Reason = causeName(cause)
		Detail(&evs[i], "disconnect_cause", strconv.Itoa(cause))
	}
	return evs
}

// call finds or starts a call, and returns the end of any that made room for it.
func (t *Translator) call(now time.Time, instance int) (*call, []events.Event) {
	var evicted []events.Event
	c := t.calls[instance]
	if c == nil {
		if len(t.calls) >= MaxCalls {
			oldest := slices.MinFunc(t.sortedCalls(), func(a, b *call) int { return a.heard.Compare(b.heard) })
			evicted = t.dropCalls("too_many_calls", func(c *call) bool { return c == oldest })
		}
		// The time keeps a later call with this instance from closing this one's emergency.
		t.lastCall = max(t.lastCall+1, now.UnixMilli())
		c = &call{Call: Call{Instance: instance}, id: strconv.Itoa(instance) + "-" + strconv.FormatInt(t.lastCall, 36)}
		t.calls[instance] = c
	}
	c.heard = now
	return c, evicted
}

// describe adds what a PDU says to what is known of its call.
func (t *Translator) describe(c *call, in Call) {
	c.From, c.To = cmp.Or(c.From, in.From), cmp.Or(c.To, in.To)
	c.Priority = max(c.Priority, in.Priority)
	c.Encrypted, c.Data = c.Encrypted || in.Encrypted, c.Data || in.Data
	c.Outgoing = c.Outgoing || in.Outgoing
	switch {
	case c.active:
	case in.CommsType != nil:
		c.group = *in.CommsType >= 1 && *in.CommsType <= 3
	case !c.described:
		c.group = !c.Outgoing && t.isGroup(c.To)
	}
	c.described = true
	if c.Outgoing {
		c.From = cmp.Or(c.From, t.own)
	}
	// A scanning radio does not say which of its groups is called.
	if c.group && !c.active && (c.Outgoing || len(t.groups) == 1) {
		c.To = cmp.Or(c.To, t.selectedGroup())
	}
}

func (t *Translator) callEvent(c *call, kind events.Kind, state string) events.Event {
	e := t.callFrame(c, kind, state)
	t.address(&e, c.From, c.To, c.group)
	return e
}

// callFrame is an event about c that names nobody.
func (t *Translator) callFrame(c *call, kind events.Kind, state string) events.Event {
	e := t.Event(kind)
	e.State, e.Call, e.Priority = state, c.id, c.Priority
	Detail(&e, "cc_instance", strconv.Itoa(c.Instance))
	switch {
	case !c.described:
		return e
	case c.group:
		e.CallType = events.CallGroup
	case c.From.External || c.To.External:
		e.CallType = events.CallPABX
	default:
		e.CallType = events.CallPrivate
	}
	if c.Encrypted {
		e.Encryption = events.EncryptionEndToEnd
	}
	if c.Data {
		Detail(&e, "ai_service", "circuit_data")
	}
	return e
}

func (t *Translator) talkerEvent(c *call, state string) events.Event {
	e := t.callFrame(c, events.KindTalker, state)
	e.Unit = t.name(&e, "unit", c.talker)
	if c.group {
		e.Group = t.name(&e, "group", c.To)
	}
	return e
}

func (t *Translator) callEmergency(c *call, unit Address) events.Event {
	e := t.callFrame(c, events.KindEmergency, "")
	e.Signal = events.SignalCall
	t.address(&e, unit, c.To, c.group)
	return e
}

func (t *Translator) activate(c *call) events.Event {
	c.active, c.network, c.cell = true, t.serving.network, t.serving.cell
	return t.callEvent(c, events.KindActivation, events.StateStart)
}

// deactivate ends an activation in the cell in which it started.
func (t *Translator) deactivate(c *call, reason string) events.Event {
	e := t.callEvent(c, events.KindActivation, events.StateEnd)
	e.Network, e.Cell, e.Reason = c.network, c.cell, reason
	c.active = false
	return e
}

func (t *Translator) moveCalls() []events.Event {
	var evs []events.Event
	for _, c := range t.sortedCalls() {
		if c.active && t.serving.cell != "" && c.cell != t.serving.cell {
			evs = append(evs, t.deactivate(c, "cell_changed"), t.activate(c))
		}
	}
	return evs
}

func (t *Translator) expireCalls(now time.Time) []events.Event {
	return t.dropCalls("release_missed", func(c *call) bool {
		silence := now.Sub(c.heard)
		return silence > PrivateCallSilence || c.group && c.Priority != EmergencyPriority && silence > GroupCallSilence
	})
}

// dropCalls ends calls by inference, which must never resolve an emergency.
func (t *Translator) dropCalls(reason string, match func(*call) bool) []events.Event {
	var evs []events.Event
	for _, c := range t.sortedCalls() {
		if !match(c) {
			continue
		}
		delete(t.calls, c.Instance)
		if c.active {
			evs = append(evs, t.deactivate(c, reason))
		} else if c.described && !c.group && c.Priority != EmergencyPriority {
			e := t.callEvent(c, events.KindCall, events.StateEnd)
			e.Reason = reason
			evs = append(evs, e)
		}
	}
	return evs
}

func (t *Translator) sortedCalls() []*call {
	if len(t.calls) == 0 {
		return nil
	}
	return slices.SortedFunc(maps.Values(t.calls), func(a, b *call) int { return cmp.Compare(a.Instance, b.Instance) })
}

// causes are the disconnect causes of clause 6.17.16.
var causes = [...]string{
	"unknown", "user_request", "called_party_busy", "called_party_not_reachable", "encryption_not_supported",
	"network_congestion", "not_allowed_traffic", "incompatible_traffic", "service_not_available", "pre_emption",
	"invalid_call_identifier", "called_party_rejection", "no_cc_entity", "timer_expiry", "swmi_disconnect",
	"no_acknowledgement", "unknown_tetra_identity", "supplementary_service_dependent",
	"unknown_external_subscriber_number", "call_restoration_failed",
}

func causeName(cause int) string {
	if cause >= 0 && cause < len(causes) {
		return causes[cause]
	}
	return "cause_" + strconv.Itoa(cause)
}
