package alert

import (
	"fmt"
	"sync"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/network"
)

const (
	// clockSlack is how far ahead of its arrival an event's time is believed.
	clockSlack = time.Second
	// awayAfter is the pause in reading that counts as having been away.
	awayAfter = 5 * time.Second
)

// laneID tells the two consumers of the event stream apart.
type laneID int

const (
	emergencyLane laneID = iota
	stateLane
	laneCount
)

// cursor is the last message that a lane took.
type cursor struct {
	Seq    uint64    `json:"seq"`
	Stored time.Time `json:"stored"`
}

// watch is what has been learnt from the stream up to Cursors. It is saved now
// and then, and the stream supplies the rest after a restart.
type watch struct {
	Live     *network.Live       `json:"live"`
	Contacts map[string]*contact `json:"contacts"`
	Cursors  [laneCount]cursor   `json:"cursors"`
	// Signals are the IDs of the latest emergency events. Those that were stored
	// before Recalled have been held against them.
	Signals  []string  `json:"signals,omitempty"`
	Recalled time.Time `json:"recalled,omitzero"`
}

// contact is what is known of a source by the broker's clock, not its own.
type contact struct {
	Arrived time.Time `json:"arrived"`
	// Newest is its latest report on its link.
	Newest     report        `json:"newest"`
	Down       bool          `json:"down,omitempty"`
	DownReason string        `json:"down_reason,omitempty"`
	Interval   int           `json:"interval_ms,omitempty"`
	Skew       time.Duration `json:"skew,omitempty"`
	Gap        *lastGap      `json:"gap,omitempty"`
}

// report is an event's place among those of its source.
type report struct {
	Epoch events.Epoch `json:"epoch"`
	Seq   uint64       `json:"seq"`
	Time  time.Time    `json:"time"`
}

// advance moves r to ev, if that is news. Another epoch is, unless it is a
// backlog from before r.
func (r *report) advance(ev *events.Event, arrived time.Time) bool {
	if ev.Epoch == r.Epoch && ev.Seq <= r.Seq ||
		ev.Epoch != r.Epoch && ev.Time.Before(r.Time) && arrived.Sub(r.Time) < network.LiveWindow {
		return false
	}
	*r = report{ev.Epoch, ev.Seq, ev.Time}
	return true
}

type lastGap struct {
	report
	Seen time.Time `json:"seen"`
	Text string    `json:"text"`
}

// engine decides what fires, and does no I/O. Its methods that are given the
// time need mu held.
type engine struct {
	*Service
	now func() time.Time

	// folding guards watch.Live, and is taken before mu. Work on
	// the fold grows with the network, so no emergency may wait for it.
	folding sync.Mutex

	mu    sync.Mutex
	book  book
	watch watch
	// unfolded are the events that watch.Live has yet to be given.
	unfolded  []*events.Event
	positions positions
	// aside are the IDs of the emergency events that were taken ahead of the stream.
	aside []string

	// asOf is the time up to which each lane has taken all that the broker has,
	// and reached when it last had an answer.
	asOf, reached [laneCount]time.Time
	// steadySince is when the broker, or this process, last came back.
	steadySince                   time.Time
	evaluated, reconciled, resent time.Time
	stall                         string
	storageChecked                bool

	// changed says that the book needs saving, and recorded that it has records.
	changed, recorded chan struct{}
}

func newEngine(s *Service, b book, w watch, clock func() time.Time) *engine {
	now := clock()
	if b.Troubles == nil {
		b.Troubles = map[string]*trouble{}
	}
	if w.Live == nil || w.Contacts == nil {
		w = watch{Live: network.NewLive(), Contacts: map[string]*contact{}}
	}
	e := &engine{
		Service: s, now: clock, book: b, watch: w, positions: newPositions(w.Live.Current()),
		steadySince: now, evaluated: now, reached: [laneCount]time.Time{now, now},
		changed: make(chan struct{}, 1), recorded: make(chan struct{}, 1),
	}
	e.openQueues(now)
	nudge(e.changed)
	nudge(e.recorded)
	return e
}

func (e *engine) locked(f func(now time.Time)) {
	e.mu.Lock()
	defer e.mu.Unlock()
	f(e.now())
}

// clock is the time up to which everything has been read. The fold goes no
// further, so neither a backlog nor a lost broker runs out any time limit.
func (e *engine) clock() time.Time { return earlier(e.asOf[emergencyLane], e.asOf[stateLane]) }

// take handles a message of a lane. ev is nil if it could not be read.
func (e *engine) take(lane laneID, at cursor, ev *events.Event, now time.Time) {
	arrived := earlier(at.Stored, now)
	if ev != nil && !ev.Imported && !e.overtaken(ev) {
		e.observe(ev, at.Stored, arrived, now)
	}
	e.watch.Cursors[lane] = at
	e.advance(lane, arrived, now)
}

// advance notes that a lane has taken everything stored before t.
func (e *engine) advance(lane laneID, t, now time.Time) {
	if now.Sub(e.reached[lane]) > awayAfter {
		e.steadySince = now
	}
	e.asOf[lane], e.reached[lane] = later(e.asOf[lane], t), now
}

func (e *engine) observe(ev *events.Event, stored, arrived, now time.Time) {
	e.hear(ev, stored, arrived, now)
	// A time in the future would make the event wait for it.
	retimed := ev.Time.Sub(arrived) > clockSlack
	if retimed {
		ev.Time = arrived
	}
	ev.Raw, ev.Details, ev.Text = nil, nil, ""
	if ev.Kind == events.KindEmergency {
		e.watch.Signals = withSignal(e.watch.Signals, ev.ID)
		e.signal(ev, retimed, arrived, now)
	} else {
		e.toFold(ev)
	}
}

func (e *engine) hear(ev *events.Event, stored, arrived, now time.Time) {
	c := e.watch.Contacts[ev.Source]
	if c == nil {
		if len(e.watch.Contacts) >= network.MaxSources {
			return
		}
		c = &contact{}
		e.watch.Contacts[ev.Source] = c
	}
	c.Arrived = later(c.Arrived, arrived)
	switch ev.Kind {
	case events.KindLink, events.KindHeartbeat:
		if c.Newest.advance(ev, arrived) {
			c.noteLink(ev, stored)
		}
	case events.KindGap:
		if g := ev.Gap; g != nil && (c.Gap == nil || c.Gap.Epoch != ev.Epoch || c.Gap.Seq < ev.Seq) {
			c.Gap = &lastGap{report{ev.Epoch, ev.Seq, ev.Time}, now, fmt.Sprintf(
				"%d events between %s and %s are gone for good. %s", g.Last-g.First+1, stamp(g.From), stamp(g.Until), because(ev.Reason))}
		}
	}
}

func (c *contact) noteLink(ev *events.Event, stored time.Time) {
	down := ev.State == events.StateDown && ev.Reason != network.ReasonSourceRemoved
	if !c.Down || ev.Kind == events.KindLink {
		c.DownReason = ev.Reason
	}
	c.Down = down
	if h := ev.Health; h != nil {
		c.Interval = h.Interval
		// One that waited in a backlog is old, whatever the clock says.
		if skew := ev.Time.Sub(stored); skew > 0 || h.Backlog == 0 {
			c.Skew = skew
		}
	}
}

// conclude raises and resolves all but emergencies. p is nil while there is no clock.
func (e *engine) conclude(p *picture, now time.Time) {
	if now.Sub(e.evaluated) > awayAfter {
		e.steadySince = now
	}
	// While reading is behind, the fold shows a past that nobody can act on.
	found := &findings{holding: map[string]*condition{}, unknown: map[string]bool{}, blind: p == nil || now.Sub(p.clock) > awayAfter}
	if p != nil {
		e.metrics.lag.Set(now.Sub(p.clock).Seconds())
	}
	if !found.blind {
		e.checkSources(found, p.sources, p.clock, now)
		e.checkCells(found, p.cells, p.sources, p.clock)
	}
	e.checkPipeline(found, now.Sub(earlier(e.reached[emergencyLane], e.reached[stateLane])) > awayAfter)
	e.judge(found, now)
	if now.Sub(e.resent) >= e.cfg.Resend {
		for _, a := range e.book.firing() {
			e.repeat(a, now)
		}
		e.resent = now
	}
	for name, q := range e.book.Queues {
		e.metrics.queued.WithLabelValues(name).Set(float64(len(q.Notices)))
	}
	e.evaluated = now
}
