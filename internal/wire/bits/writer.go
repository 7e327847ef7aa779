package bits

// Writer packs fields, for simulators and tests. Its zero value is ready to use.
type Writer struct {
	data []byte
	len  int
}

// Uint64 appends the low width bits of v.
func (w *Writer) Uint64(v uint64, width int) *Writer {
	for i := width - 1; i >= 0; i-- {
		if w.len&7 == 0 {
			w.data = append(w.data, 0)
		}
		w.data[w.len>>3] |= byte(v>>i&1) << (7 - w.len&7)
		w.len++
	}
	return w
}

// Int appends the low width bits of v, in two's complement if it is negative.
func (w *Writer) Int(v, width int) *Writer { return w.Uint64(uint64(v), width) }

// Bool appends one bit.
func (w *Writer) Bool(set bool) *Writer {
	if set {
		return w.Uint64(1, 1)
	}
	return w.Uint64(0, 1)
}

// Append appends the first width bits of data, which must have that many.
func (w *Writer) Append(data []byte, width int) *Writer {
	for i := 0; i < width; i += 8 {
		n := min(8, width-i)
		w.Uint64(uint64(data[i/8]>>(8-n)), n)
	}
	return w
}

// Align appends zeros up to the next whole octet.
func (w *Writer) Align() *Writer { return w.Uint64(0, -w.len&7) }

// Len is the number of bits written.
func (w *Writer) Len() int { return w.len }

// Bytes returns what was written, the last octet padded with zeros on the right.
func (w *Writer) Bytes() []byte { return w.data }
