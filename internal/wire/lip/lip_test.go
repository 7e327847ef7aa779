package lip_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/cchmon/cchmon/internal/wire/bits"
	"github.com/cchmon/cchmon/internal/wire/lip"
)

// pdu packs fields that are written out in binary.
func pdu(fields ...string) *bits.Reader {
	var w bits.Writer
	for _, c := range strings.ReplaceAll(strings.Join(fields, ""), " ", "") {
		w.Bool(c == '1')
	}
	return bits.NewReaderBits(w.Bytes(), w.Len())
}

const (
	west90  = "1100000000000000000000000"
	south45 = "110000000000000000000000"
)

func TestShortReport(t *testing.T) {
	p, err := lip.Decode(pdu("00 01", west90, south45, "010 0101011 0100 0 00000010"))
	if err != nil || p.Fix == nil {
		t.Fatal(p, err)
	}
	f := p.Fix
	if f.Longitude != -90 || f.Latitude != -45 || f.Error != 200 || *f.Speed != 49 || *f.Heading != 90 {
		t.Errorf("got %+v at %d km/h", f, *f.Speed)
	}
	if !p.Emergency() || p.TimeElapsed != "under_5min" {
		t.Errorf("got %+v", p)
	}
}

func TestUserDataIsNoReason(t *testing.T) {
	p, err := lip.Decode(pdu("00 01", west90, south45, "111 1111111 0000 1 00000010"))
	if err != nil || p.Emergency() || *p.UserData != 2 || p.Fix.Speed != nil || p.Fix.Error != 0 {
		t.Errorf("got %+v, %v", p, err)
	}
}

func TestReasonIsFoundAfterEveryShapeAndVelocity(t *testing.T) {
	binary := func(n, width int) string { return strconv.FormatInt(int64(1<<width|n), 2)[1:] }
	for shape, rest := range map[int]int{1: 0, 2: 6, 3: 23, 4: 12, 5: 18, 6: 35, 7: 21, 8: 38, 9: 51, 10: 3} {
		for velocity, size := range []int{0, 7, 10, 15, 21, 15, 21, 32} {
			p, err := lip.Decode(pdu("01 0011 10 00010 01010 000000 010100", binary(shape, 4), west90, south45,
				strings.Repeat("1", rest), binary(velocity, 3), strings.Repeat("1", size), "0 0 00000010"))
			if err != nil || !p.Emergency() || p.Fix.Latitude != -45 || p.TimeOfPosition != "02 10:00:20" {
				t.Errorf("shape %d, velocity %d: %+v, %v", shape, velocity, p, err)
			}
		}
	}
}

func TestEmergencyStatusElement(t *testing.T) {
	p, err := lip.Decode(pdu("01 0011 00 0000 000 0 0 00000100", "01100 001000 00010001", "01111 010000 0000000000000000"))
	if err != nil || !p.Emergency() || p.Fix != nil || *p.Result != 17 {
		t.Errorf("got %+v, %v", p, err)
	}
}

func TestFaults(t *testing.T) {
	if _, err := lip.Decode(pdu("01 0001 00")); !errors.Is(err, lip.ErrNotReport) {
		t.Errorf("request: %v", err)
	}
	for fields, want := range map[string]string{"00 00" + west90: "latitude", "01 0011 00 1111": "shape 15", "01 0011 11": "time type"} {
		if p, err := lip.Decode(pdu(fields)); err == nil || !strings.Contains(err.Error(), want) || p.Fix != nil || p.Reason != nil {
			t.Errorf("%s: %+v, %v", fields, p, err)
		}
	}
}

func TestAnyPlaceSurvivesAShortReport(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		lat, lon := random.Float64()*179-89.5, random.Float64()*359-179.5
		p, err := lip.Decode(bits.NewReader(lip.AppendShort(new(bits.Writer), lat, lon, lip.Timer).Bytes()))
		if err != nil || math.Abs(p.Fix.Latitude-lat) > 1e-5 || math.Abs(p.Fix.Longitude-lon) > 1e-5 || *p.Reason != lip.Timer {
			t.Fatalf("%v, %v: %+v, %v", lat, lon, p.Fix, err)
		}
	}
}

var sample = lip.AppendShort(new(bits.Writer), 48, 11, lip.Timer).Bytes()

func FuzzDecode(f *testing.F) {
	f.Add(sample)
	f.Add([]byte{0x4E, 0x4A, 0xC5})
	f.Fuzz(func(t *testing.T, data []byte) {
		if p, _ := lip.Decode(bits.NewReader(data)); p.Fix != nil && (math.Abs(p.Fix.Latitude) > 90 || math.Abs(p.Fix.Longitude) > 180) {
			t.Errorf("%+v is not on Earth", p.Fix)
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		if _, err := lip.Decode(bits.NewReader(sample)); err != nil {
			b.Fatal(err)
		}
	}
}
