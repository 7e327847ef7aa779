// Package protocol is the contract between the collector and the protocols
// that it speaks. A protocol does no I/O and reads no clock: the collector
// feeds it bytes and time, so it behaves alike on a live link, in a capture
// and in a test.
package protocol

import (
	"io"
	"time"

	"github.com/cchmon/cchmon/events"
)

// Transports over which a source can be reached.
const (
	Serial = "serial"
	TCP    = "tcp"
	UDP    = "udp"
	Exec   = "exec"
	Stdin  = "stdin"
)

// TickInterval is the longest time between two calls of [Session.Tick].
const TickInterval = 500 * time.Millisecond

// Protocol describes one protocol to the collector.
type Protocol struct {
	// Name is one of the events.Protocol constants.
	Name string
	// Transports lists those that can carry the protocol.
	Transports []string
	// Baud is the default speed of a serial line.
	Baud int
	// Network is given to events that name none, unless the source sets its own.
	Network string
	// Configure reads a source's settings. The transport is empty for a
	// capture. Errors in single settings are left in opts.
	Configure func(transport string, opts *Options) (Driver, error)
}

// Driver is a protocol with one source's settings. It outlives the source's
// links, so it may carry knowledge from one session to the next.
type Driver interface {
	// Open starts a session on a link that has just been opened.
	Open(now time.Time, out Output) Session
	// Permit is the allow-list. The link calls it with the very bytes of each
	// write, and writes nothing if it returns an error.
	Permit(wire []byte) error
	// ReadCapture translates a capture file. A PDU that cannot be decoded gives
	// an undecodable event; an error means that the file cannot be read.
	ReadCapture(c Capture) error
}

// Session is the life of one link. Its methods are called from one goroutine,
// with times that never decrease.
type Session interface {
	// Receive takes bytes as they arrived: any piece of a stream, or one
	// datagram. It must not keep data.
	Receive(now time.Time, data []byte)
	// Tick lets the session's timers run.
	Tick(now time.Time)
	// Close says that the link has ended. The session emits what it has
	// buffered, so that nothing received is dropped.
	Close(now time.Time)
}

// Output is what a session can do.
type Output interface {
	// Emit records the events of one PDU, or of one inference. It keeps what they
	// refer to, but not the list.
	// The collector sets Time, Protocol, Part and the identity. The session sets
	// Cell where it knows it.
	Emit(evs ...events.Event)
	// Send writes to the link, if [Driver.Permit] allows it.
	Send(wire []byte)
	// Link says whether the terminal is heard; repeats are ignored. An open
	// port proves nothing, so a link is down until its session says otherwise.
	// The collector itself reports a link that fails or cannot be opened.
	Link(up bool, reason string)
	// Hangup reports the link down, closes it and opens it again with back-off.
	Hangup(reason string)
}

// Capture is a capture file, and where its contents go.
type Capture struct {
	// Name stands in errors, as in "north.log:14: ...".
	Name   string
	Reader io.Reader
	// Start is the time of PDUs before the first one that has a time. A later
	// PDU without a time has that of the one before.
	Start time.Time
	// Emit is [Output.Emit] at the given time.
	Emit func(at time.Time, evs ...events.Event)
	// PDU, unless nil, is called for each PDU before its events are emitted,
	// repeats included.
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
