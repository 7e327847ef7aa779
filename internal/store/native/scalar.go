package native

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"
)

var little = binary.LittleEndian

// Fixed is a column whose values each take width bytes.
func Fixed[T any](name, typ string, width int, put, get func(row *T, b []byte)) Column[T] {
	return Column[T]{
		Name: name, typ: typ,
		write: func(w *writer, rows []*T) {
			b := w.extend(width * len(rows))
			for i, row := range rows {
				put(row, b[i*width:])
			}
		},
		read: func(r *reader, rows []*T) {
			b := r.bytes(width * len(rows))
			for i, row := range rows {
				get(row, b[i*width:])
			}
		},
	}
}

// UInt64 is a column of that type.
func UInt64[T any, V ~uint64](name string, at func(*T) *V) Column[T] {
	return Fixed(name, "UInt64", 8,
		func(row *T, b []byte) { little.PutUint64(b, uint64(*at(row))) },
		func(row *T, b []byte) { *at(row) = V(little.Uint64(b)) })
}

// Float64 is a column of that type.
func Float64[T any](name string, at func(*T) *float64) Column[T] {
	return Fixed(name, "Float64", 8,
		func(row *T, b []byte) { little.PutUint64(b, math.Float64bits(*at(row))) },
		func(row *T, b []byte) { *at(row) = math.Float64frombits(little.Uint64(b)) })
}

// Time is a DateTime64 column in microseconds.
func Time[T any](name string, at func(*T) *time.Time) Column[T] {
	return Fixed(name, "DateTime64(6, 'UTC')", 8,
		func(row *T, b []byte) { little.PutUint64(b, uint64(at(row).UnixMicro())) },
		func(row *T, b []byte) { *at(row) = time.UnixMicro(int64(little.Uint64(b))).UTC() })
}

// Bool is a column of that type.
func Bool[T any](name string, at func(*T) *bool) Column[T] {
	return Fixed(name, "Bool", 1,
		func(row *T, b []byte) { b[0] = bit(*at(row)) },
		func(row *T, b []byte) { *at(row) = b[0] != 0 })
}

func bit(set bool) byte {
	if set {
		return 1
	}
	return 0
}

// Int32 is a column of that type, which refuses an int that does not fit.
func Int32[T any](name string, at func(*T) *int) Column[T] {
	c := Fixed(name, "Int32", 4, nil, func(row *T, b []byte) { *at(row) = int(int32(little.Uint32(b))) })
	c.write = func(w *writer, rows []*T) {
		b := w.extend(4 * len(rows))
		for i, row := range rows {
			v := *at(row)
			if v != int(int32(v)) {
				w.err = fmt.Errorf("%d does not fit in 32 bits", v)
			}
			little.PutUint32(b[4*i:], uint32(v))
		}
	}
	return c
}

// String is a column of that type, for text or bytes.
func String[T any, V ~string | ~[]byte](name string, at func(*T) *V) Column[T] {
	return Column[T]{
		Name: name, typ: "String",
		write: func(w *writer, rows []*T) {
			for _, row := range rows {
				v := *at(row)
				w.count(len(v))
				w.buf = append(w.buf, v...)
			}
		},
		read: func(r *reader, rows []*T) {
			for _, row := range rows {
				if n := r.count(); n > 0 {
					*at(row) = V(string(r.bytes(n)))
				}
			}
		},
	}
}

// Flags of a LowCardinality column. The low byte is log2 of an index's width.
const (
	hasOwnDictionary = 1<<9 | 1<<10
	indexWidthMask   = 3
)

// Dictionary is a LowCardinality(String) column.
func Dictionary[T any, V ~string](name string, at func(*T) *V) Column[T] {
	return Column[T]{
		Name: name, typ: "LowCardinality(String)", prefix: little.AppendUint64(nil, 1),
		write: func(w *writer, rows []*T) { writeDictionary(w, rows, at) },
		read:  func(r *reader, rows []*T) { readDictionary(r, rows, at) },
	}
}

// dictionary is the memory that writing one such column needs.
type dictionary struct {
	words   []string
	places  map[string]uint32
	indexes []uint32
}

var dictionaries = sync.Pool{New: func() any { return &dictionary{places: map[string]uint32{}} }}

func writeDictionary[T any, V ~string](w *writer, rows []*T, at func(*T) *V) {
	// The server expects the default value first.
	d := dictionaries.Get().(*dictionary)
	words, places, indexes := append(d.words, ""), d.places, append(d.indexes[:0], make([]uint32, len(rows))...)
	defer func() {
		clear(words)
		clear(places)
		d.words, d.indexes = words[:0], indexes
		dictionaries.Put(d)
	}()
	var last uint32
	for i, row := range rows {
		v := string(*at(row))
		if v == "" {
			continue
		}
		if v != words[last] {
			if last = places[v]; last == 0 {
				last = uint32(len(words))
				words, places[v] = append(words, v), last
			}
		}
		indexes[i] = last
	}
	shift := 0
	for len(words) > 1<<(8<<shift) {
		shift++
	}
	w.word(hasOwnDictionary | uint64(shift))
	w.word(uint64(len(words)))
	for _, word := range words {
		w.text(word)
	}
	w.word(uint64(len(rows)))
	// Each write spills into the next place, which is written after it.
	b := w.extend(len(rows)<<shift + 3)
	for i, index := range indexes {
		little.PutUint32(b[i<<shift:], index)
	}
	w.buf = w.buf[:len(w.buf)-3]
}

func readDictionary[T any, V ~string](r *reader, rows []*T, at func(*T) *V) {
	shift := r.word() & indexWidthMask
	words := make([]V, r.bounded(r.word()))
	for i := range words {
		words[i] = V(r.text())
	}
	r.word()
	b := r.bytes(len(rows) << shift)
	for i, row := range rows {
		index := 0
		for j := 1<<shift - 1; j >= 0; j-- {
			index = index<<8 | int(b[i<<shift+j])
		}
		if uint(index) >= uint(len(words)) {
			r.fail(errors.New("a block refers to a word that its dictionary lacks"))
			return
		}
		*at(row) = words[index]
	}
}
