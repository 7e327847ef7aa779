package network

import (
	"cmp"
	"iter"
	"maps"
	"slices"
)

// Open returns the records that have not closed, oldest first.
func (f *Fold) Open() []Record {
	list := slices.AppendSeq([]Record{}, f.OpenOf(func(RecordKind) bool { return true }))
	slices.SortFunc(list, func(a, b Record) int { return cmp.Or(a.Start.Compare(b.Start), cmp.Compare(a.ID, b.ID)) })
	return list
}

// OpenOf gives those of the wanted kinds, in no order. Like [Fold.View] it only
// reads the fold, so several goroutines may use them at once.
func (f *Fold) OpenOf(wanted func(RecordKind) bool) iter.Seq[Record] {
	return func(yield func(Record) bool) {
		more := true
		offer := func(kind RecordKind, record func() Record) {
			more = more && (!wanted(kind) || yield(record()))
		}
		for _, s := range f.sources {
			if state := s.linkState(); state != Unknown {
				offer(RecordLink, func() Record { return s.linkRecord(state) })
			}
		}
		cells := slices.Collect(maps.Values(f.cells))
		for _, c := range cells {
			c.offerOpen(offer)
		}
		for _, k := range callsIn(cells) {
			offer(RecordCall, k.record)
		}
		for _, p := range inOrder(f.privates) {
			offer(RecordCall, func() Record { return p.record(0) })
		}
		for _, em := range f.emergencies {
			if em.Ended.IsZero() {
				offer(RecordEmergency, em.record)
			}
		}
	}
}

func (c *cell) offerOpen(offer func(RecordKind, func() Record)) {
	if c.key.cell != "" {
		watch := c.watchRecord()
		offer(watch.Kind, func() Record { return watch })
	}
	if c.fallback.start != 0 {
		offer(RecordFallback, c.fallbackRecord)
	}
	for _, ch := range c.channels {
		offer(RecordChannel, func() Record { return c.channelRecord(ch) })
	}
	for _, a := range c.attempts {
		offer(a.kind, func() Record { return c.attemptRecord(a) })
	}
}
