package textfile_test

import (
	"bytes"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"github.com/cchmon/cchmon/internal/textfile"
)

func TestEveryWayOfSavingGivesTheSameText(t *testing.T) {
	for name, saved := range map[string]string{
		"UTF-8":                "aé€\nb\n",
		"UTF-8 with a mark":    "\xef\xbb\xbfaé€\nb\n",
		"CRLF":                 "aé€\r\nb\r\n",
		"CR":                   "aé€\rb\r",
		"DOS end mark":         "aé€\r\nb\r\n\x1a",
		"Windows-1252":         "a\xe9\x80\r\nb\r\n",
		"UTF-16LE":             "\xff\xfea\x00\xe9\x00\xac\x20\r\x00\n\x00b\x00\n\x00",
		"UTF-16BE":             "\xfe\xff\x00a\x00\xe9\x20\xac\x00\n\x00b\x00\n",
		"UTF-16LE and no mark": "a\x00\xe9\x00\xac\x20\n\x00b\x00\n\x00",
		"UTF-16BE and no mark": "\x00a\x00\xe9\x20\xac\x00\n\x00b\x00\n",
		"UTF-32LE":             "\xff\xfe\x00\x00a\x00\x00\x00\xe9\x00\x00\x00\xac\x20\x00\x00\n\x00\x00\x00b\x00\x00\x00\n\x00\x00\x00",
	} {
		got, err := textfile.Read(iotest.OneByteReader(strings.NewReader(saved)), 100)
		if err != nil || string(got) != "aé€\nb\n" {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for saved, want := range map[string]string{
		"0123456789a":   "limit of 10 bytes",
		"PK\n\x03\x00x": "line 2 holds a zero byte",
	} {
		if _, err := textfile.Read(strings.NewReader(saved), 10); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", saved, err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00\r\x00"))
	f.Add([]byte("a\xe9\r\n"))
	f.Fuzz(func(t *testing.T, saved []byte) {
		text, err := textfile.Read(bytes.NewReader(saved), 1<<16)
		if err == nil && (!utf8.Valid(text) || bytes.ContainsAny(text, "\r\x00")) {
			t.Errorf("got %q", text)
		}
	})
}
