// Package stcp codes the TETRAPOL System Terminal Control Protocol, PAS
// 0001-19-2, between a terminal (ST) and its control equipment (TCE).
//
// Each PDU is a struct whose fields are the rows of its table, in order and
// under the standard's names. The struct is the only statement of the layout:
// see layout.go for the tags.
package stcp

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"reflect"
)

// InterfaceVersion is the version of the interface that this package codes.
const InterfaceVersion = 3

const codopOctets = 2

// PDU is a pointer to one of this package's message structs.
type PDU interface{ isPDU() }

// message marks a struct as a PDU.
type message struct{}

func (*message) isPDU() {}

// ErrUnknownCodop is the error for a PDU that the standard does not define.
var ErrUnknownCodop = errors.New("unknown codop")

// Codec holds what the standard leaves open. The zero value is the default.
type Codec struct {
	// ReverseAddresses sends an Address last octet first. Without it the order
	// is that of the air interface.
	ReverseAddresses bool
}

// Decode reads a PDU with the default codec.
func Decode(data []byte) (PDU, error) { return Codec{}.Decode(data) }

// Encode writes a PDU with the default codec.
func Encode(p PDU) []byte { return Codec{}.Encode(p) }

// Decode reads a PDU, from its codop on. Octets after its end are ignored
// (clause 4.2). If the codop is known but the rest is broken, the PDU comes
// with the error, and holds the elements before the fault.
func (c Codec) Decode(data []byte) (PDU, error) {
	codop, ok := CodopOf(data)
	if !ok {
		return nil, fmt.Errorf("%d octets, expected a codop of %d", len(data), codopOctets)
	}
	def := codop.definition()
	if def == nil {
		return nil, fmt.Errorf("%w 0x%04x", ErrUnknownCodop, uint16(codop))
	}
	p := reflect.New(def.of)
	r := reader{Codec: c, data: data, at: codopOctets, shortTraps: len(data) < longInitOctets}
	r.fields(def.layout, p.Elem())
	if r.err != nil {
		r.err = fmt.Errorf("%s: %w", def.name, r.err)
	}
	return p.Interface().(PDU), r.err
}

// Encode writes a PDU. Each Number is that of the list after it, and a list is
// cut to the room that it has.
func (c Codec) Encode(p PDU) []byte {
	def := definitionOf(p)
	w := writer{Codec: c, data: binary.LittleEndian.AppendUint16(make([]byte, 0, 32), uint16(def.codop))}
	w.fields(def.layout, reflect.ValueOf(p).Elem())
	return w.data
}

// Blank zeroes the key modifier of a TCE_SET_MANUAL_KEY, and reports whether
// pdu is one.
func Blank(pdu []byte) bool {
	if codop, _ := CodopOf(pdu); codop != CodopSetManualKey {
		return false
	}
	clear(pdu[min(len(pdu), codopOctets+1):])
	return true
}

// BlankAnywhere is Blank for octets in which the start of a PDU is not known.
func BlankAnywhere(octets []byte) (blanked bool) {
	const length = codopOctets + 1 + 4
	codop := binary.LittleEndian.AppendUint16(nil, uint16(CodopSetManualKey))
	// From the end, because one modifier may hold what looks like the next codop.
	for end := len(octets); ; blanked = true {
		if end = bytes.LastIndex(octets[:end], codop); end < 0 {
			return blanked
		}
		Blank(octets[end:min(len(octets), end+length)])
	}
}
