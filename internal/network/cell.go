package network

import (
	"slices"

	"github.com/cchmon/cchmon/events"
)

// cellKey has either a cell or, for a source that does not know its cell, that
// source. The second sort carries calls and channels, and is never shown.
type cellKey struct{ network, cell, source string }

func (k cellKey) hash(kind RecordKind) hash {
	return newHash().text(string(kind)).text(k.network).text(k.cell).text(k.source)
}

type cell struct {
	timer
	key cellKey
	// base is the base network of a TETRAPOL cell.
	base    string
	sources []*source
	// watch is the watched or blind period, and lastLeft the latest time up to
	// which a source that has left is known to have watched.
	watch    period
	lastLeft instant
	// emptied is set once it was unwatched for too long to keep its state.
	emptied bool
	// relistBy is when unconfirmed channels are given up.
	relistBy instant

	mode      string
	modeSince instant
	// fallback has no start while the cell is not known to be in fallback.
	fallback period

	channels   []*channel
	coverages  []Coverage
	talkgroups []Talkgroup
	neighbours []string
	active     []*span
	attempts   []*attempt
	congestion congestion
}

func (c *cell) watched() bool { return len(c.sources) > 0 }

func (f *Fold) join(s *source, key cellKey) {
	c := f.cells[key]
	switch {
	case c == nil && len(f.cells) >= MaxCells:
		f.overLimit++
		return
	case c == nil:
		c = &cell{timer: f.newTimer(), key: key, mode: events.ModeNormal, modeSince: f.now}
		if isTetrapol(s.protocol) {
			c.base = baseNetwork(key.cell)
		}
		f.cells[key] = c
	case !c.watched():
		f.closeWatch(c, f.now, ReasonRestored)
		// STCP sends a list only when it changes, so one that has become empty
		// while the terminal was unregistered may never be sent.
		if s.protocol == events.ProtocolSTCP && f.event.Kind == events.KindRegistration {
			c.relistBy = f.now.plus(RelistLimit)
		}
	}
	if !c.watched() {
		c.watch, c.emptied = f.begin(key.hash(RecordWatched), f.now, s), false
	}
	c.watch.hear(s)
	c.sources, s.watching = append(c.sources, s), c
	f.setMode(c, s)
	f.schedule(c)

	early := s.held
	s.held = nil
	for _, list := range early {
		f.replaceList(s, list)
	}
}

// leave ends the source's watch. If it was the last, everything in the cell
// stays as it is, and is marked as unconfirmed.
func (f *Fold) leave(s *source, at instant, reason string) {
	c := s.watching
	if c == nil {
		return
	}
	s.watching, s.listed, s.held = nil, nil, nil
	c.lastLeft = max(c.lastLeft, at)
	if len(c.sources) > 1 {
		c.sources = without(c.sources, s)
		return
	}
	since := max(c.lastLeft, c.watch.start)
	f.closeWatch(c, since, reason)
	c.sources, c.relistBy = nil, 0
	c.watch = f.begin(c.key.hash(RecordBlind), since, s)
	c.watch.cause = reason
	for _, ch := range c.channels {
		f.confirm(c, ch, false)
	}
	for _, sp := range c.active {
		f.loseSight(sp, since)
	}
	f.schedule(c)
}

func (c *cell) record(p *period, kind RecordKind) Record {
	r := p.record(kind)
	r.Network, r.Cell = c.key.network, c.key.cell
	return r
}

func (c *cell) watchRecord() Record {
	if c.watched() {
		return c.record(&c.watch, RecordWatched)
	}
	return c.record(&c.watch, RecordBlind)
}

func (f *Fold) closeWatch(c *cell, at instant, reason string) {
	if c.key.cell != "" {
		f.close(c.watchRecord(), at, reason)
	}
}

func (f *Fold) setMode(c *cell, s *source) {
	if s.mode == "" || c.key.cell == "" {
		return
	}
	if s.mode != c.mode {
		reason := ReasonModeChanged
		if s.mode == events.ModeNormal {
			reason = ReasonRestored
		}
		f.endFallback(c, f.now, reason)
		c.mode, c.modeSince = s.mode, f.now
	}
	switch {
	case c.mode == events.ModeNormal:
	case c.fallback.start == 0:
		c.fallback = f.begin(c.key.hash(RecordFallback), f.now, s)
	default:
		c.fallback.hear(s)
	}
}

func (c *cell) fallbackRecord() Record {
	r := c.record(&c.fallback, RecordFallback)
	r.Type = c.mode
	return r
}

func (f *Fold) endFallback(c *cell, at instant, reason string) {
	if c.fallback.start != 0 {
		f.close(c.fallbackRecord(), at, reason)
		c.fallback = period{}
	}
}

// empty gives up what an unwatched cell last had.
func (f *Fold) empty(c *cell, reason string) {
	for len(c.active) > 0 {
		f.endSpan(c, c.active[0], c.active[0].blindAt, reason)
	}
	for len(c.attempts) > 0 {
		f.endAttempt(c, c.attempts[0], c.attempts[0].last, ReasonEnded)
	}
	for len(c.channels) > 0 {
		f.unlist(c, c.channels[0], f.now, reason)
	}
	f.endFallback(c, f.now, reason)
	c.coverages, c.talkgroups, c.neighbours, c.emptied = nil, nil, nil, true
}

func (f *Fold) forgetCell(c *cell, reason string) {
	f.empty(c, reason)
	f.closeWatch(c, f.now, reason)
	f.cancel(c)
	delete(f.cells, c.key)
}

func (c *cell) due() instant {
	due := never
	switch {
	case c.emptied:
		due = c.watch.start.plus(ForgetAfter)
	case !c.watched():
		due = c.watch.start.plus(UnwatchedLimit)
	case c.relistBy != 0:
		due = c.relistBy
	}
	for _, sp := range c.active {
		due = min(due, sp.due())
	}
	for _, a := range c.attempts {
		due = min(due, a.last.plus(AttemptWindow))
	}
	return due
}

func (c *cell) expire(f *Fold) {
	f.expireTraffic(c)
	switch {
	case c.due() > f.now:
	case c.emptied:
		f.forgetCell(c, ReasonForgotten)
	case !c.watched():
		f.empty(c, ReasonUnwatched)
	default:
		c.relistBy = 0
		for _, ch := range slices.Clone(c.channels) {
			if !ch.confirmed {
				f.unlist(c, ch, f.now, ReasonNotRelisted)
			}
		}
	}
}
