package network

import (
	"cmp"
	"slices"

	"github.com/cchmon/cchmon/events"
)

// callKey names a group communication across cells and protocols.
type callKey struct {
	channelKey
	group string
}

func (c *cell) callKey(e *events.Event) callKey {
	key := callKey{channelKey: channelKey{network: c.key.network, class: events.CallGroup, place: c.base}}
	switch e.CallType {
	case events.CallECH:
		key.class, key.place = events.CallECH, cmp.Or(e.Origin, c.key.cell)
	case events.CallMOCH, events.CallBroadcast, events.CallCrisis:
		key.class, key.id = events.CallMOCH, e.Channel
	default:
		if key.group = e.Group; e.Group == "" && e.Channel != 0 {
			key.id = e.Channel
		} else if e.Group == "" {
			key.place, key.group = e.Source, e.Call
		}
	}
	return key
}

func (k callKey) hash(h hash) hash {
	return h.text(k.network).text(k.class).text(k.place).word(uint64(k.id)).text(k.group)
}

// subject is what a call or an attempt is of.
type subject struct {
	callType, group, origin, unit, encryption string
	channel, priority                         int
}

// subjectOf takes from the cell's list what a MOCH's activation does not say.
func (c *cell) subjectOf(e *events.Event) subject {
	s := subject{cmp.Or(e.CallType, events.CallGroup), e.Group, e.Origin, e.Unit, e.Encryption, e.Channel, e.Priority}
	if e.CallType == events.CallMOCH || e.CallType == events.CallBroadcast || e.CallType == events.CallCrisis {
		for _, ch := range c.channels {
			if !ch.name.ech && ch.name.id == e.Channel {
				s.group, s.priority = cmp.Or(s.group, ch.group), cmp.Or(s.priority, ch.priority)
				if e.CallType == events.CallMOCH {
					s.callType = ch.kind
				}
				break
			}
		}
	}
	return s
}

func (s *subject) describe(r Record) Record {
	r.Type, r.Group, r.Origin, r.Unit = s.callType, s.group, s.origin, s.unit
	r.Encryption, r.Channel, r.Priority = s.encryption, s.channel, s.priority
	return r
}

type call struct {
	period
	subject
	key     callKey
	talkers []string
	spans   []*span
	// open counts the spans that have not ended, and seen those of them whose
	// cells have been watched all along.
	open, seen int
	// reason is the best that any span ended for.
	reason string
}

type span struct {
	call       *call
	cell       cellKey
	start, end instant
	// last is its last sign of life, and blindAt when its cell went unwatched.
	last, blindAt instant
	heardBy       []string
	// ref is the first source's own name for it.
	ref    string
	talker string
}

func (sp *span) due() instant {
	if sp.blindAt != 0 {
		return sp.blindAt.plus(UnwatchedActivationLimit)
	}
	return sp.last.plus(ActivationLimit)
}

func (f *Fold) activation(s *source, e *events.Event) {
	c := f.cellOf(s)
	if c == nil {
		return
	}
	key := c.callKey(e)
	var sp *span
	if i := slices.IndexFunc(c.active, func(sp *span) bool { return sp.call.key == key }); i >= 0 {
		sp = c.active[i]
	}
	switch e.State {
	case events.StateStart:
		f.start(c, s, e, key, sp)
	case events.StateEnd:
		// The end from a terminal that lags may be that of the call before.
		heardStart := func(other *source) bool { return slices.Contains(sp.heardBy, other.name) }
		if sp != nil && (heardStart(s) || !slices.ContainsFunc(c.sources, heardStart)) {
			sp.call.hear(s)
			f.endSpan(c, sp, f.now, ReasonEnded)
		}
	case events.StateQueued, events.StateFailed:
		f.attempt(c, s, e, key)
	}
}

func (f *Fold) start(c *cell, s *source, e *events.Event, key callKey, sp *span) {
	f.channelActivated(key.channelKey)
	if a := c.findAttempt(key, RecordQueued); a != nil {
		f.endAttempt(c, a, f.now, ReasonGranted)
	}
	if sp != nil && sp.blindAt != 0 {
		f.endSpan(c, sp, sp.blindAt, ReasonUnwatched)
		sp = nil
	}
	if sp == nil {
		if len(c.active) >= MaxPerCell {
			f.overLimit++
			return
		}
		sp = &span{call: f.callFor(c, s, e, key), cell: c.key, start: f.now, last: f.now, ref: e.Call}
		sp.call.spans, sp.call.open, sp.call.seen = append(sp.call.spans, sp), sp.call.open+1, sp.call.seen+1
		c.active = append(c.active, sp)
		f.schedule(c)
	}
	sp.last, sp.heardBy = f.now, withName(sp.heardBy, s.name)
	sp.call.hear(s)
}

// callFor joins the call that is on the air in another cell, unless this cell
// has already carried that one: then this is the next.
func (f *Fold) callFor(c *cell, s *source, e *events.Event, key callKey) *call {
	carried := func(sp *span) bool { return sp.end != 0 && sp.cell == c.key }
	if k := f.joinable[key]; k != nil && (k.open == len(k.spans) || !slices.ContainsFunc(k.spans, carried)) {
		return k
	}
	k := &call{period: f.begin(key.hash(newHash()), f.now, s), subject: c.subjectOf(e), key: key}
	f.joinable[key] = k
	return k
}

// loseSight keeps a span that may be long over from swallowing later calls.
func (f *Fold) loseSight(sp *span, at instant) {
	if sp.blindAt != 0 {
		return
	}
	sp.blindAt = max(at, sp.start)
	if sp.call.seen--; sp.call.seen == 0 && f.joinable[sp.call.key] == sp.call {
		delete(f.joinable, sp.call.key)
	}
}

func (f *Fold) endSpan(c *cell, sp *span, at instant, reason string) {
	f.loseSight(sp, at)
	k := sp.call
	*sp = span{call: k, cell: sp.cell, start: sp.start, end: at}
	c.active = without(c.active, sp)
	if k.reason != ReasonEnded {
		k.reason = reason
	}
	if k.open--; k.open == 0 && f.emit != nil {
		last := slices.MaxFunc(k.spans, func(a, b *span) int { return cmp.Compare(a.end, b.end) })
		f.close(k.record(), last.end, k.reason)
	}
}

func (k *call) record() Record {
	r := k.describe(k.period.record(RecordCall))
	r.Network, r.Cell, r.Talkers = k.key.network, k.spans[0].cell.cell, slices.Clone(k.talkers)
	r.Spans = make([]Span, len(k.spans))
	for i, sp := range k.spans {
		r.Spans[i] = Span{Cell: sp.cell.cell, Start: sp.start.time(), End: sp.end.time()}
	}
	return r
}

func (f *Fold) talker(s *source, e *events.Event) {
	sp := f.spanOfTalker(s, e)
	if sp == nil {
		return
	}
	sp.last = f.now
	if e.State == events.StateStart {
		sp.talker, sp.call.talkers = e.Unit, withName(sp.call.talkers, e.Unit)
	} else if e.Unit == "" || e.Unit == sp.talker {
		sp.talker = ""
	}
}

// spanOfTalker returns nil rather than guess: a wrong talker in the record is
// worse than none.
func (f *Fold) spanOfTalker(s *source, e *events.Event) *span {
	c := s.watching
	if c == nil || f.privates[callRef{s.name, e.Call}] != nil && e.Call != "" {
		return nil
	}
	key, named := c.callKey(e), e.Group != "" || e.Channel != 0 || e.CallType == events.CallECH
	for _, sp := range c.active {
		if named && sp.call.key == key || !named && e.Call != "" && sp.ref == e.Call && slices.Contains(sp.heardBy, s.name) {
			return sp
		}
	}
	if !named && len(c.active) == 1 && (c.active[0].ref == "" || e.Call == "") {
		return c.active[0]
	}
	return nil
}

func (f *Fold) expireTraffic(c *cell) {
	for _, sp := range slices.Clone(c.active) {
		switch {
		case sp.due() > f.now:
		case sp.blindAt != 0:
			f.endSpan(c, sp, sp.blindAt, ReasonUnwatched)
		default:
			f.endSpan(c, sp, f.now, ReasonTimeLimit)
		}
	}
	for _, a := range slices.Clone(c.attempts) {
		if a.last.plus(AttemptWindow) <= f.now {
			f.endAttempt(c, a, a.last, ReasonEnded)
		}
	}
}
