package stcp

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// reader decodes rows, and stops at the first fault.
type reader struct {
	Codec
	data []byte
	at   int
	// shortTraps is set for the ST_INIT in which a Process_identifier is one octet.
	shortTraps bool
	err        error
}

// take returns nil after a fault.
func (r *reader) take(name string, n int) []byte {
	if r.err == nil && r.at+n > len(r.data) {
		r.err = fmt.Errorf("ends after %d octets, in %s", len(r.data), name)
	}
	if r.err != nil {
		return nil
	}
	r.at += n
	return r.data[r.at-n : r.at]
}

func (r *reader) uint(name string, n int) uint64 {
	switch b := r.take(name, n); len(b) {
	case 1:
		return uint64(b[0])
	case 2:
		return uint64(binary.LittleEndian.Uint16(b))
	}
	return 0
}

func (r *reader) fields(rows []row, of reflect.Value) {
	count := -1
	for i := range rows {
		row := &rows[i]
		v := of.FieldByIndex(row.index)
		if row.form == list {
			r.list(row, count, v)
			continue
		}
		if r.value(row, &row.shape, v); row.form == number {
			count = int(v.Uint())
		}
	}
}

// list takes all the slots if count is negative, as in a table without a Number.
func (r *reader) list(row *row, count int, v reflect.Value) {
	if count < 0 {
		count = row.slots
	}
	if r.err == nil && row.slots > 0 && count > row.slots {
		r.err = fmt.Errorf("%s has %d elements, expected up to %d", row.name, count, row.slots)
	}
	sent := max(count, row.slots)
	if r.err != nil || sent == 0 {
		return
	}
	items := reflect.MakeSlice(v.Type(), sent, sent)
	for i := range sent {
		r.value(row, row.item, items.Index(i))
	}
	if r.err == nil && count > 0 {
		v.Set(items.Slice(0, count))
	}
}

func (r *reader) value(row *row, s *shape, v reflect.Value) {
	switch s.form {
	case octet, number:
		v.SetUint(r.uint(row.name, 1))
	case word:
		v.SetUint(r.uint(row.name, 2))
	case processID:
		if r.shortTraps {
			v.SetUint(r.uint(row.name, 1))
		} else {
			v.SetUint(r.uint(row.name, 2))
		}
	case octets, address:
		if copy(v.Bytes(), r.take(row.name, v.Len())); s.form == address && r.ReverseAddresses {
			slices.Reverse(v.Bytes())
		}
	case text:
		before, _, _ := bytes.Cut(r.take(row.name, row.slots), []byte{0})
		v.SetString(strings.TrimSpace(strings.ToValidUTF8(string(before), "\uFFFD")))
	case record:
		r.fields(s.rows, v)
	case configElements:
		v.Set(reflect.ValueOf(r.configElements()))
	}
}

// configElements reads TV and TLV elements up to CONFIG_TYPE_NSIGN (clause 4.9.10).
func (r *reader) configElements() (elements []ConfigElement) {
	for {
		e, length := ConfigElement{Type: ConfigType(r.uint("config_type", 1))}, 1
		if e.Type == configEnd {
			return elements
		}
		if e.Type.isTLV() {
			length = int(r.uint("length", 1))
		}
		if e.Value = bytes.Clone(r.take(e.Type.String(), length)); r.err != nil {
			return elements
		}
		elements = append(elements, e)
	}
}
