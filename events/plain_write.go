package events

import (
	"encoding/hex"
	"strconv"
	"time"
)

// appendPlain writes an event that has nothing nested and no text to escape,
// exactly as the general encoder would. It reports false for any other.
func appendPlain(dst []byte, e *Event) ([]byte, bool) {
	if len(e.Entries) > 0 || len(e.Details) > 0 || e.Position != nil || e.Reception != nil || e.Health != nil || e.Gap != nil ||
		!storable(e.Time) || e.Time.Location() != time.UTC || !unescaped(e.ID) {
		return nil, false
	}
	for _, s := range e.texts() {
		if !unescaped(*s) {
			return nil, false
		}
	}
	w := plainWriter(dst).integer(`{"v":`, e.V).text(`,"id":"`, e.ID).text(`,"source":"`, e.Source)
	w = e.Epoch.appendHex(append(w, `,"epoch":"`...))
	w = strconv.AppendUint(append(w, `","seq":`...), e.Seq, 10)
	w = e.Time.AppendFormat(append(w, `,"time":"`...), time.RFC3339Nano)
	w = w.text(`","protocol":"`, e.Protocol).text(`,"kind":"`, string(e.Kind)).
		anyText(`,"network":"`, e.Network).anyText(`,"cell":"`, e.Cell).anyText(`,"pdu":"`, e.PDU).anyInteger(`,"part":`, e.Part).
		anyText(`,"state":"`, e.State).anyText(`,"reason":"`, e.Reason).anyText(`,"mode":"`, e.Mode).anyText(`,"signal":"`, e.Signal).
		anyText(`,"unit":"`, e.Unit).anyText(`,"peer":"`, e.Peer).anyText(`,"group":"`, e.Group).anyText(`,"origin":"`, e.Origin).
		anyText(`,"call":"`, e.Call).anyText(`,"call_type":"`, e.CallType).anyInteger(`,"channel":`, e.Channel).
		anyInteger(`,"priority":`, e.Priority).anyText(`,"encryption":"`, e.Encryption)
	if e.Status != nil {
		w = w.integer(`,"status":`, *e.Status)
	}
	w = w.anyInteger(`,"level":`, e.Level).anyInteger(`,"dbm":`, e.DBm).anyText(`,"text":"`, e.Text).
		flag(`,"imported":true`, e.Imported).flag(`,"simulated":true`, e.Simulated).
		flag(`,"clock_suspect":true`, e.ClockSuspect).flag(`,"redacted":true`, e.Redacted)
	w = hex.AppendEncode(append(w, `,"raw":"`...), e.Raw)
	w = hex.AppendEncode(append(w, `","chain":"`...), e.Chain[:])
	return append(w, `"}`...), true
}

func unescaped(s string) bool {
	for i := range len(s) {
		if c := s[i]; c < ' ' || c > '~' || c == '"' || c == '\\' || c == '<' || c == '>' || c == '&' {
			return false
		}
	}
	return true
}

// plainWriter's methods that begin with "any" leave out a zero value.
type plainWriter []byte

// text's prefix ends with the opening quote.
func (w plainWriter) text(prefix, s string) plainWriter {
	return append(append(append(w, prefix...), s...), '"')
}

func (w plainWriter) integer(prefix string, n int) plainWriter {
	return strconv.AppendInt(append(w, prefix...), int64(n), 10)
}

func (w plainWriter) anyText(prefix, s string) plainWriter {
	if s == "" {
		return w
	}
	return w.text(prefix, s)
}

func (w plainWriter) anyInteger(prefix string, n int) plainWriter {
	if n == 0 {
		return w
	}
	return w.integer(prefix, n)
}

func (w plainWriter) flag(field string, set bool) plainWriter {
	if !set {
		return w
	}
	return append(w, field...)
}
