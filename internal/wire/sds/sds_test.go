package sds_test

import (
	"encoding/hex"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/cchmon/cchmon/internal/wire/sds"
)

func decode(t *testing.T, digits string) (sds.Message, error) {
	t.Helper()
	data, err := hex.DecodeString(strings.ReplaceAll(digits, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return sds.Decode(data, 8*len(data))
}

func TestTexts(t *testing.T) {
	for digits, want := range map[string]string{
		"02 01 E4": "ä", "02 02 B3": "ł", "02 05 B6": "Ж", "02 07 D9": "Ω", "02 09 F0": "ğ", "02 0D A4": "€",
		"02 0E 81": "ü", "02 0F 41 80": "AΑ", "02 13 A6": "Ğ", "02 15 8D": "Þ", "02 18 86": "Ж", "02 19 A4": "Α",
		"02 1A D83D DE92":                            "🚒",
		"02 00 E8329BFD4697D9EC37":                   "hellohello",
		"02 00 31D98C56B3DD00":                       "1234567",
		"02 00 9B32":                                 "€",
		"8A 00 01 00 050003010201 D069":              "hi",
		"82 01 07 01 6F8C74 01 6F6B":                 "ok", // forwarded to an SSI
		"82 01 07 03 03 1120 01 6F6B":                "ok", // forwarded to a number of three digits
		"82 01 07 07 01 6F6B":                        "ok", // no forward address
		"8A 00 01 01 05 0003010203 6F6B":             "ok", // part 3 of 2
		"02 01 6F6B 1A00" + strings.Repeat("31", 16): "ok",
	} {
		if m, err := decode(t, digits); err != nil || m.Text.Words != want {
			t.Errorf("%s: got %+v, %v, want %q", digits, m.Text, err, want)
		}
	}
}

func TestEveryCodingIsRead(t *testing.T) {
	for coding := byte(1); coding <= 25; coding++ {
		if m, err := sds.Decode([]byte{2, coding, 'A', 0xFF}, 32); err != nil || !strings.HasPrefix(m.Text.Words, "A") {
			t.Errorf("coding %d: %+v, %v", coding, m.Text, err)
		}
	}
	if m, _ := decode(t, "02 1B 41"); m.Text.Readable() {
		t.Error("a reserved coding is readable")
	}
}

func TestCharacterAcrossParts(t *testing.T) {
	first, _ := decode(t, "8A 00 01 9A 431280 0A 0A020000 080401020301 D83D")
	second, _ := decode(t, "8A 00 02 1A 06 080401020302 DE92")
	if *first.Text.Part != (sds.Part{Reference: 0x102, Total: 3, Number: 1}) || first.Text.Timestamp != "03-02 10:00Z" {
		t.Errorf("got %+v, %+v", first.Text, first.Text.Part)
	}
	if got := sds.Join([]*sds.Text{first.Text, second.Text, nil, nil}, "_"); got != "🚒_" {
		t.Errorf("got %q", got)
	}
}

func TestReports(t *testing.T) {
	for digits, want := range map[string]string{"8210 00 05": "received", "8918 02 05": "read", "8220 21 05": "delayed", "8A10 4B 05": "failed"} {
		if m, err := decode(t, digits); err != nil || m.Text != nil || m.Transport.Status.String() != want || m.Transport.Reference != 5 {
			t.Errorf("%s: %+v, %v", digits, m, err)
		}
	}
	for status, want := range map[int]string{0x7BFF: "", 0x7C00: "unsupported", 0x7FFF: "read", 0x8000: "", 0xFE01: ""} {
		if got, _, ok := sds.ShortReport(status); got != want || ok != (want != "") {
			t.Errorf("%X: %q", status, got)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for digits, want := range map[string]string{
		"": "protocol identifier", "82 00": "message reference", "82 F0 01": "message type 15",
		"82 00 01 81 06": "day", "8A 00 01 01 09 00": "user data header",
	} {
		if _, err := decode(t, digits); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", digits, err)
		}
	}
}

var sample = []byte("\x82\x04\x08\x01Engine 3 is on its way")

func FuzzDecode(f *testing.F) {
	f.Add(sample, 200)
	f.Add([]byte("\x8A\x00\x01\x00\x05\x00\x03\x01\x02\x01\xD0\x69"), 93)
	f.Fuzz(func(t *testing.T, data []byte, length int) {
		m, _ := sds.Decode(data, length)
		if m.HeaderBits > 8*len(data) || m.Text != nil && !utf8.ValidString(m.Text.Words) {
			t.Errorf("got %+v", m)
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		if _, err := sds.Decode(sample, 8*len(sample)); err != nil {
			b.Fatal(err)
		}
	}
}
