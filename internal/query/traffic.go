package query

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/cchmon/cchmon/internal/derived"
	"github.com/cchmon/cchmon/internal/network"
)

// tally is the traffic of one key in one bucket.
type tally struct {
	calls, queued, failed uint64
	micros                int64
}

// tallies hold every bucket of each key that has traffic.
type tallies struct {
	buckets int
	of      map[Key][]tally
}

func (t tallies) row(k Key) []tally {
	if t.of[k] == nil {
		t.of[k] = make([]tally, t.buckets)
	}
	return t.of[k]
}

func (t *tally) add(more tally) {
	*t = tally{t.calls + more.calls, t.queued + more.queued, t.failed + more.failed, t.micros + more.micros}
}

// ranking is by airtime, then by calls.
func (t tallies) ranking() []Usage {
	list := make([]Usage, 0, len(t.of))
	for k, buckets := range t.of {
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

// traffic adds up calls and attempts. A call counts once, in its first cell
// that passes the filter, except that by cell it counts in each. What has no
// spans is given one of no length.
func (r *Reader) traffic(ctx context.Context, now *replay, c charting) (tallies, error) {
	s := now.selectRecords(c.Window, c.Matcher, network.RecordCall, network.RecordQueued, network.RecordFailed)
	t := tallies{c.count(), map[Key][]tally{}}
	for record := range s.tail {
		t.addRecord(record, now, c)
	}
	var p derived.Params
	sql := trafficSQL(&p, s, c)
	var k Key
	var buckets, micros []int64
	var calls, queued, failed []uint64
	err := p.Select(ctx, r.conn, sql, []any{&k.Network, &k.ID, &buckets, &calls, &queued, &failed, &micros}, func() error {
		row := t.row(k)
		for i, bucket := range buckets {
			row[bucket].add(tally{calls[i], queued[i], failed[i], micros[i]})
		}
		return nil
	})
	maps.DeleteFunc(t.of, func(k Key, _ []tally) bool { return c.by != Total && k.ID == "" })
	return t, err
}

// trafficSQL first sums the spans that begin and end in the same two buckets,
// and then spreads each sum over the buckets between. Records without spans are
// read apart, because LEFT ARRAY JOIN takes three times as long.
func trafficSQL(p *derived.Params, s selection, c charting) string {
	column, counts := c.by.column(), "n = 1"
	switch {
	case c.by == ByCell:
		column, counts = "span_cell", "1"
	case len(c.cells) > 0:
		counts = "n = arrayFirstIndex(x -> " + c.cells.sql(p, "x") + ", span_cells)"
	}
	buckets := c.indexSQL(p, "since") + " AS first, " + c.indexSQL(p, "until") + " AS last"
	if c.count() == 1 {
		buckets = "toInt64(0) AS first, toInt64(0) AS last"
	}
	sums := func(spans, counts string) string {
		return fmt.Sprintf(`(WITH toUnixTimestamp64Micro(start) + span_offset AS began, %[1]s AND began >= %[2]s AS counted,
				greatest(began, %[2]s) AS since, least(began + span_length, %[3]s) AS until
			SELECT %[4]s, %[5]s, countIf(counted AND is_call) AS calls, countIf(counted AND is_queued) AS queued,
				countIf(counted AND is_failed) AS failed, toInt64(count()) AS spans, sum(since) AS sinces, sum(until) AS untils
			FROM %[6]s WHERE since <= until AND %[7]s GROUP BY key_network, key_id, first, last)`,
			counts, p.Int(c.from), p.Int(c.to), keySQL(c.by, column), buckets, spans, c.cells.sql(p, "span_cell"))
	}
	records := "(SELECT *, kind = 'call' AS is_call, kind = 'queued' AS is_queued, kind = 'failed' AS is_failed FROM derived_records WHERE " +
		s.where(p) + ")"
	with := records + ` ARRAY JOIN span_cells AS span_cell, span_offsets AS span_offset, span_lengths AS span_length,
		arrayEnumerate(span_offsets) AS n`
	without := "(SELECT *, cell AS span_cell, 0 AS span_offset, 0 AS span_length FROM " + records + " WHERE empty(span_offsets))"
	return fmt.Sprintf(`SELECT key_network, key_id, groupArray(bucket), groupArray(c), groupArray(q), groupArray(f), groupArray(micros) FROM (
			SELECT key_network, key_id, bucket, sumIf(calls, bucket = first) AS c, sumIf(queued, bucket = first) AS q,
				sumIf(failed, bucket = first) AS f, sum(if(bucket = last, untils, spans * (%[1]s + (bucket + 1) * %[2]s)) -
					if(bucket = first, sinces, spans * (%[1]s + bucket * %[2]s))) AS micros
			FROM (%[3]s UNION ALL %[4]s) ARRAY JOIN range(first, last + 1) AS bucket GROUP BY key_network, key_id, bucket
		) GROUP BY key_network, key_id`,
		p.Int(c.origin), p.Int(c.step), sums(with, counts), sums(without, "1"))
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
		row, began := t.row(trafficKey(r, span.Cell, c.by)), span.Start.UnixMicro()
		if counted && c.from <= began && began <= c.to {
			row[c.index(began)].add(one)
		}
		counted = c.by == ByCell
		c.spread(began, now.endOf(span.End).UnixMicro(), func(i int, micros int64) { row[i].micros += micros })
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
