package protocol

import (
	"bufio"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
	"unicode"

	"github.com/cchmon/cchmon/internal/textfile"
)

const (
	// MaxLine is the longest line of a capture, in bytes.
	MaxLine = 64 << 10
	// maxLineErrors is how many bad lines are named. If they are also most of the
	// lines so far, the file is no capture at all.
	maxLineErrors = 10
)

// ReadHexLines calls each for every PDU of a capture that has one PDU a line:
// an optional RFC 3339 time, then hex, with "#" comments.
func ReadHexLines(c Capture, each func(at time.Time, pdu []byte)) error {
	at := c.Start
	return ReadLines(c, func(line string) error {
		stamp, pdu, err := ParseHexLine(line)
		if !stamp.IsZero() {
			at = stamp
		}
		if len(pdu) > 0 {
			each(at, pdu)
		}
		return err
	})
}

// ReadLines calls each for every line of a text capture, however it was saved.
// It goes on after a line that each refuses, and returns the errors at the end,
// each with its place.
func ReadLines(c Capture, each func(line string) error) error {
	var errs []error
	lines := bufio.NewScanner(textfile.NewReader(c.Reader))
	lines.Buffer(nil, MaxLine)
	n, bad := 1, 0
	for ; lines.Scan(); n++ {
		err := each(lines.Text())
		if err == nil {
			continue
		}
		if bad++; bad <= maxLineErrors {
			errs = append(errs, fmt.Errorf("%s:%d: %w", c.Name, n, err))
		}
		if bad >= maxLineErrors && 2*bad > n {
			return errors.Join(append(errs, fmt.Errorf("%s: gave up after %d bad lines; is the protocol right?", c.Name, bad))...)
		}
	}
	if bad > maxLineErrors {
		errs = append(errs, fmt.Errorf("%s: %d bad lines in all", c.Name, bad))
	}
	if err := lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		errs = append(errs, fmt.Errorf("%s:%d: line is longer than %d bytes", c.Name, n, MaxLine))
	} else if err != nil {
		errs = append(errs, fmt.Errorf("%s:%d: %w", c.Name, n, err))
	}
	return errors.Join(errs...)
}

// ParseHexLine reads one line of a hex capture. The time is zero if the line
// has none, and the PDU is empty for a blank line or a comment.
func ParseHexLine(line string) (time.Time, []byte, error) {
	line, _, _ = strings.Cut(line, "#")
	at, rest, err := CutTime(strings.TrimFunc(line, isSeparator))
	if err != nil {
		return time.Time{}, nil, err
	}
	var digits []byte
	for word := range strings.FieldsFuncSeq(rest, isSeparator) {
		word = strings.TrimPrefix(strings.TrimPrefix(word, "0x"), "0X")
		if strings.IndexFunc(word, isNotHex) >= 0 {
			return at, nil, fmt.Errorf("%.40q is not hex; a line is an optional time such as 2026-03-02T10:00:00Z, then hex", word)
		}
		if len(word)%2 != 0 {
			return at, nil, fmt.Errorf("%d hex digits, expected an even number", len(word))
		}
		digits = append(digits, word...)
	}
	if len(digits) == 0 && !at.IsZero() {
		return at, nil, errors.New("a time but no PDU")
	}
	pdu, err := hex.AppendDecode(nil, digits)
	return at, pdu, err
}

// isSeparator also covers what a spreadsheet puts around cells, and the marks
// that are left inside a file when files are joined.
func isSeparator(r rune) bool {
	return unicode.IsSpace(r) || strings.ContainsRune(":,;\"\x1a\uFEFF\u200B", r)
}

func isNotHex(r rune) bool { return !unicode.Is(unicode.ASCII_Hex_Digit, r) }

var leadingTime = regexp.MustCompile(`^(\d{4}-\d\d-\d\d)[Tt ](\d\d:\d\d:\d\d)(\.\d+|,\d{1,9}(?:[Zz]|[+-]\d\d:?\d\d))?([Zz]| UTC| ?[+-]\d\d:?\d\d)?`)

// CutTime splits an RFC 3339 time off the start of line, if there is one.
func CutTime(line string) (at time.Time, rest string, err error) {
	if len(line) < 5 || line[4] != '-' {
		return time.Time{}, line, nil
	}
	m := leadingTime.FindStringSubmatch(line)
	if m == nil {
		return time.Time{}, line, nil
	}
	text := strings.NewReplacer(" UTC", "Z", "z", "Z", " ", "").Replace(m[1] + "T" + m[2] + m[3] + m[4])
	if !strings.ContainsAny(text[len(m[1]):], "Z+-") {
		return time.Time{}, line, fmt.Errorf("time %q has no zone: add Z for UTC, or an offset such as +01:00", m[0])
	}
	if at, err = time.Parse(time.RFC3339Nano, text); err != nil {
		at, err = time.Parse("2006-01-02T15:04:05Z0700", text)
	}
	if err != nil || at.Unix() < 0 || at.Year() > 2260 {
		return time.Time{}, line, fmt.Errorf("%q is not a time from 1970 to 2260", m[0])
	}
	return at.UTC(), line[len(m[0]):], nil
}
