// Package air listens to a TETRAPOL control channel through a receiver that
// prints its TSDUs: tetrapol_dump, or anything that writes hex lines.
package air

import (
	"errors"
	"time"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/events"
)

const (
	// defaultLossTimeout outlasts the 15 s for which a cell stops transmitting
	// when its mode changes (D722).
	defaultLossTimeout = 20 * time.Second
	// defaultActivationTimeout lets one repeat, due every 4 s (D774), be lost.
	defaultActivationTimeout = 10 * time.Second
	defaultRefresh           = 5 * time.Minute
)

type settings struct {
	lossTimeout       time.Duration
	activationTimeout time.Duration
	// refresh is how often an unchanged broadcast is recorded.
	refresh time.Duration
	// baseNetwork stands in for the one that a BSC-disconnected cell does not send.
	baseNetwork int
}

// Protocol describes the air interface to the collector.
func Protocol() protocol.Protocol {
	return protocol.Protocol{
		Name:       events.ProtocolTSDU,
		Transports: []string{protocol.Stdin, protocol.Exec, protocol.TCP},
		Network:    events.NetworkTetrapol,
		Configure: func(_ string, opts *protocol.Options) (protocol.Driver, error) {
			s := settings{
				lossTimeout:       opts.Duration("loss_timeout", defaultLossTimeout, 3*time.Second, 10*time.Minute),
				activationTimeout: opts.Duration("activation_timeout", defaultActivationTimeout, 5*time.Second, time.Minute),
				refresh:           opts.Duration("refresh", defaultRefresh, 0, time.Hour),
				baseNetwork:       opts.Int("base_network", unknown, 0, 999),
			}
			return &driver{settings: s, live: newMonitor(s)}, nil
		},
	}
}

type driver struct {
	settings
	// live outlasts a link, so an activation from before a break still gets its end.
	live *monitor
}

// Permit refuses everything: a receiver has nothing to be told.
func (*driver) Permit([]byte) error {
	return errors.New("an air-interface source only listens, and sends nothing")
}
