// Package protocoltest drives a protocol without a collector.
package protocoltest

import (
	"io"
	"net/url"
	"slices"
	"testing"
	"time"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/events"
)

// Start is when every recorded session and capture begins.
var Start = time.Date(2026, 3, 2, 10, 0, 0, 0, time.UTC)

// Configure returns p's driver for the settings in a URL query.
func Configure(tb testing.TB, p protocol.Protocol, transport, query string) protocol.Driver {
	tb.Helper()
	values, err := url.ParseQuery(query)
	if err != nil {
		tb.Fatal(err)
	}
	opts := protocol.NewOptions(values)
	driver, err := p.Configure(transport, opts)
	if err == nil {
		err = opts.Err()
	}
	if err != nil {
		tb.Fatal(err)
	}
	return driver
}

// Recorder is a [protocol.Output] that keeps what it is given, on a clock that
// the test moves. It fails the test on a write that is not permitted.
type Recorder struct {
	Now    time.Time
	Events []events.Event
	PDUs   []protocol.PDU
	Sent   [][]byte
	// Up is the link's state. Its changes stand in Events too.
	Up     bool
	HungUp bool

	tb      testing.TB
	driver  protocol.Driver
	session protocol.Session
	known   bool
}

// Open starts a session.
func Open(tb testing.TB, driver protocol.Driver) *Recorder {
	r := &Recorder{Now: Start, tb: tb, driver: driver}
	r.session = driver.Open(r.Now, r)
	return r
}

// ReadCapture records a capture.
func ReadCapture(driver protocol.Driver, capture io.Reader) (*Recorder, error) {
	r := &Recorder{}
	return r, driver.ReadCapture(protocol.Capture{
		Name: "capture", Reader: capture, Start: Start,
		Emit: func(at time.Time, evs ...events.Event) { r.Now = at; r.Emit(evs...) },
		PDU:  func(p protocol.PDU) { r.PDUs = append(r.PDUs, p) },
	})
}

// Receive gives the session bytes.
func (r *Recorder) Receive(data []byte) { r.session.Receive(r.Now, data) }

// Wait moves the clock on by d, ticking as the collector does.
func (r *Recorder) Wait(d time.Duration) {
	for d > 0 {
		step := min(d, protocol.TickInterval)
		r.Now, d = r.Now.Add(step), d-step
		r.session.Tick(r.Now)
	}
}

// Close ends the session.
func (r *Recorder) Close() { r.session.Close(r.Now) }

// Of returns the events of the given kinds.
func (r *Recorder) Of(kinds ...events.Kind) []events.Event {
	return slices.DeleteFunc(slices.Clone(r.Events), func(e events.Event) bool { return !slices.Contains(kinds, e.Kind) })
}

// Emit implements [protocol.Output].
func (r *Recorder) Emit(evs ...events.Event) {
	for i, e := range evs {
		e.Time, e.Part = r.Now, i
		r.Events = append(r.Events, e)
	}
}

// Send implements [protocol.Output].
func (r *Recorder) Send(wire []byte) {
	if err := r.driver.Permit(wire); err != nil {
		r.tb.Errorf("the session sent %x, which its allow-list refuses: %v", wire, err)
	}
	r.Sent = append(r.Sent, slices.Clone(wire))
}

// Link implements [protocol.Output].
func (r *Recorder) Link(up bool, reason string) {
	if r.known && r.Up == up {
		return
	}
	r.known, r.Up = true, up
	state := events.StateDown
	if up {
		state = events.StateUp
	}
	r.Emit(events.Event{Kind: events.KindLink, State: state, Reason: reason})
}

// Hangup implements [protocol.Output].
func (r *Recorder) Hangup(reason string) {
	r.Link(false, reason)
	r.HungUp = true
}
