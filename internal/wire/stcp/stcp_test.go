package stcp_test

import (
	"bytes"
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/cchmon/cchmon/internal/wire/stcp"
)

func TestTables(t *testing.T) {
	for _, table := range tables {
		t.Run(table.name, func(t *testing.T) {
			data := octets(t, table.octets)
			p, err := stcp.Decode(data)
			if err != nil {
				t.Fatal(err)
			}
			if got := describe(t, p); stcp.NameOf(p) != table.name || got != table.fields {
				t.Errorf("got %s\n%s\nwant\n%s", stcp.NameOf(p), got, table.fields)
			}
			if again := stcp.Encode(p); !bytes.Equal(again, data) {
				t.Errorf("encoded as\n%x, want\n%x", again, data)
			}
			if longer, err := stcp.Decode(append(data, 0xAA, 0xBB)); err != nil || !reflect.DeepEqual(longer, p) {
				t.Errorf("with octets of a later version: %+v, %v", longer, err)
			}
			if _, err := stcp.Decode(data[:len(data)-1]); err == nil && table.name != "ST_INIT" {
				t.Error("decoded without its last octet")
			}
		})
	}
}

func TestEveryCodopHasATable(t *testing.T) {
	var names []string
	for codop := range stcp.Codop(0xFFFF) {
		if name := codop.Name(); name != "" {
			names = append(names, name)
			if codop.FromTCE() != strings.HasPrefix(name, "TCE_") {
				t.Errorf("%s has the wrong direction", name)
			}
		}
	}
	// Clause 5.2.26 lists 42 PDUs of the ST and 45 of the TCE.
	if len(names) != 42+45 || len(tables) != len(names) {
		t.Fatalf("%d codops and %d tables", len(names), len(tables))
	}
	for i, table := range tables {
		if names[i] != table.name {
			t.Errorf("codop %d is %s, its table %s", i, names[i], table.name)
		}
	}
}

func TestInitWithShortProcessIdentifiers(t *testing.T) {
	data := octets(t, "0079 03 03 01 0201 07 z57 "+initTail)
	p, err := stcp.Decode(data)
	if err != nil || len(data) != 141 || describe(t, p) != initIs {
		t.Errorf("%d octets gave %+v, %v", len(data), p, err)
	}
}

func TestErrorsNameThePlace(t *testing.T) {
	for data, want := range map[string]string{
		"09":                  "1 octets, expected a codop of 2",
		"1379":                "unknown codop 0x7913",
		"0978":                "unknown codop 0x7809",
		"0979 02 07 1123":     "ST_EMERGENCY_NOTIFICATION: ends after 6 octets, in address",
		"0779 00 02 0207 03":  "ST_ECH_PER_ST: ends after 7 octets, in bs_identifier",
		"2a79 0b z20":         "ST_BROADCAST_CALL_NOTIFICATION: og_identifiers has 11 elements, expected up to 10",
		"5779 80 02 ff":       "TCE_CONFIG_ST: ends after 5 octets, in config_type_monitoring",
		"5779 01 00":          "TCE_CONFIG_ST: ends after 4 octets, in config_type",
		"0079 03 00 00 z100 ": "ST_INIT: ends after 105 octets, in alarms",
	} {
		if _, err := stcp.Decode(octets(t, data)); err == nil || err.Error() != want {
			t.Errorf("%s: %v, want %s", data, err, want)
		}
	}
	if _, err := stcp.Decode([]byte{0x2F, 0x79}); !errors.Is(err, stcp.ErrUnknownCodop) {
		t.Errorf("got %v", err)
	}
}

func TestAddresses(t *testing.T) {
	reversed := stcp.Codec{ReverseAddresses: true}
	data := octets(t, "0979 02 07 89 67 45 23 11")
	p, err := reversed.Decode(data)
	if got := p.(*stcp.EmergencyNotification).Address; err != nil || got != stcp.AddressOf("123456789") || !bytes.Equal(reversed.Encode(p), data) {
		t.Errorf("reversed: %v, %v", got, err)
	}
	for data, want := range map[string]string{
		"1045210999": "045210999", "9123456789": "123456789", "112345678a": "0x112345678a", "3123456789": "0x3123456789", "z5": "0x0000000000",
	} {
		if got := stcp.Address(octets(t, data)).String(); got != want {
			t.Errorf("%s is %s, want %s", data, got, want)
		}
	}
}

func TestBlank(t *testing.T) {
	for data, want := range map[string]string{
		"4579 03 01020304":               "4579 03 00000000",
		"ff 00 4579 03 0102":             "ff 00 4579 03 0000",
		"00 4579 03 45790304 aabb":       "00 4579 03 00000000 0000",
		"4579 01 01020304 4579 02 0506":  "4579 01 00000000 4579 02 0000",
		"0979 02 07 1123456789 79 45 00": "0979 02 07 1123456789 79 45 00",
	} {
		got := octets(t, data)
		if blanked := stcp.BlankAnywhere(got); !bytes.Equal(got, octets(t, want)) || blanked != (data != want) {
			t.Errorf("%s became %x (%v), want %s", data, got, blanked, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, table := range tables {
		f.Add(octets(f, table.octets))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := stcp.Decode(data)
		if err != nil {
			return
		}
		again, err := stcp.Decode(stcp.Encode(p))
		if err != nil {
			t.Fatal(err)
		}
		// A text that is not UTF-8 grows when it is mended, and no longer fits.
		if want := describe(t, p); !strings.Contains(want, "\uFFFD") && describe(t, again) != want {
			t.Errorf("%s became %s", want, describe(t, again))
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	for name, text := range map[string]string{
		"activation": "1d79 00 05 00 0c ff ff ff0f 01 ff 02",
		"moch_list":  "0679 00 00 0f" + strings.Repeat(" 0a 02 b60d 00 "+tenOGs, 15),
	} {
		b.Run(name, func(b *testing.B) {
			data := octets(b, text)
			b.SetBytes(int64(len(data)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := stcp.Decode(data); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
