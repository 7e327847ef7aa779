package pei

import (
	"regexp"
	"slices"
	"strings"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/collector/internal/tetra"
	wire "github.com/cchmon/cchmon/internal/wire/pei"
	"github.com/cchmon/cchmon/internal/wire/sds"
)

// blank stands for each character that is kept out of the record. A zero would
// pass for data.
const blank = "x"

// message is a decoded frame whose Lines hold only what may be recorded.
type message struct {
	wire.Frame
	result   wire.Result
	err      error
	redacted bool
	// hidden marks a result that holds what was blanked in the lines.
	hidden bool
	// data is set for short data, of which recordable bits may be recorded.
	data       tetra.Data
	recordable int
}

func (d *driver) read(frame wire.Frame) *message {
	m := &message{Frame: frame}
	m.result, m.err = wire.Decode(frame)
	m.Lines = slices.Clone(frame.Lines)
	plain := len(m.Lines)
	if short, ok := m.result.(wire.ShortData); ok {
		m.data = shortData(short, m.err)
		if m.Name == "" || len(m.Lines) > 1 {
			plain--
			d.blankData(m, short)
		}
	}
	for i := range plain {
		m.blankLine(i, d.keep(m, i))
	}
	m.redacted = !slices.Equal(m.Lines, frame.Lines)
	return m
}

// credentials matches the commands that carry a PIN or a password, in the echo
// of another program's session.
var credentials = regexp.MustCompile(`(?i)\+(CPIN|CPWD|CLCK)\w*=`)

// keep returns how much of a line that is not user data may be recorded.
func (d *driver) keep(m *message, i int) int {
	line := m.Lines[i]
	if m.Name == wire.Echo {
		if at := credentials.FindStringIndex(line); at != nil {
			return at[1]
		}
	}
	_, position := m.result.(wire.Position)
	understood := m.result != nil && m.err == nil && !position
	switch {
	case !d.settings.Private || understood || m.Name == wire.OK || m.Name == wire.Error || m.Name == wire.Ring:
		return len(line)
	case m.Name == wire.Echo && d.sends(line):
		return len(line)
	case m.Name == wire.Echo:
		return strings.IndexByte(line, '=') + 1
	case m.Name != "" && i == 0:
		return strings.IndexByte(line[:min(len(line), len(m.Name)+2)], ':') + 1
	}
	return 0
}

// strayData matches user data that has run into another line. An identity has
// at most 17 digits and a telephone number 24, and neither has letters.
var strayData = regexp.MustCompile(`[[:xdigit:]]{18,}`)

// cutData matches user data at the ends of a piece of an overlong line.
var cutData = regexp.MustCompile(`^[[:xdigit:]]+|[[:xdigit:]]+$`)

func (m *message) blankLine(i, keep int) {
	line := m.Lines[i][:keep]
	if m.Overlong {
		line = cutData.ReplaceAllStringFunc(line, func(run string) string { return strings.Repeat(blank, len(run)) })
	}
	if hasLongWord(line) {
		line = strayData.ReplaceAllStringFunc(line, func(run string) string {
			if len(run) <= 24 && strings.Trim(run, "0123456789") == "" {
				return run
			}
			return strings.Repeat(blank, len(run))
		})
	}
	line += strings.Repeat(blank, len(m.Lines[i])-keep)
	m.hidden = m.hidden || line != m.Lines[i]
	m.Lines[i] = line
}

// hasLongWord spares ordinary lines the regular expression.
func hasLongWord(line string) bool {
	for word := range strings.SplitSeq(line, ",") {
		if len(word) >= 18 {
			return true
		}
	}
	return false
}

func (d *driver) blankData(m *message, short wire.ShortData) {
	m.recordable = d.settings.Recordable(m.data)
	line := &m.Lines[len(m.Lines)-1]
	if m.Name == "" || short.Garbled {
		// It may be the middle of anything, so it must show itself harmless.
		if d.settings.Private && m.Name == "" || len(*line) > 16 && !plainContent(m.data) {
			m.recordable = 0
		} else if !d.settings.Private && m.recordable == m.data.Bits {
			return
		}
	} else if m.recordable == m.data.Bits {
		return
	}
	keep := short.Offset + m.recordable/4
	*line = (*line)[:keep] + strings.Repeat(blank, len(*line)-keep)
}

func plainContent(d tetra.Data) bool {
	m, _ := sds.Decode(d.Payload, d.Bits) // a text or a position that is cut short is still one
	return m.Text != nil || m.Location != nil
}

// shortData takes a payload whose service cannot be read for what it looks
// like, so that it still shows its emergency.
func shortData(s wire.ShortData, damage error) tetra.Data {
	d := tetra.Data{
		Service: tetra.Service(s.AIService), From: address(s.Calling), To: address(s.Called),
		Payload: s.Payload, Bits: s.Bits, Encrypted: s.Encrypted, Damage: damage,
	}
	if damage != nil && (d.Service < tetra.SDS1 || d.Service > tetra.Status) {
		d.Service = tetra.SDS4
		if s.Bits == 16 && s.Length == 16 {
			d.Service = tetra.Status
		}
	}
	return d
}

func (m *message) raw() []byte { return []byte(strings.Join(m.Lines, "\r\n")) }

// pdu shows no more than the record holds.
func (m *message) pdu() protocol.PDU {
	p := protocol.PDU{Name: m.Name, Fields: m.result}
	if m.err != nil {
		p.Error = m.err.Error()
	}
	short, isData := m.result.(wire.ShortData)
	if m.result == nil || m.hidden || m.Name == "" {
		p.Fields = map[string][]string{"lines": m.Lines}
	} else if isData {
		fields := dataFields{ShortData: short}
		if len(m.Lines) > 1 {
			fields.UserData = m.Lines[1]
		}
		if m.data.Service == tetra.SDS4 && m.recordable >= 8 {
			content, err := sds.Decode(short.Payload, m.recordable)
			fields.SDS = &content
			if err != nil && m.err == nil && !m.redacted {
				p.Error = err.Error()
			}
		}
		p.Fields = fields
	}
	return p
}

type dataFields struct {
	wire.ShortData
	UserData string       `json:"user_data"`
	SDS      *sds.Message `json:"sds,omitempty"`
}
