package native

import (
	"errors"
	"slices"
	"strings"
)

// Self places a column in the row itself, for an array of plain values.
func Self[T any](row *T) *T { return row }

// Tuple joins columns, none of which may be a [Dictionary], into one.
func Tuple[T any](fields ...Column[T]) Column[T] {
	types := make([]string, len(fields))
	for i, f := range fields {
		types[i] = "`" + f.Name + "` " + f.typ
	}
	return Column[T]{
		typ: "Tuple(" + strings.Join(types, ", ") + ")",
		write: func(w *writer, rows []*T) {
			for _, f := range fields {
				f.write(w, rows)
			}
		},
		read: func(r *reader, rows []*T) {
			for _, f := range fields {
				f.read(r, rows)
			}
		},
	}
}

// list is an Array column. collect appends a row's elements, and set is called
// only for a row that has some.
func list[T, E any](name string, element Column[E], collect func([]*E, *T) []*E, set func(*T, []E)) Column[T] {
	return Column[T]{
		Name: name, typ: "Array(" + element.typ + ")",
		write: func(w *writer, rows []*T) {
			var all []*E
			ends := w.extend(8 * len(rows))
			for i, row := range rows {
				all = collect(all, row)
				little.PutUint64(ends[8*i:], uint64(len(all)))
			}
			element.write(w, all)
		},
		read: func(r *reader, rows []*T) {
			if len(rows) == 0 {
				return
			}
			ends := r.bytes(8 * len(rows))
			all := make([]E, r.bounded(little.Uint64(ends[len(ends)-8:])))
			if len(all) == 0 {
				return
			}
			ends = slices.Clone(ends)
			element.read(r, pointers(all))
			var start uint64
			for i, row := range rows {
				end := little.Uint64(ends[8*i:])
				if end < start || end > uint64(len(all)) {
					r.fail(errors.New("a block's array offsets are out of order"))
					return
				}
				if end > start {
					set(row, all[start:end:end])
				}
				start = end
			}
		},
	}
}

// Array is an Array column for a slice.
func Array[T, E any](name string, at func(*T) *[]E, element Column[E]) Column[T] {
	return list(name, element,
		func(all []*E, row *T) []*E {
			for i := range *at(row) {
				all = append(all, &(*at(row))[i])
			}
			return all
		},
		func(row *T, elements []E) { *at(row) = elements })
}

// Optional is an Array column of one element, or of none for a nil pointer.
func Optional[T, E any](name string, at func(*T) **E, element Column[E]) Column[T] {
	return list(name, element,
		func(all []*E, row *T) []*E {
			if e := *at(row); e != nil {
				return append(all, e)
			}
			return all
		},
		func(row *T, elements []E) { *at(row) = &elements[0] })
}

// Map is a Map(String, String) column. Keys are written in order, so that equal
// maps compress alike.
func Map[T any](name string, at func(*T) *map[string]string) Column[T] {
	type pair struct{ key, value string }
	c := list(name,
		Tuple(String("", func(p *pair) *string { return &p.key }), String("", func(p *pair) *string { return &p.value })),
		func(all []*pair, row *T) []*pair {
			m := *at(row)
			if len(m) == 0 {
				return all
			}
			pairs := make([]pair, 0, len(m))
			for key, value := range m {
				pairs = append(pairs, pair{key, value})
				all = append(all, &pairs[len(pairs)-1])
			}
			slices.SortFunc(pairs, func(a, b pair) int { return strings.Compare(a.key, b.key) })
			return all
		},
		func(row *T, pairs []pair) {
			m := make(map[string]string, len(pairs))
			for _, p := range pairs {
				m[p.key] = p.value
			}
			*at(row) = m
		})
	c.typ = "Map(String, String)"
	return c
}

// Nullable is a Nullable column for a pointer.
func Nullable[T, V any](name string, at func(*T) **V, value Column[V]) Column[T] {
	return Column[T]{
		Name: name, typ: "Nullable(" + value.typ + ")",
		write: func(w *writer, rows []*T) {
			nulls, values, zero := w.extend(len(rows)), make([]*V, len(rows)), new(V)
			for i, row := range rows {
				if values[i] = *at(row); values[i] == nil {
					values[i] = zero
				}
				nulls[i] = bit(values[i] == zero)
			}
			value.write(w, values)
		},
		read: func(r *reader, rows []*T) {
			values, unused := make([]*V, len(rows)), new(V)
			for i, null := range r.bytes(len(rows)) {
				if values[i] = unused; null == 0 {
					values[i] = new(V)
					*at(rows[i]) = values[i]
				}
			}
			value.read(r, values)
		},
	}
}
