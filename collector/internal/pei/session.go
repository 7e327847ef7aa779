package pei

import (
	"fmt"
	"slices"
	"time"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/collector/internal/tetra"
	"github.com/cchmon/cchmon/events"
	wire "github.com/cchmon/cchmon/internal/wire/pei"
)

const (
	// answerTimeout is how long a command waits for its final result code.
	answerTimeout = 2 * time.Second
	// settleTime is the pause after an error or a silence. Radios send errors
	// that answer nothing, and the true answer must not go to the next command.
	settleTime = 200 * time.Millisecond
	// rerouteInterval is how often the routes are asked for again, for radios
	// that do not show a restart and those whose refusal was temporary.
	rerouteInterval = time.Minute

	resultOK    = "ok"
	noAnswer    = "no_answer"
	radioIsMute = "radio_not_answering"
)

// session sends one command at a time, and only between reads.
type session struct {
	*driver
	out protocol.Output
	in  reader
	now time.Time

	queue []command
	// pending is the command that awaits its answer; echoed is set by its echo.
	pending *command
	echoed  bool
	// awake is false until the radio answers a plain AT, and after a silence.
	awake bool
	// due is when the pending command times out, or else the next may go.
	due, nextPoll, nextReroute time.Time
	heard, answered            time.Time
	up                         bool
	known                      knowledge
}

// Open starts with the wake-up, as radios lose the first command after a reset.
func (d *driver) Open(now time.Time, out protocol.Output) protocol.Session {
	s := &session{driver: d, out: out, now: now, heard: now, answered: now}
	s.in.Emit = s.handle
	s.restart()
	s.send()
	return s
}

func (s *session) restart() {
	s.queue, s.known = s.startUp(), newKnowledge()
	s.nextPoll, s.nextReroute = s.now.Add(s.poll), s.now.Add(rerouteInterval)
}

func (s *session) Receive(now time.Time, data []byte) {
	s.now = now
	s.in.receive(now, data)
	s.send()
}

func (s *session) Tick(now time.Time) {
	s.now = now
	s.in.tick(now)
	if s.up {
		s.emit(s.radio.Tick(now))
	}
	if s.passive {
		return
	}
	silence := 2*s.poll + 5*time.Second
	if now.Sub(s.heard) > silence {
		s.up = false
		s.out.Hangup(fmt.Sprintf("no answer from the radio for %s", silence))
		return
	}
	// A radio that talks but does not listen cannot be given its routing.
	if s.heard.Sub(s.answered) > silence {
		s.mute = true
		s.emit(s.radio.Fault(radioIsMute, true))
	}
	if s.pending != nil && !now.Before(s.due) {
		s.finish(noAnswer, nil)
	}
	s.send()
}

func (s *session) Close(now time.Time) {
	s.now, s.pending = now, nil
	s.in.Emit = func(frame wire.Frame) { s.emit(translate(s.radio, now, s.read(frame))) }
	s.in.Flush()
	s.emit(s.radio.Flush())
}

func (s *session) emit(evs []events.Event) {
	if len(evs) > 0 {
		s.out.Emit(evs...)
	}
}

func (s *session) send() {
	if s.passive || s.pending != nil || s.now.Before(s.due) {
		return
	}
	c := command{text: wake, routine: true}
	if s.awake {
		if s.schedule(); len(s.queue) == 0 {
			return
		}
		c, s.queue = s.queue[0], s.queue[1:]
	}
	s.pending, s.echoed, s.due = &c, false, s.now.Add(answerTimeout)
	if !c.routine {
		e := s.radio.Event(events.KindCommand)
		e.State, e.PDU, e.Raw = events.StateSent, c.text, []byte(c.text)
		s.out.Emit(e)
	}
	s.out.Send([]byte(c.text + commandEnd))
}

// schedule polls before it routes again, which would hide a restart.
func (s *session) schedule() {
	if len(s.queue) > 0 || s.now.Before(s.nextPoll) {
		return
	}
	// A command that is met with silence would hold up every poll.
	s.queue = slices.DeleteFunc(polls(), func(c command) bool { return s.known.results[c.text] == noAnswer })
	s.nextPoll = s.now.Add(s.poll)
	if !s.now.Before(s.nextReroute) {
		s.queue, s.nextReroute = append(polls(), s.routing(true)...), s.now.Add(rerouteInterval)
	}
	if len(s.queue) == 0 {
		s.queue = commands(true, wake)
	}
}

func (s *session) handle(frame wire.Frame) {
	m := s.read(frame)
	// An echo proves only a loop, and noise nothing.
	if m.Name != "" && m.Name != wire.Echo {
		s.heard, s.up = s.now, true
		s.out.Link(true, "")
	}
	switch {
	case s.pending != nil && m.Final():
		s.answer(m)
	case s.pending != nil && m.Name == wire.Echo && frame.Lines[0] == s.pending.text:
		s.echoed = true
	default:
		s.indication(m)
	}
}

func (s *session) indication(m *message) {
	asked := s.pending != nil && s.pending.routine && s.pending.text == "AT"+m.Name+"?"
	if s.known.changed(s.now, m) || !asked {
		s.emit(translate(s.radio, s.now, m))
	}
	if m.err != nil {
		return
	}
	switch r := m.result.(type) {
	case wire.Profiles:
		s.known.listed = append(s.known.listed[:min(len(s.known.listed), maxProfiles)], r.Profiles...)
	case wire.Numbers:
		s.queue = slices.DeleteFunc(s.queue, func(c command) bool { return c.text == askOldNumbers })
	case wire.OperatingMode:
		// Identity, cell and groups change with the mode.
		if s.known.modeChanged(r.Mode) && !slices.ContainsFunc(s.queue, func(c command) bool { return c.text == askIdentity }) {
			s.queue = append(s.queue, commands(false, askIdentity, askOldNumbers, "AT+CREG?", "AT+CTGS?")...)
		}
	}
}

func (s *session) answer(m *message) {
	s.answered = s.now
	if s.mute {
		s.mute = false
		s.emit(s.radio.Fault(radioIsMute, false))
	}
	result := resultOK
	if failure, ok := m.result.(wire.Failure); ok {
		result = failure.String()
	} else if m.Name == wire.Error {
		result = "error"
	}
	s.finish(result, m)
}

// finish ends the pending command with its final result code, or with none.
func (s *session) finish(result string, m *message) {
	c := *s.pending
	s.pending, s.due = nil, s.now
	if result != resultOK || s.known.results[wake] == noAnswer {
		s.due = s.now.Add(settleTime)
	}
	s.awake = result != noAnswer
	// A refusal or a silence counts when it comes twice, or was known already.
	previous := s.known.results[c.text]
	failed := c.service != "" && !granted(result) || result == noAnswer && c.text != wake
	retry := failed && !c.retried && result != previous
	if news := result != previous && (previous != "" || result != resultOK); !c.routine || news && (m != nil || c.text != wake) {
		s.record(c, result, m, retry)
	}
	if retry {
		c.retried = true
		s.queue = slices.Insert(s.queue, 0, c)
		return
	}
	s.known.results[c.text] = result
	if m != nil {
		if reason := s.known.restarted(c, result, s.echoed, s.routes); reason != "" {
			s.emit(s.radio.Reset(reason))
			s.restart()
			return
		}
	}
	if c.service == serviceCall || c.service == serviceStatus {
		s.emit(s.radio.Routing(c.service, granted(result)))
	}
}

// granted also accepts the error of a radio that has the route already.
func granted(result string) bool {
	return result == resultOK || result == wire.AlreadyRegistered.String()
}

func (s *session) record(c command, result string, m *message, retry bool) {
	evs := s.radio.Other()
	if m != nil {
		evs = translate(s.radio, s.now, m)
	}
	e := &evs[0]
	e.Reason = result
	tetra.Detail(e, "command", c.text)
	tetra.Detail(e, "service", c.service)
	if c.service != "" && granted(result) {
		tetra.Detail(e, "routing", "granted")
	} else if c.service != "" && !retry {
		tetra.Detail(e, "routing", "refused")
	}
	s.emit(evs)
}
