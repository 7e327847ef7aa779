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
