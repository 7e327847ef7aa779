// Package native moves Go structs to and from ClickHouse's columnar Native
// format. A table is described once, by where each column lives in the struct,
// and that serves both directions without reflection or a copy for each column.
package native

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// maxLength bounds any count that is read, against a damaged stream. The fuzz
// test lowers it.
var maxLength uint64 = 1 << 28

// Column is a column of rows of type T.
type Column[T any] struct {
	Name string
	typ  string
	// prefix precedes the column's data in a block.
	prefix []byte
	write  func(w *writer, rows []*T)
	read   func(r *reader, rows []*T)
}

// Table is the columns of a statement, in order.
type Table[T any] []Column[T]

// Names returns the columns' names as they stand in SQL.
func (t Table[T]) Names() string {
	names := make([]string, len(t))
	for i, c := range t {
		names[i] = "`" + c.Name + "`"
	}
	return strings.Join(names, ", ")
}

// Without returns the table less the named columns.
func (t Table[T]) Without(names ...string) Table[T] {
	return slices.DeleteFunc(slices.Clone(t), func(c Column[T]) bool { return slices.Contains(names, c.Name) })
}

// Append adds rows to dst as one block. It fails on a value that its column
// cannot hold.
func (t Table[T]) Append(dst []byte, rows []*T) ([]byte, error) {
	if len(rows) == 0 {
		return dst, nil
	}
	w := writer{buf: dst}
	w.count(len(t))
	w.count(len(rows))
	for _, c := range t {
		w.text(c.Name)
		w.text(c.typ)
		w.buf = append(w.buf, c.prefix...)
		if c.write(&w, rows); w.err != nil {
			return dst, fmt.Errorf("%s: %w", c.Name, w.err)
		}
	}
	return w.buf, nil
}

// Read calls use for each block of in. The rows are reused for the next block,
// but what they refer to is not.
func (t Table[T]) Read(in io.Reader, use func(rows []*T) error) error {
	r := reader{in: bufio.NewReaderSize(in, 64<<10)}
	var values []T
	var rows []*T
	for {
		if _, err := r.in.Peek(1); err == io.EOF { // a wrapped EOF is a broken stream
			return nil
		} else if err != nil {
			return err
		}
		columns, n := r.count(), r.count()
		if r.err == nil && columns != len(t) {
			return fmt.Errorf("a block has %d columns, expected %d", columns, len(t))
		}
		if n > len(values) {
			values = make([]T, n)
			rows = pointers(values)
		}
		clear(values[:n])
		for _, c := range t {
			r.text()
			if typ := r.text(); r.err == nil && family(typ) != family(c.typ) {
				return fmt.Errorf("column %s has type %s, expected %s", c.Name, typ, c.typ)
			}
			if n > 0 && r.err == nil {
				r.bytes(len(c.prefix))
				c.read(&r, rows[:n])
			}
		}
		if r.err != nil {
			return r.err
		}
		if err := use(rows[:n]); err != nil {
			return err
		}
	}
}

// family leaves out a type's arguments, which servers spell differently.
func family(typ string) string {
	name, _, _ := strings.Cut(typ, "(")
	return name
}

func pointers[T any](values []T) []*T {
	all := make([]*T, len(values))
	for i := range values {
		all[i] = &values[i]
	}
	return all
}

type writer struct {
	buf []byte
	err error
}

func (w *writer) count(n int)   { w.buf = binary.AppendUvarint(w.buf, uint64(n)) }
func (w *writer) word(v uint64) { w.buf = binary.LittleEndian.AppendUint64(w.buf, v) }

func (w *writer) text(s string) {
	w.count(len(s))
	w.buf = append(w.buf, s...)
}

// extend returns n more bytes, to be filled.
func (w *writer) extend(n int) []byte {
	at := len(w.buf)
	w.buf = slices.Grow(w.buf, n)[:at+n]
	return w.buf[at:]
}

// reader keeps its first error, and gives zeros from then on.
type reader struct {
	in      *bufio.Reader
	scratch []byte
	err     error
}

func (r *reader) fail(err error) {
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	if r.err == nil {
		r.err = err
	}
}

func (r *reader) bounded(n uint64) int {
	if n > maxLength {
		r.fail(fmt.Errorf("a block holds the length %d, over the limit of %d", n, maxLength))
	}
	if r.err != nil {
		return 0
	}
	return int(n)
}

func (r *reader) count() int {
	n, err := binary.ReadUvarint(r.in)
	if err != nil {
		r.fail(err)
	}
	return r.bounded(n)
}

// bytes is valid until the next read.
func (r *reader) bytes(n int) []byte {
	r.scratch = slices.Grow(r.scratch[:0], n)[:n]
	if _, err := io.ReadFull(r.in, r.scratch); err != nil {
		r.fail(err)
		clear(r.scratch)
	}
	return r.scratch
}

func (r *reader) word() uint64 { return binary.LittleEndian.Uint64(r.bytes(8)) }

func (r *reader) text() string {
	if n := r.count(); n > 0 {
		return string(r.bytes(n))
	}
	return ""
}
