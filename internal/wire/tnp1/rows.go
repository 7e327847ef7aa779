package tnp1

import (
	"strings"

	"github.com/cchmon/cchmon/internal/wire/table"
)

type rows = table.Rows

var (
	when    = table.When
	whenAny = table.WhenAny
)

const (
	// present is the octet of a P-bit that is set (8.3.3).
	present = 0x80
	// maxBits is what a length indicator can say (8.5.71).
	maxBits = 1<<11 - 1

	externalDigits = "0123456789*#+???" // table 163
	dtmfDigits     = "0123456789*#ABCD" // table 155
)

// type2 is the row of an optional number (8.3.3).
func (d Dialect) type2(e *table.Element) table.Row { return d.presence(e, e) }

// presence codes a P-bit, and then row if e is present. The P-bits at the end of
// a PDU may be left out (8.3.1, note 1).
func (d Dialect) presence(e *table.Element, row table.Row) table.Row {
	return table.RowFunc(func(c *table.Coder) {
		placeholder := 0
		if d.Placeholders {
			placeholder = c.Width(e)
		}
		switch {
		case c.W != nil && c.Fields.Has(e):
			c.W.Int(present, 8)
			row.Code(c)
		case c.W != nil:
			c.W.Int(0, 8).Int(0, placeholder)
		case c.R.Left() == 0:
		default:
			switch at, p := c.R.Pos()/8+1, c.R.Int(e.Name, 8); p {
			case present:
				row.Code(c)
			case 0:
				c.R.Skip(e.Name, placeholder)
			default:
				c.Fail("the P-bit of %s at octet %d is neither 00 nor 80", e.Name, at)
			}
		}
	})
}

// without is the row of an element that is present when other is not.
func without(other, e *table.Element) table.Row {
	return table.RowFunc(func(c *table.Coder) {
		if !c.Fields.Has(other) {
			e.Code(c)
		}
	})
}

// digits is the row of a count and of digits, two to an octet (8.5.46).
func digits(e *table.Element, alphabet string) table.Row {
	return table.RowFunc(func(c *table.Coder) {
		if c.W != nil {
			text := c.Fields.Get(e).Data
			if len(text) > 255 || strings.Trim(string(text), alphabet) != "" {
				c.Fail("%s is not up to 255 of %s", e.Name, alphabet)
			}
			c.W.Int(len(text), 8)
			for _, digit := range text {
				c.W.Int(strings.IndexByte(alphabet, digit), 4)
			}
			c.W.Int(0xf, len(text)%2*4)
			return
		}
		text := make([]byte, c.R.Int(e.Name, 8))
		from := c.R.Pos()
		for i := range text {
			text[i] = alphabet[c.R.Int(e.Name, 4)]
		}
		c.R.Align()
		if len(text) > 0 {
			c.Add(table.Field{Element: e, Data: text}, from)
		}
	})
}

// fixed is the row of data of n bits.
func fixed(e *table.Element, n int) table.Row {
	return table.RowFunc(func(c *table.Coder) {
		if c.W == nil {
			readData(c, e, n, false)
		} else if f := c.Fields.Get(e); int(f.Value) == n {
			writeData(c, f, false)
		} else {
			c.Fail("%s has %d bits, expected %d", e.Name, f.Value, n)
		}
	})
}

// rest is the row of data that runs to the end of the PDU.
func rest(e *table.Element) table.Row {
	return table.RowFunc(func(c *table.Coder) {
		if c.W == nil {
			readData(c, e, c.R.Left(), false)
		} else {
			writeData(c, c.Fields.Get(e), false)
		}
	})
}

// userData codes table 279.
func (d Dialect) userData(c *table.Coder) {
	if c.W == nil {
		readData(c, UserData, c.R.Int("length_indicator", 16), d.LeftAligned)
		return
	}
	f := c.Fields.Get(UserData)
	c.W.Uint64(f.Value, 16)
	writeData(c, f, d.LeftAligned)
}

// readData reads n bits, which stand on the right of whole octets (8.3.2).
func readData(c *table.Coder, e *table.Element, n int, left bool) {
	from := c.R.Pos()
	if n > maxBits {
		c.Fail("%s at octet %d has %d bits, over the limit of %d", e.Name, from/8+1, n, maxBits)
	}
	if !left && c.R.Int(e.Name, -n&7) != 0 {
		c.Fail("%s at octet %d is not aligned to the right", e.Name, from/8+1)
	}
	data := c.R.Bytes(e.Name, n)
	c.R.Align()
	c.Add(e.Holds(data, n), from)
}

func writeData(c *table.Coder, f table.Field, left bool) {
	n := int(f.Value)
	if n > min(maxBits, 8*len(f.Data)) {
		c.Fail("%d bits of data, over the limit of %d or more than there are", n, maxBits)
		return
	}
	if !left {
		c.W.Int(0, -n&7)
	}
	c.W.Append(f.Data, n).Align()
}
