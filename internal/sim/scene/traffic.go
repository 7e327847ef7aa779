package scene

import (
	"math"
	"slices"
	"time"
)

// Rates in the busiest hour.
const (
	callsPerGroup        = 65
	crowdedCalls         = 2400
	statusesPerCell      = 45
	messagesPerCell      = 14
	privateCallsPerCell  = 5
	registrationsPerCell = 30
)

const (
	medianCall, shortestCall, longestCall = 7 * time.Second, 2 * time.Second, 40 * time.Second
	// spread is how much later than the first cell another may start or end a call.
	spread = 150 * time.Millisecond
	// queueTime is how long a call waits on the air before it is refused.
	queueTime = 3 * time.Second
	// queueRest outlasts the time for which a listener takes the same queueing
	// announcement for a repeat.
	queueRest = 50 * time.Second
)

// rhythm is the traffic at each hour of the day, as a share of the busiest.
var rhythm = [24]float64{
	.45, .38, .32, .28, .25, .28, .4, .62, .85, .9, .82, .8, .84, .8, .78, .84, .94, 1, .96, .85, .75, .68, .62, .54,
}

func busyness(t time.Time) float64 {
	hour, minute, _ := t.Clock()
	return rhythm[hour] + (rhythm[(hour+1)%24]-rhythm[hour])*float64(minute)/60
}

var texts = []string{
	"Gate 4 is closed, use the north entrance", "Fuel spill at stand 12, absorbent needed", "Patrol complete, nothing to report",
	"Relief crew arrives in 10 min", "Barrier fault at the rail crossing", "Wind 35 kt, cranes are stopping",
	"Escort needed at the main gate", "Tank 7 reads 41 °C, checking", "Lost child found, at the café",
}

func (s *Scene) planTraffic() {
	busy := busyness(s.now)
	for _, g := range s.plan.Groups {
		if s.happens(callsPerGroup * g.weight * busy) {
			s.groupCall(s.moment(), g, pick(s, g.Cells))
		}
	}
	for _, c := range s.plan.Cells {
		state := s.during(c, s.now, s.now.Add(tick))
		if state&crowded != 0 && s.happens(crowdedCalls) {
			s.groupCall(s.moment(), pick(s, c.Groups), c)
		}
		if state&deaf == 0 {
			s.chatter(c, busy)
		}
	}
}

func (s *Scene) chatter(c *Cell, busy float64) {
	if s.happens(statusesPerCell * busy) {
		s.status(s.moment(), pick(s, c.Units))
	}
	if !s.now.Before(s.cells[c.index].nextReport) {
		s.report(s.moment(), c)
	}
	switch {
	case c.Protocol == Air && s.happens(registrationsPerCell*busy):
		s.cue(s.moment(), c, Register{pick(s, c.Units)})
	case c.Network == TETRA && s.happens(messagesPerCell*busy):
		m := Message{s.moment(), pick(s, c.Units), pick(s, texts)}
		s.truth.Messages = append(s.truth.Messages, m)
		s.cue(m.At, c, m)
	case c.Network == TETRA && s.happens(privateCallsPerCell*busy):
		s.call(s.moment(), Channel{Type: TypePrivate}, c, []*Cell{c})
	}
}

// report is what a cell says whatever the hour. It comes often enough that a cell
// of an imported capture, which has no heartbeats, does not seem to fall silent.
func (s *Scene) report(at time.Time, c *Cell) {
	next := s.within(40*time.Second, 90*time.Second)
	switch {
	case c.Network == TETRA:
		s.position(at, pick(s, c.Units), false)
		next /= 4
	case c.Protocol == STCP:
		s.cue(at, c, Field{Level: 4 - c.index%2 - s.random.IntN(8)/7})
	}
	s.cells[c.index].nextReport = at.Add(next)
}

func (s *Scene) status(at time.Time, u *Unit) {
	state := s.units[u]
	state.duty = (state.duty + 1) % len(duties)
	s.sendStatus(Status{at, u, statusCode(u.Cell.Network, state.duty)})
}

func (s *Scene) sendStatus(status Status) {
	s.truth.Statuses = append(s.truth.Statuses, status)
	s.cue(status.At, status.Unit.Cell, status)
}

// position lets a unit wander, drawn back to its cell.
func (s *Scene) position(at time.Time, u *Unit, urgent bool) {
	const stride, pull = 0.002, 0.1
	state := s.units[u]
	state.lat += stride*s.random.NormFloat64() + pull*(u.Cell.Lat-state.lat)
	state.lon += stride*s.random.NormFloat64() + pull*(u.Cell.Lon-state.lon)
	p := Position{at, u, state.lat, state.lon, urgent}
	s.truth.Positions = append(s.truth.Positions, p)
	s.cue(at, u.Cell, p)
}

func (g *Group) channel() Channel {
	if g.MOCH {
		return Channel{Type: TypeMOCH, ID: g.Channel, Group: g.ID}
	}
	return Channel{Type: TypeGroup, ID: g.Channel, Group: g.ID}
}

// StandingChannels returns the MOCHs that the cell always lists.
func (c *Cell) StandingChannels() (all []Channel) {
	for _, g := range c.Groups {
		if g.MOCH {
			all = append(all, g.channel())
		}
	}
	return all
}

func (s *Scene) groupCall(at time.Time, g *Group, from *Cell) {
	if !at.Before(s.groupFree[g]) {
		s.groupFree[g] = s.call(at, g.channel(), from, g.Cells)
	}
}

// call gives a call a traffic channel in each cell that has one. It returns when
// the next call on ch can be told from this one.
func (s *Scene) call(at time.Time, ch Channel, from *Cell, coverage []*Cell) (free time.Time) {
	length := time.Duration(float64(medianCall) * math.Exp(0.6*s.random.NormFloat64()))
	end := at.Add(min(max(length, shortestCall), longestCall).Truncate(time.Millisecond))
	last := end.Add(queueTime)
	if !s.fits(last) {
		return at
	}
	if s.during(from, at, last)&isolated != 0 {
		coverage = []*Cell{from}
	}
	k := &Call{Channel: ch, Caller: pick(s, from.Units)}
	free = last
	for _, c := range coverage {
		if state := s.during(c, at, last); state&(deaf|engaged) != 0 || state&isolated != 0 && c != from {
			continue
		}
		span := Period{c, at.Add(s.within(0, spread)), end.Add(s.within(0, spread))}
		rest := time.Duration(0)
		switch {
		case s.seize(span):
			k.Spans, rest = append(k.Spans, span), AirEndDelay
		case c.Network == Tetrapol: // a TETRA radio that is in one call just misses another
			s.refuse(span.Start, c, ch)
			rest = queueRest
		}
		if c.Protocol == Air && free.Before(last.Add(rest)) {
			free = last.Add(rest)
		}
	}
	s.carry(k)
	return free
}

func (s *Scene) seize(span Period) bool {
	busy := s.cells[span.Cell.index].busy
	i := slices.IndexFunc(busy, span.Start.After)
	if i >= 0 {
		busy[i] = span.End
	}
	return i >= 0
}

func (s *Scene) refuse(at time.Time, c *Cell, ch Channel) {
	var queued time.Time
	if c.Protocol == Air {
		s.cue(at, c, Queue{ch})
		queued, at = at, at.Add(queueTime)
	}
	s.cue(at, c, Refuse{ch})
	s.truth.Attempts = append(s.truth.Attempts, Attempt{ch, c, at, queued})
}

// carry cues a call whose spans are settled.
func (s *Scene) carry(k *Call) {
	if len(k.Spans) == 0 {
		return
	}
	s.calls++
	k.Number, s.truth.Calls = s.calls, append(s.truth.Calls, k)
	for _, span := range k.Spans {
		s.cue(span.Start, span.Cell, CallStart{k})
		s.cue(span.End, span.Cell, CallEnd{k})
	}
	if k.Spans[0].Cell.Network == Tetrapol {
		k.Caller = nil // the control channel does not say who talks
	} else if k.Type != TypePrivate {
		s.converse(k)
	}
}

// converse has the caller and another unit take turns.
func (s *Scene) converse(k *Call) {
	const pause = 400 * time.Millisecond
	talkers := [2]*Unit{k.Caller, pick(s, k.Caller.Cell.Units)}
	at, end := k.Spans[0].Start.Add(pause), k.Spans[0].End.Add(-pause)
	for turn := 0; at.Before(end); turn++ {
		until := at.Add(min(s.within(2*time.Second, 6*time.Second), end.Sub(at)))
		for _, span := range k.Spans {
			s.cue(at, span.Cell, Talk{k, talkers[turn%2]})
			s.cue(until, span.Cell, Talk{k, nil})
		}
		at = until.Add(pause)
	}
}
