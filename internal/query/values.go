package query

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/cchmon/cchmon/internal/derived"
)

// valuesWindow is the time that [Reader.Values] looks back when it is not told.
const valuesWindow = 24 * time.Hour

// MaxExactValues is the most events in a window whose ends [Reader.Values] keeps
// to exactly. With more, it may also list what lies some thousand events outside.
const MaxExactValues = 500_000

// Values lists what a variable can be: the cells, groups, units, sources or
// networks in the window's events, or the kinds of event. Cells and sources that
// are known now are always among them. req.Limit defaults to [MaxLimit].
func (r *Reader) Values(ctx context.Context, req Request, of Dimension) ([]Key, error) {
	if allowed := []Dimension{ByCell, ByGroup, ByUnit, BySource, ByNetwork, ByKind}; !slices.Contains(allowed, of) {
		return nil, badDimension(of, allowed...)
	}
	list := []Key{}
	if of == ByKind {
		for _, kind := range ordinaryKinds() {
			list = append(list, Key{ID: kind})
		}
		return list, nil
	}
	if req.From.IsZero() {
		req.From = cmp.Or(req.To, r.now()).Add(-valuesWindow)
	}
	if req.Limit == 0 {
		req.Limit = MaxLimit
	}
	l, err := r.boundedListing(ctx, req)
	if err != nil {
		return nil, err
	}
	found := map[Key]bool{}
	if of == ByCell || of == BySource {
		now, err := r.present(ctx)
		if err != nil {
			return nil, err
		}
		found = now.known(of, l.Matcher)
	}
	err = r.logged(ctx, l, of, found)
	for _, k := range slices.SortedFunc(maps.Keys(found), compareKeys) {
		if k.ID != "" && len(list) < l.limit {
			list = append(list, nameKey(k, of, l.names))
		}
	}
	return list, err
}

// logged adds the values in the window's events.
func (r *Reader) logged(ctx context.Context, l listing, of Dimension, found map[Key]bool) error {
	n, err := derived.CountLog(ctx, r.conn, l.From.UnixMicro()-1, l.To.UnixMicro(), r.maxExactValues+1)
	if err != nil {
		return err
	}
	var p derived.Params
	window := l.sql(&p, "time")
	if n > r.maxExactValues {
		window = "indexHint(" + window + ")" // reading each event's time would take most of the query's
	}
	// Grouping by two columns is much slower.
	values := "arrayJoin(groupUniqArray(" + of.column() + "))"
	if of == ByNetwork {
		values = "network"
	}
	sql := fmt.Sprintf(`SELECT %s FROM (SELECT network, %s AS value FROM event_log WHERE %s GROUP BY network)
		WHERE value != '' ORDER BY key_network, key_id LIMIT %s`,
		keySQL(of, "value"), values, all(window, l.eventSQL(&p)), p.Int(int64(l.limit)))
	var k Key
	return p.Select(ctx, r.conn, sql, []any{&k.Network, &k.ID}, func() error {
		found[k] = true
		return nil
	})
}

func (now *replay) known(of Dimension, m *Matcher) map[Key]bool {
	found := map[Key]bool{}
	for _, c := range now.fold.Cells() {
		if of == ByCell && m.matchCell(&c) {
			found[Key{Network: c.Network, ID: c.Cell}] = true
		}
	}
	for _, s := range now.fold.Sources() {
		if of == BySource && m.matchSource(&s) {
			found[Key{ID: s.Source}] = true
		}
	}
	return found
}
