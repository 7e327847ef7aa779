// Package tnp1 listens to a TETRA radio in the binary mode of its peripheral
// interface, and keeps the audit trail of discreet listening.
package tnp1

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/collector/internal/tetra"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/wire/ssdl"
	"github.com/cchmon/cchmon/internal/wire/table"
	wire "github.com/cchmon/cchmon/internal/wire/tnp1"
)

// Protocol describes TNP1 to the collector.
func Protocol() protocol.Protocol {
	return protocol.Protocol{Name: events.ProtocolTNP1, Transports: []string{protocol.UDP}, Network: tetra.Network, Configure: configure}
}

type driver struct {
	*translator
	requests *requests
	poll     time.Duration
	// granted holds the radio's last word on each profile that is taken.
	granted map[profile]bool
	// port and host pick the datagrams of a packet capture.
	port int
	host netip.Addr
}

func configure(transport string, opts *protocol.Options) (protocol.Driver, error) {
	codec := wire.NewCodec(wire.Dialect{
		Placeholders: opts.Choice("absent", "short", "padded") == "padded",
		LeftAligned:  opts.Choice("align", "right", "left") == "left",
	})
	listening := ssdl.NewCodec(ssdl.Dialect{
		Octets:     opts.Choice("facility", "packed", "octets") == "octets",
		ShortState: opts.Choice("dl_state_bits", "6", "5") == "5",
		Release:    ssdl.Type(opts.Int("dl_release_type", 0, int(ssdl.FirstReserved), int(ssdl.LastReserved))),
	})
	d := &driver{translator: newTranslator(codec, listening, tetra.ReadSettings(opts)), granted: map[profile]bool{}}
	if la := opts.Int("la", -1, 0, 1<<wire.LA.Bits-1); la >= 0 {
		d.la = &la
	}
	var err error
	var take []string
	if transport == "" {
		d.port = opts.Int("port", wire.Port, 1, 65535)
		if host := opts.String("radio", ""); host != "" {
			if d.host, err = netip.ParseAddr(host); err != nil {
				return nil, fmt.Errorf("radio=%q: expected the radio's IP address", host)
			}
		}
	} else {
		d.poll = opts.Duration("poll", 10*time.Second, time.Second, 5*time.Minute)
		take = opts.All("exclusive")
	}
	d.requests, err = newRequests(codec, take)
	return d, err
}

// Permit allows the very datagrams that a session with these settings sends.
func (d *driver) Permit(datagram []byte) error {
	switch {
	case d.requests.allowed[string(datagram)]:
		return nil
	case len(datagram) < wire.TypeSize:
		return errors.New("not a TNP1 PDU")
	}
	return fmt.Errorf("TNP1 PDU of type %04x is not on the allow-list", binary.BigEndian.Uint16(datagram))
}

// address reads a party, which is zero if the PDU does not name it.
func address(fields table.Fields, p table.Party) tetra.Address {
	if sna, ok := fields.Find(p.SNA); ok {
		return tetra.Address{ID: "sna:" + sna.String()}
	}
	return tetra.Address{ID: fields.Get(p.SSI).String(), MNI: mni(fields.Get(p.Extension).Parts())}
}

// endpoint is [address], or the telephone number behind a gateway.
func endpoint(fields table.Fields, p table.Party) tetra.Address {
	if number, ok := fields.Find(wire.ExternalSubscriberNumber); ok {
		return tetra.Address{ID: number.String(), External: true}
	}
	return address(fields, p)
}

func mni(fields table.Fields) tetra.MNI {
	return tetra.MNI{MCC: fields.Int(table.MCC), MNC: fields.Int(table.MNC)}
}

// describe copies fields into an event's details, sub-elements under their
// element's name.
func describe(e *events.Event, prefix string, fields table.Fields) {
	for _, f := range fields {
		if parts := f.Parts(); len(parts) > 0 {
			describe(e, prefix+f.Element.Name+".", parts)
		} else {
			tetra.Detail(e, prefix+f.Element.Name, strings.ToValidUTF8(f.String(), "\uFFFD"))
		}
	}
}
