package pei

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
)

// ShortData is +CTSDSR (clause 6.15.7) or +CMGR (clause 6.12.4).
type ShortData struct {
	AIService int      `json:"ai_service"`
	Calling   Identity `json:"calling_party,omitzero"`
	Called    Identity `json:"called_party,omitzero"`
	Length    int      `json:"length"`
	Encrypted bool     `json:"e_to_e_encryption"`
	// Payload holds Bits bits: Length, or all that came if the two disagree.
	Payload []byte `json:"-"`
	Bits    int    `json:"-"`
	// Offset is where the digits start in the frame's last line, and Garbled
	// says that something else follows them.
	Offset  int  `json:"-"`
	Garbled bool `json:"-"`
}

func received(f fields, frame Frame) Result {
	d := ShortData{AIService: f.number(0, "AI service")}
	called := 1
	if len(f.values) >= 6 { // some radios leave out the caller with its commas
		d.Calling, called = f.party(1, 2, "calling party"), 3
	}
	d.Called = f.party(called, called+1, "called party")
	d.Length, d.Encrypted = f.number(called+2, "length"), f.flag(called+3, "e to e encryption")
	return d.withData(f, frame)
}

func stored(f fields, frame Frame) Result {
	last := len(f.values) - 1
	d := ShortData{AIService: f.number(0, "AI service"), Length: f.number(max(last, 4), "length")}
	f.values = f.values[:last]
	d.Calling, d.Called = f.party(4, 5, "calling party"), f.party(6, 7, "called party")
	return d.withData(f, frame)
}

func (d ShortData) withData(f fields, frame Frame) ShortData {
	var err error
	digits := 0
	if len(frame.Lines) > 1 {
		digits = d.readPayload(frame.Lines[1])
	}
	switch {
	case d.Garbled:
		err = fmt.Errorf("user data is not hex after %d digits", digits)
	// Radios pad to a digit or to an octet.
	case digits >= (d.Length+3)/4 && digits <= (d.Length+7)/8*2 && d.Length >= 0:
		d.Bits = d.Length
	case digits == 0:
		err = errors.New("no user data after the header")
	default:
		err = fmt.Errorf("%d hex digits of user data for a length of %d bits", digits, d.Length)
	}
	if *f.err == nil {
		*f.err = err
	}
	return d
}

// readPayload takes the digits up to the first fault, and returns their count.
func (d *ShortData) readPayload(line string) int {
	_, text := split(line)
	n := 0
	for n < len(text) && isHex(text[n]) {
		n++
	}
	d.Offset, d.Garbled, d.Bits = strings.Index(line, text), n < len(text), 4*n
	d.Payload, _ = hex.DecodeString(text[:n] + "0"[:n%2]) // only digits are left
	return n
}
