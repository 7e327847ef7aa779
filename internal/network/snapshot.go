package network

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cchmon/cchmon/events"
)

// SnapshotVersion changes with the layout of a snapshot and with the rules of
// the fold. What was derived under another version must be derived again.
const SnapshotVersion = 1

// MaxSnapshotSize bounds a snapshot once it is decompressed.
const MaxSnapshotSize = 1 << 30

// ErrSnapshotVersion means that a snapshot is of another [SnapshotVersion].
var ErrSnapshotVersion = errors.New("snapshot is of another version")

var errSnapshotBroken = errors.New("snapshot is damaged")

// Snapshot returns the whole state: a version octet, then gzip. Folds of the
// same events up to the same time give the same bytes.
func (f *Fold) Snapshot() []byte {
	out := bytes.NewBuffer([]byte{SnapshotVersion})
	// The level is valid, and writing to memory cannot fail.
	w, _ := gzip.NewWriterLevel(out, gzip.BestSpeed)
	_, _ = w.Write(f.encode())
	_ = w.Close()
	return out.Bytes()
}

// Restore returns a fold that goes on exactly as the one that gave the snapshot
// would have. emit is as for [New].
func Restore(snapshot []byte, emit func(Record)) (*Fold, error) {
	if len(snapshot) == 0 {
		return nil, errSnapshotBroken
	}
	if snapshot[0] != SnapshotVersion {
		return nil, fmt.Errorf("%w: %d, expected %d", ErrSnapshotVersion, snapshot[0], SnapshotVersion)
	}
	r, err := gzip.NewReader(bytes.NewReader(snapshot[1:]))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errSnapshotBroken, err)
	}
	data, err := io.ReadAll(io.LimitReader(r, MaxSnapshotSize))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errSnapshotBroken, err)
	}
	return decode(data, emit)
}

// image is a fold with its maps as lists, and its pointers as places in them.
type image struct {
	sources     []*source
	cells       []*cell
	calls       []*call
	privates    []*privateCall
	emergencies []*emergency
	units       []*unit
}

func (f *Fold) encode() []byte {
	f.renumber()
	im := image{sources: inOrder(f.sources), cells: inOrder(f.cells), privates: inOrder(f.privates)}
	im.calls, im.emergencies = callsIn(im.cells), inOrder(f.emergencies)
	for u := f.units.oldest; u != nil; u = u.newer {
		im.units = append(im.units, u)
	}
	c := &codec{numbers: map[string]uint64{}}
	f.visit(c, &im)
	return c.data
}

// renumber closes up the ranks of creation, so that the bytes do not depend on
// how many things have come and gone. It changes no order.
func (f *Fold) renumber() {
	all := slices.Clone(f.timers)
	slices.SortFunc(all, byCreation[timed])
	for i, x := range all {
		x.slot().order = uint64(i + 1)
	}
	f.created = uint64(len(all))
}

func decode(data []byte, emit func(Record)) (*Fold, error) {
	f, c := New(emit), &codec{reading: true, data: data}
	var im image
	if f.visit(c, &im); c.broken || len(c.data) > 0 {
		return nil, errSnapshotBroken
	}
	for _, s := range im.sources {
		f.schedule(s)
	}
	for _, cell := range im.cells {
		f.cells[cell.key] = cell
		for _, ch := range cell.channels {
			confirmed := ch.confirmed
			ch.confirmed = false
			f.count(cell.keyOf(ch.name), listing{cells: 1})
			f.confirm(cell, ch, confirmed)
		}
		f.schedule(cell)
	}
	for _, p := range im.privates {
		for _, ref := range p.refs {
			f.privates[ref] = p
		}
		f.schedule(p)
	}
	for _, em := range im.emergencies {
		f.index(em)
		f.schedule(em)
	}
	for _, u := range im.units {
		f.units.push(u)
	}
	return f, nil
}

func (f *Fold) visit(c *codec, im *image) {
	c.instants(&f.now)
	c.now = f.now
	c.word(&f.created)
	c.ints(&f.overLimit)
	eachPointer(c, &im.sources, func(s *source) {
		s.visit(c)
		f.sources[s.name] = s
	})
	places := map[*call]int{}
	eachPointer(c, &im.calls, func(k *call) {
		places[k] = len(places)
		k.visit(c)
		visitIndexed(c, f.joinable, k.key, k)
	})
	eachPointer(c, &im.cells, func(cell *cell) {
		cell.visit(c)
		each(c, &cell.sources, func(s **source) { f.visitWatcher(c, cell, s) })
		each(c, &cell.active, func(sp **span) { visitActive(c, im.calls, places, sp) })
	})
	eachPointer(c, &im.privates, func(p *privateCall) {
		p.visit(c)
		visitIndexed(c, f.parties, p.parties, p)
	})
	eachPointer(c, &im.emergencies, func(em *emergency) { em.visit(c) })
	eachPointer(c, &im.units, func(u *unit) { u.visit(c) })
}

// visitIndexed keeps whether v is the one that its key stands for.
func visitIndexed[K, V comparable](c *codec, index map[K]V, key K, v V) {
	indexed := index[key] == v
	if c.flags(&indexed); indexed {
		index[key] = v
	}
}

func (f *Fold) visitWatcher(c *codec, cell *cell, s **source) {
	var name string
	if !c.reading {
		name = (*s).name
	}
	c.string(&name)
	if *s = f.sources[name]; *s == nil {
		c.fail()
		return
	}
	(*s).watching = cell
}

func visitActive(c *codec, calls []*call, places map[*call]int, sp **span) {
	var i, j int
	if !c.reading {
		i, j = places[(*sp).call], slices.Index((*sp).call.spans, *sp)
	}
	if c.ints(&i, &j); i < 0 || i >= len(calls) || j < 0 || j >= len(calls[i].spans) {
		c.fail()
		return
	}
	*sp = calls[i].spans[j]
}

func (p *period) visit(c *codec) {
	c.word((*uint64)(&p.id))
	c.instants(&p.start)
	c.string(&p.cause)
	c.names(&p.heardBy)
	c.flags(&p.imported, &p.simulated)
}

func (s *source) visit(c *codec) {
	c.word(&s.order)
	c.word((*uint64)(&s.epoch))
	c.word(&s.seq)
	c.strings(&s.name, &s.protocol, &s.link, &s.linkReason, &s.registration, &s.registrationReason,
		&s.network, &s.cell, &s.mode, &s.health.Collector, &s.alarmState, &s.alarmReason, &s.clockReason)
	c.instants(&s.lastHeard, &s.registrationSince, &s.alarmSince, &s.alarmLast, &s.clockAt)
	c.flags(&s.imported, &s.simulated, &s.silent, &s.clockSuspect)
	c.ints(&s.health.Interval, &s.health.Backlog, &s.health.JournalUsed, &s.reception.Frames, &s.reception.Lost, &s.level, &s.dbm)
	s.linkPeriod.visit(c)
	each(c, &s.listed, func(n *channelName) { n.visit(c) })
	each(c, &s.emergencyCalls, func(ec *emergencyCall) { c.strings(&ec.call, &ec.emergency) })
	each(c, &s.held, func(list *heldList) {
		c.string((*string)(&list.kind))
		c.instants(&list.at)
		each(c, &list.entries, func(e *events.Entry) {
			c.ints(&e.ID, &e.Priority)
			c.strings(&e.Group, &e.Cell, &e.Type)
			c.flags(&e.Umbrella)
			c.names(&e.Members)
		})
	})
}

func (n *channelName) visit(c *codec) {
	c.flags(&n.ech, &n.crisis)
	if n.ech {
		c.string(&n.cell)
	} else {
		c.ints(&n.id)
	}
}

func (k *cellKey) visit(c *codec) { c.strings(&k.network, &k.cell, &k.source) }

func (k *channelKey) visit(c *codec) {
	c.strings(&k.network, &k.class, &k.place)
	c.ints(&k.id)
}

func (k *callKey) visit(c *codec) {
	k.channelKey.visit(c)
	c.string(&k.group)
}

func (s *subject) visit(c *codec) {
	c.strings(&s.callType, &s.group, &s.origin, &s.unit, &s.encryption)
	c.ints(&s.channel, &s.priority)
}

func (c *cell) visit(v *codec) {
	v.word(&c.order)
	c.key.visit(v)
	v.strings(&c.base, &c.mode)
	v.instants(&c.lastLeft, &c.relistBy, &c.modeSince)
	v.flags(&c.emptied)
	c.watch.visit(v)
	c.fallback.visit(v)
	v.names(&c.neighbours)
	eachPointer(v, &c.channels, func(ch *channel) {
		ch.visit(v)
		ch.name.visit(v)
		v.strings(&ch.kind, &ch.group)
		v.ints(&ch.priority)
		v.names(&ch.members)
		v.flags(&ch.confirmed)
	})
	each(v, &c.coverages, func(cov *Coverage) {
		v.ints(&cov.ID)
		v.flags(&cov.Umbrella)
	})
	each(v, &c.talkgroups, func(g *Talkgroup) {
		v.string(&g.Group)
		v.ints(&g.Coverage)
	})
	eachPointer(v, &c.attempts, func(a *attempt) {
		a.period.visit(v)
		a.subject.visit(v)
		a.key.visit(v)
		v.string((*string)(&a.kind))
		v.instants(&a.last)
	})
	each(v, &c.congestion, func(m *minuteCount) {
		m.minute = v.signed(m.minute)
		v.ints(&m.Queued, &m.Failed)
	})
}

func (k *call) visit(c *codec) {
	k.period.visit(c)
	k.subject.visit(c)
	k.key.visit(c)
	c.names(&k.talkers)
	c.ints(&k.open, &k.seen)
	c.string(&k.reason)
	eachPointer(c, &k.spans, func(sp *span) {
		sp.call = k
		sp.cell.visit(c)
		c.instants(&sp.start, &sp.end, &sp.last, &sp.blindAt)
		c.names(&sp.heardBy)
		c.strings(&sp.ref, &sp.talker)
	})
}

func (p *privateCall) visit(c *codec) {
	c.word(&p.order)
	p.period.visit(c)
	p.subject.visit(c)
	c.strings(&p.parties.network, &p.parties.unit, &p.parties.peer, &p.cell)
	c.instants(&p.connected, &p.last)
	each(c, &p.refs, func(r *callRef) { c.strings(&r.source, &r.call) })
}

func (em *emergency) visit(c *codec) {
	c.word(&em.order)
	em.key.visit(c)
	c.strings(&em.ID, &em.Network, &em.Unit, &em.Cell, &em.Group, &em.ChannelType, &em.ChannelCell, &em.Reason)
	c.times(&em.Opened, &em.LastSignal, &em.ChannelAt, &em.FirstActivation, &em.PositionAt, &em.Ended)
	c.instants(&em.waitFrom)
	c.ints(&em.SignalCount, &em.Channel)
	c.flags(&em.listed, &em.Imported, &em.Simulated)
	c.names(&em.Signals)
	c.names(&em.HeardBy)
	c.names(&em.HeardIn)
	if !em.PositionAt.IsZero() {
		if c.reading {
			em.Position = new(events.Position)
		}
		visitPosition(c, em.Position)
	}
}

func (u *unit) visit(c *codec) {
	c.strings(&u.key.network, &u.key.unit, &u.cell)
	c.instants(&u.lastHeard, &u.statusAt, &u.positionAt)
	c.ints(&u.status)
	if u.positionAt != 0 {
		visitPosition(c, &u.position)
	}
}

func visitPosition(c *codec, p *events.Position) {
	c.float(&p.Lat)
	c.float(&p.Lon)
	c.ints(&p.Accuracy)
}
