package query

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/cchmon/cchmon/internal/derived"
	"github.com/cchmon/cchmon/internal/network"
)

// selection is the records of some kinds that overlap a window, as of a replay
// of the present: partly stored, and partly in the replay's tail.
type selection struct {
	*replay
	Window
	filter *Matcher
	kinds  set
}

func (r *Reader) present(ctx context.Context) (*replay, error) {
	now, err := r.replay(ctx, time.Time{})
	if err == nil && len(now.closed) > maxTailRecords {
		return nil, errNotDerived
	}
	return now, err
}

func (now *replay) selectRecords(w Window, filter *Matcher, kinds ...network.RecordKind) selection {
	if len(kinds) == 0 {
		kinds = recordKinds()
	}
	return selection{now, w, filter, setOf(kinds...)}
}

func recordKinds() []network.RecordKind {
	return []network.RecordKind{
		network.RecordCall, network.RecordQueued, network.RecordFailed, network.RecordChannel, network.RecordEmergency,
		network.RecordFallback, network.RecordWatched, network.RecordBlind, network.RecordLink, network.RecordGap,
	}
}

// where picks the stored part. An emergency that was merged lives on in another.
func (s selection) where(p *derived.Params) string {
	return all(s.kinds.sql(p, "kind"), s.head.Overlapping(p, s.From, s.To, s.base), s.filter.recordSQL(p, s.kinds),
		"reason != '"+network.ReasonMerged+"'")
}

// tail gives the rest.
func (s selection) tail(yield func(*network.Record) bool) {
	picked := func(r *network.Record) bool {
		return s.kinds[string(r.Kind)] && s.overlaps(r.Start, r.End) && r.Reason != network.ReasonMerged && s.filter.matchRecord(r)
	}
	for i := range s.closed {
		if r := &s.closed[i]; picked(r) && !yield(r) {
			return
		}
	}
	for r := range s.fold.OpenOf(func(kind network.RecordKind) bool { return s.kinds[string(kind)] }) {
		if picked(&r) && !yield(&r) {
			return
		}
	}
}

// allRecords gives a whole selection, by start.
func (r *Reader) allRecords(ctx context.Context, s selection) ([]network.Record, error) {
	var p derived.Params
	list, err := derived.ReadRecords(ctx, r.store, &p, s.where(&p)+" LIMIT "+p.Int(MaxPeriods+1))
	if err != nil {
		return nil, err
	}
	if len(list) > MaxPeriods {
		return nil, badRequest("from", "the range holds over %d periods; shorten it or add a filter", MaxPeriods)
	}
	for record := range s.tail {
		list = append(list, *record)
	}
	slices.SortFunc(list, func(a, b network.Record) int { return compareStart(&a, placeAt(b.Start, b.ID)) })
	return list, nil
}

func compareStart(r *network.Record, c cursor) int {
	return cmp.Or(cmp.Compare(r.Start.UnixMicro(), c.Time), cmp.Compare(r.ID, c.Key))
}

// Records lists by their start the records of these kinds, or of all, that
// overlap the window. Open ones are included, as they are now.
func (r *Reader) Records(ctx context.Context, req Request, kinds ...network.RecordKind) (Page[Record], error) {
	for _, kind := range kinds {
		if !slices.Contains(recordKinds(), kind) {
			return Page[Record]{}, badRequest("kind", "%.60q is no kind of record; expected one of %v", kind, recordKinds())
		}
	}
	l, err := r.listing(ctx, req)
	if err != nil {
		return Page[Record]{}, err
	}
	now, err := r.present(ctx)
	if err != nil {
		return Page[Record]{}, err
	}
	w, sign := l.rest(), 1
	if l.newest {
		sign = -1
	}
	s := now.selectRecords(w, l.Matcher, kinds...)
	var p derived.Params
	list, err := derived.ReadRecords(ctx, r.store, &p, s.where(&p)+l.pageSQL(&p, "start", "id"))
	if err != nil {
		return Page[Record]{}, err
	}
	for record := range s.tail {
		if l.after == nil || sign*compareStart(record, *l.after) > 0 {
			list = append(list, *record)
		}
	}
	slices.SortFunc(list, func(a, b network.Record) int { return sign * compareStart(&a, placeAt(b.Start, b.ID)) })
	named := make([]Record, min(len(list), l.limit+1))
	for i := range named {
		named[i] = nameRecord(list[i], l.names)
	}
	return newPage(named, l.limit, func(r *Record) cursor { return placeAt(r.Start, r.ID) }), nil
}
