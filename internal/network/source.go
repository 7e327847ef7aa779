package network

import (
	"cmp"
	"slices"

	"github.com/cchmon/cchmon/events"
)

type source struct {
	timer
	provenance
	name, protocol string
	epoch          events.Epoch
	seq            uint64
	lastHeard      instant

	// link is as last reported; silence is laid over it.
	link, linkReason string
	silent           bool
	linkPeriod       period

	registration, registrationReason string
	registrationSince                instant
	network, cell, mode              string

	// watching is nil while the source is blind.
	watching *cell
	// listed holds the channels in its last lists, and held the lists that are
	// not yet believed.
	listed []channelName
	held   []heldList

	emergencyCalls []emergencyCall
	readings
}

// hear brings the source of e up to date with what e says or implies of its
// link and its cell. It returns nil for a source that is not kept.
func (f *Fold) hear(e *events.Event) *source {
	s := f.sources[e.Source]
	if e.Kind == events.KindLink && e.Reason == ReasonSourceRemoved {
		if s != nil {
			f.removeSource(s, ReasonSourceRemoved)
		}
		return nil
	}
	if s == nil {
		if s = f.newSource(e); s == nil {
			return nil
		}
	}
	was := s.linkState()
	if s.epoch != e.Epoch {
		f.restart(s, e.Epoch)
	}
	s.seq, s.lastHeard, s.silent = max(s.seq, e.Seq), f.now, false
	s.protocol, s.provenance, s.clockSuspect = e.Protocol, provenance{e.Imported, e.Simulated}, e.ClockSuspect
	reason := f.learn(s, e)
	f.linkChanged(s, was, f.now)
	f.place(s, reason)
	return s
}

func (f *Fold) newSource(e *events.Event) *source {
	if len(f.sources) >= MaxSources {
		f.overLimit++
		return nil
	}
	s := &source{
		timer: f.newTimer(), name: e.Source, epoch: e.Epoch, network: e.Network,
		link: Unknown, registration: Unknown, registrationSince: f.now,
	}
	s.linkPeriod.start = f.now
	f.sources[s.name] = s
	return s
}

// restart begins a new epoch. The event that would have undone a loss may have
// gone with the old journal, so a loss is no longer believed.
func (f *Fold) restart(s *source, epoch events.Epoch) {
	s.epoch, s.seq, s.held, s.emergencyCalls = epoch, 0, nil, nil
	if s.link == events.StateDown {
		s.link, s.linkReason = Unknown, ""
	}
	if s.registration == events.StateUnregistered {
		s.setRegistration(Unknown, "", f.now)
	}
}

// learn updates link and registration, and returns why the source would have
// left its cell.
func (f *Fold) learn(s *source, e *events.Event) string {
	switch e.Kind {
	case events.KindLink, events.KindHeartbeat:
		return f.learnLink(s, e)
	case events.KindClock, events.KindGap, events.KindCommand: // the collector speaks, not the terminal
		return ""
	}
	if s.link == Unknown {
		s.link = events.StateUp
	}
	switch {
	case e.Kind == events.KindReset:
		s.setRegistration(events.StateUnregistered, ReasonReset, f.now)
		return ReasonReset
	case e.Kind == events.KindRegistration && e.State == events.StateUnregistered:
		s.setRegistration(events.StateUnregistered, e.Reason, f.now)
		return ReasonRegistrationLost
	case e.Kind == events.KindRegistration && e.State == events.StateRegistered:
		s.link, s.linkReason = events.StateUp, ""
		f.register(s, e)
	case e.Cell == "" || s.link != events.StateUp:
	case s.registration == Unknown,
		// An emergency may have overtaken the events before it, or lag behind.
		s.registration == events.StateRegistered && e.Cell != s.cell && e.Kind != events.KindEmergency:
		f.register(s, e)
	}
	return ReasonMoved
}

func (f *Fold) learnLink(s *source, e *events.Event) string {
	if e.State == events.StateDown {
		if s.link != events.StateDown || e.Kind == events.KindLink {
			s.link, s.linkReason = events.StateDown, e.Reason
		}
		s.setRegistration(Unknown, "", f.now)
		return ReasonLinkDown
	}
	if e.State == events.StateUp {
		s.link, s.linkReason = events.StateUp, ""
	}
	switch {
	case e.Kind != events.KindHeartbeat || s.link != events.StateUp:
	case e.Mode != "":
		f.register(s, e)
	case s.mode != "": // the event that said so is missing
		s.setRegistration(events.StateUnregistered, "", f.now)
		return ReasonRegistrationLost
	}
	return ReasonMoved
}

func (f *Fold) register(s *source, e *events.Event) {
	if s.cell != e.Cell || s.network != e.Network {
		if s.network != e.Network {
			f.leaveNowhere(s)
		}
		if s.cell != "" {
			s.level, s.dbm, s.reception = 0, 0, events.Reception{}
		}
		s.network, s.cell, s.mode, s.registrationSince = e.Network, e.Cell, "", f.now
	}
	s.setRegistration(events.StateRegistered, "", f.now)
	changed := e.Mode != "" && (e.Mode != s.mode || e.Kind == events.KindRegistration)
	s.mode = cmp.Or(e.Mode, s.mode)
	// Only news counts: the heartbeats of two terminals that disagree must not
	// make the mode flap.
	if c := s.watching; changed && c != nil && c.key == s.home() {
		f.setMode(c, s)
	}
}

func (s *source) setRegistration(state, reason string, now instant) {
	if s.registration != state {
		s.registrationSince = now
	}
	s.registration, s.registrationReason = state, reason
	if state != events.StateRegistered {
		s.mode = ""
	}
}

func (s *source) home() cellKey { return cellKey{network: s.network, cell: s.cell} }

// nowhere stands for the cell of a source that does not know its own.
func (s *source) nowhere() cellKey { return cellKey{network: s.network, source: s.name} }

func (s *source) listening() bool {
	return s.link == events.StateUp && !s.silent && s.registration != events.StateUnregistered
}

// place makes the source watch the cell that it is registered in, and no other.
func (f *Fold) place(s *source, reason string) {
	inCell := s.listening() && s.registration == events.StateRegistered && s.cell != ""
	if c := s.watching; c != nil {
		if inCell && c.key == s.home() || !inCell && s.listening() && c.key == s.nowhere() {
			return
		}
		f.leave(s, f.now, reason)
	}
	if inCell {
		f.leaveNowhere(s)
		f.join(s, s.home())
	}
}

// leaveNowhere gives up what the source heard while it did not know its cell,
// because no list will ever replace that.
func (f *Fold) leaveNowhere(s *source) {
	if c := f.cells[s.nowhere()]; c != nil {
		if s.watching == c {
			f.leave(s, f.now, ReasonMoved)
		}
		f.forgetCell(c, ReasonMoved)
	}
}

// cellOf returns the cell that the source's traffic belongs to, or nil if the
// source is in no state to be believed.
func (f *Fold) cellOf(s *source) *cell {
	if s.watching == nil && s.listening() && (s.registration == Unknown || s.cell == "") {
		f.join(s, s.nowhere())
	}
	return s.watching
}

func (s *source) linkState() string {
	if s.silent {
		return LinkSilent
	}
	return s.link
}

func (f *Fold) linkChanged(s *source, was string, at instant) {
	state := s.linkState()
	if state == was {
		return
	}
	if was != Unknown {
		reason := ReasonSilent
		if !s.silent {
			reason = "link_" + state
		}
		f.close(s.linkRecord(was), at, reason)
	}
	s.linkPeriod = f.begin(newHash().text(string(RecordLink)).text(s.name).text(state), at, s)
	if state == events.StateDown {
		s.linkPeriod.cause = s.linkReason
	}
}

func (s *source) linkRecord(state string) Record {
	r := s.linkPeriod.record(RecordLink)
	r.Source, r.Type, r.Network, r.Cell = s.name, state, s.network, s.cell
	return r
}

func (f *Fold) removeSource(s *source, reason string) {
	f.leave(s, f.now, reason)
	if state := s.linkState(); state != Unknown {
		f.close(s.linkRecord(state), f.now, reason)
	}
	f.cancel(s)
	delete(f.sources, s.name)
}

func (s *source) silentAt() instant {
	if s.imported {
		return s.lastHeard.plus(ImportSilence)
	}
	return s.lastHeard.plus(SilenceLimit(s.health.Interval))
}

func (s *source) due() instant {
	if s.silent {
		return s.lastHeard.plus(ForgetAfter)
	}
	if len(s.held) > 0 {
		return min(s.silentAt(), s.held[0].at.plus(EmptyListGrace))
	}
	return s.silentAt()
}

func (s *source) expire(f *Fold) {
	switch {
	case s.silent:
		f.removeSource(s, ReasonForgotten)
	case len(s.held) > 0:
		list := s.held[0]
		s.held = slices.Delete(s.held, 0, 1)
		if s.watching != nil {
			f.replaceList(s, list)
		}
	default:
		// A live source has said nothing since it was last heard, though it
		// should have. A capture is merely quiet until then.
		since, was := s.lastHeard, s.linkState()
		if s.imported {
			since = f.now
		}
		s.silent = true
		f.linkChanged(s, was, since)
		f.leave(s, since, ReasonSilent)
	}
}
