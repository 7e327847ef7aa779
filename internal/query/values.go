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
	l, now, err := r.survey(ctx, req)
	if err != nil {
		return nil, err
	}
	found := now.known(of, l.Matcher)
	var p derived.Params
	var k Key
	sql := fmt.Sprintf("SELECT %s FROM event_log WHERE %s GROUP BY network, %s ORDER BY key_network, key_id LIMIT %s",
		keySQL(of, of.column()), all(l.sql(&p, "time"), l.eventSQL(&p), of.column()+" != ''"), of.column(), p.Int(int64(l.limit)))
	err = p.Select(ctx, r.conn, sql, []any{&k.Network, &k.ID}, func() error {
		found[k] = true
		return nil
	})
	for _, k := range slices.SortedFunc(maps.Keys(found), compareKeys) {
		if k.ID != "" && len(list) < l.limit {
			list = append(list, nameKey(k, of, l.names))
		}
	}
	return list, err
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
