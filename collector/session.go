package collector

import (
	"bytes"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/cchmon/cchmon/collector/internal/link"
	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/events"
)

// reasonPanic is the reason of a link that is closed because its decoder failed.
const reasonPanic = "decoder_failed"

// session runs a protocol on one link, and is its [protocol.Output]. The
// source's lock is held in all its methods.
type session struct {
	source *source
	link   *link.Link
	// protocol is nil after a panic, until it is opened again.
	protocol protocol.Session
	// ended is why the collector ended the link, if it did.
	ended error
}

func (s *session) open() {
	s.source.recorder.forgetCell()
	if !s.guard(nil, func() { s.protocol = s.source.driver.Open(s.now(), s) }) {
		s.Hangup(reasonPanic)
	}
}

func (s *session) receive(data []byte) {
	s.call(data, func() { s.protocol.Receive(s.now(), data) })
}

func (s *session) tick() {
	if s.ended == nil {
		s.call(nil, func() { s.protocol.Tick(s.now()) })
	}
}

// close returns why the link ended.
func (s *session) close(readError error) error {
	if s.ended == nil {
		s.ended = readError
	}
	s.call(nil, func() { s.protocol.Close(s.now()) })
	return s.ended
}

// now never jumps, so no change of the system's clock fires a protocol's
// timers or holds them up.
func (s *session) now() time.Time { return s.source.recorder.steady() }

func (s *session) call(data []byte, do func()) {
	if s.protocol == nil || s.guard(data, do) || s.ended != nil {
		return
	}
	// Frames that have only a length cannot be found again in mid-stream.
	if s.source.Transport == protocol.TCP {
		s.Hangup(reasonPanic)
	} else {
		s.open()
	}
}

// guard turns a panic into an event, and drops the protocol's state.
func (s *session) guard(data []byte, do func()) (ok bool) {
	defer func() {
		if cause := recover(); cause != nil {
			s.protocol = nil
			s.source.metrics.panics.Inc()
			s.source.log.Error("the decoder failed; please report this", "panic", cause, "stack", string(debug.Stack()))
			s.Emit(s.source.panicEvents(cause, data)...)
		}
	}()
	do()
	return true
}

// panicEvents keeps the bytes where that is safe, since no decoder has looked
// at what they hold.
func (s spec) panicEvents(cause any, data []byte) []events.Event {
	e := events.Event{Kind: events.KindUndecodable, Reason: fmt.Sprintf("%s: %v", reasonPanic, cause), Raw: bytes.Clone(data)}
	withheld := events.Event{Kind: e.Kind, Reason: reasonPanic, Redacted: true}
	switch {
	case len(data) > 0 && s.private:
		return []events.Event{withheld}
	case len(data) > 0 && s.Protocol == events.ProtocolTNP1: // they may be about discreet listening
		e.Kind, e.State = events.KindDiscreetListening, string(events.KindUndecodable)
		return []events.Event{withheld, e}
	}
	return []events.Event{e}
}

// Emit implements [protocol.Output].
func (s *session) Emit(evs ...events.Event) { s.source.recorder.record(evs...) }

// Link implements [protocol.Output].
func (s *session) Link(up bool, reason string) {
	if s.ended == nil {
		s.source.recorder.setLink(up, reason)
	}
}

// Send implements [protocol.Output].
func (s *session) Send(wire []byte) {
	if s.ended != nil {
		return
	}
	if err := s.link.Send(wire); errors.Is(err, link.ErrRefused) {
		s.source.metrics.refusedWrites.Inc()
		s.source.log.Error("refused to write to the terminal", "error", err)
	} else if errors.Is(err, link.ErrStalled) {
		s.Hangup(err.Error())
	} else if err != nil {
		// The link stays open for what the terminal said before it went; the read then fails too.
		s.source.metrics.linkErrors.Inc()
		s.source.log.Debug("cannot write to the terminal", "error", err)
	}
}

// Hangup implements [protocol.Output].
func (s *session) Hangup(reason string) {
	if s.ended == nil {
		s.ended = errors.New(reason)
		_ = s.link.Close() // the link is given up either way
	}
}
