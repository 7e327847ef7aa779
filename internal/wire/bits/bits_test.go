package bits_test

import (
	"bytes"
	"errors"
	"math/big"
	"testing"

	"github.com/cchmon/cchmon/internal/wire/bits"
)

// 101 | 1 | 1110 0000 0001 | 1111 1110
var sample = []byte{0xBE, 0x01, 0xFE}

func TestFieldsAcrossOctets(t *testing.T) {
	r := bits.NewReader(sample)
	if a, b, c, d := r.Int("a", 3), r.Bool("b"), r.Int("c", 12), r.Signed("d", 8); a != 5 || !b || c != 0xE01 || d != -2 {
		t.Errorf("read %d %v %#x %d", a, b, c, d)
	}
	if r.Err() != nil || r.Left() != 0 {
		t.Errorf("error %v with %d bits left", r.Err(), r.Left())
	}
	var w bits.Writer
	if got := w.Int(5, 3).Bool(true).Append([]byte{0xE0, 0x1F}, 12).Int(-2, 7).Align().Bytes(); !bytes.Equal(got, []byte{0xBE, 0x01, 0xFC}) {
		t.Errorf("wrote %x", got)
	}
}

func TestTheFirstShortFieldIsNamed(t *testing.T) {
	r := bits.NewReaderBits(sample, 20)
	r.Skip("header", 12)
	if r.Int("group", 9) != 0 || r.Int("cause", 1) != 0 || r.Left() != 0 {
		t.Error("read on past the end")
	}
	var short *bits.ShortError
	if !errors.As(r.Err(), &short) || short.Error() != "too short: group needs 9 bits at bit 12 (octet 2), 8 left" {
		t.Errorf("error is %v", r.Err())
	}
}

func TestSubStopsAtItsField(t *testing.T) {
	r := bits.NewReader(sample)
	r.Skip("a", 4)
	sub := r.Sub("b", 10)
	if got := sub.Bytes("c", 10); !bytes.Equal(got, []byte{0xE0, 0}) {
		t.Errorf("read %x", got)
	}
	if sub.Bool("d"); sub.Err() == nil || r.Err() != nil {
		t.Errorf("errors are %v and %v", sub.Err(), r.Err())
	}
	if r.Align(); r.Peek(8) != 0xFE || r.Peek(9) != 0 || r.Pos() != 16 {
		t.Errorf("at bit %d", r.Pos())
	}
}

func TestReadingAllocatesNothing(t *testing.T) {
	if n := testing.AllocsPerRun(10, func() { bits.NewReader(sample).Int("a", 30) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func FuzzReader(f *testing.F) {
	f.Add(sample, uint8(3), uint8(13))
	f.Add(bytes.Repeat([]byte{0xA7}, 9), uint8(5), uint8(64))
	f.Fuzz(func(t *testing.T, data []byte, skip, width uint8) {
		width %= 65
		r := bits.NewReader(data)
		r.Skip("skip", int(skip))
		got, after := r.Uint64("field", int(width)), 8*len(data)-int(skip)-int(width)
		if (after < 0) != (r.Err() != nil) {
			t.Fatalf("%d bits to spare, error %v", after, r.Err())
		}
		if after < 0 {
			return
		}
		want := new(big.Int).SetBytes(data)
		want.Rsh(want, uint(after)).Mod(want, new(big.Int).Lsh(big.NewInt(1), uint(width)))
		if got != want.Uint64() {
			t.Errorf("read %#x, want %#x", got, want)
		}
	})
}

func BenchmarkReader(b *testing.B) {
	b.ReportAllocs()
	b.SetBytes(int64(len(sample)))
	for b.Loop() {
		r := bits.NewReader(sample)
		r.Int("a", 4)
		r.Int("b", 12)
		r.Signed("c", 8)
	}
}
