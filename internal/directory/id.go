package directory

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// plan is what is known about how a row's units are numbered.
type plan int

const (
	eitherPlan plan = iota
	rfsiPlan        // TETRAPOL: nine digits
	ssiPlan         // TETRA: 24 bits, in decimal
)

const (
	maxRFSI   = 999_999_999
	maxSSI    = 1<<24 - 1
	maxStatus = 1<<16 - 1
	// maxCellPrefix and maxCellPart are those of TETRA's MCC and location area,
	// which are wider than TETRAPOL's parts.
	maxCellPrefix = 1<<10 - 1
	maxCellPart   = 1<<16 - 1
)

const formatAsText = "format the column as text and type it again"

var (
	rfsiParts  = regexp.MustCompile(`^(\d{1,3})[-. /](\d)[-. /](\d\d?)[-. /](\d{1,3})$`)
	cellParts  = regexp.MustCompile(`^(\d{1,4})[- ](\d{1,5})[- ](\d{1,5})$`)
	whole      = regexp.MustCompile(`^\+?(\d+)(?:[.,]0+)?$`)
	grouped    = regexp.MustCompile(`^(\d{1,3}(?:[-,. '’]\d{3})+)(?:[.,]00?)?$`)
	twoWays    = regexp.MustCompile(`^\d{1,3}[.,]000$`)
	scientific = regexp.MustCompile(`^(\d)(?:[.,](\d+))?[eE]\+?(\d\d?)$`)
	dateLike   = regexp.MustCompile(`^(?:(?:19|20)\d\d-\d\d?-\d\d?|\d\d?-\d\d-(?:19|20)\d\d|` +
		`\d{1,4}[/.] ?\d\d?[/.] ?\d{1,4}|\d\d?[-. ]+\pL{3,9}\.?[- ]\d{2,4})(?:[ T]\d\d?:.*)?$`)
	dashes = strings.NewReplacer("‐", "-", "‑", "-", "–", "-", "—", "-", "−", "-")
)

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

// isBlank also covers what cannot be seen, and what would reorder or drive a display.
func isBlank(r rune) bool {
	return unicode.IsSpace(r) || unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) || r == '\uFEFF' || r == '\u200B'
}

// cleanNumber takes off what people add to make a spreadsheet keep a number as
// text: '045210999 or ="045210999".
func cleanNumber(s string) string {
	s = strings.Trim(strings.TrimPrefix(width.Fold.String(cleanName(s)), "="), `'"’ `)
	return strings.ReplaceAll(dashes.Replace(s), " - ", "-")
}

// parseID returns an identifier as events write it, and its other reading if it has one.
func parseID(t Type, text string, p plan) (id, alias string, err error) {
	text = cleanNumber(text)
	if text == "" {
		return "", "", fmt.Errorf("the %s has no id", t)
	}
	switch t {
	case Unit:
		id, alias, err = parseUnit(text, p)
	case Cell:
		id, err = parseCell(text)
	case Status:
		id, err = parseCode(text, maxStatus)
	default:
		id, err = parseCode(text, maxSSI)
	}
	if err != nil {
		return "", "", fmt.Errorf("%s %.40q %w", t, text, err)
	}
	return id, alias, nil
}

func parseUnit(text string, p plan) (id, alias string, err error) {
	if m := rfsiParts.FindStringSubmatch(text); m != nil && p != ssiPlan {
		return fmt.Sprintf("%03s%s%02s%03s", m[1], m[2], m[3], m[4]), "", nil
	}
	digits, err := wholeNumber(text)
	if errors.Is(err, errNotNumber) {
		err = errors.New("is neither an RFSI such as 045-2-10-999 nor an SSI such as 2345678")
	}
	if err != nil {
		return "", "", err
	}
	n, err := strconv.Atoi(digits)
	switch {
	case p == ssiPlan && (err != nil || n > maxSSI):
		return "", "", fmt.Errorf("is over %d, the highest SSI", maxSSI)
	case p == ssiPlan:
		return strconv.Itoa(n), "", nil
	case err != nil || n > maxRFSI:
		return "", "", errors.New("has more than the nine digits of an RFSI")
	case p == rfsiPlan || len(digits) >= 9 || n > maxSSI:
		return fmt.Sprintf("%09d", n), "", nil
	}
	return strconv.Itoa(n), fmt.Sprintf("%09d", n), nil
}

func parseCode(text string, limit uint64) (string, error) {
	base := 16
	digits, isHex := strings.CutPrefix(strings.ToLower(text), "0x")
	if !isHex {
		var err error
		if digits, err = wholeNumber(text); err != nil {
			return "", err
		}
		base = 10
	}
	n, err := strconv.ParseUint(digits, base, 64)
	if err != nil || n > limit {
		return "", fmt.Errorf("is not a number from 0 to %d", limit)
	}
	return strconv.FormatUint(n, 10), nil
}

var errNotNumber = errors.New("is not a whole number; write it in decimal, or in hex after 0x")

// wholeNumber returns the digits of a number as a spreadsheet may have formatted it.
func wholeNumber(text string) (string, error) {
	if twoWays.MatchString(text) {
		return "", errors.New("may have three decimals or a thousands separator; write digits only")
	}
	if m := whole.FindStringSubmatch(text); m != nil {
		return m[1], nil
	}
	if m := grouped.FindStringSubmatch(text); m != nil {
		return strings.Join(strings.FieldsFunc(m[1], func(r rune) bool { return !isDigit(r) }), ""), nil
	}
	if m := scientific.FindStringSubmatch(text); m != nil {
		places, _ := strconv.Atoi(m[3]) // at most two digits
		if len(m[2]) < places {
			return "", errors.New("was rounded by a spreadsheet and has lost digits; " + formatAsText)
		}
		if strings.Trim(m[2][places:], "0") == "" {
			return m[1] + m[2][:places], nil
		}
	}
	return "", errNotNumber
}

func parseCell(text string) (string, error) {
	if dateLike.MatchString(text) {
		return "", errors.New("looks like a date, which a spreadsheet makes of an id such as 12-2-7; " + formatAsText)
	}
	errNotCell := errors.New("is not three numbers with dashes, such as 123-2-7")
	m := cellParts.FindStringSubmatch(text)
	if m == nil {
		return "", errNotCell
	}
	var n [3]int
	for i := range n {
		n[i], _ = strconv.Atoi(m[i+1]) // at most five digits
	}
	if n[0] > maxCellPrefix || max(n[1], n[2]) > maxCellPart {
		return "", errNotCell
	}
	return fmt.Sprintf("%d-%d-%d", n[0], n[1], n[2]), nil
}
