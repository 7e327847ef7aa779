// Package when reads times as people type them, and writes them with their zone.
package when

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// MaxLen is the longest text that is read as a time, in bytes.
const MaxLen = 100

var errForm = errors.New(`is not a time; write 2026-03-02 10:00, 10:00, yesterday 14:00, 15m ago or now`)

var unixTime = regexp.MustCompile(`^(?:@(\d{1,19})|(\d{9,19}))(?:\.(\d{1,9}))?$`)

// Parse reads text as an instant. A time that names no zone is in zone, and one
// that names no day is the last such time up to now.
func Parse(text string, now time.Time, zone *time.Location) (time.Time, error) {
	return parse(text, now, zone, false)
}

// ParseEnd is Parse for the end of a range: a day alone is its last instant, and
// a time alone may be up to 12 hours ahead.
func ParseEnd(text string, now time.Time, zone *time.Location) (time.Time, error) {
	return parse(text, now, zone, true)
}

func parse(text string, now time.Time, zone *time.Location, end bool) (time.Time, error) {
	if len(text) > MaxLen {
		return time.Time{}, fmt.Errorf("a time has at most %d characters", MaxLen)
	}
	s := strings.Join(strings.Fields(strings.ReplaceAll(text, "−", "-")), " ")
	var t time.Time
	var err error
	if m := unixTime.FindStringSubmatch(s); m != nil {
		t, err = parseUnix(m[1]+m[2], m[3])
	} else if length, ok := cutRelative(strings.ToLower(s)); ok {
		t, err = before(now, length)
	} else {
		t, err = parseCalendar(s, now, zone, end)
	}
	if t = t.UTC(); err == nil && (t.Year() < 1970 || t.Year() > 2261) {
		err = errors.New("is outside the years 1970 to 2261")
	}
	if err != nil {
		return time.Time{}, fmt.Errorf("%q %w", text, err)
	}
	return t, nil
}

// parseUnix tells seconds from milli-, micro- and nanoseconds by their digits.
func parseUnix(digits, fraction string) (time.Time, error) {
	n, err := strconv.ParseInt(digits, 10, 64)
	switch {
	case err != nil:
	case len(digits) <= 10:
		return time.Unix(n, int64(nanoseconds(fraction))), nil
	case fraction != "":
	case len(digits) == 13:
		return time.UnixMilli(n), nil
	case len(digits) == 16:
		return time.UnixMicro(n), nil
	case len(digits) == 19:
		return time.Unix(0, n), nil
	}
	return time.Time{}, errors.New("is not a Unix time, which has 10, 13, 16 or 19 digits; write a date as 2026-03-02 10:00")
}

func nanoseconds(fraction string) int { return number((fraction + "000000000")[:9]) }

// number reads what a pattern has shown to be a few digits, or nothing.
func number(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

// cutRelative finds the length in "15m ago", "-15m" and "now-15m".
func cutRelative(s string) (length string, ok bool) {
	if s == "now" {
		return "0s", true
	}
	if length, ok = strings.CutSuffix(s, "ago"); ok {
		return length, true
	}
	return strings.CutPrefix(strings.TrimSpace(strings.TrimPrefix(s, "now")), "-")
}

var term = regexp.MustCompile(`^ ?(\d{1,9}(?:[.,]\d{1,9})?|an? ) ?([a-z]+)(?:,| and)? ?`)

func unitOf(word string) (time.Duration, bool) {
	switch word {
	case "ms":
		return time.Millisecond, true
	case "s", "sec", "secs", "second", "seconds":
		return time.Second, true
	case "m", "min", "mins", "minute", "minutes":
		return time.Minute, true
	case "h", "hr", "hrs", "hour", "hours":
		return time.Hour, true
	case "d", "day", "days":
		return 24 * time.Hour, true
	case "w", "week", "weeks":
		return 7 * 24 * time.Hour, true
	}
	return 0, false
}

func before(now time.Time, length string) (time.Time, error) {
	const century = 100 * 365 * 24 * time.Hour
	var total float64
	for first := true; first || length != ""; first = false {
		m := term.FindStringSubmatch(length)
		if m == nil {
			return time.Time{}, errForm
		}
		unit, ok := unitOf(m[2])
		if !ok {
			return time.Time{}, fmt.Errorf("has the unit %q; use s, m, h, d or w", m[2])
		}
		count, err := strconv.ParseFloat(strings.Replace(m[1], ",", ".", 1), 64)
		if err != nil { // "a" or "an"
			count = 1
		}
		total += count * float64(unit)
		length = length[len(m[0]):]
	}
	return now.Add(-time.Duration(min(total, float64(century)))), nil
}

// Format writes t to the second, with its zone. [Parse] reads it back.
func Format(t time.Time, zone *time.Location) string {
	return t.In(zone).Format(time.DateTime) + " " + ZoneAt(t, zone)
}

// FormatMilli is [Format] to the millisecond.
func FormatMilli(t time.Time, zone *time.Location) string {
	return t.In(zone).Format(time.DateTime+".000") + " " + ZoneAt(t, zone)
}
