package network

import "github.com/cchmon/cchmon/events"

// Each method here is the layout of its type in a snapshot.

func (p *period) visit(c *codec) {
	c.fixed((*uint64)(&p.id))
	c.instants(&p.start)
	c.string(&p.cause)
	c.names(&p.heardBy)
	c.flags(&p.imported, &p.simulated)
}

func (s *source) visit(c *codec) {
	c.word(&s.order)
	c.fixed((*uint64)(&s.epoch))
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
	c.strings(&u.key.network, &u.cell)
	c.unique(&u.key.unit)
	// Units are in the order of lastHeard, which is mostly one of the other two.
	c.instants(&u.lastHeard)
	for _, at := range []*instant{&u.statusAt, &u.positionAt} {
		c.instants(at)
		c.last = u.lastHeard
	}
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
