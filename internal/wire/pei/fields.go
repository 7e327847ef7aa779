package pei

import (
	"fmt"
	"strconv"
	"strings"
)

const (
	maxSSI = 1<<24 - 1
	// maxIdentity is the length of the longest telephone number.
	maxIdentity = 24
)

// Identity is an SSI, a TSI or a telephone number.
type Identity struct {
	SSI *int `json:"ssi,omitempty"`
	MNI
	Number string `json:"number,omitempty"`
	// Unreadable is the start of a field that is none of those.
	Unreadable string `json:"unreadable,omitempty"`
}

// MNI is a mobile network identity. It is zero when it is not given.
type MNI struct {
	MCC int `json:"mcc,omitempty"`
	MNC int `json:"mnc,omitempty"`
}

// fields reads the parameters of one line. It keeps the first error and reads
// on, so that one damaged field does not hide an emergency in another. No error
// quotes a field, which may hold what must not be recorded.
type fields struct {
	values []string
	err    *error
}

func newFields(line string, err *error) fields {
	_, text := split(line)
	return fields{values: strings.Split(text, ","), err: err}
}

func (f fields) fail(i int, name, expected string) {
	if *f.err == nil {
		*f.err = fmt.Errorf("field %d (%s): expected %s", i+1, name, expected)
	}
}

func (f fields) text(i int) string {
	if i < 0 || i >= len(f.values) {
		return ""
	}
	return strings.Trim(f.values[i], " \t\"")
}

func (f fields) optional(i int, name string) *int {
	if f.text(i) == "" {
		return nil
	}
	n, err := strconv.ParseUint(f.text(i), 10, 16)
	if err != nil {
		f.fail(i, name, "a number up to 65535")
		return nil
	}
	return new(int(n))
}

// number reads a mandatory field, and gives -1 for one that cannot be read.
func (f fields) number(i int, name string) int {
	if n := f.optional(i, name); n != nil {
		return *n
	}
	f.fail(i, name, "a number")
	return -1
}

func (f fields) flag(i int, name string) bool {
	n := f.optional(i, name)
	return n != nil && *n == 1
}

// party reads an identity with its type. Radios disagree on the types of a TSI,
// so only those of telephone numbers are believed.
func (f fields) party(i, typeAt int, name string) Identity {
	kind := f.optional(typeAt, name+" type")
	if kind != nil && *kind > 7 {
		f.fail(typeAt, name+" type", "0 to 7")
	}
	if kind != nil && (*kind == 3 || *kind == 4) {
		return f.telephone(i, name)
	}
	return f.identity(i, name)
}

func (f fields) telephone(i int, name string) Identity {
	if number := f.text(i); len(number) <= maxIdentity && strings.Trim(number, "0123456789*#+") == "" {
		return Identity{Number: number}
	}
	return f.identity(i, name)
}

// identity splits by the count of digits: the SSI is always the last eight.
func (f fields) identity(i int, name string) Identity {
	digits := f.text(i)
	if digits == "" {
		return Identity{}
	}
	cut := max(0, len(digits)-8)
	ssi, err := strconv.ParseUint(digits[cut:], 10, 32)
	mni, ok := parseMNI(digits[:cut])
	if err != nil || ssi > maxSSI || !ok {
		f.fail(i, name, "an SSI, or a TSI of 15 to 17 digits")
		if len(digits) > 17 { // user data may have run into it
			digits = digits[:4]
		}
		return Identity{Unreadable: digits}
	}
	return Identity{SSI: new(int(ssi)), MNI: mni}
}

// parseMNI reads MCC and MNC as 3+4, 3+5 or 4+5 digits.
func parseMNI(digits string) (MNI, bool) {
	if digits == "" {
		return MNI{}, true
	}
	n, err := strconv.ParseUint(digits, 10, 32)
	if err != nil || len(digits) < 7 || len(digits) > 9 {
		return MNI{}, false
	}
	scale := 100_000
	if len(digits) == 7 {
		scale = 10_000
	}
	return MNI{MCC: int(n) / scale, MNC: int(n) % scale}, true
}
