package stcpterm_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cchmon/cchmon/internal/sim/stcpterm"
	"github.com/cchmon/cchmon/internal/testkit"
	"github.com/cchmon/cchmon/internal/wire/stcp"
)

// What a TCE sends, in hex from the tables of clause 4.9 rather than from the encoder.
const (
	initST       = "3079" + "0300ff010001ff" // version 3, polling 255 s, a dispatch centre, all monitoring
	initHasty    = "3079" + "030001010001ff" // polling 1 s
	initMOCHOnly = "3079" + "0300ff01000001" // a stand-alone position that monitors only the MOCH list
	initDebug    = "3079" + "0301ff010001ff"
	config       = "5779" + "8001ff" + "0100" + "ff"
	configTV     = "5779" + "00ff" + "0100" + "ff"
	presence     = "3279"
	reset        = "587900"
	suicide      = "3379"
)

// What a terminal sends.
const (
	emergency = "097901011310120042"
	coverages = "18790000012800"
	noECH     = "07790000"
)

func unhex(text string) []byte {
	data, err := hex.DecodeString(text)
	if err != nil {
		panic(err)
	}
	return data
}

func frames(pdus ...string) (all []byte) {
	for _, pdu := range pdus {
		all = stcp.Length.Append(all, stcp.Payload(unhex(pdu)))
	}
	return all
}

// step acts, and returns what the TCE sends.
type step func() []byte

// script is a line whose every read takes a step.
type script struct {
	steps   []step
	written bytes.Buffer
}

func (s *script) Write(data []byte) (int, error) { return s.written.Write(data) }

func (s *script) Read(into []byte) (int, error) {
	if len(s.steps) == 0 {
		return 0, io.EOF
	}
	next := s.steps[0]
	s.steps = s.steps[1:]
	return copy(into, next()), nil
}

// play runs one link, on which a string is a PDU from the TCE and a function is
// called. It returns the names of the PDUs that the terminal wrote.
func play(t *stcpterm.Terminal, framing stcp.Framing, steps ...any) string {
	line := new(script)
	for _, s := range steps {
		line.steps = append(line.steps, func() []byte {
			if pdu, ok := s.(string); ok {
				return framing.Append(nil, stcp.Payload(unhex(pdu)))
			}
			s.(func())()
			return nil
		})
	}
	_ = t.Serve(line) // it ends with the script
	var names []string
	framing.NewDeframer(func(f stcp.Frame) {
		codop, _ := stcp.CodopOf(f.Data[1:])
		names = append(names, strings.TrimPrefix(codop.Name(), "ST_"))
	}).Feed(line.written.Bytes())
	return strings.Join(names, " ")
}

func expect(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSessionInEachFraming(t *testing.T) {
	for _, framing := range []stcp.Framing{stcp.Length, stcp.HDLC, stcp.Hex} {
		cfg := stcpterm.DefaultConfig()
		cfg.Framing = framing
		term := stcpterm.New(cfg)
		send := func(pdu string) func() { return func() { term.Send(unhex(pdu)) } }

		expect(t, play(term, framing, send(emergency), send(noECH), initST, config, presence, send(emergency)),
			"INIT REGISTRATION_STATE ECH_PER_ST EMERGENCY_NOTIFICATION")
		// The first link is lost, so nothing comes until the reset.
		expect(t, play(term, framing, send(emergency), send(coverages), reset, initST, config, presence),
			"INIT REGISTRATION_STATE COV_PER_CELL ECH_PER_ST")
		if v := term.Violations(); len(v) > 0 || term.Count() != 8 || len(term.Received()) != 7 || !bytes.Equal(term.Sent()[3], unhex(emergency)) {
			t.Errorf("%s: violations %q, sent %d: %x, received %x", framing, v, term.Count(), term.Sent(), term.Received())
		}
	}
}

func TestOnlyWhatWasAskedForIsSent(t *testing.T) {
	term := stcpterm.New(stcpterm.DefaultConfig())
	const partial, last = "0679010000", "0679000000"
	term.SendAll([][]byte{unhex(last), unhex(partial), unhex(last), unhex(coverages), unhex(noECH)})
	raise := func() { term.Send(unhex(emergency)) }
	// Only a dispatch centre gets the coverages, whatever it monitors.
	expect(t, play(term, stcp.Length, initMOCHOnly, raise, config, raise),
		"INIT REGISTRATION_STATE MOCH_PER_ST MOCH_PER_ST ECH_PER_ST EMERGENCY_NOTIFICATION")
}

func TestViolations(t *testing.T) {
	var term *stcpterm.Terminal
	drop, restore, restart := func() { term.Drop() }, func() { term.Restore() }, func() { term.Restart() }
	for _, c := range []struct {
		want  string
		steps []any
	}{
		{"TCE_PRESENCE_ST before TCE_INIT_ST", []any{presence}},
		{"TCE_CONFIG_ST before TCE_INIT_ST", []any{config}},
		{"answers no ST_INIT", []any{initST, initST}},
		{"refused incoming calls", []any{initST, presence, presence}},
		{"interface version 3 does not", []any{initST, configTV}},
		{"working mode debug", []any{initDebug}},
		{"forbidden command TCE_SUICIDE", []any{initST, config, suicide}},
		{"broken PDU 3079", []any{"3079"}},
		{"TCE_PRESENCE_ST before TCE_RESET", []any{initST, config, drop, restore, presence}},
		{"TCE_INIT_ST before TCE_RESET", []any{initST, config, drop, restore, initST}},
		{"", []any{initST, config, drop, suicide, restore, reset, initST, config, presence}},
		{"", []any{initST, config, restart, presence, initST, config}},
		{"", []any{reset, initST, config, initST, config, presence}},
	} {
		term = stcpterm.New(stcpterm.DefaultConfig())
		play(term, stcp.Length, c.steps...)
		if got := term.Violations(); len(got) != min(len(c.want), 1) || !strings.Contains(strings.Join(got, ""), c.want) {
			t.Errorf("%v gave the violations %q, want %q", c.steps, got, c.want)
		}
	}
}

func dial(t *testing.T, cfg stcpterm.Config) (*stcpterm.Terminal, net.Conn) {
	term := stcpterm.New(cfg)
	address, err := term.Listen("127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(term.Close)
	conn, err := net.Dial("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	if err := conn.SetDeadline(time.Now().Add(time.Minute)); err != nil {
		t.Fatal(err)
	}
	return term, conn
}

func TestLazyClientsMissTheTimers(t *testing.T) {
	t.Parallel()
	for want, says := range map[string][]string{"no TCE_INIT_ST within": nil, "no PDU within the polling time of 1s": {initHasty, config}} {
		cfg := stcpterm.DefaultConfig()
		if says == nil {
			cfg.InitTimeout = 10 * time.Millisecond
		}
		term, conn := dial(t, cfg)
		if _, err := conn.Write(frames(says...)); err != nil {
			t.Fatal(err)
		}
		if _, err := io.ReadAll(conn); err != nil {
			t.Fatalf("the terminal did not hang up: %v", err)
		}
		if got := term.Violations(); len(got) != 1 || !strings.Contains(got[0], want) || term.Ready() {
			t.Errorf("the violations are %q, want %q", got, want)
		}
	}
}

func TestKeepAlivesAreNotCounted(t *testing.T) {
	cfg := stcpterm.DefaultConfig()
	cfg.KeepAlive = time.Millisecond
	term, conn := dial(t, cfg)
	const initFrame = 2 + 1 + 161
	got := make([]byte, initFrame+6)
	if _, err := io.ReadFull(conn, got); err != nil || slices.Max(got[initFrame:]) != 0 || term.Count() != 1 {
		t.Errorf("read %x (%v), and %d PDUs are counted", got, err, term.Count())
	}
}

func TestClientThatDoesNotReadIsHungUpOn(t *testing.T) {
	t.Parallel()
	cfg := stcpterm.DefaultConfig()
	cfg.Record, cfg.StallLimit = false, time.Second
	term, conn := dial(t, cfg)
	if _, err := conn.Write(frames(initST)); err != nil {
		t.Fatal(err)
	}
	flood := slices.Repeat([][]byte{make([]byte, 8000)}, 500)
	testkit.Eventually(t, func() error {
		if term.SendAll(flood); term.Count() < 2 {
			return errors.New("not initialised")
		} else if term.Connected() {
			return fmt.Errorf("still connected after %d PDUs", term.Count())
		}
		return nil
	})
}

func FuzzTerminal(f *testing.F) {
	f.Add(frames(initST, config, presence, reset, initDebug, configTV, suicide))
	f.Fuzz(func(t *testing.T, input []byte) {
		term := stcpterm.New(stcpterm.DefaultConfig())
		_ = term.Serve(struct { // it ends with the input
			io.Reader
			io.Writer
		}{bytes.NewReader(input), io.Discard})
		for _, pdu := range term.Sent() {
			if _, err := stcp.Decode(pdu); err != nil {
				t.Errorf("the terminal sent %x: %v", pdu, err)
			}
		}
	})
}
