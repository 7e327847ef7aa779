package air

import (
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/wire/tsdu"
)

const (
	// lifeRefresh bounds the refresh of D_SYSTEM_INFO and of activations, so that
	// the record shows each minute that they go on.
	lifeRefresh = 45 * time.Second
	// echoWindow is how long the same octets count as one message sent again.
	echoWindow = 10 * time.Second
	// maxTopics bounds the memory of repeats. Past it, each is recorded once more.
	maxTopics = 4096
)

// topic is something that the cell says again and again, such as the
// composition of one group.
type topic struct {
	codop tsdu.Codop
	id    int
	// octets tells topics apart where there is no id.
	octets string
}

type lastSaid struct {
	content string
	at      time.Time
	skipped int
}

type repeats map[topic]*lastSaid

// news reports whether content differs from what was last recorded on a topic,
// or that is older than refresh. If so, it gives the repeats skipped since.
func (r repeats) news(t topic, content string, now time.Time, refresh time.Duration) (skipped int, isNews bool) {
	last := r[t]
	if last == nil {
		if len(r) >= maxTopics {
			clear(r)
		}
		r[t] = &lastSaid{content: content, at: now}
		return 0, true
	}
	if last.content == content && now.Sub(last.at).Abs() < refresh {
		last.skipped++
		return 0, false
	}
	skipped = last.skipped
	*last = lastSaid{content: content, at: now}
	return skipped, true
}

// ifNews returns what translate gives, or nothing for a repeat.
func (m *monitor) ifNews(p *pdu, t topic, content string, refresh time.Duration, translate func() []events.Event) []events.Event {
	skipped, isNews := m.repeats.news(t, content, p.at, min(refresh, m.refresh))
	if !isNews {
		return nil
	}
	evs := translate()
	if skipped > 0 {
		setDetail(&evs[0], "repeats", skipped)
	}
	return evs
}

// ifChanged is for a broadcast that replaces the last one with its codop and id.
func (m *monitor) ifChanged(p *pdu, id int, translate func() []events.Event) []events.Event {
	return m.ifNews(p, topic{codop: p.codop, id: id}, string(p.data), m.refresh, translate)
}

// unlessEcho is for a message that is sent several times in a burst.
func (m *monitor) unlessEcho(p *pdu, e events.Event) []events.Event {
	return m.ifNews(p, topic{id: p.tti, octets: string(p.data)}, "", echoWindow, func() []events.Event { return one(e) })
}

func one(e events.Event) []events.Event { return []events.Event{e} }

// whileItLasts is for a message that is sent every few seconds during a call.
func (m *monitor) whileItLasts(p *pdu, e events.Event) []events.Event {
	return m.ifNews(p, topic{octets: string(p.data)}, "", lifeRefresh, func() []events.Event { return one(e) })
}
