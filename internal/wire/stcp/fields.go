package stcp

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"reflect"
)

// Fields are information elements in the order of their table. They encode as
// a JSON object.
type Fields []Field

// Field is one information element.
type Field struct {
	Name string
	// Value is a uint64, a bool, a string, Fields or a slice of those. An
	// enumeration is its name, and a run of octets is hex.
	Value any
}

// FieldsOf describes a PDU in the standard's names.
func FieldsOf(p PDU) Fields { return describeRows(definitionOf(p).layout, reflect.ValueOf(p).Elem()) }

func describeRows(rows []row, of reflect.Value) Fields {
	fields := make(Fields, len(rows))
	for i, row := range rows {
		fields[i] = Field{row.name, describe(&row.shape, of.FieldByIndex(row.index))}
	}
	return fields
}

func describe(s *shape, v reflect.Value) any {
	switch value := v.Interface().(type) {
	case Boolean:
		return value.True()
	case fmt.Stringer:
		return value.String()
	case []byte:
		return hex.EncodeToString(value)
	case []ConfigElement:
		items := make([]any, len(value))
		for i, e := range value {
			items[i] = Fields{{"config_type", e.Type.String()}, {"value", hex.EncodeToString(e.Value)}}
		}
		return items
	}
	switch s.form {
	case octets:
		return hex.EncodeToString(v.Bytes())
	case text:
		return v.String()
	case record:
		return describeRows(s.rows, v)
	case list:
		items := make([]any, v.Len())
		for i := range items {
			items[i] = describe(s.item, v.Index(i))
		}
		return items
	}
	return v.Uint()
}

// MarshalJSON keeps the table's order.
func (fields Fields) MarshalJSON() ([]byte, error) {
	out := []byte{'{'}
	for i, f := range fields {
		value, err := json.Marshal(f.Value)
		if err != nil {
			return nil, err
		}
		if i > 0 {
			out = append(out, ',')
		}
		out = fmt.Appendf(out, "%q:%s", f.Name, value)
	}
	return append(out, '}'), nil
}
