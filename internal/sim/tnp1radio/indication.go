package tnp1radio

import (
	"fmt"
	"slices"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/cchmon/cchmon/internal/wire/bits"
	"github.com/cchmon/cchmon/internal/wire/lip"
	"github.com/cchmon/cchmon/internal/wire/sds"
	"github.com/cchmon/cchmon/internal/wire/table"
	"github.com/cchmon/cchmon/internal/wire/tnp1"
)

var codec = tnp1.NewCodec(tnp1.Dialect{})

// service names a profile: the PDU type that reports it, and an SDS profile type
// or a protocol identifier. The zero service has no profile.
type service struct {
	answer tnp1.Type
	which  int
}

var (
	calls     = service{tnp1.CCProfileResp, 0}
	statuses  = service{tnp1.SDSProfileResp, tnp1.ProfileStatus}
	locations = service{tnp1.TLProfileResp, int(sds.LIP)}
	texts     = service{tnp1.TLProfileResp, int(sds.TextMessaging)}
)

// Indication is what a radio says unasked about one happening. The functions
// that make one panic on a number that does not fit its element.
type Indication struct {
	service service
	// Datagrams holds a PDU each.
	Datagrams [][]byte
}

// Capture returns the lines of a hex capture.
func (in Indication) Capture(at time.Time) []byte {
	var lines []byte
	for _, d := range in.Datagrams {
		lines = fmt.Appendf(at.UTC().AppendFormat(lines, time.RFC3339Nano), " %x\n", d)
	}
	return lines
}

func pdu(t tnp1.Type, fields ...table.Field) []byte {
	datagram, err := codec.Encode(t, fields...)
	if err != nil {
		panic(err)
	}
	return datagram
}

func call(datagrams ...[]byte) Indication { return Indication{calls, datagrams} }

// Values of a basic service (table 123), and of a grant and a transmission status.
const (
	pointToPoint, pointToMultipoint = 0 << 2, 1 << 2
	notGranted                      = 1
	ceased, grantedToOther          = 0, 4
)

func incoming(handle, from, to, priority, service int) Indication {
	common := table.Fields{tnp1.CallHandle.Is(handle), table.TransmissionGrant.Is(notGranted)}
	setup := table.Fields{table.BasicServiceInformation.Is(service), tnp1.CallPriority.Is(priority)}
	return call(
		pdu(tnp1.SetupInd, slices.Concat(common, setup, tnp1.Calling.Is(from), tnp1.Called.Is(to))...),
		pdu(tnp1.CompleteInd, common...))
}

// GroupCall sets up a group call and connects it.
func GroupCall(handle, from, group, priority int) Indication {
	return incoming(handle, from, group, priority, pointToMultipoint)
}

// PrivateCall sets up a call to one unit and connects it.
func PrivateCall(handle, from, to, priority int) Indication {
	return incoming(handle, from, to, priority, pointToPoint)
}

// Talker gives a unit the floor.
func Talker(handle, unit int) Indication { return call(talker(handle, unit)) }

func talker(handle, unit int, more ...table.Field) []byte {
	fields := table.Fields{tnp1.CallHandle.Is(handle), tnp1.TransmissionStatus.Is(grantedToOther)}
	return pdu(tnp1.TxInd, slices.Concat(fields, tnp1.Transmitting.Is(unit), more)...)
}

// Ceased ends a transmission.
func Ceased(handle int) Indication {
	return call(pdu(tnp1.TxInd, tnp1.CallHandle.Is(handle), tnp1.TransmissionStatus.Is(ceased)))
}

// Release ends a call as its hang time does.
func Release(handle int) Indication { return call(release(handle)) }

func release(handle int, more ...table.Field) []byte {
	const expiryOfTimer = 13
	return pdu(tnp1.ReleaseInd, append(more, tnp1.CallHandle.Is(handle), tnp1.DisconnectCause.Is(expiryOfTimer))...)
}

// Status is a pre-coded status to a group, of which 0 is the emergency.
func Status(from, to, value int) Indication {
	return shortData(statuses, tnp1.SDSStatusInd, from, to, tnp1.StatusNumber.Is(value))
}

// Position is a LIP short report.
func Position(from, to int, lat, lon float64, reason lip.Reason) Indication {
	w := lip.AppendShort(new(bits.Writer), lat, lon, reason)
	return shortData(locations, tnp1.TLUnitdataInd, from, to,
		tnp1.ProtocolIdentifier.Is(int(sds.LIP)), tnp1.UserData.Holds(w.Bytes(), w.Len()))
}

// Text is an SDS-TL text in UTF-16.
func Text(from, to, reference int, words string) Indication {
	const utf16, protocol = 26, int(sds.TextMessaging)
	octets, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().Bytes([]byte(words)) // it holds every character
	octets = slices.Insert(octets, 0, utf16)
	return shortData(texts, tnp1.TLTransferInd, from, to,
		tnp1.ProtocolIdentifier.Is(protocol), tnp1.MessageReference.Is(reference%256), tnp1.UserData.Holds(octets, 8*len(octets)))
}

func shortData(s service, t tnp1.Type, from, to int, fields ...table.Field) Indication {
	const group = 2 // table 130
	fields = append(fields, tnp1.CalledPartySelfAddressType.Is(group))
	return Indication{s, [][]byte{pdu(t, slices.Concat(fields, tnp1.Calling.Is(from), tnp1.Called.Is(to))...)}}
}
