package network

import (
	"cmp"
	"container/heap"
	"math"
	"time"
)

// instant is Unix microseconds plus one, which leaves zero to mean "not set"
// even for a clock that starts in 1970.
type instant int64

const never instant = math.MaxInt64

func instantOf(t time.Time) instant {
	if t.IsZero() {
		return 0
	}
	return instant(t.UnixMicro() + 1)
}

func (i instant) time() time.Time {
	if i == 0 {
		return time.Time{}
	}
	return time.UnixMicro(int64(i) - 1).UTC()
}

func (i instant) plus(d time.Duration) instant { return i + instant(d.Microseconds()) }

// timed is something that changes when time passes. Its deadline follows from
// its state, so a snapshot holds no timers.
type timed interface {
	slot() *timer
	due() instant
	// expire is called at the deadline, and must move it or cancel the timer.
	expire(*Fold)
}

// timer is a place in the queue. It may be earlier than the deadline, which
// spares the queue any work when an event only puts a deadline off.
type timer struct {
	// order is the rank of creation. It settles ties, and orders snapshots.
	order uint64
	armed instant
	// place is the index in the queue plus one.
	place int
}

func (t *timer) slot() *timer { return t }

func byCreation[T timed](a, b T) int { return cmp.Compare(a.slot().order, b.slot().order) }

type timerQueue []timed

func (q timerQueue) Len() int { return len(q) }

func (q timerQueue) Less(i, j int) bool {
	a, b := q[i].slot(), q[j].slot()
	return a.armed < b.armed || a.armed == b.armed && a.order < b.order
}

func (q timerQueue) Swap(i, j int) {
	q[i], q[j] = q[j], q[i]
	q[i].slot().place, q[j].slot().place = i+1, j+1
}

func (q *timerQueue) Push(x any) {
	*q = append(*q, x.(timed))
	x.(timed).slot().place = len(*q)
}

func (q *timerQueue) Pop() any {
	last := len(*q) - 1
	x := (*q)[last]
	(*q)[last], *q = nil, (*q)[:last]
	x.slot().place = 0
	return x
}

func (f *Fold) newTimer() timer {
	f.created++
	return timer{order: f.created}
}

// schedule must follow every change that can bring x's deadline forward.
func (f *Fold) schedule(x timed) {
	switch t, due := x.slot(), x.due(); {
	case t.place == 0:
		t.armed = due
		heap.Push(&f.timers, x)
	case due < t.armed:
		t.armed = due
		heap.Fix(&f.timers, t.place-1)
	}
}

func (f *Fold) cancel(x timed) {
	if place := x.slot().place; place != 0 {
		heap.Remove(&f.timers, place-1)
	}
}

// advance runs each timer with the clock at its own deadline, so the outcome
// does not depend on the steps in which time is advanced.
func (f *Fold) advance(to instant) {
	to = max(to, f.now)
	for len(f.timers) > 0 && f.timers[0].slot().armed <= to {
		x := f.timers[0]
		if due := x.due(); due > x.slot().armed {
			x.slot().armed = due
			heap.Fix(&f.timers, 0)
		} else {
			f.now = max(f.now, due)
			x.expire(f)
		}
	}
	f.now = to
	f.units.forget(to)
}
