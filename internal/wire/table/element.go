// Package table lets a TETRA PDU be written down as its standard prints it, one
// row for each information element, and decodes and encodes it from those rows.
package table

import (
	"encoding/hex"
	"encoding/json"
	"strconv"
)

type kind uint8

const (
	number kind = iota
	data
	text
	list
)

// Element is an information element. Elements are told apart by address, so
// each is declared once.
type Element struct {
	// Name is the standard's, in snake case.
	Name string
	// Bits is the length of a number, and 0 for an element of variable length.
	Bits  int
	kind  kind
	names []string
	parts []*Element
}

// Number declares an element whose value is a number. The names, if any, are
// those of its values from 0; a value without one is reserved.
func Number(name string, bits int, names ...string) *Element {
	return &Element{Name: name, Bits: bits, names: names}
}

// Packed declares a number that is made of sub-elements, the first in the most
// significant bits.
func Packed(name string, parts ...*Element) *Element {
	e := &Element{Name: name, parts: parts}
	for _, p := range parts {
		e.Bits += p.Bits
	}
	return e
}

// Flags declares a number that is made of sub-elements of one bit.
func Flags(name string, flags ...string) *Element {
	parts := make([]*Element, len(flags))
	for i, flag := range flags {
		parts[i] = Number(flag, 1)
	}
	return Packed(name, parts...)
}

// Data declares a string of bits.
func Data(name string) *Element { return &Element{Name: name, kind: data} }

// Text declares a string of characters or digits.
func Text(name string) *Element { return &Element{Name: name, kind: text} }

// List declares a structure that is repeated.
func List(name string) *Element { return &Element{Name: name, kind: list} }

// As declares another element with the same coding.
func (e *Element) As(name string) *Element {
	other := *e
	other.Name = name
	return &other
}

// IsData reports whether the element was declared with [Data].
func (e *Element) IsData() bool { return e.kind == data }

// IsText reports whether the element was declared with [Text].
func (e *Element) IsText() bool { return e.kind == text }

// IsList reports whether the element was declared with [List].
func (e *Element) IsList() bool { return e.kind == list }

// Is gives a number its value.
func (e *Element) Is(v int) Field { return Field{Element: e, Value: uint64(v)} }

// Holds gives data its value: the first n bits of b.
func (e *Element) Holds(b []byte, n int) Field { return Field{Element: e, Value: uint64(n), Data: b} }

// Reads gives a text its value.
func (e *Element) Reads(s string) Field { return Field{Element: e, Data: []byte(s)} }

// Lists gives a list its value.
func (e *Element) Lists(items ...Fields) Field { return Field{Element: e, Items: items} }

// Field is an element with its value.
type Field struct {
	Element *Element
	// Value is a number, or the length of data in bits.
	Value uint64
	// Data is a text, or bits from the left of the first octet.
	Data  []byte
	Items []Fields
	// From and To bound the bits of the PDU that a decoded value came from.
	From, To int
}

// Parts returns the sub-elements of a packed number.
func (f Field) Parts() Fields {
	if f.Element == nil {
		return nil
	}
	parts := make(Fields, len(f.Element.parts))
	for i, p := range f.Element.parts {
		parts[i], _ = f.part(p)
	}
	return parts
}

func (f Field) part(e *Element) (Field, bool) {
	shift := f.Element.Bits
	for _, p := range f.Element.parts {
		if shift -= p.Bits; p == e {
			return Field{Element: e, Value: f.Value >> shift & (1<<p.Bits - 1)}, true
		}
	}
	return Field{}, false
}

// String gives a value's name, a number in decimal, data in hex, a text, or
// the length of a list.
func (f Field) String() string {
	switch e := f.Element; {
	case e == nil:
		return ""
	case e.kind == data:
		return hex.EncodeToString(f.Data)
	case e.kind == text:
		return string(f.Data)
	case e.kind == list:
		return strconv.Itoa(len(f.Items))
	case e.names == nil:
		return strconv.FormatUint(f.Value, 10)
	case f.Value < uint64(len(e.names)) && e.names[f.Value] != "":
		return e.names[f.Value]
	}
	return "reserved_" + strconv.FormatUint(f.Value, 10)
}

// MarshalJSON gives the value alone.
func (f Field) MarshalJSON() ([]byte, error) {
	switch e := f.Element; {
	case e.kind == data:
		return json.Marshal(map[string]any{"bits": f.Value, "hex": f.String()})
	case e.kind == list:
		return json.Marshal(append([]Fields{}, f.Items...))
	case e.parts != nil:
		return f.Parts().MarshalJSON()
	case e.kind == number && e.names == nil:
		return json.Marshal(f.Value)
	}
	return json.Marshal(f.String())
}

// Fields are the elements that a PDU holds, in its order.
type Fields []Field

// Find returns the first value of an element or a sub-element.
func (fs Fields) Find(e *Element) (Field, bool) {
	for _, f := range fs {
		if f.Element == e {
			return f, true
		}
		if p, ok := f.part(e); ok {
			return p, true
		}
	}
	return Field{}, false
}

// Get is [Fields.Find], with the zero Field for an element that is absent.
func (fs Fields) Get(e *Element) Field {
	f, _ := fs.Find(e)
	return f
}

// Has reports whether an element is present.
func (fs Fields) Has(e *Element) bool { return fs.Get(e).Element != nil }

// Int returns a number, or 0 if it is absent.
func (fs Fields) Int(e *Element) int { return int(fs.Get(e).Value) }

// MarshalJSON gives an object in the PDU's order. An element that occurs again
// has "_2", "_3" and so on after its name.
func (fs Fields) MarshalJSON() ([]byte, error) {
	out := []byte{'{'}
	seen := map[string]int{}
	for i, f := range fs {
		value, err := f.MarshalJSON()
		if err != nil {
			return nil, err
		}
		if i > 0 {
			out = append(out, ',')
		}
		name := f.Element.Name
		if seen[name]++; seen[name] > 1 {
			name += "_" + strconv.Itoa(seen[name])
		}
		out = append(append(strconv.AppendQuote(out, name), ':'), value...)
	}
	return append(out, '}'), nil
}
