package journal

import (
	"slices"
	"time"

	"github.com/cchmon/cchmon/events"
)

// Find visits the entries before the index published that are in wanted, in one
// pass for all sources, and returns the parts of wanted that the journal does
// not have. Later entries, and numbers that are not used yet, are neither.
//
// A missing span's times are those of its nearest neighbours. Without one
// before it From is the start of the epoch, and without one after it Until is zero.
func (j *Journal) Find(wanted []Span, published uint64, visit func(*Entry) error) (missing []Span, err error) {
	want, held := j.usedPart(wanted), spanSet{}
	err = j.walk(0, func(s *segment, before segment, complete bool) error {
		spans, err := j.summarize(s, before, complete)
		if err != nil {
			return err
		}
		needed := false
		for id := range want {
			for _, span := range spans[id] {
				held.addSpan(span)
				needed = needed || want.overlaps(id, span.First, span.Last)
			}
		}
		if !needed || before.first >= published {
			return nil
		}
		return j.scan(s, func(b block) bool { return holdsEvents(b) && b.first < published }, func(e *Entry) error {
			if e.Index < published && want.overlaps(e.id(), e.Seq, e.Seq) {
				return visit(e)
			}
			return nil
		})
	})
	if err != nil {
		return nil, err
	}
	// Evictions are declared with their exact times, and not again here.
	missing = Subtract(want.all(), append(held.all(), j.Losses()...))
	for i := range missing {
		bound(&missing[i], held[missing[i].id()])
	}
	return missing, nil
}

// Ends returns the last entry of each epoch that no heartbeat will follow: those
// that are over, and those of the audit record.
func (j *Journal) Ends() ([]Span, error) {
	last := map[epochID]uint64{}
	err := j.walk(0, func(s *segment, before segment, complete bool) error {
		spans, err := j.summarize(s, before, complete)
		for id, held := range spans {
			last[id] = max(last[id], held[len(held)-1].Last)
		}
		return err
	})
	j.mu.Lock()
	defer j.mu.Unlock()
	var ends []Span
	for id, seq := range last {
		if j.chains[chainKey{id.source, false}].Epoch != id.epoch {
			ends = append(ends, Span{id.source, events.Gap{Epoch: id.epoch, First: seq, Last: seq}})
		}
	}
	return ends, err
}

func (j *Journal) usedPart(wanted []Span) spanSet {
	j.mu.Lock()
	defer j.mu.Unlock()
	want := spanSet{}
	for _, s := range wanted {
		if chain := j.chains[chainKey{s.Source, Restricted(s.Epoch)}]; chain.Epoch == s.Epoch {
			s.Last = min(s.Last, chain.Seq)
		}
		if s.First = max(s.First, 1); s.First <= s.Last {
			want.addSpan(s)
		}
	}
	return want
}

// summarize reads a complete segment only once.
func (j *Journal) summarize(s *segment, before segment, complete bool) (spanSet, error) {
	if before.spans != nil {
		return before.spans, nil
	}
	spans := spanSet{}
	err := j.scan(s, holdsEvents, func(e *Entry) error {
		spans.add(e)
		return nil
	})
	if err == nil && complete {
		j.mu.Lock()
		s.spans = spans
		j.mu.Unlock()
	}
	return spans, err
}

func bound(missing *Span, held []Span) {
	missing.From, missing.Until = epochStart(missing.Epoch), time.Time{}
	next := slices.IndexFunc(held, func(s Span) bool { return s.First > missing.Last })
	if next >= 0 {
		missing.Until, held = held[next].From, held[:next]
	}
	if len(held) > 0 {
		missing.From = held[len(held)-1].Until
	}
}
