package stcp

import (
	"bytes"
	"encoding/hex"
	"errors"
	"unicode"
)

var errNotHex = errors.New("the line is not an even number of hex digits")

func appendHex(dst, payload []byte) []byte { return append(hex.AppendEncode(dst, payload), '\n') }

// openHex gives a line that is not hex as its text.
func openHex(line []byte) Frame {
	digits := bytes.Map(func(r rune) rune {
		if r == ':' || unicode.IsSpace(r) {
			return -1
		}
		return r
	}, line)
	payload, err := hex.AppendDecode(nil, digits)
	switch {
	case err == nil:
		return Frame{Data: payload}
	case bytes.Contains(digits, []byte("004579")):
		// As text, Blank could not find the key in a TCE_SET_MANUAL_KEY.
		return Frame{Data: payload, Err: errNotHex}
	}
	return Frame{Data: line, Err: errNotHex}
}
