package query

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/cchmon/cchmon/internal/derived"
)

// Reception gives field level and frame error rate over time, by source, which
// is the default, or by cell.
func (r *Reader) Reception(ctx context.Context, req SeriesRequest) (Chart[ReceptionSeries], error) {
	req.By = cmp.Or(req.By, BySource)
	c, err := r.charting(ctx, req, BySource, ByCell)
	if err != nil {
		return Chart[ReceptionSeries]{}, err
	}
	c.Matcher = c.places()
	c.kinds = setOf("field_level", "reception")
	return chartEvents(ctx, r, c, []string{
		"min(nullIf(level, 0))", "min(nullIf(dbm, 0))", "sum(frames_lost) / nullIf(sum(frames), 0)",
	}, func(k Key, v [][]*float64) ReceptionSeries { return ReceptionSeries{k, v[0], v[1], v[2]} })
}

// Flow counts events over time, in total or by source, kind or cell. A bucket
// without any is nil, since even an idle source sends heartbeats.
func (r *Reader) Flow(ctx context.Context, req SeriesRequest) (Chart[FlowSeries], error) {
	c, err := r.charting(ctx, req, Total, BySource, ByKind, ByCell)
	if err != nil {
		return Chart[FlowSeries]{}, err
	}
	return chartEvents(ctx, r, c, []string{"count()", "maxOrNullIf(" + delaySQL + ", NOT imported)"},
		func(k Key, v [][]*float64) FlowSeries { return FlowSeries{k, v[0], v[1]} })
}

// delaySQL is in whole seconds, as the time of storing is.
const delaySQL = "greatest(0, toInt64(stored) - intDiv(toUnixTimestamp64Micro(time), 1000000))"

// chartEvents aggregates the log in buckets. Of more than the limit, it keeps
// the first in the order of their keys.
func chartEvents[S any](ctx context.Context, r *Reader, c charting, aggregates []string, series func(Key, [][]*float64) S) (Chart[S], error) {
	var p derived.Params
	var k Key
	var at []int64
	columns := make([][]*float64, len(aggregates))
	into, inner, outer := []any{&k.Network, &k.ID, &at}, "", ""
	for i, aggregate := range aggregates {
		into = append(into, &columns[i])
		inner += fmt.Sprintf(", [CAST(%s AS Nullable(Float64))] AS v%d", aggregate, i) // groupArray would drop a bare NULL
		outer += fmt.Sprintf(", arrayFlatten(groupArray(v%d))", i)
	}
	sql := fmt.Sprintf(`SELECT key_network, key_id, groupArray(bucket)%s FROM (
			SELECT %s, %s AS bucket%s FROM event_log FINAL WHERE %s GROUP BY key_network, key_id, bucket
		) WHERE key_id != '' OR %s GROUP BY key_network, key_id ORDER BY key_network, key_id LIMIT %d`,
		outer, keySQL(c.by, c.by.column()), c.indexSQL(&p, "toUnixTimestamp64Micro(time)"), inner,
		all(c.sql(&p, "time"), c.eventSQL(&p)), p.Text(string(c.by))+" = ''", c.limit+1)
	chart, byKey := newChart[S](c.buckets), map[Key]S{}
	err := p.Select(ctx, r.conn, sql, into, func() error {
		if chart.Truncated = len(byKey) == c.limit; chart.Truncated {
			return nil
		}
		values := make([][]*float64, len(columns))
		for i, column := range columns {
			values[i] = c.values()
			for j, bucket := range at {
				values[i][bucket] = column[j]
			}
		}
		byKey[k] = series(nameKey(k, c.by, c.names), values)
		return nil
	})
	for _, k := range slices.SortedFunc(maps.Keys(byKey), compareKeys) {
		chart.Series = append(chart.Series, byKey[k])
	}
	return chart, err
}
