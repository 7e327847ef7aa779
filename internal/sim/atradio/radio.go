// Package atradio is a simulated TETRA radio in AT mode. Like a real one, it
// passes on nothing until it is asked to, and forgets that when it restarts.
package atradio

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"
)

const (
	maxCommand   = 256
	maxForbidden = 100

	answerOK     = "OK"
	notAllowed   = 3
	notSupported = 4
)

// Config describes a radio. Its first group is the selected one.
type Config struct {
	MCC, MNC, LA, SSI int
	Groups            []int
	// Unshared are the services that it refuses to give to both its display
	// and the computer.
	Unshared []Service
	// Dedicated allows the computer to take services from the display.
	Dedicated bool
}

// Radio is safe for concurrent use.
type Radio struct {
	mu        sync.Mutex
	cfg       Config
	fallback  bool
	settings  settings
	command   []byte
	forbidden []string
}

// settings are what a restart forgets.
type settings struct {
	echoOff, extendedErrors bool
	routes                  map[Service]int
}

// New returns a radio that is registered and has just been switched on.
func New(cfg Config) *Radio { return &Radio{cfg: cfg} }

// Reboot makes the radio forget its settings, without a word on the line.
func (r *Radio) Reboot() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.settings, r.command = settings{}, nil
}

// Forbidden returns the commands so far that a listener must not send.
func (r *Radio) Forbidden() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.forbidden)
}

// Report returns the bytes of an indication, or none if its service is not routed.
func (r *Radio) Report(in Indication) []byte {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.settings.routes[in.Service] == 0 {
		return nil
	}
	return in.Bytes()
}

// Routed reports whether the radio passes on every service that it has.
func (r *Radio) Routed() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	routes := r.settings.routes
	return routes[Calls] != 0 && routes[Statuses] != 0 && routes[Locations] != 0 && routes[Texts] != 0
}

// SetFallback cuts the cell off from its switch or joins it again, and returns
// the broadcast that says so.
func (r *Radio) SetFallback(on bool) []byte {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.fallback = on
	return frame(r.broadcast())
}

// Greeting returns the answers that tell who and where the radio is, with which
// a capture should start.
func (r *Radio) Greeting() []byte {
	r.mu.Lock()
	defer r.mu.Unlock()
	var out []byte
	for _, command := range []string{"AT+CNUMF?", "AT+CREG?", "AT+CTBCT?", "AT+CTGS?", "AT+CSQ?"} {
		out = append(out, r.execute(command)...)
	}
	return out
}

// Serve answers the commands on a line until it fails or ends.
func (r *Radio) Serve(line io.ReadWriter) error {
	buf := make([]byte, maxCommand)
	for {
		n, err := line.Read(buf)
		if err != nil {
			return err
		}
		if answer := r.Receive(buf[:n]); len(answer) > 0 {
			if _, err := line.Write(answer); err != nil {
				return err
			}
		}
	}
}

// Receive takes any piece of the computer's bytes, and returns the answer.
func (r *Radio) Receive(data []byte) []byte {
	r.mu.Lock()
	defer r.mu.Unlock()
	var out []byte
	for _, c := range data {
		switch {
		case c == '\r':
			if !r.settings.echoOff {
				out = append(append(out, r.command...), c)
			}
			out = append(out, r.execute(strings.ToUpper(string(r.command)))...)
			r.command = r.command[:0]
		case c != '\n' && len(r.command) < maxCommand:
			r.command = append(r.command, c)
		}
	}
	return out
}

func (r *Radio) execute(command string) []byte {
	if name, ok := strings.CutSuffix(command, "?"); ok && !strings.ContainsAny(name, "=;") && strings.HasPrefix(name, "AT+") {
		return r.read(name[len("AT"):])
	}
	switch command {
	case "AT", "AT+CREG=2":
	case "ATE0":
		r.settings.echoOff = true
	case "AT+CMEE=1":
		r.settings.extendedErrors = true
	default:
		return r.route(command)
	}
	return frame(answerOK)
}

func (r *Radio) route(command string) []byte {
	const computer, both = 1, 2
	var profile int
	var s Service
	_, err := fmt.Sscanf(command+"\n", "AT+CTSP=%d,%d,%d\n", &profile, &s.Layer1, &s.Layer2)
	switch {
	case err != nil || profile != both && (profile != computer || !r.cfg.Dedicated):
		if len(r.forbidden) < maxForbidden {
			r.forbidden = append(r.forbidden, command)
		}
		return r.refuse(notAllowed)
	case profile == both && slices.Contains(r.cfg.Unshared, s), s.Layer1 < 0 || s.Layer1 > 4 || s.Layer2 < 0 || s.Layer2 > 255:
		return r.refuse(notAllowed)
	}
	if r.settings.routes == nil {
		r.settings.routes = map[Service]int{}
	}
	r.settings.routes[s] = profile
	return frame(answerOK)
}

func (r *Radio) read(name string) []byte {
	var rows []string
	switch c := r.cfg; name {
	case "+CNUMF":
		rows = append(rows, fmt.Sprintf("6,%04d%05d%08d", c.MCC, c.MNC, c.SSI))
	case "+CREG":
		rows = append(rows, fmt.Sprintf("1,%d,%03d%05d", c.LA, c.MCC, c.MNC))
	case "+CTBCT":
		return append(frame(r.broadcast()), frame(answerOK)...)
	case "+CTGS":
		for i, group := range c.Groups {
			rows = append(rows, fmt.Sprintf("%d,%d", min(i+1, 2), group))
		}
	case "+CTSP":
		for _, s := range slices.SortedFunc(maps.Keys(r.settings.routes), Service.compare) {
			rows = append(rows, fmt.Sprintf("%d,%d,%d", r.settings.routes[s], s.Layer1, s.Layer2))
		}
	case "+CTOM":
		rows = append(rows, "0")
	case "+CSQ":
		rows = append(rows, "20,99")
	case "+GMI":
		rows = append(rows, "SIMULATED")
	default:
		return r.refuse(notSupported)
	}
	if rows == nil {
		return frame(answerOK)
	}
	return append(frame(name+": "+strings.Join(rows, "\r\n")), frame(answerOK)...)
}

func (r *Radio) broadcast() string {
	services := "D77"
	if r.fallback {
		services = "D37"
	}
	return fmt.Sprintf("+CTBCT: %d,%s,2,2", r.cfg.LA, services)
}

func (r *Radio) refuse(code int) []byte {
	if !r.settings.extendedErrors {
		return frame("ERROR")
	}
	return frame(fmt.Sprintf("+CME ERROR: %d", code))
}

func frame(text string) []byte { return []byte("\r\n" + text + "\r\n") }
