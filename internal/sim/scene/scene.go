package scene

import (
	"math/rand/v2"
	"slices"
	"sort"
	"time"
)

const (
	// tick is the step in which traffic is planned.
	tick = time.Second
	// settling is the end of the past in which nothing goes on any more, so that a
	// listener has inferred every end.
	settling = AirEndDelay + 2*time.Second
)

// Scene gives the cues of a network in the order of time. It is not safe for
// concurrent use.
type Scene struct {
	plan   *Plan
	random *rand.Rand
	// now is the next tick to plan. Its zone is that of the daily rhythm.
	now time.Time
	// end is zero for a scene that goes on for ever.
	end time.Time
	// cues are planned and not yet given out, in the order of time.
	cues  []Cue
	truth Truth
	// forgetful drops the truth, which would otherwise grow for ever.
	forgetful bool

	cells     []cellState
	units     map[*Unit]*unitState
	groupFree map[*Group]time.Time
	calls     int

	incidents    int
	nextIncident time.Time
	incidentGap  time.Duration
}

type cellState struct {
	// busy holds, for each traffic channel, when it is free again.
	busy       []time.Time
	windows    []window
	nextReport time.Time
}

type unitState struct {
	duty     int
	lat, lon float64
}

func newScene(plan *Plan, random *rand.Rand, start time.Time) *Scene {
	s := &Scene{plan: plan, random: random, now: start, units: map[*Unit]*unitState{}, groupFree: map[*Group]time.Time{}}
	for _, c := range plan.Cells {
		s.cells = append(s.cells, cellState{busy: make([]time.Time, c.channels), nextReport: start.Add(s.within(0, 5*time.Second))})
		for _, u := range c.Units {
			s.units[u] = &unitState{duty: random.IntN(len(duties)), lat: c.Lat, lon: c.Lon}
		}
	}
	return s
}

// Past returns a scene that leaves nothing open at its end. From about an hour
// on, it has an incident of every sort. The daily rhythm follows start's zone.
func Past(plan *Plan, seed uint64, start, end time.Time) *Scene {
	s := newScene(plan, rand.New(rand.NewPCG(seed, 1)), start)
	s.end = end.Add(-settling)
	s.incidentGap = min(max(end.Sub(start)/time.Duration(len(repertoire)+3), 2*time.Minute), 20*time.Minute).Truncate(time.Second)
	s.nextIncident = start.Add(s.incidentGap / 2)
	return s
}

// Live returns a scene that opens with two eventful minutes and never ends. It
// keeps no truth: [LiveTruth] has that.
func Live(plan *Plan, seed uint64, start time.Time) *Scene {
	s := newScene(plan, rand.New(rand.NewPCG(seed, 2)), start)
	s.forgetful, s.incidentGap, s.nextIncident = true, 5*time.Minute, start.Add(5*time.Minute)
	s.opening()
	return s
}

// LiveTruth returns what [Live] has planned by a time, which includes calls that
// are not over and incidents up to a minute ahead.
func LiveTruth(plan *Plan, seed uint64, start, until time.Time) *Truth {
	s := Live(plan, seed, start)
	s.forgetful = false
	for at := start; at.Before(until); at = at.Add(time.Minute) {
		s.Until(at)
	}
	s.Until(until)
	return s.Truth()
}

// Truth returns what has been planned so far.
func (s *Scene) Truth() *Truth { return &s.truth }

// Until returns the cues before t that it has not yet given. How time is cut
// into calls makes no difference to them.
func (s *Scene) Until(t time.Time) []Cue {
	var due []Cue
	for ; s.now.Before(t); s.now = s.now.Add(tick) {
		due = s.take(due, s.now)
		if !s.fits(s.now) {
			continue
		}
		s.planIncident()
		s.planTraffic()
	}
	if s.forgetful {
		s.truth = Truth{}
	}
	return s.take(due, t)
}

func (s *Scene) take(due []Cue, before time.Time) []Cue {
	n := sort.Search(len(s.cues), func(i int) bool { return !s.cues[i].At.Before(before) })
	due, s.cues = append(due, s.cues[:n]...), slices.Delete(s.cues, 0, n)
	return due
}

// cue keeps cues of one time in the order in which they were planned.
func (s *Scene) cue(at time.Time, c *Cell, act Act) {
	i := sort.Search(len(s.cues), func(i int) bool { return s.cues[i].At.After(at) })
	s.cues = slices.Insert(s.cues, i, Cue{at, c, act})
}

func (s *Scene) fits(end time.Time) bool { return s.end.IsZero() || end.Before(s.end) }

// within draws whole milliseconds.
func (s *Scene) within(least, most time.Duration) time.Duration {
	return (least + time.Duration(s.random.Int64N(int64(most-least)))).Truncate(time.Millisecond)
}

// moment draws a time in this tick.
func (s *Scene) moment() time.Time { return s.now.Add(s.within(0, tick)) }

// happens draws whether something that comes so often in an hour falls in this tick.
func (s *Scene) happens(perHour float64) bool { return s.random.Float64() < perHour*tick.Hours() }

func pick[T any](s *Scene, from []T) T { return from[s.random.IntN(len(from))] }

// condition is how an incident affects a cell. Each keeps other incidents away.
type condition int

const (
	// occupied leaves traffic as it is.
	occupied condition = 1 << iota
	// deaf: no source hears the cell.
	deaf
	// isolated: calls stay within the cell.
	isolated
	// engaged: the TETRA radio is in a call that it does not leave.
	engaged
	// crowded: far more calls than usual.
	crowded
)

type window struct {
	condition
	from, to time.Time
}

func (s *Scene) reserve(c *Cell, what condition, from, to time.Time) {
	state := &s.cells[c.index]
	state.windows = slices.DeleteFunc(state.windows, func(w window) bool { return w.to.Before(s.now) })
	state.windows = append(state.windows, window{what, from, to})
}

// during returns every condition that a cell is in at some time from from to to.
func (s *Scene) during(c *Cell, from, to time.Time) (all condition) {
	for _, w := range s.cells[c.index].windows {
		if !w.from.After(to) && !w.to.Before(from) {
			all |= w.condition
		}
	}
	return all
}
