// Package stcpterm is a simulated TETRAPOL terminal (ST) that speaks STCP. It
// holds its control equipment (TCE) to the order and the timers of PAS 0001-19-2
// clause 4.9, and records where that fails.
package stcpterm

import (
	"cmp"
	"errors"
	"io"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/cchmon/cchmon/internal/sim/tcpline"
	"github.com/cchmon/cchmon/internal/wire/stcp"
)

// t1 is how long a terminal waits for TCE_INIT_ST (clause 5.1).
const t1 = 10 * time.Second

// Config describes a terminal.
type Config struct {
	// Address is the terminal's own nine digits.
	Address     string
	BaseNetwork int
	Cell        stcp.Cell
	Framing     stcp.Framing
	// Version is the interface version that the terminal announces.
	Version uint8
	// InitTimeout replaces T1 unless it is 0.
	InitTimeout time.Duration
	// KeepAlive is the time between two empty frames, or 0 for none.
	KeepAlive time.Duration
	// StallLimit is how long a TCP client has to take a write, or 0 for no limit.
	StallLimit time.Duration
	// Record keeps every PDU for [Terminal.Sent] and [Terminal.Received].
	Record bool
}

// DefaultConfig is a terminal in cell 310-1-1 that records what passes.
func DefaultConfig() Config {
	return Config{
		Address: "310900001", BaseNetwork: 310, Cell: stcp.Cell{RSW: 1, BS: 1},
		Framing: stcp.Length, Version: stcp.InterfaceVersion, Record: true,
	}
}

// Registration is the ST_REGISTRATION_STATE of a terminal in the cell of c.
func (c Config) Registration(state stcp.RegistrationType) []byte {
	if state == stcp.NotRegistered {
		return stcp.Encode(&stcp.RegistrationState{Type: state, BaseNetworkID: stcp.NotSignificant, Cell: stcp.NoCell})
	}
	return stcp.Encode(&stcp.RegistrationState{Type: state, BaseNetwork: stcp.BaseNetworkOf(c.BaseNetwork), BaseNetworkID: 1, Cell: c.Cell})
}

func (c Config) init() []byte {
	return stcp.Encode(&stcp.Init{
		Version: c.Version, Address: stcp.AddressOf(c.Address), Nominal: stcp.AllOG, Software: "SIMULATED",
		DebugFlag: stcp.DebugOff, Range: stcp.NotSignificant,
	})
}

// Terminal is safe for concurrent use.
type Terminal struct {
	cfg Config

	// writing is held from deciding what to write until it is written, and is
	// taken before mu. A TCE that reads slowly thus holds up no timer.
	writing sync.Mutex
	frames  []byte

	mu   sync.Mutex
	line *tcpline.Line
	// link is nil while nothing is served.
	link    *link
	dropped bool
	session
	standing       standing
	count          int64
	sent, received [][]byte
	violations     []string
}

type link struct {
	io.Writer
	// hangup ends a TCP connection, and does nothing to any other link.
	hangup func()
}

// New returns a terminal that is switched on by its first link, and is then
// registered in its cell.
func New(cfg Config) *Terminal {
	cfg.InitTimeout = cmp.Or(cfg.InitTimeout, t1)
	t := &Terminal{cfg: cfg}
	t.standing.keep(cfg.Registration(stcp.Registered))
	return t
}

// Listen serves one TCP client at a time until [Terminal.Close], and returns the
// address that it got. It hangs up on a client that misses a timer.
func (t *Terminal) Listen(address string) (string, error) {
	line, err := tcpline.Listen(address, t.cfg.StallLimit, func(conn net.Conn) {
		t.mu.Lock()
		dropped := t.dropped
		t.mu.Unlock()
		if !dropped {
			_ = t.serve(conn, &link{conn, func() { conn.Close() }}) // the error says only that the client has gone
		}
	})
	if err != nil {
		return "", err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.line = line
	return line.Addr(), nil
}

// Close stops what [Terminal.Listen] started.
func (t *Terminal) Close() {
	t.mu.Lock()
	line := t.line
	t.mu.Unlock()
	if line != nil {
		line.Close()
	}
}

// Serve runs the terminal on a line, such as a pseudo-terminal, until a read fails.
func (t *Terminal) Serve(line io.ReadWriter) error { return t.serve(line, &link{line, func() {}}) }

var errInUse = errors.New("the simulated terminal already has a link")

func (t *Terminal) serve(in io.Reader, l *link) error {
	var taken bool
	t.speak(func() [][]byte {
		if taken = t.link != nil; taken {
			return nil
		}
		t.link = l
		return t.linkUp()
	})
	if taken {
		return errInUse
	}
	defer t.locked(func() {
		t.link = nil
		t.linkDown()
	})
	if t.cfg.KeepAlive > 0 {
		done := make(chan struct{})
		defer close(done)
		go t.keepAlive(done)
	}
	frames := t.cfg.Framing.NewDeframer(t.receive)
	for buffer := make([]byte, 256); ; {
		n, err := in.Read(buffer)
		if frames.Feed(buffer[:n]); err != nil {
			return err
		}
	}
}

func (t *Terminal) keepAlive(done <-chan struct{}) {
	ticks := time.NewTicker(t.cfg.KeepAlive)
	defer ticks.Stop()
	for {
		select {
		case <-done:
			return
		case <-ticks.C:
			t.speak(func() [][]byte { return [][]byte{nil} })
		}
	}
}

func (t *Terminal) locked(do func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	do()
}

// speak writes the PDUs that decide returns under the lock, and says how many
// it wrote. A nil PDU is a keep-alive.
func (t *Terminal) speak(decide func() [][]byte) (written int) {
	t.writing.Lock()
	defer t.writing.Unlock()
	t.mu.Lock()
	pdus, l, dropped := decide(), t.link, t.dropped
	t.mu.Unlock()
	if l == nil || dropped || len(pdus) == 0 {
		return 0
	}
	t.frames = t.frames[:0]
	payload := make([]byte, 0, 64)
	for _, pdu := range pdus {
		if payload = payload[:0]; pdu != nil {
			payload = append(append(payload, stcp.ApplicationID), pdu...)
		}
		t.frames = t.cfg.Framing.Append(t.frames, payload)
	}
	if _, err := l.Write(t.frames); err != nil {
		return 0
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, pdu := range pdus {
		if pdu == nil {
			continue
		}
		if written++; t.cfg.Record {
			t.sent = append(t.sent, slices.Clone(pdu))
		}
	}
	t.count += int64(written)
	return written
}
