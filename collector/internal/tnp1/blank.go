package tnp1

import (
	"slices"

	"github.com/cchmon/cchmon/internal/wire/sds"
	"github.com/cchmon/cchmon/internal/wire/table"
	wire "github.com/cchmon/cchmon/internal/wire/tnp1"
)

// blank zeroes in m.raw what no record may hold, the auditors' included: keys,
// authentication values, DTMF digits (which are often a PIN), circuit mode data,
// and the content that the privacy setting keeps out.
func (t *translator) blank(m *message) {
	for _, f := range m.Fields {
		switch f.Element {
		case wire.Security, wire.DTMF, wire.DTMFDigits, wire.CircuitModeData, wire.StackMessage:
			m.zero(f.From/8, f.To/8)
		}
	}
	if d, content, ok := dataOf(m); ok && content.Element != nil {
		if cut := d.Bits - t.settings.Recordable(d); cut > 0 {
			m.zero(content.From/8+max(0, int(content.Value)-cut)/8, content.To/8)
		}
	}
	m.blankedBody = m.redacted
	if m.fault != nil && t.mayHideSecrets(m) {
		m.zero(max(m.Read, m.understood()), len(m.raw))
	}
}

// mayHideSecrets reports whether the unread part of a broken or unknown PDU could
// hold what must be blanked.
func (t *translator) mayHideSecrets(m *message) bool {
	switch m.Type {
	case wire.DTMFInd, wire.DTMFReq, wire.StackMessageInd:
		return true
	case wire.SDSStatusInd, wire.SDSStatusReq, wire.SDSReportInd, wire.TLTNSDSReportInd:
		return false
	case wire.SDSUnitdataInd, wire.SDSUnitdataReq:
		return t.settings.Private
	}
	switch m.Type.Group() {
	case wire.GroupCC, wire.GroupSS:
		return false
	case wire.GroupCircuit:
		return true
	case wire.GroupMM:
		return m.Name == "" || m.Whole // the security element is of type 3
	case wire.GroupSDS:
		protocol, ok := m.Fields.Find(wire.ProtocolIdentifier)
		return !ok || t.settings.Private || sds.Protocol(protocol.Value).Secret()
	}
	return m.Name == "" && t.settings.Private
}

// plain returns the fields that may stand in an event's details.
func (m *message) plain() table.Fields {
	return slices.DeleteFunc(slices.Clone(m.Fields), func(f table.Field) bool {
		return f.Element.IsData() || f.Element == wire.DTMFDigits
	})
}

// understood is the number of octets up to the end of the last field.
func (m *message) understood() int {
	if len(m.Fields) == 0 {
		return wire.TypeSize
	}
	return m.Fields[len(m.Fields)-1].To / 8
}

func (m *message) zero(from, to int) {
	if from < to {
		clear(m.raw[from:to])
		m.redacted = true
	}
}
