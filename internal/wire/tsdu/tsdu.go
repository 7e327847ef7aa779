// Package tsdu decodes the application messages of the TETRAPOL air interface,
// PAS 0001-3-2 version 2.3.9. Clause numbers are that standard's.
//
// Its text gives each message's elements but not their bit positions. Those
// follow what tetrapol-kit and OnAir have established; a layout that rests on
// the table of elements alone is marked "inferred".
package tsdu

import (
	"errors"
	"fmt"

	"github.com/cchmon/cchmon/internal/wire/bits"
)

// MaxSize is the size of the largest TSDU, in octets.
const MaxSize = 2048

// Message is a pointer to one of this package's TSDU types. It encodes as JSON
// under the standard's names.
type Message interface {
	decode(r reader)
}

func newMessage[T any, P interface {
	*T
	Message
}]() Message {
	return P(new(T))
}

// Decode reads a TSDU from its codop on. Padding and extra octets are ignored.
// A TSDU that is cut short gives an error and also the elements that it did
// hold, because half an emergency notification is still an emergency.
func Decode(data []byte) (Message, error) {
	if len(data) == 0 {
		return nil, errors.New("empty TSDU")
	}
	codop := Codop(data[0])
	switch {
	case len(data) > MaxSize:
		return nil, fmt.Errorf("%v: %d octets, over the limit of %d", codop, len(data), MaxSize)
	case codop.Name() == "":
		return nil, fmt.Errorf("unknown %v", codop)
	case codops[codop].message == nil:
		return &Opaque{}, nil
	}
	m, r := codops[codop].message(), reader{bits.NewReader(data)}
	r.Skip("CODOP", 8)
	m.decode(r)
	if err := r.Err(); err != nil {
		return m, fmt.Errorf("%v: %w", codop, err)
	}
	return m, nil
}

// Opaque is a TSDU that is known by name only.
type Opaque struct{}

func (*Opaque) decode(reader) {}

// Outcome is any TSDU whose first element is a cause, such as D_GROUP_IDLE or D_RELEASE.
type Outcome struct {
	Cause Cause `json:"cause"`
}

func (m *Outcome) decode(r reader) { m.Cause = r.cause() }

// reader reads the elements of clause 5.3.
type reader struct{ *bits.Reader }

func (r reader) octet(element string) int { return r.Int(element, 8) }
func (r reader) pad(width int)            { r.Skip("padding", width) }
func (r reader) cause() Cause             { return Cause(r.octet("CAUSE")) }

// repeat reads up to n entries, and stops with the data.
func repeat[T any](r reader, list []T, n int, read func(reader) T) []T {
	if list == nil {
		list = make([]T, 0, n)
	}
	for range n {
		entry := read(r)
		if r.Err() != nil {
			break
		}
		list = append(list, entry)
	}
	return list
}

// Identifiers of optional elements (clause 5.3).
const (
	ieiCellIDList     = 0x02
	ieiAdjacentBNList = 0x04
	ieiTTI            = 0x05
	ieiCoverageID     = 0x82
	ieiKeyReference   = 0x83
	ieiAddSetupParam  = 0x84
)

// options gives read each optional element that follows. It ends at padding.
func (r reader) options(read func(iei int, value reader)) {
	for r.Align(); r.Left() >= 16 && r.Peek(8) != 0; {
		iei, octets := r.octet("IEI"), 1
		switch {
		case iei == ieiTTI:
			octets = 2
		case iei&0x80 == 0:
			octets = r.octet("length of an optional element")
		}
		if value := r.Sub("optional element", 8*octets); r.Err() == nil {
			read(iei, reader{&value})
		}
	}
}

// option returns the one optional element that a TSDU may have, or nil.
func (r reader) option(want int) (found *int) {
	r.options(func(iei int, value reader) {
		if iei == want {
			found = new(value.Int("optional element", value.Left()))
		}
	})
	return found
}
