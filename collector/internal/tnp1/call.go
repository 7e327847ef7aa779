package tnp1

import (
	"time"

	"github.com/cchmon/cchmon/collector/internal/tetra"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/wire/table"
	wire "github.com/cchmon/cchmon/internal/wire/tnp1"
)

// Values of a transmission status, table 269.
const (
	txCeased = iota
	txGranted
	txNotGranted
	txQueued
	txGrantedToOther
	txInterrupt
)

func describeCall(f table.Fields) tetra.Call {
	const queued = 1 // tables 139 and 140
	c := tetra.Call{
		Instance: f.Int(wire.CallHandle), Priority: f.Int(wire.CallPriority),
		Queued:    f.Int(wire.CallQueued) == queued || f.Int(wire.CallStatus) == queued,
		Encrypted: f.Int(table.EndToEndEncryptionFlag) == 1, Data: f.Int(table.CircuitModeType) != 0,
	}
	if kind, ok := f.Find(table.CommunicationType); ok {
		c.CommsType = new(int(kind.Value))
	}
	return c
}

func isEmergency(m *message) bool { return m.Fields.Int(wire.CallPriority) == tetra.EmergencyPriority }

func (t *translator) call(now time.Time, m *message) []events.Event {
	var evs []events.Event
	if !m.Whole {
		// What was read of a broken set-up still shows an emergency.
		if evs = t.radio.Undecodable(m.fault); !isEmergency(m) {
			return evs
		}
	}
	f, c := m.Fields, describeCall(m.Fields)
	switch m.Type {
	case wire.SetupInd:
		c.From, c.To = endpoint(f, wire.Calling), address(f, wire.Called)
		evs = append(evs, t.radio.Setup(now, c)...)
		if c.From.ID != "" && f.Int(table.TransmissionGrant) == tetra.GrantedToOther {
			evs = append(evs, t.radio.Grant(now, c.Instance, tetra.GrantedToOther, c.From)...)
		}
		return append(evs, t.passedOn(callProfile)...)
	case wire.ProceedInd, wire.AlertInd:
		return t.radio.Setup(now, t.outgoing(c))
	case wire.SetupCon:
		return append(evs, t.connect(now, t.outgoing(c), f)...)
	case wire.CompleteInd, wire.CompleteCon:
		return t.connect(now, c, f)
	case wire.TxInd, wire.TxCon:
		return t.transmission(now, m)
	case wire.ReleaseInd, wire.ReleaseCon:
		return t.radio.Release(now, c.Instance, f.Int(wire.DisconnectCause))
	}
	return t.other(m)
}

// outgoing completes a call that the radio makes from the request for it, as no
// answer names the called party.
func (t *translator) outgoing(c tetra.Call) tetra.Call {
	if d := t.dialled; d != nil {
		c.To, c.Priority, t.dialled = d.To, max(c.Priority, d.Priority), nil
		if c.CommsType == nil {
			c.CommsType, c.Encrypted, c.Data = d.CommsType, d.Encrypted, d.Data
		}
	}
	c.Outgoing = true
	return c
}

func (t *translator) connect(now time.Time, c tetra.Call, f table.Fields) []events.Event {
	evs := t.radio.Connect(now, c)
	if grant, ok := f.Find(table.TransmissionGrant); ok && grant.Value == tetra.GrantedToRadio && f.Int(wire.SimplexDuplex) == 0 {
		evs = append(evs, t.radio.Grant(now, c.Instance, tetra.GrantedToRadio, tetra.Address{})...)
	}
	return evs
}

func (t *translator) transmission(now time.Time, m *message) []events.Event {
	handle, talker := m.Fields.Int(wire.CallHandle), endpoint(m.Fields, wire.Transmitting)
	switch status := m.Fields.Int(wire.TransmissionStatus); {
	case status == txCeased, status == txInterrupt && talker.ID == "":
		return t.radio.Ceased(now, handle)
	case status == txInterrupt:
		return t.radio.Grant(now, handle, tetra.GrantedToOther, talker)
	case status <= txGrantedToOther:
		// These are the values of a transmission grant, one up.
		return t.radio.Grant(now, handle, status-txGranted, talker)
	}
	return t.other(m)
}
