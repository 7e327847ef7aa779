// Package stcp listens to a TETRAPOL terminal as its control equipment (TCE),
// or taps the line of another TCE. Clause numbers are those of PAS 0001-19-2.
package stcp

import (
	"fmt"
	"time"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/events"
	wire "github.com/cchmon/cchmon/internal/wire/stcp"
)

const (
	defaultPolling = 10 * time.Second
	// defaultInitWait is well inside T1, in case the ST_INIT came before the link.
	defaultInitWait = 3 * time.Second
)

type settings struct {
	framing wire.Framing
	codec   wire.Codec
	tceType wire.TCEType
	passive bool
	// polling is the silence of ours after which the terminal gives us up.
	polling  time.Duration
	initWait time.Duration
	// silence is the silence of the terminal's that is link loss, or 0 to learn it.
	silence time.Duration
	// assumed is the terminal's place until it says otherwise.
	assumed place
}

// Protocol describes STCP to the collector.
func Protocol() protocol.Protocol {
	return protocol.Protocol{
		Name:       events.ProtocolSTCP,
		Transports: []string{protocol.Serial, protocol.TCP, protocol.Exec, protocol.Stdin},
		Baud:       4800, // clause 7.1
		Network:    events.NetworkTetrapol,
		Configure:  configure,
	}
}

var tceTypes = map[string]wire.TCEType{"dac": wire.DispatchCentre, "sadp": wire.StandAlonePosition, "obc": wire.OnBoardComputer}

func configure(transport string, opts *protocol.Options) (protocol.Driver, error) {
	s := settings{
		framing:  wire.Framing(opts.Choice("framing", framings(transport)...)),
		codec:    wire.Codec{ReverseAddresses: opts.Choice("address_order", "air", "reverse") == "reverse"},
		tceType:  tceTypes[opts.Choice("tce_type", "dac", "sadp", "obc")],
		passive:  opts.Bool("passive", false) || transport == protocol.Stdin,
		polling:  opts.Duration("polling", defaultPolling, 2*time.Second, 255*time.Second).Truncate(time.Second),
		initWait: opts.Duration("init_wait", defaultInitWait, 100*time.Millisecond, time.Minute),
		silence:  opts.Duration("silence", 0, 500*time.Millisecond, 24*time.Hour),
	}
	var err error
	if s.assumed, err = parsePlace(opts.String("cell", "")); err != nil {
		return nil, fmt.Errorf("cell: %w", err)
	}
	return &driver{settings: s, commands: newCommands(s)}, nil
}

// framings has the transport's default first.
func framings(transport string) []string {
	length, hdlc, hex := string(wire.Length), string(wire.HDLC), string(wire.Hex)
	switch transport {
	case protocol.Serial:
		return []string{hdlc, length, hex}
	case protocol.Exec, protocol.Stdin:
		return []string{hex, length, hdlc}
	}
	return []string{length, hdlc, hex}
}

type driver struct {
	settings
	commands
}

// ReadCapture implements [protocol.Driver].
func (d *driver) ReadCapture(c protocol.Capture) error {
	t := newTranslator(d.settings)
	return protocol.ReadHexLines(c, func(at time.Time, data []byte) {
		r := t.read(data)
		if c.PDU != nil {
			c.PDU(r.describe())
		}
		c.Emit(at, t.translate(r)...)
	})
}
