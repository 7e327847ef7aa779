package table

import (
	"fmt"
	"slices"

	"github.com/cchmon/cchmon/internal/wire/bits"
)

// Row is a line of a PDU's table. An [*Element] that is a number is the row of
// a type 1 element.
type Row interface {
	// Code reads the row's fields or writes them, as the coder is set.
	Code(c *Coder)
}

// Rows are lines that follow each other.
type Rows []Row

// Code implements [Row].
func (rows Rows) Code(c *Coder) {
	for _, row := range rows {
		if c.Err() == nil {
			row.Code(c)
		}
	}
}

// RowFunc is a row with a coding of its own.
type RowFunc func(c *Coder)

// Code implements [Row].
func (f RowFunc) Code(c *Coder) { f(c) }

// Coder decodes from R into Fields, or encodes Fields into W. A type 1 element
// that Fields lacks is encoded as 0.
type Coder struct {
	R      *bits.Reader
	W      *bits.Writer
	Fields Fields
	// Octets gives each element whole octets, with its bits on the right, as
	// TNP1 does. The air interface packs them.
	Octets bool
	err    error
}

// Err is the first thing that went wrong.
func (c *Coder) Err() error {
	if c.err == nil && c.R != nil {
		return c.R.Err()
	}
	return c.err
}

// Fail stops the coder, unless it has stopped already.
func (c *Coder) Fail(format string, args ...any) {
	if c.Err() == nil {
		c.err = fmt.Errorf(format, args...)
	}
}

// Add keeps a field that was read from bit from on, unless the reading failed.
func (c *Coder) Add(f Field, from int) {
	if c.Err() == nil {
		f.From, f.To = from, c.R.Pos()
		c.Fields = append(c.Fields, f)
	}
}

// Width is the number of bits that a number takes in the PDU.
func (c *Coder) Width(e *Element) int {
	if c.Octets {
		return (e.Bits + 7) &^ 7
	}
	return e.Bits
}

// Code implements [Row].
func (e *Element) Code(c *Coder) {
	if c.W != nil {
		if !c.Fields.Has(e) {
			// Later rows may be conditional on it.
			c.Fields = append(slices.Clip(c.Fields), e.Is(0))
		}
		c.write(e, c.Fields.Get(e).Value)
		return
	}
	from := c.R.Pos()
	v := c.R.Uint64(e.Name, c.Width(e))
	if e.Bits == 1 && v == 0x80 {
		// EN 300 392-5 table 27A sets a single bit on the left of its octet.
		v = 1
	}
	if v>>e.Bits != 0 {
		c.Fail("%s at octet %d has more than %d bits", e.Name, from/8+1, e.Bits)
	}
	c.Add(Field{Element: e, Value: v}, from)
}

func (c *Coder) write(e *Element, v uint64) {
	if v>>e.Bits != 0 {
		c.Fail("%s is %d, which does not fit %d bits", e.Name, v, e.Bits)
	}
	c.W.Uint64(v, c.Width(e))
}

// When is the row of conditional elements: they are present if on has the value.
func When(on *Element, value int, rows ...Row) Row { return WhenAny(on, []int{value}, rows...) }

// WhenAny is [When] for several values.
func WhenAny(on *Element, values []int, rows ...Row) Row {
	return RowFunc(func(c *Coder) {
		if f, ok := c.Fields.Find(on); ok && slices.Contains(values, int(f.Value)) {
			Rows(rows).Code(c)
		}
	})
}

// Repeat is the row of a count, and of a structure that occurs so many times.
func Repeat(count, items *Element, rows ...Row) Row {
	return RowFunc(func(c *Coder) {
		all := c.Fields.Get(items).Items
		if c.W != nil {
			c.write(count, uint64(len(all)))
			for _, item := range all {
				c.nested(item, rows)
			}
			return
		}
		count.Code(c)
		from := c.R.Pos()
		for n := c.Fields.Int(count); n > 0 && c.Err() == nil; n-- {
			all = append(all, c.nested(nil, rows))
		}
		c.Add(items.Lists(all...), from)
	})
}

func (c *Coder) nested(item Fields, rows Rows) Fields {
	outer := c.Fields
	c.Fields = item
	rows.Code(c)
	item, c.Fields = c.Fields, outer
	return item
}
