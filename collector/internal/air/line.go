package air

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"regexp"
	"strings"
	"time"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/wire/tsdu"
)

// unknown stands for a number that has not been heard.
const unknown = -1

const (
	// maxBrokenLine is how much of a line that cannot be read is kept, in bytes.
	maxBrokenLine = 512
	// voiceOctets is the size of a voice frame.
	voiceOctets = 15
	// tsapRegistration is the registration application (clause 5.3.7).
	tsapRegistration = 2
	allTerminals     = 0x7FFF
	rxTimeLayout     = "2006-01-02T15-04-05.999999999"
)

// line is what one line of a receiver's output holds. It has no place for the
// contents of a frame, which may be speech or a piece of a key.
type line struct {
	// at is the line's own time, if it has one.
	at time.Time
	// offset is tetrapol_dump's count of bits, or unknown.
	offset int64
	frame  bool
	pdu    received
}

// received is a TSDU, and what the layers below say about it.
type received struct {
	data []byte
	// tti is the terminal that it is sent to, or unknown.
	tti int
	// assignment marks a D_TTI_ASSIGNMENT, whose first octet is no codop.
	assignment bool
}

// dumpError is a fault in tetrapol_dump's output. It quotes nothing from the line.
type dumpError string

func (e dumpError) Error() string { return string(e) }

// lineParser reads the output of tetrapol_dump, and hex lines.
type lineParser struct {
	// dump is set once a line has looked like tetrapol_dump's, and understood
	// once such a line could be read.
	dump, understood bool
	// broken is set when the last line could not be read.
	broken bool
}

// parse may return a TSDU with its error: one rescued from a damaged line.
func (p *lineParser) parse(text string) (l line, err error) {
	afterBroken := p.broken
	defer func() { p.broken = err != nil }()
	trimmed := strings.Trim(text, " \t\r\x00\x1a\uFEFF\u00A0\u200B")
	switch {
	case trimmed == "" || trimmed[0] == '#':
		return line{offset: unknown}, nil
	case trimmed[0] == '{':
		p.dump = true
		if l, err = parseDump(trimmed); err != nil {
			return rescue(trimmed), err
		}
		p.understood = true
		return l, nil
	case looksLikeDump(trimmed):
		return rescue(trimmed), dumpError("the start of the JSON object is missing")
	case p.dump && (afterBroken || text[0] == '\t' || strings.Contains(text, `"`)):
		// Hex here is the rest of a frame, or tetrapol_dump's own print of a TSDU.
		return line{offset: unknown}, dumpError("text that is not JSON in tetrapol_dump's output")
	}
	at, data, err := protocol.ParseHexLine(trimmed)
	return line{at: at, offset: unknown, pdu: received{data: data, tti: unknown}}, err
}

func looksLikeDump(text string) bool {
	text, _, _ = strings.Cut(text, "#")
	return strings.ContainsAny(text, "{}") || strings.Contains(text, `":`)
}

type dumpLine struct {
	Event  string      `json:"event"`
	RxOffs json.Number `json:"rx_offs"`
	RxTime string      `json:"rx_time"`
	Frame  struct {
		State string `json:"state"`
	} `json:"frame"`
	TSDU struct {
		Addr     *struct{ Z, Y, X json.Number } `json:"addr"`
		TPDUType string                         `json:"tpdu_type"`
		TSAPID   json.Number                    `json:"tsap_id"`
		Data     struct{ Value string }         `json:"data"`
	} `json:"tsdu"`
}

func parseDump(text string) (line, error) {
	var d dumpLine
	if err := json.Unmarshal([]byte(strings.TrimSuffix(text, ",")), &d); err != nil {
		if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			return line{}, dumpError("the JSON field " + wrong.Field + " has the wrong type")
		}
		return line{}, dumpError("the line is not one whole JSON object")
	}
	l := line{offset: count(d.RxOffs, 1<<53)}
	switch strings.ToLower(strings.TrimSpace(d.Event)) {
	case "scr":
	case "frame":
		l.frame, l.at = d.Frame.State == "ok" || d.Frame.State == "", parseRxTime(d.RxTime)
	case "tsdu":
		data, err := hex.DecodeString(d.TSDU.Data.Value)
		if err != nil || len(data) == 0 {
			return line{}, dumpError("tsdu.data.value is not hex")
		}
		l.pdu = received{data: data, tti: unknown}
		if a := d.TSDU.Addr; a != nil && count(a.Z, 2) == 0 {
			if tti := count(a.Y, 8)<<12 | count(a.X, 1<<12); tti >= 0 && tti != allTerminals {
				l.pdu.tti = int(tti)
			}
		}
		l.pdu.assignment = len(data) == 2 && d.TSDU.TPDUType == "TPDU_UI" && count(d.TSDU.TSAPID, 16) == tsapRegistration
	default:
		return line{}, dumpError(`"event" is none of scr, frame and tsdu`)
	}
	return l, nil
}

// count returns a number from 0 to under limit, or unknown. It takes 160.0 and
// "160" too, as other programs write a file that has passed through them.
func count(n json.Number, limit float64) int64 {
	v, err := n.Float64()
	if err != nil || v < 0 || v >= limit {
		return unknown
	}
	return int64(v)
}

// parseRxTime gives zero for a time that cannot be used; rx_offs then times the line.
func parseRxTime(text string) time.Time {
	at, err := time.Parse(rxTimeLayout, text)
	if err != nil {
		at, _, _ = protocol.CutTime(text)
	}
	if at.Unix() < 0 || at.Year() > 2260 {
		return time.Time{}
	}
	return at
}

var tsduValue = regexp.MustCompile(`"tpdu_type": ?"[^{}]*"data": ?\{[^{}]*"value": ?"([0-9a-f]+)"`)

// rescue finds a whole TSDU in a damaged line, as when a restarted receiver
// writes on after half a frame. It may be an emergency.
func rescue(text string) line {
	l := line{offset: unknown}
	if m := tsduValue.FindStringSubmatch(text); m != nil {
		data, err := hex.DecodeString(m[1])
		// Two octets need the rest of the line to be understood, and lost bytes
		// could have put a voice frame's value here.
		if err == nil && len(data) > 2 && len(data) != voiceOctets {
			l.pdu = received{data: data, tti: unknown}
		}
	}
	return l
}

var (
	token       = regexp.MustCompile(`[0-9A-Za-z_]+|[^ -~]`)
	plainWord   = regexp.MustCompile(`^[A-Za-z_]*[G-Zg-z_][A-Za-z_]*$`)
	leadingByte = regexp.MustCompile(`^\s*([0-9A-Fa-f]{2})[0-9A-Za-z :]*$`)
)

// brokenLine is the event for a line that could not be read. Unless the line is
// plainly a mistyped TSDU that holds no secret, all that could be data is
// replaced by "*", and the reason quotes none of it.
func (p *lineParser) brokenLine(text string, why error) events.Event {
	raw := []byte(text[:min(len(text), maxBrokenLine)])
	e := events.Event{Kind: events.KindUndecodable, Reason: why.Error(), Raw: raw}
	if !p.dump && harmless(text) {
		return e
	}
	e.Raw = token.ReplaceAllFunc(raw, func(word []byte) []byte {
		if plainWord.Match(word) {
			return word
		}
		return bytes.Repeat([]byte("*"), len(word))
	})
	e.Redacted = !bytes.Equal(e.Raw, raw)
	if _, ownWords := errors.AsType[dumpError](why); e.Redacted && !ownWords {
		e.Reason = "the line is neither whole octets in hex nor JSON"
	}
	return e
}

func harmless(text string) bool {
	_, rest, _ := protocol.CutTime(text)
	m := leadingByte.FindStringSubmatch(rest)
	if m == nil {
		return false
	}
	codop, _ := hex.DecodeString(m[1]) // two hex digits
	return !tsdu.Codop(codop[0]).MayHoldSecret()
}
