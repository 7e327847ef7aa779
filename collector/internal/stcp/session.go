package stcp

import (
	"fmt"
	"time"

	"github.com/cenkalti/backoff/v4"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/events"
	wire "github.com/cchmon/cchmon/internal/wire/stcp"
)

const (
	// A terminal needs time to start, and a reset that comes too soon starts it again.
	firstResetPause, lastResetPause = 10 * time.Second, 2 * time.Minute
	// stallTime is the wait for the rest of a frame. The longest PDU that a terminal
	// sends takes under 2 s at 4,800 baud, even with every octet escaped.
	stallTime = 3 * time.Second

	reasonSilent = "terminal_silent"
)

// session is one link to a terminal.
type session struct {
	*driver
	out        protocol.Output
	deframer   wire.Deframer
	translator *translator
	pulse      pulse
	now        time.Time
	// frameBegan is when the frame that has not yet ended began.
	frameBegan time.Time

	// initialised is set while the terminal takes us for its TCE. Otherwise nothing
	// but a reset may be sent (clause 4.9.18), at resetAt.
	initialised bool
	lastSent    time.Time
	resetAt     time.Time
	resetPauses backoff.BackOff
	resets      int
}

// Open implements [protocol.Driver].
func (d *driver) Open(now time.Time, out protocol.Output) protocol.Session {
	s := &session{
		driver: d, out: out, translator: newTranslator(d.settings), pulse: pulse{limit: d.silence, opened: now},
		resetAt: now.Add(d.initWait),
		resetPauses: backoff.NewExponentialBackOff(
			backoff.WithInitialInterval(firstResetPause), backoff.WithMaxInterval(lastResetPause), backoff.WithMultiplier(2),
			backoff.WithRandomizationFactor(0), backoff.WithMaxElapsedTime(0)),
	}
	s.deframer = d.framing.NewDeframer(s.frame)
	return s
}

// Receive implements [protocol.Session].
func (s *session) Receive(now time.Time, data []byte) {
	if s.now = now; !s.deframer.Waiting() {
		s.frameBegan = now
	}
	s.deframer.Feed(data)
}

func (s *session) frame(f wire.Frame) {
	s.frameBegan = s.now
	if f.Err != nil { // noise does not show that a terminal is there
		s.out.Emit(s.translator.broken(f.Data, f.Err.Error()))
		return
	}
	if len(f.Data) == 0 {
		s.pulse.keepAlive(s.now)
		s.out.Link(true, "")
		return
	}
	// Another TCE goes on talking to a terminal that is gone.
	if codop, _ := wire.CodopOf(f.Data[1:]); !codop.FromTCE() || !s.pulse.heard() {
		s.pulse.beat(s.now)
		s.out.Link(true, "")
	}
	if f.Data[0] != wire.ApplicationID {
		s.out.Emit(s.translator.broken(f.Data, fmt.Sprintf("application identifier 0x%02x is not STCP's", f.Data[0])))
		return
	}
	r := s.translator.read(f.Data[1:])
	s.out.Emit(s.translator.translate(r)...)
	if !s.passive {
		s.react(r)
	}
}

func (s *session) react(r received) {
	switch p := r.pdu.(type) {
	case *wire.Init: // even a broken one: without an answer the terminal shuts down
		s.initialised = true
		s.send(s.init)
		if p.Version < wire.InterfaceVersion {
			s.send(s.configTV)
		} else {
			s.send(s.configTLV)
		}
	case *wire.RegistrationState:
		if s.initialised { // the reset has done its job
			s.resetPauses.Reset()
		}
	case *wire.AlarmInd:
		if p.Cause == wire.LinkFailureOccurred {
			s.givenUp()
		}
	}
}

// givenUp notes that the terminal has lost its TCE, and waits for a reset.
func (s *session) givenUp() {
	if s.initialised {
		s.initialised, s.resets = false, 0
	}
}

func (s *session) send(c command) {
	s.out.Send(c.framed)
	s.lastSent = s.now
	s.out.Emit(events.Event{Kind: events.KindCommand, State: events.StateSent, PDU: c.name, Raw: c.pdu})
}

// Tick implements [protocol.Session].
func (s *session) Tick(now time.Time) {
	if s.now = now; s.deframer.Waiting() && now.Sub(s.frameBegan) >= stallTime {
		s.deframer.Stalled()
	}
	switch {
	case s.pulse.stopped(now):
		s.out.Hangup(reasonSilent)
	case s.passive:
		if s.pulse.neverBegan(now) {
			s.out.Link(false, reasonSilent)
		}
	default:
		s.supervise()
	}
}

func (s *session) supervise() {
	quiet := s.now.Sub(s.lastSent)
	if quiet > s.polling { // this process was held up
		s.givenUp()
	}
	switch {
	case s.initialised && quiet >= s.polling/4:
		s.out.Send(s.presence.framed) // too frequent to be worth recording
		s.lastSent = s.now
	case !s.initialised && !s.now.Before(s.resetAt):
		if s.resets++; s.resets > 1 && !s.pulse.heard() {
			s.out.Link(false, reasonSilent)
		}
		s.send(s.reset)
		s.resetAt = s.now.Add(s.resetPauses.NextBackOff())
	}
}

// Close implements [protocol.Session].
func (s *session) Close(now time.Time) {
	s.now = now
	s.deframer.Close()
}
