// Package tnp1 decodes and encodes the PDUs of TNP1, the binary mode of the TETRA
// peripheral equipment interface (ETSI EN 300 392-5 V1.2.1, clause 8). MT is the
// radio, and TE the computer at its other end.
package tnp1

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/cchmon/cchmon/internal/wire/bits"
	"github.com/cchmon/cchmon/internal/wire/table"
)

const (
	// Port is TNP1's UDP port at both ends (4.10.1).
	Port = 4024
	// TypeSize is the octets of a [Type].
	TypeSize = 2
)

// Dialect settles what radios may read differently in the standard. The zero
// value follows the examples of 8.3.5.
type Dialect struct {
	// Placeholders has zeros stand for the value of an absent type 2 element, as
	// 8.3.3 can be read. In the examples only the P-bit's octet is left.
	Placeholders bool
	// LeftAligned pads data of variable length on the right, as AT mode does.
	// Clauses 8.3.2 and 8.3.4 pad it on the left.
	LeftAligned bool
}

type direction bool

const fromMT, fromTE direction = false, true

type layout struct {
	Type
	name  string
	from  direction
	rows  rows
	type3 type3
}

// Codec reads and writes one dialect. It is safe for concurrent use.
type Codec struct {
	dialect Dialect
	layouts map[Type]*layout
}

// NewCodec returns the codec of a dialect.
func NewCodec(d Dialect) *Codec {
	c := &Codec{dialect: d, layouts: map[Type]*layout{}}
	for _, l := range slices.Concat(d.callControl(), d.mobility(), d.application(), d.shortData()) {
		c.layouts[l.Type] = &l
	}
	return c
}

// Name is the standard's name for a type, or empty if it has none.
func (c *Codec) Name(t Type) string {
	if l := c.layouts[t]; l != nil {
		return l.name
	}
	return ""
}

// PDU is a message, or as much of it as could be read.
type PDU struct {
	Type Type
	// Name is empty if the type is unknown.
	Name string
	// Request marks a PDU that only a TE sends.
	Request bool
	Fields  table.Fields
	// Whole says that all type 1 and type 2 elements were read, so that an error
	// is about what follows them.
	Whole bool
	// Read is the number of octets that were understood, if the PDU is Whole.
	Read int

	type3        type3
	placeholders bool
}

// Decode reads one datagram. With an error, the PDU holds what came before the
// fault. It keeps no reference to raw.
func (c *Codec) Decode(raw []byte) (PDU, error) {
	if len(raw) < TypeSize {
		return PDU{}, fmt.Errorf("too short: a PDU type needs %d octets", TypeSize)
	}
	p := PDU{Type: Type(binary.BigEndian.Uint16(raw))}
	l := c.layouts[p.Type]
	if l == nil {
		return p, fmt.Errorf("unknown PDU type %04x", uint16(p.Type))
	}
	p.Name, p.Request, p.type3 = l.name, l.from == fromTE, l.type3
	in := table.Coder{R: bits.NewReader(raw), Octets: true, Fields: make(table.Fields, 0, min(len(raw), 16))}
	in.R.Skip("pdu_type", 8*TypeSize)
	l.rows.Code(&in)
	p.Whole, p.Fields = in.Err() == nil, in.Fields
	for in.Err() == nil {
		p.Fields, p.Read = in.Fields, in.R.Pos()/8
		if in.R.Left() == 0 {
			return p, nil
		}
		c.dialect.readType3(&in, &p)
	}
	return p, fmt.Errorf("%s: %w", l.name, in.Err())
}

// Encode writes a PDU. A type 1 element that is not given is 0.
func (c *Codec) Encode(t Type, fields ...table.Field) ([]byte, error) {
	l := c.layouts[t]
	if l == nil {
		return nil, fmt.Errorf("unknown PDU type %04x", uint16(t))
	}
	out := table.Coder{W: new(bits.Writer), Octets: true, Fields: fields}
	out.W.Int(int(t), 8*TypeSize)
	l.rows.Code(&out)
	for _, e := range l.type3 {
		c.dialect.writeType3(&out, t.Group(), e)
	}
	if err := out.Err(); err != nil {
		return nil, fmt.Errorf("%s: %w", l.name, err)
	}
	return out.W.Bytes(), nil
}
