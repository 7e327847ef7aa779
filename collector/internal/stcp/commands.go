package stcp

import (
	"bytes"
	"errors"
	"time"

	wire "github.com/cchmon/cchmon/internal/wire/stcp"
)

// command is a PDU that the collector may send.
type command struct {
	name        string
	pdu, framed []byte
}

// commands is the whole allow-list. Other PDUs of the protocol erase keys, kill
// the terminal, open a remote microphone or clear calls.
type commands struct {
	init, presence, reset command
	// configTV is for an interface version below 3 (clause 5.2.28).
	configTV, configTLV command
}

func newCommands(s settings) commands {
	frame := func(p wire.PDU) command {
		pdu := s.codec.Encode(p)
		return command{name: wire.NameOf(p), pdu: pdu, framed: s.framing.Append(nil, wire.Payload(pdu))}
	}
	config := func(monitoring wire.ConfigType) command {
		const refuseIncomingCalls = 0
		return frame(&wire.ConfigST{Elements: []wire.ConfigElement{
			{Type: monitoring, Value: []byte{byte(wire.MonitorAll)}},
			{Type: wire.ConfigCallBehaviour, Value: []byte{refuseIncomingCalls}},
		}})
	}
	return commands{
		init: frame(&wire.InitST{
			Version: wire.InterfaceVersion, PollingSeconds: uint8(s.polling / time.Second), CallReferences: wire.True,
			Type: s.tceType, Monitoring: wire.MonitorAll,
		}),
		presence: frame(&wire.PresenceST{}), reset: frame(&wire.Reset{}),
		configTV: config(wire.ConfigMonitoringTV), configTLV: config(wire.ConfigMonitoringTLV),
	}
}

// Permit implements [protocol.Driver]. It takes only the very octets of a
// command, so not even a parameter can differ.
func (d *driver) Permit(framed []byte) error {
	if d.passive {
		return errors.New("a passive source sends nothing")
	}
	for _, c := range []*command{&d.presence, &d.init, &d.configTLV, &d.configTV, &d.reset} {
		if bytes.Equal(framed, c.framed) {
			return nil
		}
	}
	return errors.New("only TCE_INIT_ST, TCE_CONFIG_ST, TCE_PRESENCE_ST and TCE_RESET may be sent")
}
