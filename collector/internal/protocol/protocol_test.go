package protocol_test

import (
	"encoding/hex"
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/cchmon/cchmon/collector/internal/protocol"
)

func readHex(text string) ([]string, error) {
	var got []string
	c := protocol.Capture{Name: "north.log", Reader: strings.NewReader(text), Start: time.Unix(60, 0).UTC()}
	err := protocol.ReadHexLines(c, func(at time.Time, pdu []byte) {
		got = append(got, fmt.Sprintf("%s %x", at.Format(time.RFC3339Nano), pdu))
	})
	return got, err
}

func TestSpellingsOfOneLine(t *testing.T) {
	for _, line := range []string{
		"2026-03-02T10:00:00.5Z 2479ab",
		"\ufeff  2026-03-02t10:00:00.500z\t24 79 AB  # field level\r\n\r\n",
		"2026-03-02 11:00:00.5+01:00 24:79:ab",
		"2026-03-02T11:00:00,5+0100;0x24 0x79 0xAB",
		"\"2026-03-02 10:00:00.5 UTC\",\"2479ab\",,",
		"2026-03-02T10:00:00.5Z\u00a02479ab",
	} {
		got, err := readHex(line)
		if err != nil || len(got) != 1 || got[0] != "2026-03-02T10:00:00.5Z 2479ab" {
			t.Errorf("%q: got %q, %v", line, got, err)
		}
	}
}

func TestLineWithoutTimeHasTheOneBefore(t *testing.T) {
	got, err := readHex("01\n2026-03-02T10:00:00Z 02\n03")
	want := "1970-01-01T00:01:00Z 01|2026-03-02T10:00:00Z 02|2026-03-02T10:00:00Z 03"
	if err != nil || strings.Join(got, "|") != want {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestBadLineIsNamedAndTheRestIsRead(t *testing.T) {
	for line, want := range map[string]string{
		"2479abc":                   "north.log:2: 7 hex digits, expected an even number",
		"24 7 9":                    "north.log:2: 1 hex digits",
		"24zz":                      `north.log:2: "24zz" is not hex`,
		"2026-03-02T10:00:00 2479":  "north.log:2: time \"2026-03-02T10:00:00\" has no zone",
		"2026-02-30T10:00:00Z 2479": "is not a time",
		"2026-03-02T10:00:00Z":      "a time but no PDU",
	} {
		got, err := readHex("01\n" + line + "\n02\n")
		if err == nil || !strings.Contains(err.Error(), want) || len(got) != 2 {
			t.Errorf("%q: got %q, %v", line, got, err)
		}
	}
	if _, err := readHex(strings.Repeat("00", protocol.MaxLine)); err == nil || !strings.Contains(err.Error(), "north.log:1: line is longer") {
		t.Errorf("long line: %v", err)
	}
}

func TestOptionsReportEveryMistake(t *testing.T) {
	values, _ := url.ParseQuery("pasive=true&baud=7&framing=HDLC&poll=1s&poll=2s&debug")
	o := protocol.NewOptions(values)
	got := fmt.Sprintln(o.Bool("passive", false), o.Int("baud", 4800, 300, 9600), o.Choice("framing", "length", "hdlc"),
		o.String("poll", "5s"), o.Bool("debug", false), o.Duration("silence", time.Minute, 0, time.Hour))
	if got != "false 4800 hdlc 5s true 1m0s\n" {
		t.Errorf("got %q", got)
	}
	want := "baud=\"7\": expected a whole number from 300 to 9600\npoll is set 2 times\nunknown setting \"pasive\"; did you mean \"passive\"?"
	if err := o.Err(); err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
}

func FuzzParseHexLine(f *testing.F) {
	f.Add("2026-03-02T11:00:00,5+0100;0x24 79 # c")
	f.Fuzz(func(t *testing.T, line string) {
		at, pdu, err := protocol.ParseHexLine(line)
		if err != nil || at.IsZero() {
			return
		}
		clean := at.Format(time.RFC3339Nano) + " " + hex.EncodeToString(pdu)
		if at2, pdu2, err := protocol.ParseHexLine(clean); err != nil || !at2.Equal(at) || string(pdu2) != string(pdu) {
			t.Errorf("%q does not read as %q does: %v", clean, line, err)
		}
	})
}
