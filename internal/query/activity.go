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
		return now.at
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
	sql := trafficSQL(&p, s, c, only)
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

// trafficSQL first sums the spans that begin and end in the same two buckets,
// and then spreads each sum over the buckets between.
func trafficSQL(p *derived.Params, s selection, c charting, only set) string {
	column, counted := c.by.column(), "n <= 1"
	switch {
	case c.by == ByCell:
		column, counted = "if(n = 0, cell, span_cell)", "1"
	case len(c.cells) > 0:
		counted = "n = arrayFirstIndex(x -> " + c.cells.sql(p, "x") + ", span_cells)"
	}
	buckets, keys := c.indexSQL(p, "since")+" AS first, "+c.indexSQL(p, "until")+" AS last", "key_network, key_id, first, last"
	if c.count() == 1 {
		buckets = "toInt64(0) AS first, toInt64(0) AS last"
	}
	inCells := "1"
	if len(c.cells) > 0 {
		inCells = "(n = 0 OR " + c.cells.sql(p, "span_cell") + ")"
	}
	return fmt.Sprintf(`SELECT key_network, key_id, bucket, sumIf(calls, bucket = first), sumIf(queued, bucket = first),
			sumIf(failed, bucket = first), sum(
				if(bucket = last, untils, spans * (%[1]s + (bucket + 1) * %[2]s)) - if(bucket = first, sinces, spans * (%[1]s + bucket * %[2]s)))
		FROM (
			WITH toUnixTimestamp64Micro(start) + span_offset AS began, %[3]s AND began >= %[4]s AS counted,
				greatest(began, %[4]s) AS since, least(began + span_length, %[5]s) AS until
			SELECT %[6]s, %[7]s, countIf(counted AND is_call) AS calls, countIf(counted AND is_queued) AS queued,
				countIf(counted AND NOT is_call AND NOT is_queued) AS failed, toInt64(count()) AS spans, sum(since) AS sinces, sum(until) AS untils
			FROM (SELECT *, kind = 'call' AS is_call, kind = 'queued' AS is_queued FROM derived_records WHERE %[8]s)
			LEFT ARRAY JOIN span_cells AS span_cell, span_offsets AS span_offset, span_lengths AS span_length, arrayEnumerate(span_offsets) AS n
			WHERE since <= until AND %[9]s AND %[10]s GROUP BY %[11]s
		) ARRAY JOIN range(first, last + 1) AS bucket GROUP BY key_network, key_id, bucket`,
		p.Int(c.origin), p.Int(c.step), counted, p.Int(c.from), p.Int(c.to), keySQL(c.by, column), buckets, s.where(p),
		inCells, only.sql(p, "key_id"), keys)
}

// addRecord does for the tail what [trafficSQL] does for the rest.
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
