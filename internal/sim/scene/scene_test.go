package scene

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/cchmon/cchmon/internal/directory"
)

var midnight = time.Date(2026, 3, 2, 0, 0, 0, 0, time.UTC)

func TestCuesDoNotDependOnHowTimeIsCut(t *testing.T) {
	plan := NewPlan(MinCells)
	rapid.Check(t, func(t *rapid.T) {
		seed, end := rapid.Uint64().Draw(t, "seed"), midnight.Add(time.Minute)
		cuts := rapid.SliceOf(rapid.Int64Range(0, int64(time.Minute))).Draw(t, "cuts")
		slices.Sort(cuts)
		var pieces []Cue
		live := Live(plan, seed, midnight)
		for _, cut := range cuts {
			pieces = append(pieces, live.Until(midnight.Add(time.Duration(cut)))...)
		}
		pieces = append(pieces, live.Until(end)...)
		if whole := Live(plan, seed, midnight).Until(end); !reflect.DeepEqual(pieces, whole) {
			t.Fatalf("%d cues in pieces differ from the %d in one go", len(pieces), len(whole))
		}
		if !slices.IsSortedFunc(pieces, func(a, b Cue) int { return a.At.Compare(b.At) }) {
			t.Fatal("the cues are not in order")
		}
	})
}

func TestOpeningShowsEverything(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		plan := NewPlan(rapid.IntRange(MinCells, MaxCells).Draw(t, "cells"))
		start := midnight.Add(time.Duration(rapid.IntRange(0, 23).Draw(t, "hour")) * time.Hour)
		first := map[string]time.Duration{}
		for _, cue := range slices.Backward(Live(plan, rapid.Uint64().Draw(t, "seed"), start).Until(start.Add(2 * time.Minute))) {
			what := reflect.TypeOf(cue.Act).Name()
			switch act := cue.Act.(type) {
			case Notify:
				what = "emergency " + act.Cell.Protocol
			case CallStart:
				if act.Urgent {
					what = "emergency " + cue.Cell.Protocol
				}
			case Fallback:
				what += fmt.Sprint(" ", act.On)
			case Interrupt:
				what += fmt.Sprint(" ", act.On)
			}
			first[what] = cue.At.Sub(start)
		}
		for what, seconds := range map[string]float64{
			"CallStart": 2, "Status": 2, "emergency stcp": 20, "Close": 60, "emergency tsdu": 120, "emergency pei": 120, "emergency tnp1": 120,
			"Fallback true": 120, "Fallback false": 120, "Interrupt true": 120, "Interrupt false": 120, "Listen": 120,
		} {
			if at, ok := first[what]; !ok || at.Seconds() > seconds {
				t.Fatalf("no %s within %v s: %v", what, seconds, first)
			}
		}
	})
}

func TestLiveSceneGoesOnWithARhythm(t *testing.T) {
	live := Live(NewPlan(MinCells), 1, midnight)
	var statuses, notifications [18]int
	for hour := range statuses {
		for _, cue := range live.Until(midnight.Add(time.Duration(hour+1) * time.Hour)) {
			switch cue.Act.(type) {
			case Status:
				statuses[hour]++
			case Notify:
				notifications[hour]++
			}
		}
	}
	if statuses[4] == 0 || statuses[17] < 3*statuses[4] {
		t.Errorf("statuses by hour: %v", statuses)
	}
	if slices.Max(notifications[15:]) == 0 {
		t.Errorf("emergency notifications by hour: %v", notifications)
	}
	if len(live.cues) > 500 || len(live.truth.Calls) > 0 || len(live.cells[0].windows) > 5 {
		t.Errorf("the scene holds on to %d cues, %d calls and %d windows", len(live.cues), len(live.truth.Calls), len(live.cells[0].windows))
	}
}

func TestAirtimeByGroup(t *testing.T) {
	span := func(seconds int) Period {
		return Period{Start: midnight, End: midnight.Add(time.Duration(seconds) * time.Second)}
	}
	truth := Truth{Calls: []*Call{
		{Channel: Channel{Group: 101}, Spans: []Period{span(3), span(4)}},
		{Channel: Channel{Group: 102}, Spans: []Period{span(5)}},
		{Channel: Channel{Group: 101}, Spans: []Period{span(2)}},
	}}
	if got := truth.AirtimeByGroup(); len(got) != 2 || got[101] != 9*time.Second || got[102] != 5*time.Second {
		t.Errorf("airtime is %v", got)
	}
}

func TestDirectoryNamesEverythingOnce(t *testing.T) {
	plan, path := NewPlan(MaxCells), filepath.Join(t.TempDir(), "directory.csv")
	if err := os.WriteFile(path, plan.Directory(), 0o600); err != nil {
		t.Fatal(err)
	}
	d, warnings, err := directory.Load(path)
	if err != nil || len(warnings) > 0 {
		t.Fatal(warnings, err)
	}
	seen := map[string]bool{}
	expect := func(got, want string) {
		if got != want || seen[want] {
			t.Errorf("%q is used twice, or is %q in the directory", want, got)
		}
		seen[want] = true
	}
	for _, c := range plan.Cells {
		if expect(d.Cell(c.Network, c.ID), c.Name); d.Position(c.Network, c.ID) == nil {
			t.Errorf("%s has no coordinates", c.Name)
		}
		for _, u := range c.Units {
			expect(d.Unit(c.Network, u.ID), u.Name)
		}
	}
	for _, g := range plan.Groups {
		expect(d.Group(g.Cells[0].Network, strconv.Itoa(g.ID)), g.Name)
	}
	expect(d.Status(TETRA, statusCode(TETRA, 1)), "En route")
	expect(d.Status(Tetrapol, statusCode(Tetrapol, 2)), "On scene")
}
