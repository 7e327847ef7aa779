package tnp1

import (
	"slices"
	"time"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/collector/internal/tetra"
	"github.com/cchmon/cchmon/events"
	wire "github.com/cchmon/cchmon/internal/wire/tnp1"
)

const (
	// answerTimeout is how long a request waits. The standard has no timer for it.
	answerTimeout = 2 * time.Second
	// missedPolls is how many polls may bring nothing before the link is down.
	missedPolls = 3
	// reviewEvery is how many polls there are to a review.
	reviewEvery = 6
)

// session sends one request at a time, as clause 7.6 demands of profile changes.
type session struct {
	*driver
	out protocol.Output

	up              bool
	heard, nextPoll time.Time
	polls           int
	queue           []request
	// waiting is the request that is open until deadline.
	waiting  *request
	deadline time.Time
}

func (d *driver) Open(now time.Time, out protocol.Output) protocol.Session {
	s := &session{driver: d, out: out, heard: now}
	s.Tick(now)
	return s
}

func (s *session) Receive(now time.Time, datagram []byte) {
	m := s.screen(now, datagram)
	s.emit(m.audit)
	// What only auditors may know of must not move the link's state or timers.
	if m.hidden {
		s.emit(m.emergency)
		return
	}
	if m.Name != "" && !m.Request {
		s.heard = now
		if !s.up {
			s.up = true
			s.out.Link(true, "")
			s.start(now)
		}
	}
	s.checkProfile(now, m)
	s.emit(s.translate(now, m))
	if w := s.waiting; w != nil && (m.Type == w.answer || m.Type == wire.ReportInd && m.Fields.Int(wire.ReportedType) == int(w.kind)) {
		s.waiting = nil
		if w.sets && m.Type == wire.ReportInd {
			s.granted[w.profile] = false
			s.emit(s.routing(w.profile, false))
		}
	}
	s.sendNext(now)
}

func (s *session) start(now time.Time) {
	s.queue, s.nextPoll = s.requests.startUp, now.Add(s.poll)
}

// checkProfile notices a radio that has forgotten a service that was taken.
func (s *session) checkProfile(now time.Time, m *message) {
	p, ours, ok := reportedProfile(&m.PDU)
	if !ok || !s.requests.taken[p] {
		return
	}
	if s.granted[p] && !ours {
		clear(s.granted)
		s.emit(s.reset("profile_lost"))
		s.start(now)
	}
	s.granted[p] = ours
}

func (s *session) Tick(now time.Time) {
	if now.Sub(s.heard) > missedPolls*s.poll+answerTimeout {
		s.up, s.queue = false, nil
		s.out.Link(false, "no_answer")
	}
	if s.up {
		s.emit(s.radio.Tick(now))
	}
	if s.waiting != nil && !now.Before(s.deadline) {
		s.waiting = nil
	}
	if s.waiting == nil && len(s.queue) == 0 {
		s.refill(now)
	}
	s.sendNext(now)
}

func (s *session) refill(now time.Time) {
	switch {
	case now.Before(s.nextPoll):
	case !s.up:
		s.queue, s.nextPoll = s.requests.probe, now.Add(answerTimeout)
	default:
		s.queue, s.nextPoll = s.requests.poll, now.Add(s.poll)
		if s.polls++; s.polls%reviewEvery == 0 {
			s.queue = s.requests.review
		}
		s.queue = slices.Concat(s.ungranted(), s.queue)
	}
}

// ungranted repeats the settings that got no answer, and at a review those that
// were refused.
func (s *session) ungranted() []request {
	return slices.DeleteFunc(slices.Clone(s.requests.startUp), func(r request) bool {
		_, answered := s.granted[r.profile]
		return !r.sets || answered && (s.granted[r.profile] || s.polls%reviewEvery != 0)
	})
}

func (s *session) sendNext(now time.Time) {
	if s.waiting != nil || len(s.queue) == 0 {
		return
	}
	r := s.queue[0]
	s.queue, s.waiting, s.deadline = s.queue[1:], &r, now.Add(answerTimeout)
	s.out.Send(r.datagram)
	if r.sets {
		e := s.radio.Event(events.KindCommand)
		e.State = events.StateSent
		s.emit(tetra.WithRaw([]events.Event{e}, r.name, r.datagram, false))
	}
}

func (s *session) Close(time.Time) { s.emit(s.radio.Flush()) }

func (s *session) emit(evs []events.Event) {
	if len(evs) > 0 {
		s.out.Emit(evs...)
	}
}
