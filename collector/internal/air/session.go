package air

import (
	"bytes"
	"fmt"
	"strconv"
	"time"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/events"
)

const (
	reasonLost = "control_channel_lost"
	// recoveryInfos is how many D_SYSTEM_INFO in a row bring a lost channel
	// back. They are 2 s apart; one more than maxInfoGap late starts a new row.
	recoveryInfos = 3
	maxInfoGap    = 5 * time.Second
	// maxBrokenPerMinute bounds the events for lines that cannot be read, as when
	// a receiver's debug output is piped in too. Further lines are counted.
	maxBrokenPerMinute = 60
)

// session is one link to a live receiver. The link is up while the control
// channel is heard, not while the receiver merely runs.
type session struct {
	*monitor
	out    protocol.Output
	parser lineParser
	// pending is the line so far, and overlong is set once that was too long.
	pending  []byte
	overlong bool

	up bool
	// lastInfo is when D_SYSTEM_INFO was last heard, or else when the link opened.
	lastInfo time.Time
	// infosOwed is how many more must be heard before the link is up.
	infosOwed int
	lost      bool

	brokenSince time.Time
	broken      int
}

func (d *driver) Open(now time.Time, out protocol.Output) protocol.Session {
	s := &session{monitor: d.live, out: out, lastInfo: now}
	s.forget()
	s.sink, s.admit = out.Emit, s.heardInfo
	return s
}

func (s *session) Receive(now time.Time, data []byte) {
	s.Tick(now)
	for len(data) > 0 {
		part, rest, whole := bytes.Cut(data, []byte("\n"))
		if !s.overlong {
			s.pending = append(s.pending, part[:min(len(part), protocol.MaxLine+1-len(s.pending))]...)
		}
		if len(s.pending) > protocol.MaxLine {
			s.refuse(now, string(s.pending), dumpError(fmt.Sprintf("the line is longer than %d bytes", protocol.MaxLine)))
			s.pending, s.overlong = nil, true
		}
		if whole {
			s.endLine(now)
		}
		data = rest
	}
}

func (s *session) endLine(now time.Time) {
	text := string(s.pending)
	s.pending, s.overlong = s.pending[:0], false
	l, err := s.parser.parse(text)
	if err != nil {
		s.refuse(now, text, err)
	}
	s.take(now, l)
}

func (s *session) refuse(now time.Time, text string, why error) {
	if s.broken == 0 {
		s.brokenSince = now
	}
	if s.broken++; s.broken <= maxBrokenPerMinute {
		s.emit(s.parser.brokenLine(text, why))
	}
}

func (s *session) countBroken() {
	if over := s.broken - maxBrokenPerMinute; over > 0 {
		s.emit(events.Event{
			Kind:    events.KindUndecodable,
			Reason:  fmt.Sprintf("%d more lines could not be read, over the limit of %d a minute", over, maxBrokenPerMinute),
			Details: map[string]string{"lines": strconv.Itoa(over)},
		})
	}
	s.broken = 0
}

// heardInfo reports whether the link is up after one more D_SYSTEM_INFO.
func (s *session) heardInfo(now time.Time) bool {
	if s.lost && now.Sub(s.lastInfo) > maxInfoGap {
		s.infosOwed = recoveryInfos
	}
	s.lastInfo = now
	if s.infosOwed--; !s.up && s.infosOwed <= 0 {
		s.up, s.lost = true, false
		s.out.Link(true, "control_channel_heard")
	}
	return s.up
}

func (s *session) Tick(now time.Time) {
	if now.Sub(s.brokenSince) >= time.Minute {
		s.countBroken()
	}
	if !s.lost && now.Sub(s.lastInfo) > s.lossTimeout {
		s.up, s.lost, s.infosOwed = false, true, recoveryInfos
		s.forget()
		s.out.Link(false, reasonLost)
	}
}

func (s *session) Close(now time.Time) {
	s.endLine(now)
	s.countBroken()
	s.reportReception()
}
