package network

import (
	"slices"
	"time"

	"github.com/cchmon/cchmon/events"
)

// attempt is a queued or failed activation, open while reports of it may come.
type attempt struct {
	period
	subject
	kind RecordKind
	key  callKey
	last instant
}

func (c *cell) findAttempt(key callKey, kind RecordKind) *attempt {
	for _, a := range c.attempts {
		if a.key == key && a.kind == kind {
			return a
		}
	}
	return nil
}

func (f *Fold) attempt(c *cell, s *source, e *events.Event, key callKey) {
	kind := RecordKind(e.State)
	a := c.findAttempt(key, kind)
	// Queueing is announced over and over, but each refusal only once.
	if a != nil && kind == RecordFailed && slices.Contains(a.heardBy, s.name) {
		f.endAttempt(c, a, a.last, ReasonEnded)
		a = nil
	}
	if a == nil {
		if len(c.attempts) >= MaxPerCell {
			f.endAttempt(c, c.attempts[0], c.attempts[0].last, ReasonEnded)
		}
		a = &attempt{period: f.begin(key.hash(c.key.hash(kind)), f.now, s), subject: c.subjectOf(e), kind: kind, key: key}
		a.cause = e.Reason
		c.attempts = append(c.attempts, a)
		c.congestion.add(kind, f.now)
	}
	a.last = f.now
	a.hear(s)
	f.schedule(c)
}

func (c *cell) attemptRecord(a *attempt) Record { return a.describe(c.record(&a.period, a.kind)) }

func (f *Fold) endAttempt(c *cell, a *attempt, at instant, reason string) {
	c.attempts = without(c.attempts, a)
	f.close(c.attemptRecord(a), at, reason)
}

const congestionMinutes = 5

// congestion holds a count for each recent minute, oldest first.
type congestion []minuteCount

type minuteCount struct {
	minute int64
	Congestion
}

func minuteOf(t instant) int64 { return int64(t) / time.Minute.Microseconds() }

func (g *congestion) add(kind RecordKind, now instant) {
	if n := len(*g); n == 0 || (*g)[n-1].minute != minuteOf(now) {
		*g = append((*g)[max(0, n+1-congestionMinutes):], minuteCount{minute: minuteOf(now)})
	}
	if last := &(*g)[len(*g)-1]; kind == RecordQueued {
		last.Queued++
	} else {
		last.Failed++
	}
}

func (g congestion) at(now instant) (sum Congestion) {
	for _, m := range g {
		if m.minute > minuteOf(now)-congestionMinutes {
			sum.Queued, sum.Failed = sum.Queued+m.Queued, sum.Failed+m.Failed
		}
	}
	return sum
}
