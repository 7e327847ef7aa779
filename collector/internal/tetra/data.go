package tetra

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/wire/bits"
	"github.com/cchmon/cchmon/internal/wire/lip"
	"github.com/cchmon/cchmon/internal/wire/sds"
)

// Service is a short data service, numbered as in clause 6.17.3.
type Service int

// The short data services.
const (
	SDS1 Service = iota + 9
	SDS2
	SDS3
	SDS4
	Status
)

// Data is a status or a short data message.
type Data struct {
	Service  Service
	From, To Address
	// Payload holds Bits bits, from its first octet's high bit.
	Payload []byte
	Bits    int
	// Encrypted marks a message that travelled with end-to-end encryption.
	Encrypted bool
	// Damage is what was wrong with the PDU around the payload, if anything.
	// A damaged message is undecodable, but still gives its emergency.
	Damage error
}

// Recordable returns how many bits of d's payload may be recorded. The caller
// blanks the rest, in the raw bytes and in the fields of the PDU.
func (s Settings) Recordable(d Data) int {
	switch {
	case d.Service == Status && d.Bits <= 16:
		return d.Bits
	case d.Service >= SDS1 && d.Service <= SDS3 && d.Bits <= 64:
		if s.Private {
			return 0
		}
		return d.Bits
	}
	// Whatever is too long for its service may be type 4 under a damaged header.
	m, _ := sds.Decode(d.Payload, d.Bits) // the header is all that matters here
	if s.Private || m.Protocol.Secret() {
		return m.HeaderBits
	}
	return d.Bits
}

// Data translates a status or a short data message.
func (t *Translator) Data(now time.Time, d Data) []events.Event {
	d.Bits = max(0, min(d.Bits, 8*len(d.Payload)))
	e := t.Event(events.KindMessage)
	t.address(&e, d.From, d.To, t.isGroup(d.To))
	if d.Encrypted {
		e.Encryption = events.EncryptionEndToEnd
	}
	e.Redacted = t.settings.Recordable(d) < d.Bits
	repeat := t.seen(now, d)
	if repeat {
		Detail(&e, "repeat", "true")
	}
	switch d.Service {
	case Status:
		return status(e, d)
	case SDS1, SDS2, SDS3:
		Detail(&e, "sds_type", strconv.Itoa(int(d.Service-SDS1)+1))
		if err := cmp.Or(d.Damage, checkSize(d, 16<<(d.Service-SDS1))); err != nil {
			return []events.Event{damaged(e, err)}
		}
		return []events.Event{withData(e, d)}
	case SDS4:
		return t.type4(now, e, d, repeat)
	}
	return []events.Event{damaged(e, cmp.Or(d.Damage, fmt.Errorf("service %d is not short data", d.Service)))}
}

func checkSize(d Data, want int) error {
	if d.Bits != want {
		return fmt.Errorf("%d bits of user data, expected %d", d.Bits, want)
	}
	return nil
}

func status(e events.Event, d Data) []events.Event {
	size := min(d.Bits, 16)
	value := bits.NewReader(d.Payload).Int("status", size)
	if err := cmp.Or(d.Damage, checkSize(d, 16)); err != nil {
		e = damaged(e, err)
	} else if result, reference, ok := sds.ShortReport(value); ok {
		e.Kind, e.Reason = events.KindDeliveryReport, result
		Detail(&e, "message_reference", strconv.Itoa(reference))
	} else {
		e.Kind, e.Status = events.KindStatus, &value
	}
	// Every other value that starts with a zero digit is reserved, so what is
	// left of a status that was cut short can still show an emergency.
	if size < 4 || value != sds.EmergencyStatus {
		return []events.Event{e}
	}
	alarm := emergency(e, events.SignalStatus)
	alarm.Status = new(sds.EmergencyStatus)
	return []events.Event{e, alarm}
}

func (t *Translator) type4(now time.Time, e events.Event, d Data, repeat bool) []events.Event {
	m, err := sds.Decode(d.Payload, d.Bits)
	err = cmp.Or(d.Damage, err)
	if m.HeaderBits > 0 {
		Detail(&e, "protocol_identifier", m.Protocol.String())
	}
	if m.Transport != nil {
		Detail(&e, "message_reference", strconv.Itoa(m.Transport.Reference))
		if m.Transport.Forward != 0 {
			Detail(&e, "forward_address", strconv.Itoa(m.Transport.Forward))
		}
	}
	switch {
	case m.Location != nil:
		return t.location(e, m.Location, err)
	case err != nil:
		return []events.Event{damaged(e, err)}
	case m.Transport != nil && m.Transport.Status != nil:
		e.Kind, e.Reason = events.KindDeliveryReport, m.Transport.Status.String()
		Detail(&e, "delivery_status", strconv.Itoa(int(*m.Transport.Status)))
		return []events.Event{e}
	case m.Text != nil && m.Text.Readable():
		return t.text(now, e, m.Text, repeat)
	}
	return []events.Event{withData(e, d)}
}

func (t *Translator) location(e events.Event, p *lip.Report, err error) []events.Event {
	e.Kind, e.Status = events.KindPosition, p.Status
	if p.Reason != nil {
		e.Reason = p.Reason.String()
	}
	if fix := p.Fix; fix != nil && !t.settings.Private && (err == nil || p.Emergency()) {
		e.Position = &events.Position{Lat: fix.Latitude, Lon: fix.Longitude, Accuracy: fix.Error}
		Detail(&e, "time_elapsed", p.TimeElapsed)
		Detail(&e, "time_of_position", p.TimeOfPosition)
		if fix.Speed != nil {
			Detail(&e, "speed_kmh", strconv.Itoa(*fix.Speed))
		}
		if fix.Heading != nil {
			Detail(&e, "heading", strconv.FormatFloat(*fix.Heading, 'f', -1, 64))
		}
	}
	if err != nil {
		e = damaged(e, err)
	}
	if p.Emergency() {
		return []events.Event{e, emergency(e, events.SignalPosition)}
	}
	return []events.Event{e}
}

func withData(e events.Event, d Data) events.Event {
	if !e.Redacted {
		Detail(&e, "user_data", hex.EncodeToString(d.Payload[:(d.Bits+7)/8]))
	}
	return e
}

func damaged(e events.Event, err error) events.Event {
	e.Kind, e.Reason = events.KindUndecodable, err.Error()
	return e
}

// emergency returns the event that stands beside e.
func emergency(e events.Event, signal string) events.Event {
	e.Details = maps.Clone(e.Details)
	if e.Kind == events.KindUndecodable {
		Detail(&e, "damaged", "true")
	}
	e.Kind, e.Signal, e.Reason = events.KindEmergency, signal, ""
	return e
}

const (
	// RepeatWindow is how soon after a message an equal one counts as its copy.
	RepeatWindow = 30 * time.Second
	// MaxRecent is how many messages are remembered for that.
	MaxRecent = 256
)

type copyMark struct {
	key copyKey
	at  time.Time
}

type copyKey struct {
	service           Service
	from, to, payload string
}

// seen reports whether d is a copy. A status, which has no reference, is one
// only if its sender has sent no other status since.
func (t *Translator) seen(now time.Time, d Data) bool {
	key := copyKey{d.Service, d.From.ID, d.To.ID, string(d.Payload)}
	t.recent = slices.DeleteFunc(t.recent, func(m copyMark) bool {
		superseded := key.service == Status && m.key.service == Status && m.key.from == key.from && m.key != key
		return superseded || now.Sub(m.at) > RepeatWindow
	})
	if slices.ContainsFunc(t.recent, func(m copyMark) bool { return m.key == key }) {
		return true
	}
	if len(t.recent) == MaxRecent {
		t.recent = slices.Delete(t.recent, 0, 1)
	}
	t.recent = append(t.recent, copyMark{key, now})
	return false
}
