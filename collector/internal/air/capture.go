package air

import (
	"errors"
	"fmt"
	"time"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/events"
)

const (
	bitTime = time.Second / 8000
	// maxDecodeLag is how far rx_time may run ahead of rx_offs before it shows
	// that the receiver's input had stopped.
	maxDecodeLag = time.Second
	// maxOffsetStep is a week. A longer step in rx_offs is damage, not time.
	maxOffsetStep = int64(7 * 24 * time.Hour / bitTime)
)

// captureClock times the lines of a file. rx_time is when a frame was decoded,
// which for a recording is far faster than it was sent. So it only anchors
// rx_offs, the count of bits on the air.
type captureClock struct {
	now      time.Time
	offset   int64
	anchored bool
}

func (c *captureClock) advance(l line) time.Time {
	if l.offset == unknown {
		if !l.at.IsZero() {
			c.now = l.at
		}
		return c.now
	}
	if step := l.offset - c.offset; c.offset != unknown && step > 0 && step < maxOffsetStep {
		c.now = c.now.Add(time.Duration(step) * bitTime)
	}
	c.offset = l.offset
	if !l.at.IsZero() && (!c.anchored || l.at.Sub(c.now) > maxDecodeLag) {
		c.now, c.anchored = l.at, true
	}
	return c.now
}

// capture is the reading of one file.
type capture struct {
	*monitor
	emitAt func(at time.Time, evs ...events.Event)
	parser lineParser
	clock  captureClock
	// lastInfo is when D_SYSTEM_INFO was last heard.
	lastInfo time.Time
}

func (d *driver) ReadCapture(file protocol.Capture) error {
	c := &capture{monitor: newMonitor(d.settings), emitAt: file.Emit, clock: captureClock{now: file.Start, offset: unknown}}
	c.sink = func(evs ...events.Event) { file.Emit(c.clock.now, evs...) }
	c.admit = func(now time.Time) bool { c.lastInfo = now; return true }
	c.showPDU = file.PDU
	err := protocol.ReadLines(file, c.readLine)
	c.reportReception()
	if c.parser.dump && !c.parser.understood {
		err = errors.Join(err, fmt.Errorf("%s: no line is tetrapol_dump's output, which is one JSON object a line", file.Name))
	}
	return err
}

// readLine leaves a mistyped hex line for its writer to mend. Damage in
// tetrapol_dump's output, such as a last line cut short, is part of the record.
func (c *capture) readLine(text string) error {
	l, err := c.parser.parse(text)
	if _, damaged := errors.AsType[dumpError](err); err != nil && !damaged && !c.parser.dump {
		return err
	}
	now := c.clock.advance(l)
	if err != nil {
		c.emit(c.parser.brokenLine(text, err))
	} else if l.offset != unknown {
		c.checkLoss(now)
	}
	c.take(now, l)
	return nil
}

// checkLoss marks where tetrapol_dump ran without hearing the control channel.
// A hex capture may be an excerpt, so silence in one shows nothing.
func (c *capture) checkLoss(now time.Time) {
	if deadline := c.lastInfo.Add(c.lossTimeout); c.registered && now.After(deadline) {
		c.emitAt(deadline, events.Event{Kind: events.KindRegistration, State: events.StateUnregistered, Reason: reasonLost, Cell: c.cell.name})
		c.forget()
	}
}
