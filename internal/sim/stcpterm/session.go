package stcpterm

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/cchmon/cchmon/internal/wire/stcp"
)

const (
	// defaultPolling stands for a Polling_timer_duration of 0 (clause 5.2.53).
	defaultPolling = 5 * time.Second
	// firstTLVVersion is the interface version from which monitoring has a length (clause 5.2.28).
	firstTLVVersion = 3
	maxViolations   = 100
)

type state int

const (
	// off ends with a new link.
	off state = iota
	// starting is from ST_INIT until TCE_INIT_ST.
	starting
	running
	// abandoned is from the loss of the TCE until TCE_RESET.
	abandoned
)

// session is the terminal's side of clause 4.9.
type session struct {
	state state
	// timer runs out at deadline, which is zero in a state that has no limit.
	timer    *time.Timer
	deadline time.Time

	// unanswered counts the ST_INITs on this link that no TCE_INIT_ST has followed.
	unanswered int
	// unexpected is set after a restart that the TCE did not ask for, which what it
	// has sent may have crossed.
	unexpected bool

	version      uint8
	polling      time.Duration
	asked        request
	acceptsCalls bool
}

func (t *Terminal) enter(s state, limit time.Duration) {
	if t.state, t.deadline = s, (time.Time{}); t.timer != nil {
		t.timer.Stop()
	}
	if limit > 0 {
		t.deadline, t.timer = time.Now().Add(limit), time.AfterFunc(limit, func() { t.locked(t.expire) })
	}
}

func (t *Terminal) expire() {
	if t.deadline.IsZero() || time.Now().Before(t.deadline) {
		return // the timer was stopped too late
	}
	if t.state == starting {
		t.violate("no TCE_INIT_ST within %s of ST_INIT (clause 4.9.14)", t.cfg.InitTimeout)
	} else {
		t.violate("no PDU within the polling time of %s (clause 4.9.18)", t.polling)
	}
	t.linkDown()
	t.link.hangup()
}

func (t *Terminal) violate(format string, values ...any) {
	if len(t.violations) < maxViolations {
		t.violations = append(t.violations, fmt.Sprintf(format, values...))
	}
}

func (t *Terminal) linkUp() [][]byte {
	if t.state != off || t.dropped {
		return nil
	}
	return t.boot()
}

func (t *Terminal) linkDown() {
	t.unanswered, t.unexpected = 0, false
	if t.state == running || t.state == abandoned {
		t.enter(abandoned, 0)
	} else {
		t.enter(off, 0)
	}
}

func (t *Terminal) boot() [][]byte {
	t.unanswered++
	t.enter(starting, t.cfg.InitTimeout)
	return [][]byte{t.cfg.init()}
}

func (t *Terminal) receive(frame stcp.Frame) {
	var p stcp.PDU
	t.locked(func() { p = t.admit(frame) })
	switch p := p.(type) {
	case *stcp.Reset:
		t.speak(t.reset)
	case *stcp.InitST:
		t.speak(func() [][]byte { return t.initialise(p) })
	case *stcp.ConfigST:
		t.speak(func() [][]byte { return t.configure(p) })
	case *stcp.PresenceST:
		t.locked(t.presence)
	}
}

// admit returns the PDU of a frame if the terminal is to act on it.
func (t *Terminal) admit(frame stcp.Frame) stcp.PDU {
	switch {
	case t.dropped, frame.Err == nil && len(frame.Data) == 0:
		return nil
	case frame.Err != nil:
		t.violate("broken frame %.32x: %v", frame.Data, frame.Err)
		return nil
	case frame.Data[0] != stcp.ApplicationID:
		t.violate("frame %.32x is for another application (clause 7.2)", frame.Data)
		return nil
	}
	if t.cfg.Record {
		t.received = append(t.received, slices.Clone(frame.Data[1:]))
	}
	if t.state == running {
		t.enter(running, t.polling)
	}
	p, err := stcp.Decode(frame.Data[1:])
	if err != nil {
		t.violate("broken PDU %.32x: %v", frame.Data[1:], err)
		return nil
	}
	if !t.inOrder(p) {
		return nil
	}
	return p
}

func (t *Terminal) inOrder(p stcp.PDU) bool {
	var expected state
	switch p.(type) {
	case *stcp.Reset:
		return t.state != off
	case *stcp.InitST:
		if t.unanswered > 0 {
			return true
		}
		expected = starting
	case *stcp.ConfigST, *stcp.PresenceST:
		expected = running
	default:
		t.violate("sent the forbidden command %s", stcp.NameOf(p))
		return false
	}
	switch {
	case t.state == expected:
		return true
	case t.state == abandoned:
		t.violate("%s before TCE_RESET, after the TCE was lost (clause 4.9.18)", stcp.NameOf(p))
	case t.state == running:
		t.violate("TCE_INIT_ST that answers no ST_INIT (clause 4.9.14)")
	case t.state == starting && !t.unexpected:
		t.violate("%s before TCE_INIT_ST (clause 4.9.5)", stcp.NameOf(p))
	}
	return false
}

func (t *Terminal) reset() [][]byte {
	if t.dropped {
		return nil
	}
	return t.boot()
}

func (t *Terminal) initialise(p *stcp.InitST) [][]byte {
	if t.unanswered == 0 {
		return nil // the link was dropped meanwhile
	}
	if t.unanswered--; p.Mode != 0 {
		t.violate("TCE_INIT_ST asks for the working mode %s, which resets a terminal (clause 4.9.14)", p.Mode)
		return t.boot()
	}
	t.version, t.polling = min(t.cfg.Version, p.Version), cmp.Or(time.Duration(p.PollingSeconds)*time.Second, defaultPolling)
	t.asked, t.acceptsCalls, t.unexpected = request{p.Type, p.Monitoring}, true, false
	t.enter(running, t.polling)
	return t.asked.filter(t.standing.all())
}

// configure returns the lists that the TCE had not asked for until now.
func (t *Terminal) configure(p *stcp.ConfigST) [][]byte {
	before := t.asked
	for _, e := range p.Elements {
		switch {
		case len(e.Value) == 0:
		case e.Type == stcp.ConfigCallBehaviour:
			t.acceptsCalls = e.Value[0]&1 != 0
		case e.Type != stcp.ConfigMonitoringTV && e.Type != stcp.ConfigMonitoringTLV:
		case (e.Type == stcp.ConfigMonitoringTLV) != (t.version >= firstTLVVersion):
			t.violate("TCE_CONFIG_ST has Config_type 0x%02x, which interface version %d does not (clause 5.2.28)", uint8(e.Type), t.version)
		default:
			t.asked.monitoring = stcp.Monitoring(e.Value[0])
		}
	}
	if t.state != running {
		return nil
	}
	return slices.DeleteFunc(t.asked.filter(t.standing.all()), before.wants)
}

// presence shows that the TCE has finished setting the terminal up.
func (t *Terminal) presence() {
	if t.acceptsCalls {
		t.violate("no TCE_CONFIG_ST has refused incoming calls, which would take the terminal off the control channel")
		t.acceptsCalls = false // once is enough
	}
}
