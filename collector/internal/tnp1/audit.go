package tnp1

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/cchmon/cchmon/collector/internal/tetra"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/wire/bits"
	"github.com/cchmon/cchmon/internal/wire/ssdl"
	"github.com/cchmon/cchmon/internal/wire/table"
	wire "github.com/cchmon/cchmon/internal/wire/tnp1"
)

// Values of State in an audit event that no single DL PDU type stands for.
const (
	actionDeactivate = "deactivate"
	actionCall       = "call"
	actionUnreadable = "unreadable"
)

const requested = "requested"

// actions says what each DL PDU is about. An answer has the elements of its result
// and of its failure cause.
var actions = map[ssdl.Type]struct {
	state, reason string
	result, cause *table.Element
}{
	ssdl.Activate:             {state: "activate", reason: requested},
	ssdl.ActivateAck:          {state: "activate", result: ssdl.ActivationResult, cause: ssdl.ActivationFailureCause},
	ssdl.Interrogate:          {state: "interrogate", reason: requested},
	ssdl.InterrogateAck:       {state: "interrogate", result: ssdl.InterrogationResult, cause: ssdl.InterrogationFailureCause},
	ssdl.Inform:               {state: "inform", result: ssdl.NewCall},
	ssdl.InformAck:            {state: "decline", result: ssdl.NoNever},
	ssdl.Monitor:              {state: "monitor", reason: requested},
	ssdl.Release:              {state: "release"},
	ssdl.AddOn:                {state: "add_on", reason: requested},
	ssdl.Intrusion:            {state: "intrude", reason: requested},
	ssdl.IntrusionAck:         {state: "intrude", result: ssdl.IntrusionResult, cause: ssdl.IntrusionFailureCause},
	ssdl.ForcedRel:            {state: "force_release", reason: requested},
	ssdl.ForcedRelAck:         {state: "force_release", result: ssdl.ForcedRelResult, cause: ssdl.ForcedRelFailureCause},
	ssdl.InfoTalkingITSI:      {state: "talker", result: table.TransmissionGrant},
	ssdl.MonitoredCallCleared: {state: "cleared"},
}

// use is one DL PDU, or an element that may be one.
type use struct {
	ssdl.PDU
	err error
}

// auditor holds what ties the PDUs of one use of discreet listening together.
type auditor struct {
	codec  *ssdl.Codec
	offers []offer
	// calls has at most one entry for each of the 65,535 call handles.
	calls map[int]callMark
	// dialled is the mark for the call of an overheard set-up.
	dialled *callMark
}

// read finds the DL PDUs in a message.
func (a *auditor) read(m *message) []use {
	var uses []use
	f := m.Fields
	if f.Int(wire.SSType) == ssdl.SSType && (m.fault == nil || f.Has(wire.SSParameters)) {
		kind, parameters := f.Get(wire.SSPDUType), f.Get(wire.SSParameters)
		value := bits.NewReader(kind.Data).Uint64("", int(kind.Value))
		p, err := a.codec.DecodeParameters(ssdl.Type(min(value, uint64(ssdl.LastReserved)+1)), parameters.Data, int(parameters.Value))
		uses = append(uses, use{p, err})
	}
	for _, facility := range f {
		if facility.Element == wire.Facility && isListening(facility) {
			p, err := a.codec.Decode(facility.Data, int(facility.Value))
			uses = append(uses, use{p, err})
		}
	}
	return uses
}

// auditEvent is an event about something that the radio's own user did or was told.
func (t *translator) auditEvent(state string) events.Event {
	e := t.radio.Event(events.KindDiscreetListening)
	e.State, e.Peer = state, t.own.ID
	return e
}

// account gives the audit event of a DL PDU.
func (t *translator) account(now time.Time, u use) events.Event {
	f, action := u.Fields, actions[u.Type]
	e := t.auditEvent(cmp.Or(action.state, actionUnreadable))
	e.Reason = cmp.Or(f.Get(action.cause).String(), f.Get(action.result).String(), action.reason)
	e.Peer = cmp.Or(address(f, ssdl.Monitoring).ID, e.Peer)
	if deactivates(f) {
		e.State = actionDeactivate
	}
	if u.err != nil {
		e.State, e.Reason = actionUnreadable, u.err.Error()
	}
	tetra.Detail(&e, "dl_pdu", u.Name)
	describe(&e, "", f)
	t.aim(&e, t.auditor.follow(now, u))
	return e
}

// deactivates reports whether a request or its answer leaves no kind of call monitored
// that it speaks of.
func deactivates(f table.Fields) bool {
	const deactivate, activate = 0, 1 // tables 31 and 32
	if f.Has(ssdl.ActivationRequest) {
		asked := []int{f.Int(ssdl.SpeechRequest), f.Int(ssdl.DataRequest)}
		return slices.Contains(asked, deactivate) && !slices.Contains(asked, activate)
	}
	return f.Int(ssdl.ActivationResult) == 1 && f.Int(ssdl.SpeechState) == deactivate && f.Int(ssdl.DataState) == deactivate
}

// aim names the target and the call of an audit event.
func (t *translator) aim(e *events.Event, o offer) {
	if e.Unit = o.target; t.isGroup(o.target) {
		e.Unit, e.Group = "", o.target
	}
	if o.reference != 0 {
		e.Call = strconv.Itoa(o.reference)
	}
	e.CallType = o.callType
}
