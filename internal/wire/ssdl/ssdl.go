// Package ssdl decodes the PDUs of the TETRA discreet listening supplementary
// service (ETSI EN 300 392-12-20, clause 5.2). It encodes them for the simulated
// radio only: a collector never sends one.
package ssdl

import (
	"errors"
	"fmt"

	"github.com/cchmon/cchmon/internal/wire/bits"
	"github.com/cchmon/cchmon/internal/wire/table"
)

// SSType is the number of the service (table 60).
const SSType = 0b010100

// Type is a DL PDU type.
type Type uint8

// PDU types of table 43. Those below Activate are common to all supplementary
// services, and defined in EN 300 392-9.
const (
	Activate Type = iota + 5
	ActivateAck
	Inform
	InformAck
	Interrogate
	InterrogateAck
	Monitor
	AddOn
	Intrusion
	IntrusionAck
	ForcedRel
	ForcedRelAck
	InfoTalkingITSI
	MonitoredCallCleared

	// FirstReserved and LastReserved bound the values that table 43 leaves free.
	FirstReserved
	LastReserved Type = 31
	// Release has a table but no value: see [Dialect.Release].
	Release Type = 0xff
)

// Dialect settles what the standard leaves open. The zero value packs bits as
// the air interface does.
type Dialect struct {
	// Octets gives each element whole octets, as EN 300 392-5 clause 8.3.4 allows.
	Octets bool
	// ShortState reads an activation state as the 5 bits of table 32.
	ShortState bool
	// Release is the reserved type that stands for RELEASE, or 0 for none.
	Release Type
}

// PDU is a message, or as much of it as could be read.
type PDU struct {
	Type Type `json:"-"`
	// Name is empty if the type is unknown.
	Name   string       `json:"name"`
	Fields table.Fields `json:"fields"`
}

type layout struct {
	name string
	rows table.Rows
}

// Codec reads and writes one dialect. It is safe for concurrent use.
type Codec struct {
	dialect Dialect
	layouts map[Type]layout
}

// NewCodec returns the codec of a dialect.
func NewCodec(d Dialect) *Codec {
	type rows = table.Rows
	when, service, activation := table.When, table.BasicServiceInformation, ActivationState
	if d.ShortState {
		activation = shortActivationState
	}
	point := rows{PointMNI, PointSSI}
	anyPoint := rows{pointPresent, when(pointPresent, 1, point)}
	return &Codec{d, map[Type]layout{
		Activate: {"ACTIVATE", rows{Monitored, service, ActivationRequest}}, // table 16
		ActivateAck: {"ACTIVATE ACK", rows{ActivationResult, Monitored, // table 17
			when(ActivationResult, 1, activation, service), when(ActivationResult, 0, ActivationFailureCause)}},
		InfoTalkingITSI: {"INFO-TALKING-ITSI", rows{table.TransmissionGrant, Transmitting, CallReference, speechService}}, // table 18
		Inform: {"INFORM", rows{ // table 19
			NewCall, Monitored, InGroup, Other, CallReference, point, service, intrusionAllowed, forcedReleaseAllowed}},
		// The names are inferred from the lengths and notes of table 20.
		InformAck:   {"INFORM ACK", rows{NoNever, Monitoring, CallReference, point, service}},
		Interrogate: {"INTERROGATE", rows{Monitored}}, // table 21
		InterrogateAck: {"INTERROGATE ACK", rows{InterrogationResult, when(InterrogationResult, 1, activation), Monitored, // table 22
			when(InterrogationResult, 1, service), when(InterrogationResult, 0, InterrogationFailureCause)}},
		MonitoredCallCleared: {"MONITORED-CALL-CLEARED", rows{callCleared, CallReference}},              // table 23
		Monitor:              {"MONITOR", rows{point, CallReference}},                                   // table 24
		Release:              {"RELEASE", rows{point, CallReference}},                                   // table 25
		Intrusion:            {"SS-CI-INV", rows{CallReference, PointSSI, PointMNI, intrusionActivate}}, // table 26
		IntrusionAck: {"SS-CI-INV ACK", rows{ // table 27
			CallReference, point, IntrusionResult, when(IntrusionResult, 0, IntrusionFailureCause)}},
		ForcedRel: {"FORCED-REL", rows{CallReference, anyPoint}}, // table 28
		ForcedRelAck: {"FORCED-REL ACK", rows{CallReference, anyPoint, ForcedRelResult, // table 29
			when(ForcedRelResult, 0, ForcedRelFailureCause), table.RowFunc(lastExtension)}},
		AddOn: {"ADD-ON", rows{CallReference, groupCallOnly}}, // table 30
	}}
}

// lastExtension codes the conditional element of table 29 that has no condition.
func lastExtension(c *table.Coder) {
	if e := Monitored.Extension; c.Fields.Has(e) || c.R != nil && c.R.Left() >= e.Bits {
		e.Code(c)
	}
}

var ssType, pduType = number("ss_type", 6), number("dl_pdu_type", 5)

// Suspect reports whether a facility element of n bits may be of this service in
// any dialect, so that a wrong setting does not make one public.
func Suspect(facility []byte, n int) bool {
	if n < ssType.Bits {
		return true
	}
	r := bits.NewReaderBits(facility, n)
	if r.Peek(6) == SSType || r.Peek(8) == SSType {
		return true
	}
	// Padded on the left and read as if padded on the right, it starts with zeros.
	// The other way round, the padding is not zero or the element starts with it.
	pad := -n & 7
	var start bits.Writer
	start.Int(0, pad).Int(r.Peek(6), 6)
	return r.Peek(pad+6) == SSType || start.Bytes()[0]>>2 == SSType
}

// Decode reads a facility element of n bits, from its SS type on.
func (c *Codec) Decode(facility []byte, n int) (PDU, error) {
	in := table.Coder{R: bits.NewReaderBits(facility, n), Octets: c.dialect.Octets}
	table.Rows{ssType, pduType}.Code(&in)
	if in.Err() != nil {
		return PDU{}, in.Err()
	}
	if got := in.Fields.Int(ssType); got != SSType {
		return PDU{}, fmt.Errorf("SS type %d is not discreet listening", got)
	}
	return c.decode(Type(in.Fields.Int(pduType)), in.R)
}

// DecodeParameters reads the n bits that follow the PDU type, which is how
// TESS-FACILITY carries them.
func (c *Codec) DecodeParameters(t Type, parameters []byte, n int) (PDU, error) {
	return c.decode(t, bits.NewReaderBits(parameters, n))
}

// ErrCommon says that a PDU is one that all supplementary services share.
var ErrCommon = errors.New("a PDU of EN 300 392-9, whose contents are not decoded")

func (c *Codec) decode(t Type, r *bits.Reader) (PDU, error) {
	if t < Activate {
		return PDU{Type: t}, fmt.Errorf("DL PDU type %d: %w", t, ErrCommon)
	}
	if t == c.dialect.Release {
		t = Release
	}
	l, ok := c.layouts[t]
	if !ok {
		return PDU{Type: t}, fmt.Errorf("unknown DL PDU type %d", t)
	}
	in := table.Coder{R: r, Octets: c.dialect.Octets}
	l.rows.Code(&in)
	// Less than an octet is padding, or the air interface's closing O-bit.
	if r.Left() >= 8 {
		in.Fail("%d bits follow its end", r.Left())
	}
	p := PDU{Type: t, Name: l.name, Fields: in.Fields}
	if err := in.Err(); err != nil {
		return p, fmt.Errorf("%s: %w", l.name, err)
	}
	return p, nil
}

// Encode writes a facility element, and returns its length in bits.
func (c *Codec) Encode(t Type, fields ...table.Field) ([]byte, int, error) {
	value := t
	if t == Release {
		value = c.dialect.Release
	}
	return c.encode(t, table.Rows{ssType, pduType}, append(table.Fields{ssType.Is(SSType), pduType.Is(int(value))}, fields...))
}

// EncodeParameters writes what follows the PDU type.
func (c *Codec) EncodeParameters(t Type, fields ...table.Field) ([]byte, int, error) {
	return c.encode(t, nil, fields)
}

func (c *Codec) encode(t Type, header table.Rows, fields table.Fields) ([]byte, int, error) {
	l, ok := c.layouts[t]
	if !ok {
		return nil, 0, fmt.Errorf("unknown DL PDU type %d", t)
	}
	out := table.Coder{W: new(bits.Writer), Octets: c.dialect.Octets, Fields: fields}
	table.Rows{header, l.rows}.Code(&out)
	return out.W.Bytes(), out.W.Len(), out.Err()
}
