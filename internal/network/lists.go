package network

import (
	"cmp"
	"slices"

	"github.com/cchmon/cchmon/events"
)

// channelName is a channel as a list names it: a MOCH by id, an ECH by cell.
type channelName struct {
	ech    bool
	id     int
	cell   string
	crisis bool
}

func nameOf(kind events.Kind, entry *events.Entry) channelName {
	if kind == events.KindECHList {
		return channelName{ech: true, cell: entry.Cell}
	}
	return channelName{id: entry.ID, crisis: entry.Type == events.CallCrisis}
}

func (n channelName) is(other channelName) bool {
	return n.ech == other.ech && n.id == other.id && n.cell == other.cell
}

// channelKey names a channel across the network.
type channelKey struct {
	network string
	// class is CallECH, CallMOCH for any MOCH, or CallGroup for an emergency
	// that can only be told apart by where it was heard.
	class string
	// place is the cell of an ECH, or the base network of a MOCH.
	place string
	id    int
}

func (c *cell) keyOf(n channelName) channelKey {
	if n.ech {
		return channelKey{network: c.key.network, class: events.CallECH, place: n.cell}
	}
	return channelKey{network: c.key.network, class: events.CallMOCH, place: c.base, id: n.id}
}

// listing counts the cells that list a channel, and those that vouch for it.
type listing struct{ cells, confirmed int }

type channel struct {
	period
	name      channelName
	kind      string
	group     string
	priority  int
	members   []string
	confirmed bool
}

type heldList struct {
	kind    events.Kind
	at      instant
	entries []events.Entry
}

// list takes a list from a source. Losing registration empties the lists, and
// the order is not specified (PAS 0001-19-2 clause 4.8). So an empty list waits
// to see whether a loss follows, and any other list from an unregistered source
// waits for the registration.
func (f *Fold) list(s *source, e *events.Event) {
	list := heldList{kind: e.Kind, at: f.now, entries: e.Entries}
	if len(list.entries) > MaxPerCell {
		f.overLimit++
		list.entries = list.entries[:MaxPerCell]
	}
	sameKind := func(h heldList) bool { return h.kind == e.Kind }
	c, empty := f.cellOf(s), len(list.entries) == 0
	if c != nil && empty && slices.ContainsFunc(s.held, sameKind) {
		return // repeats must not put the first one off
	}
	s.held = slices.DeleteFunc(s.held, sameKind)
	switch {
	case c != nil && !empty:
		f.replaceList(s, list)
	case c != nil || !empty:
		list.entries = slices.Clone(list.entries)
		for i := range list.entries {
			list.entries[i].Members = slices.Clone(list.entries[i].Members)
		}
		s.held = append(s.held, list)
	}
}

func (f *Fold) replaceList(s *source, list heldList) {
	switch c := s.watching; list.kind {
	case events.KindCoverageList:
		c.coverages = c.coverages[:0]
		for _, entry := range list.entries {
			c.coverages = append(c.coverages, Coverage{ID: entry.ID, Umbrella: entry.Umbrella})
		}
	case events.KindTalkgroupList:
		c.talkgroups = c.talkgroups[:0]
		for _, entry := range list.entries {
			c.talkgroups = append(c.talkgroups, Talkgroup{Group: entry.Group, Coverage: entry.ID})
		}
	case events.KindNeighbourList:
		c.neighbours = c.neighbours[:0]
		for _, entry := range list.entries {
			c.neighbours = withName(c.neighbours, entry.Cell)
		}
	default:
		f.replaceChannels(c, s, list)
	}
}

// replaceChannels applies the difference from the source's own last list. That
// way a second terminal which lags, or has other rights, undoes nothing.
func (f *Fold) replaceChannels(c *cell, s *source, list heldList) {
	ech := list.kind == events.KindECHList
	names := make([]channelName, len(list.entries))
	for i := range list.entries {
		names[i] = nameOf(list.kind, &list.entries[i])
	}
	f.dropUnlisted(c, s, ech, names, list.at)
	for i, name := range names {
		f.keepListed(c, s, name, &list.entries[i])
	}
	s.listed = append(slices.DeleteFunc(s.listed, func(n channelName) bool { return n.ech == ech }), names...)

	// An ECH's own cell is always in its coverage, so its word counts even if it
	// was unwatched when the channel came.
	own := channelName{ech: true, cell: c.key.cell}
	if key := c.keyOf(own); ech && !c.isolated() && f.listings[key].confirmed == 0 && !slices.Contains(names, own) {
		f.release(key, list.at, ReasonReleased)
	}
}

// isolated reports the mode in which lists are empty whatever goes on in the
// rest of the network (PAS 0001-5-4 clause 6.2.3.1).
func (c *cell) isolated() bool { return c.mode == events.ModeBSCDisconnected }

func (f *Fold) dropUnlisted(c *cell, s *source, ech bool, names []channelName, at instant) {
	reason := ReasonReleased
	if c.isolated() {
		reason = ReasonIsolated
	}
	for _, ch := range slices.Clone(c.channels) {
		if ch.name.ech != ech || slices.Contains(names, ch.name) {
			continue
		}
		if slices.ContainsFunc(names, ch.name.is) {
			if ch.name.crisis && slices.Contains(s.listed, ch.name) { // the identifier is in use again
				f.unlist(c, ch, at, reason)
				f.release(c.keyOf(ch.name), at, reason)
			}
			continue
		}
		listedBy := func(other *source) bool { return slices.ContainsFunc(other.listed, ch.name.is) }
		if listedBy(s) || !slices.ContainsFunc(c.sources, listedBy) {
			f.unlist(c, ch, at, reason)
		}
	}
}

func (f *Fold) keepListed(c *cell, s *source, name channelName, entry *events.Entry) {
	news := !slices.Contains(s.listed, name)
	i := slices.IndexFunc(c.channels, func(ch *channel) bool { return ch.name.is(name) })
	if i < 0 {
		if !news {
			return
		}
		id := c.key.hash(RecordChannel).text(name.cell).word(uint64(name.id))
		i, c.channels = len(c.channels), append(c.channels, &channel{period: f.begin(id, f.now, s), name: name})
		f.count(c.keyOf(name), listing{cells: 1})
	}
	ch := c.channels[i]
	ch.hear(s)
	f.confirm(c, ch, true)
	ch.name.crisis = ch.name.crisis || name.crisis
	ch.group, ch.priority = entry.Group, entry.Priority
	ch.members = append(ch.members[:0], entry.Members[:min(len(entry.Members), MaxNames)]...)
	switch {
	case name.ech:
		ch.kind = events.CallECH
	case ch.name.crisis:
		ch.kind = events.CallCrisis
	default:
		ch.kind = cmp.Or(entry.Type, events.CallMOCH)
	}
	if news {
		f.channelListed(c, s, name)
	}
}

func (f *Fold) count(key channelKey, change listing) listing {
	l := f.listings[key]
	l.cells, l.confirmed = l.cells+change.cells, l.confirmed+change.confirmed
	if f.listings[key] = l; l.cells == 0 {
		delete(f.listings, key)
	}
	return l
}

func (f *Fold) confirm(c *cell, ch *channel, confirmed bool) {
	if ch.confirmed == confirmed {
		return
	}
	change := listing{confirmed: -1}
	if ch.confirmed = confirmed; confirmed {
		change.confirmed = 1
	}
	f.count(c.keyOf(ch.name), change)
}

func (c *cell) channelRecord(ch *channel) Record {
	r := c.record(&ch.period, RecordChannel)
	r.Type, r.Channel, r.Origin, r.Group, r.Priority = ch.kind, ch.name.id, ch.name.cell, ch.group, ch.priority
	return r
}

// unlist takes a channel from a cell, and ends its emergencies if that settles
// that it is gone.
func (f *Fold) unlist(c *cell, ch *channel, at instant, reason string) {
	key := c.keyOf(ch.name)
	f.confirm(c, ch, false)
	left := f.count(key, listing{cells: -1})
	c.channels = without(c.channels, ch)
	f.close(c.channelRecord(ch), at, reason)
	ownCell := ch.name.ech && ch.name.cell == c.key.cell
	if left.cells == 0 || reason == ReasonReleased && (left.confirmed == 0 || ownCell) {
		f.release(key, at, reason)
	}
}
