package simrecord

import (
	"cmp"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/sim"
)

const (
	// heartbeatGap is longer than a collector's, whose heartbeats would be half of the history.
	heartbeatGap  = time.Minute
	collectorName = "simulated-history"
	reasonCut     = "connection closed"
)

// recorder stands in for the collector of one source.
type recorder struct {
	protocol             string
	ordinary, restricted events.Chain
	events               []*events.Event

	// turns are the times to come at which the link goes up and down, in turn.
	turns               []time.Time
	nextBeat            time.Time
	up                  bool
	network, cell, mode string
}

func newRecorder(past *sim.History, capture sim.Capture, seed uint64) *recorder {
	// As in a journal: the start in seconds, 31 bits, and one for the audit record.
	epoch := events.Epoch(past.Start.Unix())<<32 | events.Epoch(uint32(seed)<<1)
	r := &recorder{
		protocol:   capture.Protocol,
		ordinary:   events.Chain{Source: capture.Source, Epoch: epoch},
		restricted: events.Chain{Source: capture.Source, Epoch: epoch | 1},
		turns:      []time.Time{past.Start},
	}
	// The last heartbeat comes just before the end, to give the live part all the time there is.
	last := past.End.Add(-time.Millisecond)
	r.nextBeat = last.Add(-last.Sub(past.Start).Truncate(heartbeatGap))
	for _, o := range past.Truth.Outages {
		if o.Source == capture.Source && !o.Unregistered {
			r.turns = append(r.turns, o.Start, o.End)
		}
	}
	return r
}

func (r *recorder) take(e *events.Event) {
	if e.Kind.Restricted() {
		r.seal(&r.restricted, e)
		return
	}
	r.catchUp(e.Time)
	switch {
	case e.Kind == events.KindRegistration && e.State == events.StateRegistered:
		r.network, r.cell, r.mode = e.Network, e.Cell, cmp.Or(e.Mode, events.ModeNormal)
	case e.Kind == events.KindRegistration || e.Kind == events.KindReset:
		r.cell, r.mode = "", ""
	}
	r.seal(&r.ordinary, e)
}

// catchUp adds the link events and heartbeats up to and including t.
func (r *recorder) catchUp(t time.Time) {
	for {
		switch {
		case len(r.turns) > 0 && !r.turns[0].After(t) && !r.turns[0].After(r.nextBeat):
			r.turnLink()
		case !r.nextBeat.After(t):
			r.beat()
		default:
			return
		}
	}
}

func (r *recorder) turnLink() {
	r.up = !r.up
	e := r.own(events.KindLink, r.turns[0])
	if r.turns = r.turns[1:]; !r.up {
		e.Reason, r.cell, r.mode = reasonCut, "", ""
	}
	r.seal(&r.ordinary, e)
}

func (r *recorder) beat() {
	e := r.own(events.KindHeartbeat, r.nextBeat)
	e.Mode, e.Health = r.mode, &events.Health{Collector: collectorName, Interval: int(heartbeatGap.Milliseconds())}
	r.nextBeat = r.nextBeat.Add(heartbeatGap)
	r.seal(&r.ordinary, e)
}

// own starts an event about the source itself.
func (r *recorder) own(kind events.Kind, at time.Time) *events.Event {
	state := events.StateDown
	if r.up {
		state = events.StateUp
	}
	return &events.Event{
		Time: at, Protocol: r.protocol, Kind: kind, State: state, Network: r.network, Cell: r.cell, Imported: true, Simulated: true,
	}
}

func (r *recorder) seal(chain *events.Chain, e *events.Event) {
	chain.Seal(e)
	r.events = append(r.events, e)
}
