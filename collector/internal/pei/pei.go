// Package pei listens to a TETRA radio in AT mode (EN 300 392-5 clause 6).
package pei

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/collector/internal/tetra"
	"github.com/cchmon/cchmon/events"
	wire "github.com/cchmon/cchmon/internal/wire/pei"
)

// Protocol describes the AT mode to the collector.
func Protocol() protocol.Protocol {
	return protocol.Protocol{
		Name:       events.ProtocolPEI,
		Transports: []string{protocol.Serial, protocol.TCP, protocol.Exec},
		Baud:       38400,
		Network:    tetra.Network,
		Configure:  configure,
	}
}

type driver struct {
	settings tetra.Settings
	passive  bool
	poll     time.Duration
	routes   []route
	radio    *tetra.Translator
	// mute is set while the alarm for unanswered commands stands.
	mute bool
}

func configure(_ string, opts *protocol.Options) (protocol.Driver, error) {
	d := &driver{
		settings: tetra.ReadSettings(opts),
		passive:  opts.Bool("passive", false),
		poll:     opts.Duration("poll", 10*time.Second, time.Second, 5*time.Minute),
		routes:   sharedRoutes(),
	}
	d.radio = tetra.New(d.settings)
	exclusive := strings.FieldsFunc(strings.ToLower(strings.Join(opts.All("exclusive"), ",")), func(r rune) bool {
		return r == ',' || r == ' '
	})
	if d.passive && len(exclusive) > 0 {
		return nil, errors.New("exclusive has to send commands, and passive forbids them: set only one")
	}
	for _, service := range exclusive {
		if !slices.Contains([]string{serviceText, serviceLocation, serviceData, serviceStatus}, service) {
			return nil, fmt.Errorf("exclusive=%q: expected a list of text, location, data and status", service)
		}
		for i := range d.routes {
			if d.routes[i].service == service {
				d.routes[i].Profile.Profile = wire.ProfileComputer
			}
		}
	}
	return d, nil
}

// Permit admits one whole command of the start-up or the poll, and nothing else.
func (d *driver) Permit(data []byte) error {
	if d.passive {
		return errors.New("a passive source sends nothing")
	}
	if text, ended := strings.CutSuffix(string(data), commandEnd); !ended || !d.sends(text) {
		return fmt.Errorf("%.40q is not a listen-only command", data)
	}
	return nil
}

func (d *driver) sends(text string) bool {
	return text == wake || slices.ContainsFunc(d.startUp(), func(c command) bool { return c.text == text })
}
