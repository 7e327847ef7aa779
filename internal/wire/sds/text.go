package sds

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/cchmon/cchmon/internal/wire/bits"
)

// Text is a text message, or one part of it (clause 29.5.3).
type Text struct {
	Coding int `json:"text_coding_scheme"`
	// Timestamp is month, day and time, as "03-02 10:00", with "Z" if in UTC.
	Timestamp string `json:"timestamp,omitempty"`
	Part      *Part  `json:"part,omitempty"`
	// Sender is the ITSI that some radios append to the words.
	Sender string `json:"appended_itsi,omitempty"`
	// Words is empty when the coding is not [Text.Readable].
	Words string `json:"words"`

	octets []byte
}

// Part places a piece of text in its message. Number counts from 1.
type Part struct {
	Reference int `json:"reference"`
	Total     int `json:"total"`
	Number    int `json:"number"`
}

// Readable reports whether the coding scheme is known.
func (t *Text) Readable() bool { return t.Coding <= codingUTF16 }

// appendedITSI stays ASCII after 16-bit text, so it is cut before decoding.
var appendedITSI = regexp.MustCompile(`^(?:\r\r|\x1A\x00)\d{16}$`)

func readText(r *bits.Reader, p Protocol) (*Text, error) {
	stamped := r.Bool("timestamp used")
	t := &Text{Coding: r.Int("text coding scheme", 7)}
	if stamped && p.HasTransport() {
		t.Timestamp = readTimestamp(r)
	}
	start := r.Pos()
	if p == TextWithHeader {
		header := r.Sub("user data header", 8*r.Int("user data header length", 8))
		t.Part = readPart(&header)
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	headerBits, size := r.Pos()-start, r.Left()
	t.octets = r.Bytes("text", size)
	if t.Coding != codingPacked {
		t.octets = t.octets[:size/8]
	}
	if n := len(t.octets) - 18; n >= 0 && appendedITSI.Match(t.octets[n:]) {
		t.Sender, t.octets, size = string(t.octets[n+2:]), t.octets[:n], 8*n
	}
	if t.Coding == codingPacked {
		t.octets = unpack(t.octets, (7-headerBits%7)%7, size)
	}
	t.Words = decode(t.Coding, t.octets)
	return t, nil
}

func readTimestamp(r *bits.Reader) string {
	zone := ""
	if r.Int("timeframe type", 2) == 1 {
		zone = "Z"
	}
	r.Skip("reserved", 2)
	return fmt.Sprintf("%02d-%02d %02d:%02d%s", r.Int("month", 4), r.Int("day", 5), r.Int("hour", 5), r.Int("minute", 6), zone)
}

// readPart finds the concatenation element of a user data header. One that is
// out of range is ignored, so the words stand as a message of their own.
func readPart(header *bits.Reader) *Part {
	for header.Left() > 0 {
		id := header.Int("element identifier", 8)
		e := header.Sub("element", 8*header.Int("element length", 8))
		if id != 0 && id != 8 {
			continue
		}
		p := Part{Reference: e.Int("reference", 8+id), Total: e.Int("total", 8), Number: e.Int("number", 8)}
		if e.Err() == nil && p.Number >= 1 && p.Number <= p.Total {
			return &p
		}
	}
	return nil
}

// Join gives the words of a message's parts, with gap for each run of missing
// (nil) ones. Neighbours are decoded together, as a character may straddle them.
func Join(parts []*Text, gap string) string {
	var words strings.Builder
	var run []byte
	for i, p := range parts {
		if p == nil {
			if i == 0 || parts[i-1] != nil {
				words.WriteString(gap)
			}
			continue
		}
		run = append(run, p.octets...)
		if i+1 == len(parts) || parts[i+1] == nil || parts[i+1].Coding != p.Coding {
			words.WriteString(decode(p.Coding, run))
			run = run[:0]
		}
	}
	return words.String()
}
