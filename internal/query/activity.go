package query

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/cchmon/cchmon/internal/derived"
	"github.com/cchmon/cchmon/internal/network"
)

// tally is the traffic of one key in one bucket.
type tally struct {
	calls, queued, failed uint64
	micros                int64
}

type tallies map[Key]map[int]tally

func (t tallies) add(k Key, bucket int, more tally) {
	if t[k] == nil {
		t[k] = map[int]tally{}
	}
	was := t[k][bucket]
	t[k][bucket] = tally{was.calls + more.calls, was.queued + more.queued, was.failed + more.failed, was.micros + more.micros}
}

// ranking is by airtime, then by calls.
func (t tallies) ranking() []Usage {
	list := make([]Usage, 0, len(t))
	for k, buckets := range t {
		var micros int64
		u := Usage{Key: k}
		for _, n := range buckets {
			u.Calls, u.Queued, u.Failed = u.Calls+int(n.calls), u.Queued+int(n.queued), u.Failed+int(n.failed) //nolint:gosec // row counts
			micros += n.micros
		}
		u.Airtime = float64(micros) / 1e6
		list = append(list, u)
	}
	slices.SortFunc(list, func(a, b Usage) int {
		return cmp.Or(cmp.Compare(b.Airtime, a.Airtime), cmp.Compare(b.Calls, a.Calls), compareKeys(a.Key, b.Key))
	})
	return list
}

// Busiest ranks cells, groups or call types by their airtime within the window.
func (r *Reader) Busiest(ctx context.Context, req Request, by Dimension) ([]Usage, error) {
	limit, err := checkLimit(req.Limit)
	if err != nil {
		return nil, err
	}
	c, err := r.charting(ctx, SeriesRequest{Window: req.Window, Filter: req.Filter, By: by}, ByCell, ByGroup, ByType)
	if err != nil {
		return nil, err
	}
	now, err := r.present(ctx)
	if err != nil {
		return nil, err
	}
	list, err := r.rank(ctx, now, c)
	return changed(list[:min(len(list), limit)], func(u *Usage) { u.Key = nameKey(u.Key, by, c.names) }), err
}

func (r *Reader) rank(ctx context.Context, now *replay, c charting) ([]Usage, error) {
	c.buckets = oneBucket(c.Window)
	t, err := r.traffic(ctx, now, c, nil)
	return t.ranking(), err
}

// Activity gives traffic over time: in total, or by cell, group or call type. Of
// more than [MaxSeries], it keeps the busiest.
func (r *Reader) Activity(ctx context.Context, req SeriesRequest) (chart Chart[ActivitySeries], err error) {
	c, err := r.charting(ctx, req, Total, ByCell, ByGroup, ByType)
	if err != nil {
		return chart, err
	}
	now, err := r.present(ctx)
	if err != nil {
		return chart, err
	}
	watched, err := r.watched(ctx, now, c)
	if err != nil {
		return chart, err
	}
	keys, only, err := r.activityKeys(ctx, now, c, watched)
	if err != nil {
		return chart, err
	}
	t, err := r.traffic(ctx, now, c, only)
	chart = newChart[ActivitySeries](c.buckets)
	chart.Truncated = only != nil
	for _, k := range keys {
		seen := watched[Key{}]
		if c.by == ByCell {
			seen = watched[k]
		}
		chart.Series = append(chart.Series, activitySeries(nameKey(k, c.by, c.names), c.buckets, t[k], seen))
	}
	return chart, err
}

// activityKeys picks the series. only holds their IDs if some were left out.
func (r *Reader) activityKeys(ctx context.Context, now *replay, c charting, watched map[Key][]bool) (keys []Key, only set, err error) {
	if c.by == Total {
		return []Key{{}}, nil, nil
	}
	ranked, err := r.rank(ctx, now, c)
	quiet := maps.Clone(watched)
	delete(quiet, Key{})
	for _, u := range ranked {
		keys = append(keys, u.Key)
		delete(quiet, u.Key)
	}
	if keys = append(keys, slices.SortedFunc(maps.Keys(quiet), compareKeys)...); len(keys) > MaxSeries {
		keys, only = keys[:MaxSeries], set{}
		for _, k := range keys {
			only[k.ID] = true
		}
	}
	slices.SortFunc(keys, compareKeys)
	return keys, only, err
}

func activitySeries(k Key, b buckets, tallies map[int]tally, watched []bool) ActivitySeries {
	s := ActivitySeries{k, b.values(), b.values(), b.values(), b.values()}
	for i := range b.count() {
		if n := tallies[i]; n != (tally{}) || watched != nil && watched[i] {
			s.Calls[i], s.Airtime[i] = new(float64(n.calls)), new(float64(n.micros)/1e6)
			s.Queued[i], s.Failed[i] = new(float64(n.queued)), new(float64(n.failed))
		}
	}
	return s
}

// watched tells in which buckets any of the filter's cells was watched, under the
// zero key, and in a chart by cell in which each was.
func (r *Reader) watched(ctx context.Context, now *replay, c charting) (map[Key][]bool, error) {
	periods, err := r.allRecords(ctx, now.selectRecords(c.Window, c.places(), network.RecordWatched, network.RecordBlind))
	watched := map[Key][]bool{{}: make([]bool, c.count())}
	for _, p := range periods {
		var k Key
		if c.by == ByCell && p.Cell != "" {
			k = Key{Network: p.Network, ID: p.Cell}
		}
		if watched[k] == nil {
			watched[k] = make([]bool, c.count())
		}
		if p.Kind == network.RecordWatched {
			own, anywhere := watched[k], watched[Key{}]
			// A period that ends as a bucket begins has no part in it.
			c.spread(p.Start.UnixMicro(), now.endOf(p.End).UnixMicro()-1, func(i int, _ int64) { own[i], anywhere[i] = true, true })
		}
	}
	return watched, err
}

// endOf takes what is open to last until the replay's instant.
func (now *replay) endOf(end time.Time) time.Time {
	if end.IsZero() {
		return now.view.At
	}
	return end
}

// traffic adds up calls and attempts. A call counts once, in its first cell
// that passes the filter, except that by cell it counts in each. What has no
// spans is given one of no length.
func (r *Reader) traffic(ctx context.Context, now *replay, c charting, only set) (tallies, error) {
	s := now.selectRecords(c.Window, c.Matcher, network.RecordCall, network.RecordQueued, network.RecordFailed)
	t := tallies{}
	for record := range s.tail {
		t.addRecord(record, now, c)
	}
	var p derived.Params
	column, counted := c.by.column(), "n = 1"
	if c.by == ByCell {
		column, counted = "span.1", "1"
	}
	sql := fmt.Sprintf(`SELECT key_network, key_id, bucket, countIf(begins AND kind = 'call'),
			countIf(begins AND kind = 'queued'), countIf(begins AND kind = 'failed'),
			sum(least(until, %[1]s + (bucket + 1) * %[2]s) - greatest(since, %[1]s + bucket * %[2]s))
		FROM (
			SELECT *, arrayJoin(range(first_bucket, %[3]s + 1)) AS bucket, counted AND bucket = first_bucket AS begins
			FROM (
				SELECT kind, %[4]s, toUnixTimestamp64Micro(start) + span.2 AS began, %[5]s AND began >= %[6]s AS counted,
					greatest(began, %[6]s) AS since, least(began + span.3, %[7]s) AS until, %[8]s AS first_bucket
				FROM (
					SELECT kind, network, %[9]s, type, start, arrayFilter(s -> %[10]s,
						if(empty(span_cells), [(toString(cell), 0, 0)], arrayZip(span_cells, span_offsets, span_lengths))) AS spans
					FROM derived_records WHERE %[11]s
				) ARRAY JOIN spans AS span, arrayEnumerate(spans) AS n
				WHERE since <= until AND %[12]s
			)
		) GROUP BY key_network, key_id, bucket`,
		p.Int(c.origin), p.Int(c.step), c.indexSQL(&p, "until"), keySQL(c.by, column), counted, p.Int(c.from), p.Int(c.to),
		c.indexSQL(&p, "since"), ByGroup.column(), c.cells.sql(&p, "s.1"), s.where(&p), only.sql(&p, "key_id"))
	var k Key
	var bucket int64
	var n tally
	err := p.Select(ctx, r.conn, sql, []any{&k.Network, &k.ID, &bucket, &n.calls, &n.queued, &n.failed, &n.micros}, func() error {
		t.add(k, int(bucket), n)
		return nil
	})
	maps.DeleteFunc(t, func(k Key, _ map[int]tally) bool { return c.by != Total && k.ID == "" })
	return t, err
}

// addRecord does for the tail what traffic's SQL does for the rest.
func (t tallies) addRecord(r *network.Record, now *replay, c charting) {
	spans := r.Spans
	if len(spans) == 0 {
		spans = []network.Span{{Cell: r.Cell, Start: r.Start, End: r.Start}}
	}
	one := tally{calls: 1}
	switch r.Kind { //nolint:exhaustive // the rest are calls
	case network.RecordQueued:
		one = tally{queued: 1}
	case network.RecordFailed:
		one = tally{failed: 1}
	}
	counted := true
	for _, span := range spans {
		if !c.cells.passes(span.Cell) {
			continue
		}
		k, began := trafficKey(r, span.Cell, c.by), span.Start.UnixMicro()
		if counted && c.from <= began && began <= c.to {
			t.add(k, c.index(began), one)
		}
		counted = c.by == ByCell
		c.spread(began, now.endOf(span.End).UnixMicro(), func(i int, micros int64) { t.add(k, i, tally{micros: micros}) })
	}
}

func trafficKey(r *network.Record, cell string, by Dimension) Key {
	switch by {
	case ByCell:
		return Key{Network: r.Network, ID: cell}
	case ByGroup:
		return Key{Network: r.Network, ID: r.Group}
	case ByType:
		return Key{ID: r.Type}
	default:
		return Key{}
	}
}
