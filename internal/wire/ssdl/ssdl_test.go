package ssdl

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"

	"github.com/cchmon/cchmon/internal/wire/bits"
	"github.com/cchmon/cchmon/internal/wire/table/tabletest"
)

const (
	dl                 = "010100 "
	ssi, ssiIs         = " 000000000000001111101001 ", " 1001 "
	point, pointIs     = " 000000000000000001001101 ", " 77 "
	mni, mniIs         = " 0100000110 00000000000001 ", " (262 1) "
	call, callIs       = " 00000100101100 ", " 300 "
	service, serviceIs = " 000 1 01 00 ", " (speech encrypted point_to_multipoint one) "
)

// cases holds each table of clause 5.2.1, written out an element at a time.
var cases = []struct{ name, bits, values string }{
	{"ACTIVATE", "00101 10" + ssi + mni + service + "01 10 10 1 0", "tsi" + ssiIs + mniIs + serviceIs + "(activate no_change 600ms activate deactivate)"},
	{"ACTIVATE ACK", "00110 1 01" + ssi + "1 0 01 1 0" + service, "successful ssi" + ssiIs + "(activated deactivated 300ms allowed not_allowed)" + serviceIs},
	{"ACTIVATE ACK", "00110 0 00 00101010 101", "unsuccessful sna 42 not_authorized_for_identity"},
	{"INFORM", "00111 1 01" + ssi + "11 10" + point + mni + call + mni + point + service + "1 0",
		"new_call ssi" + ssiIs + "multiple tsi" + pointIs + mniIs + callIs + mniIs + pointIs + serviceIs + "allowed not_allowed"},
	{"INFORM ACK", "01000 11 01" + ssi + call + mni + point + service, "never ssi" + ssiIs + callIs + mniIs + pointIs + serviceIs},
	{"INTERROGATE", "01001 01" + ssi, "ssi" + ssiIs},
	{"INTERROGATE ACK", "01010 1 0 1 00 0 1 01" + ssi + service, "successful (deactivated activated 0ms not_allowed allowed) ssi" + ssiIs + serviceIs},
	{"INTERROGATE ACK", "01010 0 01" + ssi + "011", "unsuccessful ssi" + ssiIs + "incomplete_information"},
	{"MONITOR", "01011" + mni + point + call, mniIs + pointIs + callIs},
	{"ADD-ON", "01100" + call + "1", callIs + "group_call_only"},
	{"SS-CI-INV", "01101" + call + point + mni + "10", callIs + pointIs + mniIs + "conference"},
	{"SS-CI-INV ACK", "01110" + call + mni + point + "1", callIs + mniIs + pointIs + "successful"},
	{"SS-CI-INV ACK", "01110" + call + mni + point + "0 111", callIs + mniIs + pointIs + "unsuccessful already_intruded"},
	{"FORCED-REL", "01111" + call + "1" + mni + point, callIs + "1" + mniIs + pointIs},
	{"FORCED-REL ACK", "10000" + call + "0 1", callIs + "0 successful"},
	{"FORCED-REL ACK", "10000" + call + "1" + mni + point + "0 011" + mni, callIs + "1" + mniIs + pointIs + "unsuccessful intrusion_not_invoked" + mniIs},
	{"INFO-TALKING-ITSI", "10001 11 10" + ssi + mni + call + "0", "granted_to_another_user tsi" + ssiIs + mniIs + callIs + "tetra_encoded_speech"},
	{"MONITORED-CALL-CLEARED", "10010 1" + call, "group" + callIs},
	{"RELEASE", "10011" + mni + point + call, mniIs + pointIs + callIs},
}

var codec = NewCodec(Dialect{Release: FirstReserved})

func pack(text string) ([]byte, int) {
	var w bits.Writer
	for _, digit := range strings.ReplaceAll(text, " ", "") {
		w.Bool(digit == '1')
	}
	return w.Bytes(), w.Len()
}

func TestEveryTable(t *testing.T) {
	tried := map[Type]bool{}
	for _, c := range cases {
		raw, n := pack(dl + c.bits)
		p, err := codec.Decode(raw, n)
		tried[p.Type] = true
		want := strings.Join(strings.Fields(c.values), " ")
		if got := tabletest.Values(p.Fields); err != nil || p.Name != c.name || got != want {
			t.Errorf("%s: got %s, %v\n got %s\nwant %s", c.name, p.Name, err, got, want)
		}
		if again, m, err := codec.Encode(p.Type, p.Fields...); err != nil || m != n || !bytes.Equal(again, raw) {
			t.Errorf("%s encodes as %x, %v; want %x", c.name, again, err, raw)
		}
		if closed, err := codec.Decode(pack(dl + c.bits + "0")); err != nil || tabletest.Values(closed.Fields) != want {
			t.Errorf("%s with an O-bit: %v", c.name, err)
		}
	}
	if len(tried) != len(codec.layouts) {
		t.Errorf("%d of %d PDUs have a case", len(tried), len(codec.layouts))
	}
}

func TestDialects(t *testing.T) {
	p, err := NewCodec(Dialect{Octets: true}).Decode(tabletest.Hex(t, "14 12 01 012c"), 40)
	if got := tabletest.Values(p.Fields); err != nil || got != "group 300" {
		t.Errorf("in octets: %q, %v", got, err)
	}
	p, err = NewCodec(Dialect{ShortState: true}).Decode(pack(dl + "00110 1 01" + ssi + "1 0 1 1 0" + service))
	if got := tabletest.Values(p.Fields); err != nil || !strings.Contains(got, "(activated deactivated set allowed not_allowed) (speech") {
		t.Errorf("with 5 bits of state: %q, %v", got, err)
	}
}

func TestErrors(t *testing.T) {
	for text, want := range map[string]string{
		"0101":                                 "too short: ss_type",
		"010110 00101":                         "SS type 22 is not",
		dl + "00001":                           "EN 300 392-9",
		dl + "10011" + mni + point + call:      "unknown DL PDU type 19",
		dl + "01001 01 0000":                   "INTERROGATE: too short: monitored_user_ssi",
		dl + "10010 1" + call + "0000 0000 00": "10 bits follow its end",
	} {
		if _, err := NewCodec(Dialect{}).Decode(pack(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestSuspectInEveryDialect(t *testing.T) {
	for text, want := range map[string]bool{
		dl + "10010 1" + call:  true,
		"00010100 00010010":    true,
		"000 010100 1001":      true,
		"10100 10010 1 0000":   true,
		"010":                  true,
		"010110 00111 1":       false,
		"000011 00101 000 000": false,
	} {
		if got := Suspect(pack(text)); got != want {
			t.Errorf("%s: got %v", text, got)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, c := range cases {
		raw, n := pack(dl + c.bits)
		f.Add(raw, n)
	}
	f.Fuzz(func(t *testing.T, raw []byte, n int) {
		p, err := codec.Decode(raw, n)
		if err == nil && !Suspect(raw, n) {
			t.Fatal("decoded, yet not suspect")
		}
		if _, err := json.Marshal(p); err != nil {
			t.Fatal(err)
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	raw, n := pack(dl + cases[3].bits)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := codec.Decode(raw, n); err != nil {
			b.Fatal(err)
		}
	}
}
