package stcpterm

import (
	"slices"

	"github.com/cchmon/cchmon/internal/wire/stcp"
)

// Send writes a PDU, which may be any octets, and reports whether it did. It does
// not while the terminal is not [Terminal.Ready], or if the TCE has not asked for
// that PDU. Either way the terminal remembers its last registration, lists and
// field level, and sends them whenever it has been initialised.
func (t *Terminal) Send(pdu []byte) bool { return t.SendAll([][]byte{pdu}) == 1 }

// SendAll is [Terminal.Send] with one write, and returns how many PDUs it held.
func (t *Terminal) SendAll(pdus [][]byte) int {
	return t.speak(func() [][]byte {
		for _, pdu := range pdus {
			t.standing.keep(pdu)
		}
		if t.state != running {
			return nil
		}
		return t.asked.filter(pdus)
	})
}

// Greeting returns what the terminal would say to a new TCE of a type, that asks
// for everything: ST_INIT, and then what it remembers.
func (t *Terminal) Greeting(tce stcp.TCEType) [][]byte {
	t.mu.Lock()
	defer t.mu.Unlock()
	return append([][]byte{t.cfg.init()}, request{tce, stcp.MonitorAll}.filter(t.standing.all())...)
}

// Drop cuts the link until [Terminal.Restore]. TCP clients are hung up on, and
// any other line goes dead. The terminal then waits for TCE_RESET (clause 4.9.18).
func (t *Terminal) Drop() {
	t.locked(func() {
		t.dropped = true
		t.linkDown()
		if t.link != nil {
			t.link.hangup()
		}
	})
}

// Restore mends the link.
func (t *Terminal) Restore() {
	t.speak(func() [][]byte {
		if t.dropped = false; t.link == nil {
			return nil
		}
		return t.linkUp()
	})
}

// Restart switches the terminal off and on, and leaves the link as it is.
func (t *Terminal) Restart() {
	t.speak(func() [][]byte {
		if t.enter(off, 0); t.link == nil || t.dropped {
			return nil
		}
		t.unexpected = true
		return t.boot()
	})
}

// Connected reports whether the terminal has a link.
func (t *Terminal) Connected() (yes bool) {
	t.locked(func() { yes = t.link != nil && !t.dropped })
	return yes
}

// Ready reports whether a TCE has initialised the terminal, and is still there.
func (t *Terminal) Ready() (yes bool) {
	t.locked(func() { yes = t.state == running })
	return yes
}

// Count returns how many PDUs the terminal has written, its own included.
func (t *Terminal) Count() (n int64) {
	t.locked(func() { n = t.count })
	return n
}

// Sent returns those PDUs, if [Config.Record] is set.
func (t *Terminal) Sent() (pdus [][]byte) {
	t.locked(func() { pdus = slices.Clone(t.sent) })
	return pdus
}

// Received returns the PDUs from the TCE, if [Config.Record] is set.
func (t *Terminal) Received() (pdus [][]byte) {
	t.locked(func() { pdus = slices.Clone(t.received) })
	return pdus
}

// Violations returns the first hundred things that a TCE did against the
// standard, or that a TCE which only listens must not do.
func (t *Terminal) Violations() (all []string) {
	t.locked(func() { all = slices.Clone(t.violations) })
	return all
}
