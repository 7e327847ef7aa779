package when

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
)

var (
	yearFirst  = regexp.MustCompile(`^(\d{4})[-/.](\d\d?)[-/.](\d\d?)`)
	compact    = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)(?:[Tt]|\b)`)
	yearLast   = regexp.MustCompile(`^(\d\d?)([-/.])(\d\d?)[-/.](\d{4}|\d\d)\b`)
	dayMonth   = regexp.MustCompile(`^(\d\d?)[ -](\pL{3,9})[ -](\d{4})\b`)
	monthDay   = regexp.MustCompile(`^(\pL{3,9}) (\d\d?),? (\d{4})\b`)
	dayWord    = regexp.MustCompile(`(?i)^(today|yesterday)\b`)
	separator  = regexp.MustCompile(`(?i)^(?:t|_|,? at |,? )`)
	clockForm  = regexp.MustCompile(`(?i)^(\d\d?)(?:[:h](\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?(?: ?([ap])m\b)?| ?([ap])m\b)`)
	clockTight = regexp.MustCompile(`^(\d\d)(\d\d)(\d\d)?()()()`)
	lostPlus   = regexp.MustCompile(`^ \d\d:\d\d$`)
)

// parseCalendar reads a day, a time of day and a zone, of which one of the first
// two is needed. A wall-clock reading is carried as a time in UTC.
func parseCalendar(s string, now time.Time, zone *time.Location, end bool) (time.Time, error) {
	day, rest, err := cutDay(s)
	if err != nil {
		return time.Time{}, err
	}
	dated := len(rest) < len(s)
	clock, rest, timed, err := cutClock(rest, dated)
	if err != nil {
		return time.Time{}, err
	}
	if !dated && !timed {
		return time.Time{}, errForm
	}
	if lostPlus.MatchString(rest) { // a "+" in a URL arrives as a blank
		rest = "+" + rest[1:]
	}
	zone, abbreviation, err := zoneFor(strings.TrimSpace(rest), zone, day.on(now.In(zone)))
	if err != nil {
		return time.Time{}, err
	}
	midnight := day.on(now.In(zone))
	switch {
	case !timed && end:
		return startOfDay(midnight.AddDate(0, 0, 1), zone).Add(-time.Microsecond), nil
	case !timed:
		return startOfDay(midnight, zone), nil
	case !dated && !end && midnight.Add(clock).After(wallClock(now.In(zone))):
		midnight = midnight.AddDate(0, 0, -1)
	case !dated && end && midnight.Add(clock).After(wallClock(now.In(zone)).Add(12*time.Hour)):
		midnight = midnight.AddDate(0, 0, -1)
	}
	return instant(midnight.Add(clock), zone, abbreviation)
}

// day is a date, or a number of days before today.
type day struct {
	date time.Time
	ago  int
}

func (d day) on(today time.Time) time.Time {
	if !d.date.IsZero() {
		return d.date
	}
	return time.Date(today.Year(), today.Month(), today.Day()-d.ago, 0, 0, 0, 0, time.UTC)
}

func cutDay(s string) (d day, rest string, err error) {
	var m []string
	match := func(form *regexp.Regexp) bool {
		m = form.FindStringSubmatch(s)
		return m != nil
	}
	switch {
	case match(yearFirst), match(compact):
		d, err = date(number(m[1]), number(m[2]), number(m[3]))
	case match(yearLast):
		d, err = dateWithYearLast(number(m[1]), number(m[3]), m[4], m[2] == ".")
	case match(dayMonth):
		d, err = date(number(m[3]), month(m[2]), number(m[1]))
	case match(monthDay):
		d, err = date(number(m[3]), month(m[1]), number(m[2]))
	case match(dayWord):
		if strings.EqualFold(m[1], "yesterday") {
			d.ago = 1
		}
	default:
		return d, s, nil
	}
	return d, s[len(m[0]):], err
}

func month(name string) int {
	for m := time.January; m <= time.December; m++ {
		if strings.HasPrefix(strings.ToLower(m.String()), strings.ToLower(name)) {
			return int(m)
		}
	}
	return 0
}

func date(year, month, dayOfMonth int) (day, error) {
	t := time.Date(year, time.Month(month), dayOfMonth, 0, 0, 0, 0, time.UTC)
	if int(t.Month()) != month || t.Day() != dayOfMonth || t.IsZero() {
		return day{}, errors.New("is not a day in the calendar; write year, month and day, as in 2026-03-02")
	}
	return day{date: t}, nil
}

// dateWithYearLast never guesses between day first and month first. Those who
// write dots all put the day first.
func dateWithYearLast(a, b int, year string, dotted bool) (day, error) {
	switch {
	case len(year) < 4:
		return day{}, errors.New("has a year of two digits; write year, month and day, as in 2026-03-02")
	case dotted || a > 12 || a == b:
		return date(number(year), b, a)
	case b > 12:
		return date(number(year), a, b)
	}
	return day{}, fmt.Errorf("is ambiguous; write %s-%02d-%02d or %[1]s-%02[3]d-%02[2]d", year, b, a)
}

func cutClock(s string, dated bool) (clock time.Duration, rest string, found bool, err error) {
	text := s
	if dated {
		text = s[len(separator.FindString(s)):]
	}
	m := clockForm.FindStringSubmatch(text)
	if m == nil && dated {
		m = clockTight.FindStringSubmatch(text)
	}
	if m == nil {
		return 0, s, false, nil
	}
	hour, minute, second, half := number(m[1]), number(m[2]), number(m[3]), strings.ToLower(m[5]+m[6])
	valid := minute < 60 && second < 60 && (half == "" || 1 <= hour && hour <= 12)
	if half != "" {
		hour %= 12
	}
	if half == "p" {
		hour += 12
	}
	clock = time.Duration(hour*3600+minute*60+second)*time.Second + time.Duration(nanoseconds(m[4]))
	if !valid || clock > 24*time.Hour {
		return 0, "", false, errors.New("is not a time of day")
	}
	return clock, text[len(m[0]):], true, nil
}

// zoneFor reads the zone after a time. An abbreviation such as CST means
// different things around the world, so the user's own zone is asked first.
func zoneFor(name string, own *time.Location, day time.Time) (zone *time.Location, abbreviation string, err error) {
	if name == "" {
		return own, "", nil
	}
	for _, t := range []time.Time{day.AddDate(0, 0, -1), day.AddDate(0, 0, 2)} {
		if known, _ := t.In(own).Zone(); strings.EqualFold(known, name) && zoneName.MatchString(name) {
			return own, known, nil
		}
	}
	hours := map[string]int{"WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
	if h, ok := hours[strings.ToUpper(name)]; ok {
		return time.FixedZone(name, h*3600), "", nil
	}
	if zone, err = Zone(name); err != nil {
		return nil, "", fmt.Errorf("has an %w", err)
	}
	return zone, "", nil
}

func wallClock(t time.Time) time.Time {
	_, offset := t.Zone()
	return t.UTC().Add(time.Duration(offset) * time.Second)
}

// readings returns the instants, in order, at which the zone's clocks show wall.
func readings(wall time.Time, zone *time.Location) []time.Time {
	var found []time.Time
	for _, days := range []int{-1, 1} {
		_, offset := wall.AddDate(0, 0, days).In(zone).Zone()
		t := wall.Add(-time.Duration(offset) * time.Second).In(zone)
		if wallClock(t).Equal(wall) && !slices.ContainsFunc(found, t.Equal) {
			found = append(found, t)
		}
	}
	return found
}

func instant(wall time.Time, zone *time.Location, abbreviation string) (time.Time, error) {
	found := readings(wall, zone)
	for _, t := range found {
		if name, _ := t.Zone(); len(found) == 1 || name == abbreviation {
			return t, nil
		}
	}
	if len(found) == 0 {
		return time.Time{}, fmt.Errorf("never happened in the zone %s: the clocks went forward past it", zone)
	}
	return time.Time{}, fmt.Errorf("happened twice in the zone %s, as the clocks went back; add %s for the first or %s for the second",
		zone, found[0].Format("-07:00"), found[1].Format("-07:00"))
}

// startOfDay allows for zones whose clocks go forward at midnight.
func startOfDay(midnight time.Time, zone *time.Location) time.Time {
	for wall := midnight; ; wall = wall.Add(15 * time.Minute) {
		if found := readings(wall, zone); len(found) > 0 {
			return found[0]
		}
	}
}
