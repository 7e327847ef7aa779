// Package report writes the record for people: summaries of events, incident
// reports, and text that is safe in a terminal or a spreadsheet.
package report

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/cchmon/cchmon/events"
)

// Plain makes s safe for one line of a terminal. Whatever could move the cursor,
// start a line or reorder the display is written as its escape, such as \x1b.
func Plain(s string) string {
	s = strings.ToValidUTF8(s, "\uFFFD")
	if !strings.ContainsFunc(s, drivesDisplay) {
		return s
	}
	var b strings.Builder
	for _, r := range s {
		if drivesDisplay(r) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

func drivesDisplay(r rune) bool {
	return unicode.IsControl(r) || r > unicode.MaxLatin1 && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// Label gives "Name (id)", or the identifier alone.
func Label(name, id string) string {
	if name == "" {
		return id
	}
	return name + " (" + id + ")"
}

// words turns a value in snake case into words, and leaves an error's text alone.
func words(s string) string {
	if strings.Contains(s, " ") {
		return s
	}
	return strings.ReplaceAll(s, "_", " ")
}

// with puts a prefix before a value, if there is a value.
func with(prefix, value string) string {
	if value == "" {
		return ""
	}
	return prefix + value
}

func nonZero(n int) string {
	if n == 0 {
		return ""
	}
	return strconv.Itoa(n)
}

// length writes a duration to the precision that matters at its size.
func length(d time.Duration) string {
	switch {
	case d < time.Minute:
		return strconv.FormatFloat(float64(d.Round(time.Millisecond).Milliseconds())/1000, 'f', -1, 64) + " s"
	case d < time.Hour:
		return fmt.Sprintf("%d min %d s", d/time.Minute, d%time.Minute/time.Second)
	}
	return fmt.Sprintf("%d h %d min", d/time.Hour, d%time.Hour/time.Minute)
}

func place(p *events.Position) string {
	if p == nil {
		return ""
	}
	s := fmt.Sprintf("%.5f, %.5f", p.Lat, p.Lon)
	if p.Accuracy > 0 {
		s += fmt.Sprintf(" ±%d m", p.Accuracy)
	}
	return s
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
