package tnp1

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"

	"github.com/cchmon/cchmon/internal/wire/table"
	"github.com/cchmon/cchmon/internal/wire/table/tabletest"
)

var (
	codec    = NewCodec(Dialect{})
	dialects = []*Codec{codec, NewCodec(Dialect{Placeholders: true}), NewCodec(Dialect{LeftAligned: true})}
)

func TestEveryTable(t *testing.T) {
	tried := map[Type]bool{}
	for _, c := range cases {
		raw := tabletest.Hex(t, c.hex)
		p, err := codec.Decode(raw)
		tried[p.Type] = true
		if got := tabletest.Values(p.Fields); err != nil || p.Name != c.name || got != c.values {
			t.Errorf("%s: got %s, %v\n got %s\nwant %s", c.name, p.Name, err, got, c.values)
		}
		if request := strings.Contains("REQ RES SET", c.name[strings.LastIndexAny(c.name, " -")+1:]); p.Request != request {
			t.Errorf("%s: Request is %v", c.name, p.Request)
		}
		if again, err := codec.Encode(p.Type, p.Fields...); err != nil || !bytes.Equal(again, raw) {
			t.Errorf("%s encodes as %x, %v; want %x", c.name, again, err, raw)
		}
	}
	for kind, l := range codec.layouts {
		if !tried[kind] {
			t.Errorf("%s has no case", l.name)
		}
	}
}

func TestExamplesOfClause835(t *testing.T) {
	for name, c := range map[string]struct {
		raw  []byte
		want string
	}{
		"table 27A": {[]byte{
			0b00001001, 0b00000111, 0x12, 0x34, 0b10000000, 0b00010000, 0b10000000, 0b10000000, 0b00000000,
			0b10101000, 0b00010001, 0x56, 0b00000001, 0b11111101,
		}, `{"call_handle":4660,"basic_service_information":{"circuit_mode_type":"speech","end_to_end_encryption_flag":"encrypted",` +
			`"communication_type":"point_to_point","slots_per_frame":"one"},"simplex_duplex_selection":"duplex",` +
			`"proprietary_element_owner":86,"proprietary":{"bits":9,"hex":"fe80"}}`},
		"table 27B": {[]byte{0b00001001, 0b00000111, 0x12, 0x34, 0, 0, 0, 0, 0}, `{"call_handle":4660}`},
	} {
		p, err := codec.Decode(c.raw)
		got, _ := json.Marshal(p.Fields)
		if err != nil || p.Name != "TECC-MODIFY IND" || string(got) != c.want {
			t.Errorf("%s: %s, %v\n got %s\nwant %s", name, p.Name, err, got, c.want)
		}
	}
}

func TestOtherReadings(t *testing.T) {
	for _, c := range []struct {
		Dialect
		hex, values string
	}{
		{Dialect{}, "0907 0007", "7"},
		{Dialect{}, "0907 0007 00 8001", "7 duplex"},
		{Dialect{Placeholders: true}, "0907 0007 0000 8001 0000 0000", "7 duplex"},
		{Dialect{LeftAligned: true}, "0f12" + received + "0a 000c abc0", receivedIs + "10 abc0"},
	} {
		p, err := NewCodec(c.Dialect).Decode(tabletest.Hex(t, c.hex))
		if got := tabletest.Values(p.Fields); err != nil || got != c.values {
			t.Errorf("%s: got %q, %v; want %q", c.hex, got, err, c.values)
		}
	}
}

func TestErrorsNameThePlace(t *testing.T) {
	for _, c := range []struct {
		hex, want string
		whole     bool
	}{
		{"09", "a PDU type needs 2 octets", false},
		{"0999", "unknown PDU type 0999", false},
		{"090c 0007", "TECC-RELEASE IND: too short: disconnect_cause", false},
		{"090c 0007 20", "disconnect_cause at octet 5 has more than 5 bits", false},
		{"090c 0007 01 81", "P-bit of notification_indicator at octet 6", false},
		{"0f12" + received + "0a 000c abc0", "user_data at octet 16 is not aligned to the right", false},
		{"0f12" + received + "0a 0800", "over the limit of 2047", false},
		{"090c 0007 01 00 9810 ff", "too short: facility", true},
		{"090c 0007 01 00 f808 ff", "unknown type 3 element 15 at octet 7", true},
		{"090c 0007 01 00 1808 ff", "has no M-bit", true},
	} {
		p, err := codec.Decode(tabletest.Hex(t, c.hex))
		if err == nil || !strings.Contains(err.Error(), c.want) || p.Whole != c.whole {
			t.Errorf("%s: got %v, whole %v; want %q", c.hex, err, p.Whole, c.want)
		}
	}
}

func TestEncodeRefusesWhatDoesNotFit(t *testing.T) {
	for _, f := range []table.Field{CallPriority.Is(16), ExternalSubscriberNumber.Reads("1x2"), Facility.Holds([]byte{1}, 9)} {
		if raw, err := codec.Encode(SetupInd, f); err == nil {
			t.Errorf("%s = %s gave %x", f.Element.Name, f, raw)
		}
	}
}

func TestWithoutLeavesNoTrace(t *testing.T) {
	const body = "090c 0007 01 00"
	for in, want := range map[string]string{
		"9808 50 0000":         "0000 0000",
		"9808 50":              "",
		"9808 50 a810 07ff":    "0000 a810 07ff",
		"9808 50 9808 0c 0000": "9808 0c 0000",
		"9808 0c 9808 50":      "9808 0c",
		"9808 50 9808 50 0000": "0000 0000",
		"9808 0c 9810 50":      "9808 0c",
	} {
		raw := tabletest.Hex(t, body+in)
		p, _ := codec.Decode(raw)
		got := p.Without(raw, func(f table.Field) bool { return f.Data[0] == 0x50 })
		if !bytes.Equal(got, tabletest.Hex(t, body+want)) {
			t.Errorf("%s: got %x, want %s %s", in, got, body, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, c := range cases {
		f.Add(tabletest.Hex(f, c.hex))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		for _, codec := range dialects {
			p, _ := codec.Decode(raw)
			if _, err := json.Marshal(p.Fields); err != nil {
				t.Fatal(err)
			}
			if !p.Whole {
				continue
			}
			q, err := codec.Decode(p.Without(raw, func(table.Field) bool { return true }))
			if err != nil || q.Fields.Has(Facility) {
				t.Fatalf("without facilities: %s, %v", tabletest.Values(q.Fields), err)
			}
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	raw := tabletest.Hex(b, "0913 0007 04 00 00 8001 0003e9 00 00"+noTail)
	b.ReportAllocs()
	b.SetBytes(int64(len(raw)))
	for b.Loop() {
		if _, err := codec.Decode(raw); err != nil {
			b.Fatal(err)
		}
	}
}
