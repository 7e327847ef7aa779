package network

import (
	"cmp"
	"encoding/binary"
	"math"
	"time"
)

// codec reads or writes a snapshot. Each type has one method that visits its
// fields for both, so the two directions cannot drift apart. A string is written
// out once, and by its number after that.
type codec struct {
	reading bool
	data    []byte
	broken  bool
	numbers map[string]uint64
	texts   []string
	// last makes times short: each is written as its distance from the one before.
	last instant
}

func (c *codec) word(v *uint64) {
	if !c.reading {
		c.data = binary.AppendUvarint(c.data, *v)
		return
	}
	n := 0
	if *v, n = binary.Uvarint(c.data); n <= 0 {
		c.fail()
		return
	}
	c.data = c.data[n:]
}

// fixed is for a value whose bits are all likely to count.
func (c *codec) fixed(v *uint64) {
	switch {
	case !c.reading:
		c.data = binary.LittleEndian.AppendUint64(c.data, *v)
	case len(c.data) < 8:
		c.fail()
	default:
		*v, c.data = binary.LittleEndian.Uint64(c.data), c.data[8:]
	}
}

func (c *codec) fail() { c.broken, c.data = true, nil }

func (c *codec) signed(v int64) int64 {
	zigzag := uint64(v<<1) ^ uint64(v>>63)
	c.word(&zigzag)
	return int64(zigzag>>1) ^ -int64(zigzag&1)
}

func (c *codec) ints(values ...*int) {
	for _, v := range values {
		*v = int(c.signed(int64(*v)))
	}
}

func (c *codec) flags(values ...*bool) {
	var bits uint64
	for i, v := range values {
		if *v {
			bits |= 1 << i
		}
	}
	c.word(&bits)
	for i, v := range values {
		*v = bits>>i&1 != 0
	}
}

func (c *codec) float(v *float64) {
	bits := math.Float64bits(*v)
	c.fixed(&bits)
	*v = math.Float64frombits(bits)
}

func (c *codec) instants(values ...*instant) {
	for _, v := range values {
		// Zero stays zero, and the distances from zero up move over for it.
		var d int64
		if *v != 0 {
			if d = int64(*v - c.last); d >= 0 {
				d++
			}
		}
		switch d = c.signed(d); {
		case d > 0:
			*v = c.last + instant(d-1)
		case d < 0:
			*v = c.last + instant(d)
		}
		c.last = cmp.Or(*v, c.last)
	}
}

func (c *codec) times(values ...*time.Time) {
	for _, v := range values {
		i := instantOf(*v)
		c.instants(&i)
		*v = i.time()
	}
}

func (c *codec) strings(values ...*string) {
	for _, v := range values {
		c.string(v)
	}
}

// emptyString is a length of zero.
const emptyString = 1

// string uses the low bit to tell a length, followed by text, from a number.
func (c *codec) string(v *string) {
	if !c.reading {
		if *v == "" {
			c.data = append(c.data, emptyString)
			return
		}
		code, known := c.numbers[*v]
		if known {
			c.word(&code)
			return
		}
		c.numbers[*v] = uint64(len(c.numbers)) << 1
		c.data = append(binary.AppendUvarint(c.data, uint64(len(*v))<<1|1), *v...)
		return
	}
	var code uint64
	c.word(&code)
	switch n := code >> 1; {
	case code == emptyString:
		*v = ""
	case code&1 == 0 && n < uint64(len(c.texts)):
		*v = c.texts[n]
	case code&1 == 1 && n <= uint64(len(c.data)):
		*v, c.data = string(c.data[:n]), c.data[n:]
		c.texts = append(c.texts, *v)
	default:
		c.fail()
	}
}

// unique is for a string that is not worth a number.
func (c *codec) unique(v *string) {
	n := uint64(len(*v))
	switch c.word(&n); {
	case !c.reading:
		c.data = append(c.data, *v...)
	case n > uint64(len(c.data)):
		c.fail()
	default:
		*v, c.data = string(c.data[:n]), c.data[n:]
	}
}

func (c *codec) names(list *[]string) { each(c, list, c.string) }

func each[S ~[]T, T any](c *codec, list *S, visit func(*T)) {
	n := uint64(len(*list))
	if c.word(&n); c.reading && n > 0 {
		if n > uint64(len(c.data)) { // every item takes a byte or more
			c.fail()
			return
		}
		*list = make(S, n)
	}
	for i := range *list {
		visit(&(*list)[i])
	}
}

func eachPointer[T any](c *codec, list *[]*T, visit func(*T)) {
	each(c, list, func(p **T) {
		if c.reading {
			*p = new(T)
		}
		visit(*p)
	})
}
