package air

import (
	"fmt"
	"strconv"
	"time"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/wire/tsdu"
)

// monitor turns what one receiver hears into events, live or from a file.
type monitor struct {
	settings
	sink func(evs ...events.Event)
	// admit is told of each D_SYSTEM_INFO, and says whether the channel counts as heard.
	admit   func(now time.Time) bool
	showPDU func(protocol.PDU)

	cell       cell
	mode       string
	registered bool
	// lastHeard is the time of the last TSDU.
	lastHeard   time.Time
	lists       lists
	activations activations
	repeats     repeats
	terminals   terminals
	reception   reception
}

func newMonitor(s settings) *monitor {
	m := &monitor{settings: s, cell: cell{baseNetwork: s.baseNetwork, bnID: unknown}}
	m.forget()
	return m
}

// forget drops what may change while the channel is not heard. Activations
// stay: only listening can show that they have ended.
func (m *monitor) forget() {
	m.registered = false
	m.lists, m.repeats, m.terminals = newLists(), repeats{}, terminals{}
	m.reception = reception{offset: unknown}
}

func (m *monitor) emit(evs ...events.Event) {
	if len(evs) == 0 {
		return
	}
	for i := range evs {
		evs[i].Cell = m.cell.name
	}
	m.sink(evs...)
}

func (m *monitor) take(now time.Time, l line) {
	if l.frame && m.reception.count(l.offset) {
		m.reportReception()
	}
	if len(l.pdu.data) == 0 {
		return
	}
	if m.registered {
		m.activations.listen(now.Sub(m.lastHeard))
	}
	m.lastHeard = now
	m.receive(now, l.pdu)
	if m.registered {
		for _, end := range m.activations.expire(m.activationTimeout) {
			m.emit(end)
		}
	}
}

func (m *monitor) reportReception() {
	if counts := m.reception.take(); counts.Frames > 0 {
		m.emit(events.Event{Kind: events.KindReception, Reception: &counts})
	}
}

// pdu is a decoded TSDU, with its secrets blanked.
type pdu struct {
	received
	at       time.Time
	codop    tsdu.Codop
	name     string
	redacted bool
	message  tsdu.Message
}

func (m *monitor) receive(now time.Time, r received) {
	if r.assignment {
		m.receiveAssignment(now, r.data)
		return
	}
	p := &pdu{received: r, at: now, codop: tsdu.Codop(r.data[0])}
	p.name = p.codop.Name()
	p.data, p.redacted = tsdu.Redact(r.data)
	var err error
	p.message, err = tsdu.Decode(p.data)
	m.show(p.name, p.message, err)
	if err != nil {
		m.record(p, append(m.salvage(p), events.Event{Kind: events.KindUndecodable, Reason: err.Error()}))
		return
	}
	m.record(p, m.translate(p))
}

func (m *monitor) receiveAssignment(now time.Time, data []byte) {
	p := &pdu{received: received{data: data}, at: now, name: "D_TTI_ASSIGNMENT"}
	a := tsdu.DecodeTTIAssignment([2]byte(data))
	m.show(p.name, a, nil)
	delete(m.terminals, a.TTICRT)
	m.record(p, m.unlessEcho(p, events.Event{Kind: events.KindOther, Details: details("tti_crt", a.TTICRT)}))
}

func (m *monitor) show(name string, fields any, err error) {
	switch {
	case m.showPDU == nil:
	case err != nil:
		m.showPDU(protocol.PDU{Name: name, Fields: struct{}{}, Error: err.Error()})
	default:
		m.showPDU(protocol.PDU{Name: name, Fields: fields})
	}
}

func (m *monitor) record(p *pdu, evs []events.Event) {
	for i := range evs {
		evs[i].PDU, evs[i].Raw, evs[i].Redacted = p.name, p.data, p.redacted
	}
	m.emit(evs...)
}

// details makes Details of one number.
func details(name string, value int) map[string]string {
	return map[string]string{name: strconv.Itoa(value)}
}

func setDetail(e *events.Event, name string, value any) {
	if e.Details == nil {
		e.Details = map[string]string{}
	}
	e.Details[name] = fmt.Sprint(value)
}
