package when_test

import (
	"strings"
	"testing"
	"time"

	"github.com/cchmon/cchmon/internal/when"
)

// now is 12:30 in Paris.
var now = time.Date(2026, 3, 2, 11, 30, 0, 0, time.UTC)

func zone(tb testing.TB, name string) *time.Location {
	tb.Helper()
	z, err := when.Zone(name)
	if err != nil {
		tb.Fatal(err)
	}
	return z
}

var forms = map[string][]string{
	"2026-03-02T09:00:00Z": {
		"2026-03-02T09:00:00Z", "2026-03-02t09:00z", "2026-03-02 10:00", " 2026-3-2  10:00:00 ", "2026/03/02 10h00",
		"2026-03-02 11:00+02:00", "2026-03-02T11:00:00 02:00", "2026-03-02 04:00 -0500", "2026-03-02 11:00 UTC+2",
		"2026-03-02 09:00 utc", "2026-03-02 04:00 america/new_york", "2026-03-02 10:00 CET", "2026-03-02 11:00 CEST",
		"02.03.2026 10:00", "2 March 2026, 10:00", "Mar 2, 2026 at 10am", "20260302T090000Z", "10:00", "today 10:00",
		"150m ago", "2h30m ago", "2 hours and 30 minutes ago", "-2.5h", "now-150m", "now - 2,5 h",
		"1772442000", "@1772442000", "1772442000000", "1772442000000000",
	},
	"2026-03-02T09:00:00.25Z": {"2026-03-02 10:00:00.250", "2026-03-02 10:00:00,25", "1772442000.25"},
	"2026-03-02T11:30:00Z":    {"now", "NOW", "12:30", "12:30 pm"},
	"2026-03-02T10:30:00Z":    {"an hour ago"},
	"2026-03-01T13:00:00Z":    {"yesterday 14:00", "Yesterday at 2pm", "14:00"},
	"2026-03-01T23:00:00Z":    {"2026-03-02", "today", "20260302", "2026-03-01 24:00", "12am"},
	"2026-03-12T23:00:00Z":    {"13/03/2026", "03/13/2026"},
	"2026-10-25T00:30:00Z":    {"2026-10-25 02:30 CEST", "2026-10-25 02:30+02:00"},
	"2026-10-25T01:30:00Z":    {"2026-10-25 02:30 CET"},
}

func TestParse(t *testing.T) {
	for want, texts := range forms {
		for _, text := range texts {
			got, err := when.Parse(text, now, zone(t, "Europe/Paris"))
			if err != nil || got.Format(time.RFC3339Nano) != want {
				t.Errorf("%q: got %v, %v, want %s", text, got, err, want)
			}
		}
	}
}

func TestParseRefuses(t *testing.T) {
	for text, want := range map[string]string{
		"":                       "is not a time",
		"soon":                   "is not a time",
		"15m":                    "is not a time",
		"3 months ago":           `unit "months"`,
		"02/03/2026":             "write 2026-03-02 or 2026-02-03",
		"02/03/26":               "two digits",
		"2026-02-30":             "not a day",
		"25:00":                  "not a time of day",
		"13:00 pm":               "not a time of day",
		"2026-03-29 02:30":       "never happened in the zone Europe/Paris",
		"2026-10-25 02:30":       "add +02:00 for the first or +01:00 for the second",
		"2026-03-02 10:00 Mars":  "unknown zone",
		"10:00 ../../etc/passwd": "unknown zone",
		"1969-12-31":             "outside the years",
		"999999999w ago":         "outside the years",
		"202603021000":           "not a Unix time",
		strings.Repeat("1", 200): "at most",
	} {
		if got, err := when.Parse(text, now, zone(t, "Europe/Paris")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, %v, want an error with %q", text, got, err, want)
		}
	}
}

func TestParseEnd(t *testing.T) {
	for _, c := range []struct{ text, zone, want string }{
		{"2026-03-29", "Europe/Paris", "2026-03-29T21:59:59.999999Z"},
		{"2026-03-02 10:00", "UTC", "2026-03-02T10:00:00Z"},
		{"13:00", "UTC", "2026-03-02T13:00:00Z"},
		{"2026-09-05", "America/Santiago", "2026-09-06T03:59:59.999999Z"}, // the next day has no midnight
	} {
		if got, err := when.ParseEnd(c.text, now, zone(t, c.zone)); err != nil || got.Format(time.RFC3339Nano) != c.want {
			t.Errorf("%q: got %v, %v, want %s", c.text, got, err, c.want)
		}
	}
}

func TestOutputNamesItsZone(t *testing.T) {
	for name, want := range map[string]string{
		"utc":          "2026-03-02 11:30:00 UTC, UTC",
		"Europe/Paris": "2026-03-02 12:30:00 CET, Europe/Paris (UTC+01:00)",
		"-3":           "2026-03-02 08:30:00 -03:00, UTC-03:00",
	} {
		if got := when.Format(now, zone(t, name)) + ", " + when.ZoneName(now, zone(t, name)); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, texts := range forms {
		for _, text := range texts {
			f.Add(text)
		}
	}
	paris := zone(f, "Europe/Paris")
	f.Fuzz(func(t *testing.T, text string) {
		got, err := when.Parse(text, now, paris)
		if err != nil {
			return
		}
		written := when.FormatMilli(got, paris)
		if again, err := when.Parse(written, now, paris); err != nil || !again.Equal(got.Truncate(time.Millisecond)) {
			t.Fatalf("%q is %v, written %q, which reads as %v, %v", text, got, written, again, err)
		}
	})
}
