package network

import (
	"cmp"
	"slices"
	"time"

	"github.com/cchmon/cchmon/events"
)

const (
	// LiveWindow is how late an event may reach [Live] and still take its place
	// in the log's order.
	LiveWindow = 30 * time.Second
	// MaxLiveEvents bounds the events in the window. Past it, the window shrinks.
	MaxLiveEvents = 200_000
	// usualDelay is how late most events are at worst.
	usualDelay = 3 * time.Second
)

// Live folds events that come late, out of order and twice. It keeps a settled
// fold [LiveWindow] behind its clock, and the events since.
//
// If every event is added within the window of its time, [Live.Current] equals
// replay. A later one is folded in as happening at the window's edge, unless its
// source has since said something that replaces it. An emergency always is.
//
// It is not safe for concurrent use.
type Live struct {
	now     instant
	settled *Fold
	// likely, unless nil, is settled with the recent events before its own time. It
	// spares [Live.Current] most of the window, until one comes later than that.
	likely *Fold
	// recent is in the log's order up to sorted, and in any order after.
	recent []*events.Event
	sorted int
	// latest holds the last settled event of each source about each topic.
	latest map[string]map[events.Kind]mark
}

type mark struct {
	Time  instant      `json:"time"`
	Epoch events.Epoch `json:"epoch"`
	Seq   uint64       `json:"seq"`
}

func (m mark) replaces(e *events.Event) bool {
	if m.Epoch == e.Epoch {
		return m.Seq >= e.Seq
	}
	return m.Time > instantOf(e.Time)
}

// presence is the topic of the kinds that say where a source is.
const presence = events.KindLink

func topicOf(kind events.Kind) events.Kind {
	if kind == events.KindHeartbeat || kind == events.KindRegistration || kind == events.KindReset {
		return presence
	}
	return kind
}

// NewLive returns a Live that has seen nothing.
func NewLive() *Live { return &Live{settled: New(nil), latest: map[string]map[events.Kind]mark{}} }

// Add takes an event, which must not change afterwards. One that is ahead of the
// clock waits for it.
func (l *Live) Add(e *events.Event) {
	if l.likely != nil && instantOf(e.Time) < l.likely.now {
		l.likely = nil
	}
	switch {
	case e.Kind.Restricted():
	case instantOf(e.Time) < l.settled.now:
		l.addLate(e)
	default:
		if l.recent = append(l.recent, e); len(l.recent) > MaxLiveEvents {
			l.sort()
			l.likely = nil
			l.settle(max(0, len(l.recent)-MaxLiveEvents*3/4))
		}
	}
}

func (l *Live) addLate(e *events.Event) {
	marks := l.latest[e.Source]
	if e.Kind == events.KindEmergency {
		// Two units' signals do not replace each other, so only the very same
		// event can be told for a copy.
		if m := marks[e.Kind]; m.Epoch == e.Epoch && m.Seq == e.Seq {
			return
		}
	} else if e.Kind != events.KindPosition && (marks[topicOf(e.Kind)].replaces(e) || l.elsewhere(e)) {
		return
	}
	l.fold(e)
}

// elsewhere reports whether the source has left the cell in which it heard e.
func (l *Live) elsewhere(e *events.Event) bool {
	s := l.settled.sources[e.Source]
	return s != nil && l.latest[e.Source][presence].replaces(e) &&
		(s.epoch != e.Epoch || s.cell != e.Cell || s.registration != events.StateRegistered)
}

func (l *Live) fold(e *events.Event) {
	l.settled.apply(e)
	marks := l.latest[e.Source]
	if marks == nil {
		if len(l.latest) >= MaxSources {
			return
		}
		marks = map[events.Kind]mark{}
		l.latest[e.Source] = marks
	}
	if topic := topicOf(e.Kind); !marks[topic].replaces(e) {
		marks[topic] = mark{instantOf(e.Time), e.Epoch, e.Seq}
	}
}

func (l *Live) sort() {
	if l.sorted < len(l.recent) {
		slices.SortFunc(l.recent, events.Compare)
		l.recent = slices.CompactFunc(l.recent, func(a, b *events.Event) bool { return events.Compare(a, b) == 0 })
		l.sorted = len(l.recent)
	}
}

// settle folds in the first n recent events for good.
func (l *Live) settle(n int) {
	for _, e := range l.recent[:n] {
		l.fold(e)
	}
	l.recent = slices.Delete(l.recent, 0, n)
	l.sorted = len(l.recent)
}

// Advance sets the clock, which never goes back.
func (l *Live) Advance(t time.Time) {
	l.now = max(l.now, instantOf(t))
	edge := l.now.plus(-LiveWindow)
	l.sort()
	if l.likely != nil && l.likely.now < edge {
		l.likely = nil
	}
	l.settle(l.before(edge))
	l.settled.advance(edge)
}

// Next returns the time of the first event that is ahead of the clock, or zero.
func (l *Live) Next() time.Time {
	l.sort()
	if n := l.before(l.now + 1); n < len(l.recent) {
		return l.recent[n].Time
	}
	return time.Time{}
}

// before counts the recent events before t. They must be sorted.
func (l *Live) before(t instant) int {
	n, _ := slices.BinarySearchFunc(l.recent, t, func(e *events.Event, t instant) int { return cmp.Compare(instantOf(e.Time), t) })
	return n
}

// Current returns a fold of its own at the clock's time. It costs a copy of the
// state and a replay of the last seconds, whereas [Live.Add] costs an append.
func (l *Live) Current() *Fold {
	l.sort()
	from := 0
	if l.likely == nil {
		l.likely = l.settled.clone()
	} else {
		from = l.before(l.likely.now)
	}
	edge := max(l.likely.now, l.now.plus(-usualDelay))
	middle := l.before(edge)
	l.likely.replay(l.recent[from:middle], edge)
	f := l.likely.clone()
	f.replay(l.recent[middle:l.before(l.now+1)], l.now)
	return f
}

func (f *Fold) replay(list []*events.Event, until instant) {
	for _, e := range list {
		f.apply(e)
	}
	f.advance(until)
}

func (f *Fold) clone() *Fold {
	c, err := decode(f.encode(), nil)
	if err != nil {
		panic("network: a fold cannot be read back: " + err.Error())
	}
	return c
}
