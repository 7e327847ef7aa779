package tnp1

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/collector/internal/tetra"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/wire/ssdl"
	"github.com/cchmon/cchmon/internal/wire/table"
	wire "github.com/cchmon/cchmon/internal/wire/tnp1"
)

// maxDatagram is how much of a datagram is kept. The longest PDU of the standard,
// with nine type 3 elements, is under 2,400 octets.
const maxDatagram = 4096

// message is a datagram, split between the auditors' record and the ordinary one.
type message struct {
	wire.PDU
	// fault is why it could not be read, in words that anyone may see.
	fault error
	// raw is the datagram without secrets, and public as much of it as anyone
	// may see.
	raw, public []byte
	// redacted says that raw is blanked or cut, and blankedBody that it is so
	// before any fault.
	redacted, blankedBody bool
	uses                  []use

	audit []events.Event
	// hidden says that it gives no ordinary event, but for emergency.
	hidden    bool
	emergency []events.Event
}

func (t *translator) screen(now time.Time, datagram []byte) *message {
	m := &message{raw: slices.Clone(datagram[:min(len(datagram), maxDatagram)])}
	m.PDU, m.fault = t.codec.Decode(m.raw)
	fault := m.fault
	t.blank(m)
	m.public, m.redacted = m.raw, m.redacted || len(datagram) > maxDatagram

	m.uses = t.auditor.read(m)
	for _, u := range m.uses {
		m.audit = append(m.audit, t.account(now, u))
	}
	unread := m.mayHideFacility()
	if unread {
		e := t.auditEvent(actionUnreadable)
		e.Reason = fault.Error()
		m.audit = append(m.audit, e)
	}
	if m.hidden = m.saysNothingElse(); !m.hidden && m.Type.Group() == wire.GroupCC {
		t.screenCall(now, m)
	}
	tetra.WithRaw(m.audit, m.Name, m.raw, m.redacted)
	switch {
	case m.hidden:
		m.public = nil
	case m.Whole && len(m.audit) > 0:
		m.public, m.redacted = m.Without(m.raw, isListening), m.blankedBody
	case unread && m.Name == "":
		m.public, m.fault = nil, errors.New("unknown PDU type; its bytes are withheld")
	case unread:
		m.public, m.fault = nil, fmt.Errorf("%s cannot be read; its bytes are withheld", m.Name)
	}
	return m
}

func isListening(facility table.Field) bool { return ssdl.Suspect(facility.Data, int(facility.Value)) }

// mayHideFacility reports whether what could not be read could hold a facility
// element: it follows a PDU's known elements, or the PDU is unknown or of a
// group that has facilities.
func (m *message) mayHideFacility() bool {
	if m.fault == nil || len(m.raw) < wire.TypeSize {
		return false
	}
	return m.Whole || m.Name == "" || m.Type.Group() == wire.GroupCC || m.Type.Group() == wire.GroupSS
}

// saysNothingElse reports whether the PDU may have been sent only to carry discreet
// listening, so that even an event without bytes would betray it.
func (m *message) saysNothingElse() bool {
	switch group := m.Type.Group(); {
	case len(m.audit) == 0:
		return false
	case group == wire.GroupSS:
		return !m.Whole || len(m.uses) > 0 || m.Fields.Int(wire.SSType) == ssdl.SSType
	case m.Type == wire.NotifyInd:
		return !m.Whole || !slices.ContainsFunc(m.Fields, func(f table.Field) bool {
			return f.Element != wire.CallHandle && (f.Element != wire.Facility || !isListening(f))
		})
	case m.Name == "":
		rest := m.raw[wire.TypeSize:]
		return group == wire.GroupCC || ssdl.Suspect(m.raw, 8*len(m.raw)) || len(rest) > 0 && ssdl.Suspect(rest, 8*len(rest))
	}
	return false
}

// shown is the message as `decode --pdu` prints it, from the blanked bytes.
func (t *translator) shown(m *message) protocol.PDU {
	p, err := t.codec.Decode(m.raw)
	shown := protocol.PDU{Name: p.Name, Fields: p.Fields, Restricted: len(m.audit) > 0}
	if err != nil {
		shown.Error = err.Error()
	}
	if len(m.uses) > 0 {
		items := make([]table.Fields, len(m.uses))
		for i, u := range m.uses {
			items[i] = append(table.Fields{shownType.Reads(u.Name)}, u.Fields...)
		}
		shown.Fields = append(p.Fields, shownUses.Lists(items...))
	}
	return shown
}

var shownUses, shownType = table.List("discreet_listening"), table.Text("dl_pdu_type")
