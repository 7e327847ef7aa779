package stcp

import (
	"reflect"
	"strconv"
	"strings"
)

// row is one information element of a table. Its Go type gives its length:
// uint8 is one octet and uint16 two, low octet first (clause 4.1). Its tag is
// `stcp:"NAME"`, or `stcp:"NAME,N"` for these:
//
//   - A string is N octets, padded with zeros.
//   - A slice with N is always sent as N elements, of which the first Number
//     count. Without N it is sent as Number elements.
//
// The Number that applies is the last before the list. The rows of an embedded
// struct stand in its place.
type row struct {
	name  string
	index []int
	shape
	// slots is the N of the tag.
	slots int
}

// shape is how a value is coded.
type shape struct {
	form form
	// rows are those of a record.
	rows []row
	// item is the shape of a list's elements.
	item *shape
}

type form int

const (
	octet form = iota
	word
	number
	address
	processID
	octets
	text
	list
	record
	configElements
)

// Number is the count of the list after it (clause 5.2.50).
type Number uint8

var specialForms = map[reflect.Type]form{
	reflect.TypeFor[Number]():          number,
	reflect.TypeFor[Address]():         address,
	reflect.TypeFor[ProcessID]():       processID,
	reflect.TypeFor[[]ConfigElement](): configElements,
}

func shapeOf(t reflect.Type) shape {
	if f, ok := specialForms[t]; ok {
		return shape{form: f}
	}
	switch t.Kind() {
	case reflect.Uint8:
		return shape{form: octet}
	case reflect.Uint16:
		return shape{form: word}
	case reflect.Array:
		return shape{form: octets}
	case reflect.String:
		return shape{form: text}
	case reflect.Slice:
		return shape{form: list, item: new(shapeOf(t.Elem()))}
	}
	return shape{form: record, rows: rowsOf(t)}
}

func rowsOf(t reflect.Type) (rows []row) {
	for _, f := range reflect.VisibleFields(t) {
		if f.Anonymous {
			continue
		}
		name, size, _ := strings.Cut(f.Tag.Get("stcp"), ",")
		slots, _ := strconv.Atoi(size) // none is 0
		rows = append(rows, row{name: name, index: f.Index, shape: shapeOf(f.Type), slots: slots})
	}
	return rows
}
