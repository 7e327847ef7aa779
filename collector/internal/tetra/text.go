package tetra

import (
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/wire/sds"
)

const (
	// MaxPartialTexts is how many texts may wait for parts at once.
	MaxPartialTexts = 32
	// PartTimeout is how long a text waits for its next part.
	PartTimeout = 2 * time.Minute
	// maxTextBytes keeps a joined text within the size of an event, even if
	// JSON escapes all of it.
	maxTextBytes = 32 << 10
	// missingParts stands in a text for the parts that never came.
	missingParts = "[…]"
)

type partialText struct {
	// first is the event of the first part to arrive.
	first     events.Event
	reference int
	parts     []*sds.Text
	have      int
	heard     time.Time
}

func (t *Translator) text(now time.Time, e events.Event, text *sds.Text, repeat bool) []events.Event {
	Detail(&e, "text_coding_scheme", strconv.Itoa(text.Coding))
	Detail(&e, "timestamp", text.Timestamp)
	Detail(&e, "appended_itsi", text.Sender)
	if text.Part == nil || text.Part.Total == 1 {
		e.Text = t.words([]*sds.Text{text})
		return []events.Event{e}
	}
	Detail(&e, "parts", strconv.Itoa(text.Part.Total))
	piece := e
	piece.Kind, piece.Details = events.KindOther, maps.Clone(e.Details)
	Detail(&piece, "part", strconv.Itoa(text.Part.Number))
	if repeat {
		return []events.Event{piece}
	}
	p, evs := t.partial(e, text)
	if p.parts[text.Part.Number-1] == nil {
		p.have++
	}
	p.parts[text.Part.Number-1], p.heard = text, now
	if p.have < len(p.parts) {
		return append([]events.Event{piece}, evs...)
	}
	t.texts = slices.DeleteFunc(t.texts, func(q *partialText) bool { return q == p })
	e.Text = t.words(p.parts)
	return append([]events.Event{e}, evs...)
}

// partial finds or starts the text of which this is a part, and returns any
// text that had to make way.
func (t *Translator) partial(e events.Event, text *sds.Text) (*partialText, []events.Event) {
	var evs []events.Event
	part := text.Part
	i := slices.IndexFunc(t.texts, func(p *partialText) bool {
		return p.reference == part.Reference && p.first.Unit == e.Unit && p.first.Peer+p.first.Group == e.Peer+e.Group
	})
	if i >= 0 {
		p := t.texts[i]
		if len(p.parts) == part.Total && (p.parts[part.Number-1] == nil || p.parts[part.Number-1].Words == text.Words) {
			return p, nil
		}
		evs = append(evs, t.abandonText(i)) // the sender has reused the reference
	} else if len(t.texts) == MaxPartialTexts {
		evs = append(evs, t.abandonText(0))
	}
	p := &partialText{first: e, reference: part.Reference, parts: make([]*sds.Text, part.Total)}
	t.texts = append(t.texts, p)
	return p, evs
}

func (t *Translator) expireTexts(now time.Time) []events.Event {
	var evs []events.Event
	for i := 0; i < len(t.texts); {
		if now.Sub(t.texts[i].heard) > PartTimeout {
			evs = append(evs, t.abandonText(i))
		} else {
			i++
		}
	}
	return evs
}

// abandonText records what has come of a text.
func (t *Translator) abandonText(i int) events.Event {
	p := t.texts[i]
	t.texts = slices.Delete(t.texts, i, i+1)
	e := p.first
	e.Reason, e.Text = "incomplete", t.words(p.parts)
	Detail(&e, "parts_received", strconv.Itoa(p.have))
	return e
}

func (t *Translator) words(parts []*sds.Text) string {
	if t.settings.Private {
		return ""
	}
	words := sds.Join(parts, missingParts)
	if len(words) > maxTextBytes {
		return words[:maxTextBytes] + missingParts
	}
	return words
}
