package collector

import (
	"fmt"
	"io"
	"net/url"
	"time"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/events"
)

// Capture is a capture file, and where its contents go.
type Capture struct {
	// Protocol is one of [Protocols].
	Protocol string
	// Name stands in errors, as in "north.log:14: ...".
	Name   string
	Reader io.Reader
	// Options are the protocol's settings, and network and simulated, as in a
	// source's URL.
	Options url.Values
	// Start is the time of PDUs before the first one that has a time.
	Start time.Time
	// Event, unless nil, gets each event, and may keep it. The event is not
	// sealed; a restricted one belongs in an [events.Chain] of its own.
	Event func(*events.Event)
	// PDU, unless nil, gets each PDU before its events, repeats included.
	PDU func(PDU)
}

// PDU is a message in its standard's own terms.
type PDU struct {
	// Name is empty when the message is unknown.
	Name string `json:"name"`
	// Fields encodes as a JSON object, with the standard's names in snake case.
	Fields any `json:"fields"`
	// Error is why the message could not be decoded.
	Error string `json:"error,omitempty"`
	// Restricted marks fields that only auditors may see.
	Restricted bool `json:"-"`
}

// ReadCapture translates a capture. A PDU that cannot be decoded gives an
// undecodable event. An error names the lines that could not be read; the
// other lines have been delivered.
func ReadCapture(c Capture) error {
	p, err := findProtocol(c.Protocol, protocols())
	if err != nil {
		return err
	}
	opts := protocol.NewOptions(c.Options)
	marks := readMarks(p, opts)
	driver, err := configure(p, "", opts)
	if err != nil {
		return fmt.Errorf("%s settings: %w", p.Name, err)
	}
	in := protocol.Capture{Name: c.Name, Reader: c.Reader, Start: c.Start}
	in.Emit = func(at time.Time, evs ...events.Event) {
		if c.Event == nil {
			return
		}
		marks.apply(at.UTC(), evs)
		for _, e := range evs {
			e.Imported = true
			c.Event(&e)
		}
	}
	if c.PDU != nil {
		in.PDU = func(pdu protocol.PDU) { c.PDU(PDU(pdu)) }
	}
	return driver.ReadCapture(in)
}
