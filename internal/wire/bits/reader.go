// Package bits reads and writes fields of any width, most significant bit
// first, as TETRAPOL and TETRA pack them.
package bits

import "fmt"

// ShortError says that the data ended inside a field.
type ShortError struct {
	// Field is the name that the caller gave the field.
	Field string
	// Offset is where the field starts and Width its size. Have is the size of
	// all the data. All are in bits.
	Offset, Width, Have int
}

func (e *ShortError) Error() string {
	return fmt.Sprintf("too short: %s needs %d bits at bit %d (octet %d), %d left",
		e.Field, e.Width, e.Offset, e.Offset/8+1, e.Have-e.Offset)
}

// Reader reads fields without allocating. After a read past the end, every
// read gives zero and [Reader.Err] names the first field that did not fit, so a
// decoder checks once, at its end.
type Reader struct {
	data     []byte
	pos, end int
	short    ShortError
	failed   bool
}

// NewReader reads all of data.
func NewReader(data []byte) *Reader { return &Reader{data: data, end: 8 * len(data)} }

// NewReaderBits reads the first n bits of data, or all of it if it is shorter.
func NewReaderBits(data []byte, n int) *Reader {
	return &Reader{data: data, end: max(0, min(n, 8*len(data)))}
}

// Err returns a [*ShortError] if any read went past the end.
func (r *Reader) Err() error {
	if !r.failed {
		return nil
	}
	short := r.short
	return &short
}

// Pos is the number of bits read so far.
func (r *Reader) Pos() int { return r.pos }

// Left is the number of bits that can still be read: none after an error.
func (r *Reader) Left() int {
	if r.failed {
		return 0
	}
	return r.end - r.pos
}

func (r *Reader) fits(field string, width int) bool {
	if !r.failed && (width < 0 || width > r.end-r.pos) {
		r.failed, r.short = true, ShortError{Field: field, Offset: r.pos, Width: width, Have: r.end}
	}
	return !r.failed
}

// Uint64 reads an unsigned field. Of one wider than 64 bits it keeps the last 64.
func (r *Reader) Uint64(field string, width int) uint64 {
	if !r.fits(field, width) {
		return 0
	}
	var v uint64
	for width > 0 {
		unread := 8 - r.pos&7
		n := min(unread, width)
		v = v<<n | uint64(r.data[r.pos>>3])>>(unread-n)&(1<<n-1)
		r.pos += n
		width -= n
	}
	return v
}

// Int reads an unsigned field that fits an int.
func (r *Reader) Int(field string, width int) int { return int(r.Uint64(field, width)) }

// Signed reads a field in two's complement.
func (r *Reader) Signed(field string, width int) int64 {
	v := r.Uint64(field, width)
	if width <= 0 || width >= 64 {
		return int64(v)
	}
	return int64(v<<(64-width)) >> (64 - width)
}

// Bool reads one bit.
func (r *Reader) Bool(field string) bool { return r.Uint64(field, 1) == 1 }

// Peek returns the next width bits without reading them, or 0 if fewer are left.
func (r *Reader) Peek(width int) int {
	ahead := *r
	return ahead.Int("", width)
}

// Skip passes over a field.
func (r *Reader) Skip(field string, width int) {
	if r.fits(field, width) {
		r.pos += width
	}
}

// Align passes over the padding up to the next whole octet.
func (r *Reader) Align() { r.pos += min(-r.pos&7, r.Left()) }

// Bytes reads width bits into new octets, the last padded with zeros on the right.
func (r *Reader) Bytes(field string, width int) []byte {
	if !r.fits(field, width) {
		return nil
	}
	out := make([]byte, (width+7)/8)
	for i := range out {
		n := min(8, width-8*i)
		out[i] = byte(r.Uint64(field, n) << (8 - n))
	}
	return out
}

// Sub passes over a field and returns a reader of that field alone, with its
// own error. Positions still count from the start of the data.
func (r *Reader) Sub(field string, width int) Reader {
	fits := r.fits(field, width)
	sub := *r
	if fits {
		r.pos += width
		sub.end = r.pos
	}
	return sub
}
