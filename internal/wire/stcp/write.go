package stcp

import (
	"cmp"
	"encoding/binary"
	"math"
	"reflect"
	"slices"
)

// writer encodes rows.
type writer struct {
	Codec
	data []byte
}

func (w *writer) fields(rows []row, of reflect.Value) {
	count := 0
	for i := range rows {
		row := &rows[i]
		switch v := of.FieldByIndex(row.index); row.form {
		case number:
			next := &rows[i+1]
			count = min(of.FieldByIndex(next.index).Len(), cmp.Or(next.slots, math.MaxUint8))
			w.data = append(w.data, byte(count))
		case list:
			w.list(row, cmp.Or(row.slots, count), v)
		default:
			w.value(row, &row.shape, v)
		}
	}
}

func (w *writer) list(row *row, sent int, v reflect.Value) {
	for i := range sent {
		if i < v.Len() {
			w.value(row, row.item, v.Index(i))
		} else {
			w.value(row, row.item, reflect.New(v.Type().Elem()).Elem())
		}
	}
}

func (w *writer) value(row *row, s *shape, v reflect.Value) {
	switch s.form {
	case octet:
		w.data = append(w.data, byte(v.Uint()))
	case word, processID:
		w.data = binary.LittleEndian.AppendUint16(w.data, uint16(v.Uint()))
	case octets, address:
		if w.data = append(w.data, v.Bytes()...); s.form == address && w.ReverseAddresses {
			slices.Reverse(w.data[len(w.data)-v.Len():])
		}
	case text:
		w.padded([]byte(v.String()), row.slots)
	case record:
		w.fields(s.rows, v)
	case configElements:
		w.configElements(v.Interface().([]ConfigElement))
	}
}

func (w *writer) padded(b []byte, length int) {
	w.data = append(w.data, make([]byte, length)...)
	copy(w.data[len(w.data)-length:], b)
}

func (w *writer) configElements(elements []ConfigElement) {
	for _, e := range elements {
		length := 1
		if w.data = append(w.data, byte(e.Type)); e.Type.isTLV() {
			length = min(len(e.Value), math.MaxUint8)
			w.data = append(w.data, byte(length))
		}
		w.padded(e.Value, length)
	}
	w.data = append(w.data, byte(configEnd))
}
