package journal

import (
	"cmp"
	"slices"

	"github.com/cchmon/cchmon/events"
)

// Span is a run of one epoch's events.
type Span struct {
	Source string `json:"source"`
	events.Gap
}

type epochID struct {
	source string
	epoch  events.Epoch
}

func (s Span) id() epochID   { return epochID{s.Source, s.Epoch} }
func (e *Entry) id() epochID { return epochID{e.Source, e.Epoch} }

// spanSet keeps each epoch's spans in order, and joins those that touch.
type spanSet map[epochID][]Span

func (set spanSet) add(e *Entry) {
	set.addSpan(Span{e.Source, events.Gap{Epoch: e.Epoch, First: e.Seq, Last: e.Seq, From: e.Time, Until: e.Time}})
}

func (set spanSet) addSpan(s Span) {
	spans := set[s.id()]
	i, _ := slices.BinarySearchFunc(spans, s.First-1, func(other Span, seq uint64) int { return cmp.Compare(other.Last, seq) })
	end := i
	for ; end < len(spans) && spans[end].First-1 <= s.Last; end++ {
		if other := spans[end]; other.First < s.First {
			s.First, s.From = other.First, other.From
		}
		if other := spans[end]; other.Last > s.Last {
			s.Last, s.Until = other.Last, other.Until
		}
	}
	set[s.id()] = slices.Replace(spans, i, end, s)
}

// merge returns the number of events in other.
func (set spanSet) merge(other spanSet) (count uint64) {
	for _, s := range other.all() {
		set.addSpan(s)
		count += s.Last - s.First + 1
	}
	return count
}

func (set spanSet) all() []Span {
	var all []Span
	for _, spans := range set {
		all = append(all, spans...)
	}
	return all
}

// overlaps reports whether the set has any event from first to last.
func (set spanSet) overlaps(id epochID, first, last uint64) bool {
	spans := set[id]
	i, _ := slices.BinarySearchFunc(spans, first, func(s Span, seq uint64) int { return cmp.Compare(s.Last, seq) })
	return i < len(spans) && spans[i].First <= last
}

// Subtract returns the parts of spans that none of cuts has. The times stay
// those of the whole span, which bound its parts too.
func Subtract(spans, cuts []Span) []Span {
	cutSet := spanSet{}
	for _, cut := range cuts {
		cutSet.addSpan(cut)
	}
	var rest []Span
spans:
	for _, s := range spans {
		for _, cut := range cutSet[s.id()] {
			if cut.Last < s.First || cut.First > s.Last {
				continue
			}
			if cut.First > s.First {
				rest = append(rest, s)
				rest[len(rest)-1].Last = cut.First - 1
			}
			if cut.Last >= s.Last {
				continue spans
			}
			s.First = cut.Last + 1
		}
		rest = append(rest, s)
	}
	return rest
}
