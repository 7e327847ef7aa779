// Package tetra translates what a TETRA radio reports into events. Both modes
// of the peripheral interface feed it, so they cannot disagree.
//
// A method that translates a PDU returns at least one event, with Network and
// Cell set. The caller adds the PDU's name and bytes with [WithRaw].
package tetra

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/events"
)

// Network is the network of a radio that has not yet said its MCC and MNC.
const Network = "tetra"

// Settings are those that both modes have.
type Settings struct {
	// Private keeps texts, user data and positions out of the record.
	Private bool
}

// ReadSettings reads them from a source's URL.
func ReadSettings(opts *protocol.Options) Settings {
	return Settings{Private: opts.Bool("privacy", false)}
}

// MNI is a mobile network identity. It is zero when it is not known.
type MNI struct{ MCC, MNC int }

func (m MNI) String() string { return fmt.Sprintf("%d-%d", m.MCC, m.MNC) }

// Address is a party to a call or a message. It is zero when it is not known.
type Address struct {
	// ID is an SSI in decimal, a telephone number, or "0x" and the hex of an
	// address that cannot be read.
	ID  string
	MNI MNI
	// External marks a telephone number.
	External bool
}

// SSI returns the address of a unit or group in the radio's own network.
func SSI(ssi int) Address { return Address{ID: strconv.Itoa(ssi)} }

// Translator holds what is known of one radio. It should outlive the radio's
// links, so that a call or a text in parts survives a reconnection.
type Translator struct {
	settings Settings
	own      Address
	serving  serving
	groups   []Group
	// programmed are the groups that the radio could attach to.
	programmed []Group
	calls      map[int]*call
	lastCall   int64
	texts      []*partialText
	recent     []copyMark
	alarm      alarm
}

// New returns a translator that knows nothing yet.
func New(s Settings) *Translator { return &Translator{settings: s, calls: map[int]*call{}} }

// Event returns an event of the given kind in the radio's network and cell.
func (t *Translator) Event(kind events.Kind) events.Event {
	return events.Event{Kind: kind, Network: t.serving.network, Cell: t.serving.cell}
}

// Other records a PDU that says nothing of interest.
func (t *Translator) Other() []events.Event { return []events.Event{t.Event(events.KindOther)} }

// Undecodable records input that cannot be read.
func (t *Translator) Undecodable(err error) []events.Event {
	e := t.Event(events.KindUndecodable)
	e.Reason = err.Error()
	return []events.Event{e}
}

// Tick gives the events that time alone brings: the ends of calls whose release
// was missed, texts whose last parts never came, and a standing alarm. Call it
// only while the radio is heard, as nothing ends because a source is blind.
func (t *Translator) Tick(now time.Time) []events.Event {
	return slices.Concat(t.expireCalls(now), t.expireTexts(now), t.repeatAlarm(now))
}

// Flush gives the texts that still lack parts, when no more input will come.
func (t *Translator) Flush() []events.Event {
	var evs []events.Event
	for len(t.texts) > 0 {
		evs = append(evs, t.abandonText(0))
	}
	return evs
}

// Reset records that the radio has restarted, and so has no calls and no cell.
func (t *Translator) Reset(reason string) []events.Event {
	e := t.Event(events.KindReset)
	e.Reason, e.Unit = reason, t.own.ID
	evs := append(t.dropCalls("terminal_reset", func(*call) bool { return true }), e)
	t.serving = serving{mni: t.serving.mni, network: t.serving.network}
	t.groups, t.alarm.reported = nil, false
	return evs
}

// WithRaw gives each event its PDU's name and bytes. Redacted says that the
// caller has blanked some of raw.
func WithRaw(evs []events.Event, pdu string, raw []byte, redacted bool) []events.Event {
	for i := range evs {
		evs[i].PDU, evs[i].Raw = pdu, raw
		evs[i].Redacted = evs[i].Redacted || redacted
	}
	return evs
}

// Detail sets one of e's details, unless the value is empty.
func Detail(e *events.Event, key, value string) {
	if value == "" {
		return
	}
	if e.Details == nil {
		e.Details = map[string]string{}
	}
	e.Details[key] = value
}

// name returns a's identifier, and notes its network if that is not the radio's.
func (t *Translator) name(e *events.Event, role string, a Address) string {
	if a.MNI != (MNI{}) && a.MNI != t.mni() {
		Detail(e, role+"_mcc", strconv.Itoa(a.MNI.MCC))
		Detail(e, role+"_mnc", strconv.Itoa(a.MNI.MNC))
	}
	if a.External && a.ID != "" {
		return "tel:" + a.ID // a number must not pass for the unit with the same digits
	}
	return a.ID
}

func (t *Translator) address(e *events.Event, from, to Address, group bool) {
	e.Unit = t.name(e, "unit", from)
	if group {
		e.Group = t.name(e, "group", to)
	} else {
		e.Peer = t.name(e, "peer", to)
	}
}
