package stcp

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/cchmon/cchmon/events"
	wire "github.com/cchmon/cchmon/internal/wire/stcp"
)

// place is where the terminal is.
type place struct {
	// cell is empty while the terminal is not registered.
	cell string
	// base is the first part of a cell's name. It outlives a registration.
	base string
}

func parsePlace(cell string) (place, error) {
	if cell == "" {
		return place{}, nil
	}
	var numbers []uint8
	base, rest, _ := strings.Cut(cell, "-")
	for part := range strings.SplitSeq(rest, "-") {
		n, err := strconv.ParseUint(part, 10, 8)
		if err != nil {
			n = wire.NotSignificant
		}
		numbers = append(numbers, uint8(n))
	}
	if n, err := strconv.ParseUint(base, 10, 16); err == nil && n <= 999 && len(numbers) == 2 {
		p := place{base: strconv.FormatUint(n, 10)}
		if p.cell = p.nameOf(wire.Cell{RSW: numbers[0], BS: numbers[1]}); p.cell != "" {
			return p, nil
		}
	}
	return place{}, fmt.Errorf("%q is not a base network, a radio switch and a base station, as in 123-2-7", cell)
}

// nameOf names a cell of the terminal's base network, or gives "" if it cannot.
func (p place) nameOf(c wire.Cell) string {
	if p.base == "" || !c.Significant() {
		return ""
	}
	return p.base + "-" + strconv.Itoa(int(c.RSW)) + "-" + strconv.Itoa(int(c.BS))
}

// modes holds the registrations in which a terminal hears a cell (clause 5.2.63).
var modes = map[wire.RegistrationType]string{
	wire.Registered:         events.ModeNormal,
	wire.MainSwitchFallback: events.ModeMainSwitchDisconnected,
	wire.BSFallback:         events.ModeRadioswitchDisconnected,
	wire.BSCFallback:        events.ModeBSCDisconnected,
}

func (t *translator) registration(p *wire.RegistrationState) events.Event {
	if *p != t.registered {
		t.registered, t.mochs = *p, segments{}
	}
	e := events.Event{Kind: events.KindRegistration}
	if e.Mode = modes[p.Type]; e.Mode == "" {
		e.State, e.Reason, e.Cell, t.cell = events.StateUnregistered, p.Type.String(), t.cell, ""
		return e
	}
	// A cell that is cut off may not know the digits of its base network.
	if n, ok := p.BaseNetwork.Number(); ok && (n != 0 || p.Type == wire.Registered || t.base == "") {
		t.base = strconv.Itoa(n)
	} else if t.base == "" {
		t.base = "bn" + strconv.Itoa(int(p.BaseNetworkID))
	}
	e.State, t.cell = events.StateRegistered, t.nameOf(p.Cell)
	return e
}
