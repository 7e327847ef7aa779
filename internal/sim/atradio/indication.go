package atradio

import (
	"cmp"
	"fmt"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/cchmon/cchmon/internal/wire/bits"
	"github.com/cchmon/cchmon/internal/wire/lip"
	"github.com/cchmon/cchmon/internal/wire/sds"
)

// Service is what AT+CTSP routes (EN 300 392-5 clauses 6.17.40 and 6.17.41).
type Service struct{ Layer1, Layer2 int }

func (s Service) compare(o Service) int {
	return cmp.Or(cmp.Compare(s.Layer1, o.Layer1), cmp.Compare(s.Layer2, o.Layer2))
}

// The services that the radio reports on.
var (
	Calls     = Service{0, 0}
	Statuses  = Service{2, 20}
	Locations = Service{3, int(sds.LIP)}
	Texts     = Service{3, int(sds.TextMessaging)}
)

// Indication is an unsolicited result code.
type Indication struct {
	Service Service
	text    string
}

// Bytes returns it as it stands on the line.
func (in Indication) Bytes() []byte { return frame(in.text) }

// CaptureLine returns a radio's bytes as they stand in a capture, at a time.
func CaptureLine(at time.Time, data []byte) []byte {
	return append(at.UTC().AppendFormat(nil, time.RFC3339Nano), data...)
}

func call(format string, values ...any) Indication {
	return Indication{Calls, fmt.Sprintf(format, values...)}
}

// GroupCall sets up a group call and connects it.
func GroupCall(instance, from, group, priority int) Indication {
	return call("+CTICN: %d,0,0,0,%d,1,1,0,1,1,0,%d,%d\r\n\r\n+CTCC: %[1]d,1,1,0,0,1,1", instance, from, group, priority)
}

// PrivateCall sets up a call to one unit and connects it.
func PrivateCall(instance, from, to, priority int) Indication {
	return call("+CTICN: %d,0,0,0,%d,1,1,0,0,1,0,%d,%d\r\n\r\n+CTCC: %[1]d,1,1,0,0,0,1", instance, from, to, priority)
}

// Talker gives a unit the floor.
func Talker(instance, unit int) Indication { return call("+CTXG: %d,3,0,0,0,%d", instance, unit) }

// Ceased ends a transmission.
func Ceased(instance int) Indication { return call("+CDTXC: %d,0", instance) }

// Release ends a call as its hang time does.
func Release(instance int) Indication { return call("+CTCR: %d,13", instance) }

// Status is a pre-coded status, of which 0 is the emergency.
func Status(from, to, value int) Indication {
	return Indication{Statuses, fmt.Sprintf("+CTSDSR: 13,%d,0,%d,0,16\r\n%04X", from, to, value)}
}

// Position is a LIP short report.
func Position(from, to int, lat, lon float64, reason lip.Reason) Indication {
	return type4(Locations, from, to, lip.AppendShort(new(bits.Writer).Int(int(sds.LIP), 8), lat, lon, reason))
}

// Text is an SDS-TL text in UTF-16.
func Text(from, to, reference int, words string) Indication {
	const utf16 = 26
	octets, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().Bytes([]byte(words)) // it holds every character
	w := new(bits.Writer).Int(int(sds.TextMessaging), 8).Int(0, 8).Int(reference, 8).Int(utf16, 8)
	return type4(Texts, from, to, w.Append(octets, 8*len(octets)))
}

func type4(s Service, from, to int, w *bits.Writer) Indication {
	return Indication{s, fmt.Sprintf("+CTSDSR: 12,%d,0,%d,0,%d\r\n%X", from, to, w.Len(), w.Bytes())}
}
