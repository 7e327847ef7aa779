package tnp1

import (
	"errors"
	"time"

	"github.com/cchmon/cchmon/collector/internal/tetra"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/wire/bits"
	"github.com/cchmon/cchmon/internal/wire/sds"
	"github.com/cchmon/cchmon/internal/wire/table"
	wire "github.com/cchmon/cchmon/internal/wire/tnp1"
)

func (t *translator) shortData(now time.Time, m *message) []events.Event {
	d, _, ok := dataOf(m)
	switch {
	case !ok && m.Whole:
		return t.other(m)
	case !ok:
		return t.radio.Undecodable(m.fault)
	}
	d.From, d.To = endpoint(m.Fields, wire.Calling), address(m.Fields, wire.Called)
	evs := t.radio.Data(now, d)
	if d.Service == tetra.Status && m.Fields.Int(wire.StatusNumber) != sds.EmergencyStatus {
		// The emergency status has no profile (table 236), so it proves nothing.
		evs = append(evs, t.passedOn(statusProfile)...)
	}
	return evs
}

// dataOf puts short data back into the form that it has on the air, and in AT
// mode. The user's content is the field at the end of the payload.
func dataOf(m *message) (d tetra.Data, content table.Field, ok bool) {
	f := m.Fields
	var w bits.Writer
	var short *bits.ShortError
	switch {
	case f.Has(wire.StatusNumber):
		d.Service = tetra.Status
		w.Int(f.Int(wire.StatusNumber), wire.StatusNumber.Bits)
	case errors.As(m.fault, &short) && short.Field == wire.StatusNumber.Name:
		d.Service = tetra.Status
		w.Append(m.raw[short.Offset/8:], short.Have-short.Offset)
	case f.Has(wire.ShortDataType) && f.Int(wire.ShortDataType) < len(wire.UserDefinedData):
		d.Service = tetra.SDS1 + tetra.Service(f.Int(wire.ShortDataType))
		content = f.Get(wire.UserDefinedData[f.Int(wire.ShortDataType)])
	case f.Has(wire.ProtocolIdentifier) && m.Type.Group() == wire.GroupSDS:
		d.Service, content = tetra.SDS4, f.Get(wire.UserData)
		writeHeader(&w, m.Type, f)
	default:
		return d, content, false
	}
	w.Append(content.Data, int(content.Value))
	if d.Payload, d.Bits = w.Bytes(), w.Len(); !m.Whole {
		d.Damage = m.fault
	}
	return d, content, true
}

// writeHeader writes the protocol identifier and the SDS-TL header that the
// radio has taken apart (EN 300 392-2 clause 29.4.2).
func writeHeader(w *bits.Writer, kind wire.Type, f table.Fields) {
	reference, status := f.Int(wire.MessageReference), f.Int(wire.DeliveryStatus)
	w.Int(f.Int(wire.ProtocolIdentifier), 8)
	if !sds.Protocol(f.Int(wire.ProtocolIdentifier)).HasTransport() {
		return
	}
	switch kind {
	case wire.TLTransferInd, wire.TLTransferReq:
		forward, stored := f.Find(wire.Forward.SSI)
		w.Int(sds.TypeTransfer, 4).Int(f.Int(wire.DeliveryReportRequest), 2).Int(f.Int(wire.ShortFormReport), 1)
		if w.Bool(stored).Int(reference, 8); stored {
			w.Int(0, 5).Int(table.AddressSSI, 3).Uint64(forward.Value, 24)
		}
	case wire.TLReportInd, wire.TLReportReq:
		w.Int(sds.TypeReport, 4).Int(f.Int(wire.AcknowledgementRequired), 1).Int(0, 3).Int(status, 8).Int(reference, 8)
	case wire.TLAckInd, wire.TLAckReq:
		w.Int(sds.TypeAck, 4).Int(0, 4).Int(status, 8).Int(reference, 8)
	}
}
