// Package clock gives events their times. It checks the system's clock against
// the monotonic one, and estimates the time while the two disagree.
package clock

import (
	"sync"
	"time"
)

const (
	// tolerance is the largest step of the system's clock that is no jump.
	tolerance = 2 * time.Second
	// A jump is believed once it has lasted for settleTime, or for farSettleTime
	// if it is longer than farJump.
	settleTime, farSettleTime = time.Minute, time.Hour
	farJump                   = 30 * 24 * time.Hour
	// maxSlew is the longest jump back that is absorbed by running at half speed.
	maxSlew = 5 * time.Minute
	// maxChanges is how many changes are kept for sources that have not yet asked.
	maxChanges = 16
)

// A system time outside these is wrong, whatever else is known.
var (
	earliest = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	latest   = time.Date(2200, 1, 1, 0, 0, 0, 0, time.UTC)
)

// Reasons of a [Change].
const (
	Implausible   = "implausible"
	JumpedForward = "jumped_forward"
	JumpedBack    = "jumped_back"
	// SteppedBack says that a long jump back has lasted, and times follow it.
	// It is the one case in which they decrease.
	SteppedBack = "stepped_back"
	Good        = "good"
)

// Change is a change in how far the system's clock is believed.
type Change struct {
	Reason string
	// System is what the system's clock said, and Offset how far that was ahead.
	System time.Time
	Offset time.Duration
}

// Reading is the time of an event.
type Reading struct {
	Time time.Time
	// Suspect marks an estimate.
	Suspect bool
	// Changes counts the changes so far.
	Changes int
}

// System reads the system's clock, and a monotonic one.
type System func() (wall time.Time, elapsed time.Duration)

// Real returns the machine's clocks.
func Real() System {
	start := time.Now()
	return func() (time.Time, time.Duration) {
		now := time.Now()
		return now.Round(0).UTC(), now.Sub(start)
	}
}

// Clock is safe for concurrent use.
type Clock struct {
	system System

	mu sync.Mutex
	// estimate was the time at elapsed, and last the latest time given out.
	estimate, last time.Time
	elapsed        time.Duration
	// state is the reason of the last change.
	state string
	// anchored says that estimate descends from a believed time of this run.
	// Otherwise it is only a lower bound.
	anchored bool
	// offset is the present disagreement, which has been steady from since.
	offset, since time.Duration
	changes       []Change
	count         int
}

// New returns a clock that continues after last, the time of the newest event
// on record, which may be zero.
func New(system System, last time.Time) *Clock {
	if last.Before(earliest) {
		last = earliest
	}
	_, elapsed := system()
	return &Clock{system: system, estimate: last, last: last, elapsed: elapsed, since: elapsed, state: Good}
}

// Now returns the time of an event that happens now.
func (c *Clock) Now() Reading {
	c.mu.Lock()
	defer c.mu.Unlock()
	wall, elapsed := c.system()
	passed := elapsed - c.elapsed
	c.estimate, c.elapsed = c.estimate.Add(passed), elapsed

	offset := wall.Sub(c.estimate)
	switch {
	case wall.Before(earliest) || wall.After(latest):
		c.since = elapsed
		c.change(Implausible, wall, offset)
	case offset.Abs() <= tolerance || offset > 0 && !c.anchored:
		c.believe(wall, offset)
	default:
		c.doubt(wall, offset, passed)
	}
	if c.estimate.After(c.last) {
		c.last = c.estimate
	}
	return Reading{Time: c.last, Suspect: c.state != Good, Changes: c.count}
}

func (c *Clock) believe(wall time.Time, offset time.Duration) {
	c.estimate, c.anchored, c.offset = wall, true, 0
	c.change(Good, wall, offset)
}

// doubt handles a system time that is plausible but is not the estimate.
func (c *Clock) doubt(wall time.Time, offset, passed time.Duration) {
	if (offset - c.offset).Abs() > tolerance {
		c.since = c.elapsed
	}
	c.offset = offset
	if offset > 0 {
		c.change(JumpedForward, wall, offset)
	} else {
		c.change(JumpedBack, wall, offset)
	}
	wait := settleTime
	if offset > farJump {
		wait = farSettleTime
	}
	switch {
	case c.elapsed-c.since < wait:
	case offset > 0:
		c.believe(wall, offset)
	case offset >= -maxSlew:
		lag := min(passed/2, -offset)
		c.estimate, c.offset = c.estimate.Add(-lag), offset+lag
	default:
		c.change(SteppedBack, wall, offset)
		c.estimate, c.last, c.anchored, c.offset, c.state = wall, wall, true, 0, Good
	}
}

func (c *Clock) change(reason string, wall time.Time, offset time.Duration) {
	if reason == c.state {
		return
	}
	c.state = reason
	c.count++
	c.changes = append(c.changes[max(0, len(c.changes)-maxChanges+1):], Change{reason, wall, offset})
}

// Changes returns those after the first seen, up to a reading's count.
func (c *Clock) Changes(seen, upTo int) []Change {
	c.mu.Lock()
	defer c.mu.Unlock()
	forgotten := c.count - len(c.changes)
	return append([]Change(nil), c.changes[max(0, seen-forgotten):max(0, upTo-forgotten)]...)
}
