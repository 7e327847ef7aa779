package pei

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/collector/internal/tetra"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/textfile"
	wire "github.com/cchmon/cchmon/internal/wire/pei"
)

// maxTimeErrors is how many bad times are reported.
const maxTimeErrors = 10

type capture struct {
	protocol.Capture
	radio *tetra.Translator
	in    reader
	now   time.Time
}

// ReadCapture reads the bytes of a serial line. A line may start with its time.
func (d *driver) ReadCapture(file protocol.Capture) error {
	c := &capture{Capture: file, radio: tetra.New(d.settings), now: file.Start}
	c.in.Emit = func(frame wire.Frame) {
		m := d.read(frame)
		if c.PDU != nil {
			c.PDU(m.pdu())
		}
		c.emit(translate(c.radio, c.now, m))
	}
	err := c.readLines()
	c.in.Flush()
	c.emit(c.radio.Flush())
	return err
}

// readLines takes a long line in pieces, as noise on the wire is no fault of
// the file.
func (c *capture) readLines() error {
	var errs []error
	lines := bufio.NewReader(textfile.NewReader(c.Reader))
	for n, whole := 1, true; ; {
		piece, err := lines.ReadSlice('\n')
		if !whole {
			c.in.receive(c.now, piece)
		} else if bad := c.line(string(piece)); bad != nil && len(errs) < maxTimeErrors {
			errs = append(errs, fmt.Errorf("%s:%d: %w", c.Name, n, bad))
		}
		switch whole = err == nil; {
		case whole:
			n++
		case errors.Is(err, io.EOF):
			return errors.Join(errs...)
		case !errors.Is(err, bufio.ErrBufferFull):
			return errors.Join(append(errs, fmt.Errorf("%s:%d: %w", c.Name, n, err))...)
		}
	}
}

func (c *capture) line(line string) error {
	line = strings.TrimLeft(line, " \t\uFEFF")
	if strings.HasPrefix(line, "# ") || line == "#\n" {
		return nil
	}
	at, rest, err := protocol.CutTime(line)
	if !at.IsZero() {
		c.advance(at)
	}
	c.in.receive(c.now, []byte(strings.TrimLeft(rest, " \t")))
	return err
}

// advance stops where a timer can run out, so that what it ends gets the time
// that it would have had on a live link.
func (c *capture) advance(to time.Time) {
	from := c.now
	for _, d := range [...]time.Duration{listQuiet, dataTimeout, tetra.PartTimeout, tetra.GroupCallSilence, tetra.PrivateCallSilence} {
		if at := from.Add(d + time.Millisecond); at.Before(to) {
			c.tick(at)
		}
	}
	c.tick(to)
}

func (c *capture) tick(now time.Time) {
	c.now = now
	c.in.tick(now)
	c.emit(c.radio.Tick(now))
}

func (c *capture) emit(evs []events.Event) {
	if len(evs) > 0 {
		c.Emit(c.now, evs...)
	}
}
