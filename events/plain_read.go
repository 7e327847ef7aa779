package events

import (
	"bytes"
	"encoding/hex"
	"strconv"
	"strings"
)

// maxPlainSize bounds the memory that one kept field of a plain event holds on to.
const maxPlainSize = 1024

// unmarshalPlain reads the form in which [Marshal] writes nearly all traffic: the
// fields in order, no escapes, and nothing nested but details. Its strings share
// one allocation. It reports false for all else, which is for the general decoder
// to read or refuse.
func unmarshalPlain(data []byte, e *Event) bool {
	if len(data) > maxPlainSize || bytes.IndexByte(data, '\\') >= 0 {
		return false
	}
	r := plainReader{rest: string(data)}
	e.V = r.natural(`{"v":`)
	e.ID = r.text(`,"id":"`)
	e.Source = r.text(`,"source":"`)
	r.check(e.Epoch.UnmarshalText([]byte(r.text(`,"epoch":"`))))
	e.Seq = uint64(r.natural(`,"seq":`))
	r.check(e.Time.UnmarshalText([]byte(r.text(`,"time":"`))))
	e.Protocol = r.text(`,"protocol":"`)
	e.Kind = Kind(r.text(`,"kind":"`))
	e.Network = r.text(`,"network":"`)
	e.Cell = r.text(`,"cell":"`)
	e.PDU = r.text(`,"pdu":"`)
	e.Part = r.integer(`,"part":`)
	e.State = r.text(`,"state":"`)
	e.Reason = r.text(`,"reason":"`)
	e.Mode = r.text(`,"mode":"`)
	e.Signal = r.text(`,"signal":"`)
	e.Unit = r.text(`,"unit":"`)
	e.Peer = r.text(`,"peer":"`)
	e.Group = r.text(`,"group":"`)
	e.Origin = r.text(`,"origin":"`)
	e.Call = r.text(`,"call":"`)
	e.CallType = r.text(`,"call_type":"`)
	e.Channel = r.integer(`,"channel":`)
	e.Priority = r.integer(`,"priority":`)
	e.Encryption = r.text(`,"encryption":"`)
	if r.skip(`,"status":`) {
		e.Status = new(r.integer(""))
	}
	e.Level = r.integer(`,"level":`)
	e.DBm = r.integer(`,"dbm":`)
	e.Text = r.text(`,"text":"`)
	e.Details = r.details()
	e.Imported = r.skip(`,"imported":true`)
	e.Simulated = r.skip(`,"simulated":true`)
	e.ClockSuspect = r.skip(`,"clock_suspect":true`)
	e.Redacted = r.skip(`,"redacted":true`)
	if raw := r.text(`,"raw":"`); raw != "" {
		var err error
		e.Raw, err = hex.DecodeString(raw)
		r.check(err)
	}
	r.check(e.Chain.UnmarshalText([]byte(r.text(`,"chain":"`))))
	return !r.failed && r.rest == "}"
}

// plainReader gives the zero value for a field that is not next.
type plainReader struct {
	rest   string
	failed bool
}

func (r *plainReader) check(err error) { r.failed = r.failed || err != nil }

func (r *plainReader) skip(prefix string) (found bool) {
	r.rest, found = strings.CutPrefix(r.rest, prefix)
	return found
}

// text's prefix ends with the opening quote.
func (r *plainReader) text(prefix string) string {
	if !r.skip(prefix) {
		return ""
	}
	end := strings.IndexByte(r.rest, '"')
	if end < 0 {
		r.failed = true
		return ""
	}
	s := r.rest[:end]
	r.rest = r.rest[end+1:]
	return s
}

func (r *plainReader) integer(prefix string) int {
	if !r.skip(prefix) {
		return 0
	}
	if r.skip("-") {
		return -r.natural("")
	}
	return r.natural("")
}

// natural, unlike the others, fails if the field is not next.
func (r *plainReader) natural(prefix string) int {
	r.failed = !r.skip(prefix) || r.failed
	end := 0
	for end < len(r.rest) && r.rest[end]-'0' <= 9 {
		end++
	}
	n, err := strconv.Atoi(r.rest[:end])
	r.rest = r.rest[end:]
	r.check(err)
	return n
}

func (r *plainReader) details() map[string]string {
	if !r.skip(`,"details":{"`) {
		return nil
	}
	details := map[string]string{}
	for more := true; more; more = r.skip(`,"`) {
		key := r.text("")
		r.failed = !r.skip(`:"`) || r.failed
		details[key] = r.text("")
	}
	r.failed = !r.skip("}") || r.failed
	return details
}
