// Package tabletest keeps the test cases of PDU tables short.
package tabletest

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/cchmon/cchmon/internal/wire/table"
)

// Hex reads hex with blanks in it.
func Hex(tb testing.TB, text string) []byte {
	tb.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		tb.Fatalf("%q: %v", text, err)
	}
	return b
}

// Values gives the fields' values in order, with sub-elements in round brackets
// and each item of a list in square ones.
func Values(fields table.Fields) string {
	var words []string
	for _, f := range fields {
		for _, item := range f.Items {
			words = append(words, "["+Values(item)+"]")
		}
		if parts := f.Parts(); len(parts) > 0 {
			words = append(words, "("+Values(parts)+")")
		} else if !f.Element.IsList() {
			words = append(words, f.String())
		}
	}
	return strings.Join(words, " ")
}
