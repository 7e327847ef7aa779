package clock_test

import (
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/cchmon/cchmon/collector/internal/clock"
)

const day = 24 * time.Hour

var noon = time.Date(2026, 3, 2, 12, 0, 0, 0, time.UTC)

// machine is a pair of clocks, of which the wall clock is off by wrong.
type machine struct{ elapsed, wrong time.Duration }

func (m *machine) read() (time.Time, time.Duration) { return noon.Add(m.elapsed + m.wrong), m.elapsed }

func TestClock(t *testing.T) {
	unset := time.Unix(0, 0).Sub(noon)
	type step struct {
		wrong, lasts time.Duration
		// off is the error of the last reading.
		off     time.Duration
		suspect bool
	}
	for name, tc := range map[string]struct {
		last    time.Time
		steps   []step
		changes string
	}{
		"small steps are no jumps": {steps: []step{{0, time.Second, 0, false}, {-time.Second, 5 * time.Second, -time.Second, false}}},
		"a start in 1970 continues from the journal": {
			last:    noon.Add(-time.Hour),
			steps:   []step{{unset, 2 * time.Hour, -time.Hour, true}, {0, time.Second, 0, false}},
			changes: "implausible good",
		},
		"a short visit to the future is not followed": {
			steps:   []step{{0, time.Second, 0, false}, {3650 * day, 30 * time.Minute, 0, true}, {0, time.Second, 0, false}},
			changes: "jumped_forward good",
		},
		"a jump forward that lasts is believed": {
			steps:   []step{{-day, time.Second, -day, false}, {0, 30 * time.Second, -day, true}, {0, time.Minute, 0, false}},
			changes: "jumped_forward good",
		},
		"a short jump back is absorbed": {
			steps:   []step{{time.Minute, time.Second, time.Minute, false}, {0, 30 * time.Second, time.Minute, true}, {0, 3 * time.Minute, 0, false}},
			changes: "jumped_back good",
		},
		"a journal from the future does not hold the clock there": {
			last:    noon.Add(400 * day),
			steps:   []step{{0, 30 * time.Second, 400 * day, true}, {0, time.Minute, 0, false}},
			changes: "jumped_back stepped_back",
		},
	} {
		t.Run(name, func(t *testing.T) {
			var m machine
			var now clock.Reading
			c := clock.New(m.read, tc.last)
			for i, s := range tc.steps {
				m.wrong = s.wrong
				for range s.lasts / time.Second {
					m.elapsed += time.Second
					now = c.Now()
				}
				if off := now.Time.Sub(noon.Add(m.elapsed)); off != s.off || now.Suspect != s.suspect {
					t.Errorf("step %d: off by %s, suspect %t; want %s, %t", i, off, now.Suspect, s.off, s.suspect)
				}
			}
			var reasons []string
			for _, change := range c.Changes(0, now.Changes) {
				reasons = append(reasons, change.Reason)
			}
			if got := strings.Join(reasons, " "); got != tc.changes {
				t.Errorf("changes %q, want %q", got, tc.changes)
			}
		})
	}
}

func TestTimeDecreasesOnlyWhenReportedAndAlwaysComesRight(t *testing.T) {
	errors := rapid.SampledFrom([]time.Duration{0, time.Second, -3 * time.Second, 4 * time.Minute, -time.Hour, 9000 * day, -20000 * day, 90000 * day})
	rapid.Check(t, func(t *rapid.T) {
		var m machine
		c := clock.New(m.read, time.Time{})
		before := c.Now()
		advance := func(d time.Duration) {
			m.elapsed += d
			now := c.Now()
			changes := c.Changes(before.Changes, now.Changes)
			if now.Time.Before(before.Time) && (len(changes) == 0 || changes[len(changes)-1].Reason != clock.SteppedBack) {
				t.Fatalf("went from %s to %s after %v", before.Time, now.Time, changes)
			}
			if wall, _ := m.read(); !now.Suspect && now.Time.Sub(wall).Abs() > 4*time.Second {
				t.Fatalf("%s is an estimate, and is not marked", now.Time)
			}
			before = now
		}
		for range 30 {
			m.wrong = errors.Draw(t, "wrong")
			for range rapid.IntRange(1, 3).Draw(t, "readings") {
				advance(time.Duration(rapid.IntRange(0, 4000).Draw(t, "seconds")) * time.Second)
			}
		}
		m.wrong = 0
		for range 90 {
			advance(time.Minute)
		}
		if before.Suspect || !before.Time.Equal(noon.Add(m.elapsed)) {
			t.Fatalf("ends at %+v, want %s", before, noon.Add(m.elapsed))
		}
	})
}
