package query

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/cchmon/cchmon/internal/network"
)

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
	t, err := r.traffic(ctx, now, c)
	return t.ranking(), err
}

// Activity gives traffic over time: in total, or by cell, group or call type. Of
// more than the limit, it keeps the busiest.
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
	var t tallies
	var keys []Key
	chart = newChart[ActivitySeries](c.buckets)
	if c.fewKeys() {
		t, err = r.traffic(ctx, now, c)
		keys, chart.Truncated = activityKeys(c, t.ranking(), watched)
	} else {
		var ranked []Usage
		if ranked, err = r.rank(ctx, now, c); err != nil {
			return chart, err
		}
		if keys, chart.Truncated = activityKeys(c, ranked, watched); len(keys) > 0 {
			t, err = r.traffic(ctx, now, c.narrowedTo(keys))
		}
	}
	for _, k := range keys {
		seen := watched[Key{}]
		if c.by == ByCell {
			seen = watched[k]
		}
		chart.Series = append(chart.Series, activitySeries(nameKey(k, c.by, c.names), c.buckets, t.of[k], seen))
	}
	return chart, err
}

// fewKeys reports whether the series are known to be few enough to be read all,
// which spares the pass that ranks them.
func (c charting) fewKeys() bool {
	few := func(s set) bool { return len(s) > 0 && len(s) <= MaxSeries }
	return c.by == Total || c.by == ByType || c.by == ByCell && few(c.cells) || c.by == ByGroup && few(c.groups)
}

// narrowedTo filters a chart by cell or by group down to some of its series.
func (c charting) narrowedTo(keys []Key) charting {
	ids := set{}
	for _, k := range keys {
		ids[k.ID] = true
	}
	if c.Matcher = new(*c.Matcher); c.by == ByCell {
		c.cells = ids
	} else {
		c.groups = ids
	}
	return c
}

// activityKeys picks the series.
func activityKeys(c charting, ranked []Usage, watched map[Key][]bool) (keys []Key, truncated bool) {
	if c.by == Total {
		return []Key{{}}, false
	}
	quiet := maps.Clone(watched)
	delete(quiet, Key{})
	for _, u := range ranked {
		keys = append(keys, u.Key)
		delete(quiet, u.Key)
	}
	keys = append(keys, slices.SortedFunc(maps.Keys(quiet), compareKeys)...)
	return slices.SortedFunc(slices.Values(keys[:min(len(keys), c.limit)]), compareKeys), len(keys) > c.limit
}

// activitySeries takes nil for a key without traffic, or a cell that was never watched.
func activitySeries(k Key, b buckets, row []tally, watched []bool) ActivitySeries {
	s := ActivitySeries{k, b.values(), b.values(), b.values(), b.values()}
	if row == nil {
		row = make([]tally, b.count())
	}
	numbers := make([][4]float64, len(row))
	for i, n := range row {
		if n != (tally{}) || watched != nil && watched[i] {
			v := &numbers[i]
			*v = [4]float64{float64(n.calls), float64(n.micros) / 1e6, float64(n.queued), float64(n.failed)}
			s.Calls[i], s.Airtime[i], s.Queued[i], s.Failed[i] = &v[0], &v[1], &v[2], &v[3]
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
