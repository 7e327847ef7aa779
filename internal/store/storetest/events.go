package storetest

import (
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/store"
)

// Statuses seals the next n events of a chain, a second apart.
func Statuses(chain *events.Chain, n int) []*events.Event {
	if chain.Time.IsZero() {
		chain.Time = time.Date(2026, 3, 2, 10, 0, 0, 0, time.UTC)
	}
	all := make([]*events.Event, n)
	for i := range all {
		all[i] = &events.Event{
			Time: chain.Time.Add(time.Second), Protocol: events.ProtocolSTCP, Kind: events.KindStatus,
			Cell: "123-2-7", Unit: "123456789", Status: new(i % 24), Raw: events.Bytes{0x2c, byte(i)},
		}
		chain.Seal(all[i])
	}
	return all
}

// Insert stores events or fails the test.
func Insert(tb testing.TB, s *store.Store, evs ...*events.Event) {
	tb.Helper()
	check(tb, s.Insert(tb.Context(), evs))
}

// Events returns what q selects.
func Events(tb testing.TB, s *store.Store, q store.Query) (all []*events.Event) {
	tb.Helper()
	q.Keep = true
	check(tb, s.Scan(tb.Context(), q, func(e *events.Event) error {
		all = append(all, e)
		return nil
	}))
	return all
}

// Count returns the number of rows that follow FROM, as in "events WHERE seq > 3".
func Count(tb testing.TB, s *store.Store, from string) int {
	tb.Helper()
	var n uint64
	check(tb, s.Conn.QueryRow(tb.Context(), "SELECT count() FROM "+from).Scan(&n))
	return int(n)
}

// Exec runs a statement or fails the test.
func Exec(tb testing.TB, s *store.Store, sql string) {
	tb.Helper()
	check(tb, s.Conn.Exec(tb.Context(), sql))
}

// Rewrite replaces values in a table, as in "seq + 1 AS seq". Unlike an UPDATE
// it can change the columns of the key.
func Rewrite(tb testing.TB, s *store.Store, table, replacements string) {
	tb.Helper()
	Exec(tb, s, "CREATE TABLE rewritten ENGINE = Log AS SELECT * REPLACE ("+replacements+") FROM "+table)
	Exec(tb, s, "TRUNCATE "+table)
	Exec(tb, s, "INSERT INTO "+table+" SELECT * FROM rewritten")
	Exec(tb, s, "DROP TABLE rewritten")
}
