package tnp1radio

import (
	"slices"

	"github.com/cchmon/cchmon/internal/wire/ssdl"
	"github.com/cchmon/cchmon/internal/wire/table"
	"github.com/cchmon/cchmon/internal/wire/tnp1"
)

var listening = ssdl.NewCodec(ssdl.Dialect{})

// Listening is one use of discreet listening by the radio's user, on a private
// call between Target and Other.
type Listening struct {
	Target, Other int
	// Reference is the network's number for that call, and Handle the radio's for
	// the call through which it listens. No other call may have Handle meanwhile.
	Reference, Handle int
	// Intrude has the user break into the call and then force it to end.
	Intrude bool
}

// monitoringPoint is the SSI that a simulated network gives a listener to call.
const monitoringPoint = 16_000_001

// Steps returns what the radio says, from the activation to the deactivation. A
// scene plays the steps some seconds apart. Like the radio's user, it should
// start no call of the radio's own in between.
func (l Listening) Steps() []Indication {
	const speechOn = 0b100011
	handle, target := tnp1.CallHandle.Is(l.Handle), ssdl.Monitored.Is(l.Target)
	about := table.Fields{ssdl.CallReference.Is(l.Reference), ssdl.PointSSI.Is(monitoringPoint)}
	talks := func(unit int) Indication {
		const grantedToAnother = 3
		return call(talker(l.Handle, unit, element(ssdl.InfoTalkingITSI,
			slices.Concat(about, ssdl.Transmitting.Is(unit), table.Fields{table.TransmissionGrant.Is(grantedToAnother)}))))
	}
	steps := []Indication{
		facility(ssdl.ActivateAck, target, table.Fields{ssdl.ActivationResult.Is(1), ssdl.ActivationState.Is(speechOn)}),
		facility(ssdl.Inform, about, target, ssdl.Other.Is(l.Other), table.Fields{ssdl.NewCall.Is(1)}),
		call(pdu(tnp1.ProceedInd, handle), pdu(tnp1.SetupCon, handle, table.TransmissionGrant.Is(notGranted))),
		talks(l.Target),
		talks(l.Other),
	}
	if l.Intrude {
		steps = append(steps,
			facility(ssdl.IntrusionAck, about, table.Fields{ssdl.IntrusionResult.Is(1)}),
			call(release(l.Handle, element(ssdl.ForcedRelAck, append(about, ssdl.ForcedRelResult.Is(1))))))
	} else {
		steps = append(steps, Release(l.Handle))
	}
	return append(steps,
		facility(ssdl.MonitoredCallCleared, about),
		facility(ssdl.ActivateAck, target, table.Fields{ssdl.ActivationResult.Is(1)}))
}

// facility is a TESS-FACILITY IND, which goes to whoever controls calls (7.4.7.1).
func facility(t ssdl.Type, fields ...table.Fields) Indication {
	const typeBits = 5
	parameters, n, err := listening.EncodeParameters(t, slices.Concat(fields...)...)
	if err != nil {
		panic(err)
	}
	return call(pdu(tnp1.FacilityInd, tnp1.SSType.Is(ssdl.SSType),
		tnp1.SSPDUType.Holds([]byte{byte(t) << (8 - typeBits)}, typeBits), tnp1.SSParameters.Holds(parameters, n)))
}

func element(t ssdl.Type, fields table.Fields) table.Field {
	data, n, err := listening.Encode(t, fields...)
	if err != nil {
		panic(err)
	}
	return tnp1.Facility.Holds(data, n)
}
