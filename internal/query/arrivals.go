package query

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/derived"
	"github.com/cchmon/cchmon/internal/store"
)

// maxArrivalSpans is the most separate periods that one statement of a
// [Follower] names.
const maxArrivalSpans = 32

// Follower gives events as they are stored, for a reader that has no broker. It
// goes by the database's note of each insert, and not by the events' times, so it
// misses none that is late or out of order. It is for one goroutine.
type Follower struct {
	reader *Reader
	filter Filter
	limit  int
	// from, unless zero, is how far the first call goes back, by this machine's clock.
	from time.Time

	// asked is the database's clock at the last call, in microseconds.
	asked   int64
	inserts map[uint64]bool
	// given holds, by ID, when each recent event was given.
	given map[string]int64
}

// Arrived is what a [Follower] found.
type Arrived struct {
	// Events are in the order of the log.
	Events []Event
	// Skipped is set if there were more than the limit, and the oldest were left
	// out. Emergencies have a limit of their own, [MaxLimit].
	Skipped bool
}

// Follow returns a follower that gives up to limit events a call. Its first call
// gives what was stored in the last [derived.InsertLimit], so that it overlaps
// whatever the caller has just read.
func (r *Reader) Follow(filter Filter, limit int) *Follower {
	return &Follower{reader: r, filter: filter, limit: limit, given: map[string]int64{}}
}

// FollowFrom is [Reader.Follow] whose first call also gives what was stored since from.
func (r *Reader) FollowFrom(from time.Time, filter Filter, limit int) *Follower {
	f := r.Follow(filter, limit)
	f.from = from
	return f
}

// Next gives what was stored since the last call that succeeded. An event that
// is stored twice, minutes apart, can be given twice.
func (f *Follower) Next(ctx context.Context) (Arrived, error) {
	m, err := f.reader.matcher(ctx, f.filter)
	if err != nil {
		return Arrived{}, err
	}
	news, err := f.readInserts(ctx)
	if err != nil {
		return Arrived{}, err
	}
	found := map[string]Event{}
	skipped, err := f.read(ctx, news, m, f.limit, found)
	if err == nil && skipped && m.kinds.passes(string(events.KindEmergency)) {
		m.kinds = setOf(events.KindEmergency)
		_, err = f.read(ctx, news, m, MaxLimit, found)
	}
	if err != nil {
		return Arrived{}, err
	}
	f.asked, f.inserts = news.now, news.ids
	// Nothing stored before this can be read again: see readInserts and read.
	forgotten := news.now - (2*derived.InsertLimit + time.Second).Microseconds()
	maps.DeleteFunc(f.given, func(_ string, at int64) bool { return at < forgotten })
	for id := range found {
		f.given[id] = news.now
	}
	inOrder := slices.SortedFunc(maps.Values(found), func(a, b Event) int { return events.Compare(&a.Event, &b.Event) })
	return Arrived{inOrder, skipped}, nil
}

// inserts is what the database has noted lately.
type inserts struct {
	now int64
	ids map[uint64]bool
	// spans hold the events of the inserts that are new, of which the first
	// arrived at earliest.
	spans    []derived.Interval
	earliest int64
}

// readInserts looks back beyond the last call, because an insert is stamped
// before it can be seen.
func (f *Follower) readInserts(ctx context.Context) (inserts, error) {
	news := inserts{ids: map[uint64]bool{}}
	if err := new(derived.Params).Select(ctx, f.reader.conn, "SELECT toUnixTimestamp64Micro(now64(6))", []any{&news.now}, nil); err != nil {
		return news, err
	}
	news.earliest = news.now
	since := min(cmp.Or(f.asked, news.now), news.now) - derived.InsertLimit.Microseconds()
	if f.asked == 0 && !f.from.IsZero() {
		since -= max(0, time.Since(f.from).Microseconds())
	}
	var p derived.Params
	var id uint64
	var arrived int64
	var span derived.Interval
	err := p.Select(ctx, f.reader.conn, `SELECT id, toUnixTimestamp64Micro(arrived), toUnixTimestamp64Micro(first),
		toUnixTimestamp64Micro(last) FROM derived_arrivals WHERE arrived > `+p.Micros(since),
		[]any{&id, &arrived, &span.First, &span.Last}, func() error {
			if news.ids[id] = true; !f.inserts[id] {
				news.spans, news.earliest = append(news.spans, span), min(news.earliest, arrived)
			}
			return nil
		})
	news.spans = joinSpans(news.spans)
	return news, err
}

// joinSpans covers spans with at most [maxArrivalSpans], bridging the shortest gaps.
func joinSpans(spans []derived.Interval) []derived.Interval {
	slices.SortFunc(spans, func(a, b derived.Interval) int { return cmp.Compare(a.First, b.First) })
	for gap := time.Second.Microseconds(); ; gap *= 4 {
		joined := spans[:0]
		for _, s := range spans {
			if n := len(joined); n > 0 && s.First-joined[n-1].Last <= gap {
				joined[n-1].Last = max(joined[n-1].Last, s.Last)
			} else {
				joined = append(joined, s)
			}
		}
		if spans = joined; len(spans) <= maxArrivalSpans {
			return spans
		}
	}
}

// read adds to found the newest events of the new inserts that were not yet given.
func (f *Follower) read(ctx context.Context, news inserts, m *Matcher, limit int, found map[string]Event) (more bool, err error) {
	if len(news.spans) == 0 {
		return false, nil
	}
	var p derived.Params
	within := make([]string, len(news.spans))
	for i, s := range news.spans {
		within[i] = Window{derived.Time(s.First), derived.Time(s.Last)}.sql(&p, "time")
	}
	began := derived.Time(news.earliest).Add(-derived.InsertLimit).Truncate(time.Second)
	q := store.Query{Where: all("("+strings.Join(within, " OR ")+")", "stored >= "+p.Time(began), m.eventSQL(&p)), Descending: true, Keep: true}
	taken := 0
	if err := f.reader.store.Scan(p.Context(ctx), q, func(e *events.Event) error {
		if _, given := f.given[e.ID]; given {
			return nil
		}
		if more = taken == limit; more {
			return store.Stop
		}
		found[e.ID], taken = NameEvent(e, m.names), taken+1
		return nil
	}); err != nil {
		return false, fmt.Errorf("read the log: %w", err)
	}
	return more, nil
}
