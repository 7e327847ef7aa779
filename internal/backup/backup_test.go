package backup

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/internal/verify"
	"github.com/cchmon/cchmon/schema"
)

func restore(t *testing.T, s *store.Store, archive []byte) uint64 {
	t.Helper()
	h, err := Check(bytes.NewReader(archive))
	must(t, err)
	gained, err := Restore(t.Context(), s, h, bytes.NewReader(archive))
	must(t, err)
	return gained
}

// contents describes the distinct rows of each kept table.
func contents(t *testing.T, s *store.Store) (all []string) {
	t.Helper()
	kept, err := tables(t.Context(), s)
	must(t, err)
	for _, table := range kept {
		var rows, sum uint64
		must(t, s.Conn.QueryRow(t.Context(), "SELECT count(), sum(h) FROM (SELECT DISTINCT sipHash64(formatRow('RowBinary', *)) AS h FROM "+
			table.in(s)+")").Scan(&rows, &sum))
		if rows == 0 {
			t.Errorf("%s is empty", table.in(s))
		}
		all = append(all, fmt.Sprint(table.Name, rows, sum))
	}
	return all
}

func TestEveryRowComesBackOnce(t *testing.T) {
	t.Parallel()
	from, to, now := storetest.Open(t), storetest.Open(t), time.Now()
	restricted := &events.Event{Kind: events.KindDiscreetListening, Time: now, Position: &events.Position{Lat: 1.0 / 3}, Raw: []byte{0xff, 0}}
	(&events.Chain{Source: "north", Epoch: 1}).Seal(restricted)
	storetest.Insert(t, from, append(storetest.Statuses(&events.Chain{Source: "north"}, 50), restricted)...)
	storetest.Rewrite(t, from, "event_log", "stored - 86400 AS stored")
	must(t, from.InsertAlerts(t.Context(), []alertlog.Record{{ID: "a", Time: now, Alert: alertlog.Alert{StartsAt: now}}}))
	for _, audit := range []bool{false, true} {
		must(t, from.SetAside(t.Context(), audit, []*store.Rejected{{Subject: "s", Body: []byte{0xfe}}}))
	}
	storetest.Exec(t, from, "INSERT INTO directory (digest, entries) VALUES ('d', '[]')")
	storetest.Exec(t, from, "INSERT INTO "+from.AuditDatabase+".access_log (id, user) VALUES ('1', 'duty')")
	past := schema.History{Begun: time.Unix(1.6e9, 0).UTC(), Horizon: time.Unix(1.7e9, 0).UTC()}
	must(t, schema.Inherit(t.Context(), from.Conn, from.Database, past))

	var archive bytes.Buffer
	h, err := Write(t.Context(), from, &archive, false)
	must(t, err)
	if first, second := restore(t, to, archive.Bytes()), restore(t, to, archive.Bytes()); h.Events != 50 || first != 50 || second != 0 {
		t.Errorf("of %d events, %d and then %d were gained", h.Events, first, second)
	}
	if want, got := contents(t, from), contents(t, to); !slices.Equal(want, got) {
		t.Errorf("got %v, want %v", got, want)
	}
	for _, view := range []string{"alerts", "set_aside", to.AuditDatabase + ".events", to.AuditDatabase + ".access_log FINAL"} {
		if n := storetest.Count(t, to, view); n != 1 {
			t.Errorf("%s has %d rows", view, n)
		}
	}
	if got, err := schema.ReadHistory(t.Context(), to.Conn, to.Database); got != past {
		t.Errorf("the history is %+v, %v", got, err)
	}

	// A table that a migration adds must be backed up, or be named here.
	if n := storetest.Count(t, from, "system.tables WHERE startsWith(database, currentDatabase()) AND engine LIKE '%MergeTree' "+
		"AND NOT match(name, '^(derived_.*|retention|schema_migrations)$')"); n != len(kept) {
		t.Errorf("%d tables, of which %d are backed up", n, len(kept))
	}
	for _, table := range []Table{{Name: "record/retention"}, {Name: "record/runs", Columns: []string{"batch`) SELECT 1 --"}}} {
		_, err := Restore(t.Context(), to, &Header{Tables: []Table{table}}, strings.NewReader(""))
		if err == nil || !strings.Contains(err.Error(), "unknown to this release") {
			t.Errorf("%+v: %v", table, err)
		}
	}
}

// busyConn stores more events before each table is read.
type busyConn struct {
	driver.Conn
	before func()
}

func (c busyConn) QueryFormat(ctx context.Context, format, sql string, args ...any) (io.ReadCloser, error) {
	c.before()
	return c.Conn.QueryFormat(ctx, format, sql, args...)
}

func TestABackupOfAStoreInUseVerifies(t *testing.T) {
	t.Parallel()
	from, to, chain := storetest.Open(t), storetest.Open(t), &events.Chain{Source: "north"}
	busy := *from
	busy.Conn = busyConn{from.Conn, func() { storetest.Insert(t, from, storetest.Statuses(chain, 2)...) }}
	var archive bytes.Buffer
	_, err := Write(t.Context(), &busy, &archive, true)
	must(t, err)
	restore(t, to, archive.Bytes())
	report, err := verify.Verify(t.Context(), to, verify.Options{})
	if err != nil || report.Verdict != verify.Intact || report.Events <= 2 || report.Events >= chain.Seq {
		t.Errorf("of %d events: %+v, %v", chain.Seq, report, err)
	}
}
