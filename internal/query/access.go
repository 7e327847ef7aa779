package query

import (
	"context"
	"crypto/rand"
	"maps"
	"slices"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"

	"github.com/cchmon/cchmon/internal/derived"
	"github.com/cchmon/cchmon/internal/store"
)

// What a line of the access log keeps of a request.
const (
	maxAccessParameters = 32
	maxAccessText       = 2048
)

// The access log is in the audit database, because it shows whom the auditors
// asked about.
func accessTable(st *store.Store) string { return st.AuditDatabase + ".access_log" }

// LogAccess adds to the access log, and needs the right to insert. A line
// without a time gets the present one.
func LogAccess(ctx context.Context, st *store.Store, lines ...Access) error {
	clip := func(s string) string { return s[:min(len(s), maxAccessText)] }
	return derived.Insert(ctx, st.Conn, accessTable(st)+" (time, id, user, address, action, parameters)", len(lines), func(i int) []any {
		a, parameters := lines[i], map[string]string{}
		for _, name := range slices.Sorted(maps.Keys(a.Parameters))[:min(len(a.Parameters), maxAccessParameters)] {
			parameters[clip(name)] = clip(a.Parameters[name])
		}
		if a.Time.IsZero() {
			a.Time = time.Now()
		}
		return []any{a.Time, rand.Text(), clip(a.User), clip(a.Address), clip(a.Action), parameters}
	})
}

// AccessLog lists who read what. It ignores the filter, and needs the right to
// read the audit database.
func (r *Reader) AccessLog(ctx context.Context, req Request) (Page[Access], error) {
	req.Filter = Filter{}
	l, err := r.listing(ctx, req)
	if err != nil {
		return Page[Access]{}, err
	}
	var p derived.Params
	var list []Access
	err = p.Rows(ctx, r.conn, "SELECT time, id, user, address, action, parameters FROM "+accessTable(r.store)+
		" FINAL WHERE "+l.rest().sql(&p, "time")+l.pageSQL(&p, "time", "id"), func(rows driver.Rows) error {
		var a Access
		err := rows.Scan(&a.Time, &a.id, &a.User, &a.Address, &a.Action, &a.Parameters)
		a.Time = a.Time.UTC()
		list = append(list, a)
		return err
	})
	return newPage(list, l.limit, func(a *Access) cursor { return placeAt(a.Time, a.id) }), err
}
