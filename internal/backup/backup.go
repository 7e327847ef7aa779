// Package backup writes a store to one file, and adds such a file to a store.
// It works through SQL alone, so the two may be embedded or external, and in use.
package backup

import (
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/version"
	"github.com/cchmon/cchmon/schema"
)

const (
	format = 1
	// The two databases, whatever a store calls them.
	ordinary, audit = "record/", "audit/"
)

// Header describes a backup.
type Header struct {
	Format  int    `json:"format"`
	Release string `json:"release"`
	Schema  int    `json:"schema"`
	// Made is by the database's clock.
	Made time.Time `json:"made"`
	// Live means that the store may have been written to meanwhile.
	Live bool `json:"live"`
	// Events is how many ordinary events there were at the start.
	Events  uint64         `json:"events"`
	History schema.History `json:"history"`
	Tables  []Table        `json:"tables"`
}

// Table is one table of a backup.
type Table struct {
	Name    string   `ch:"name"    json:"name"`
	Columns []string `ch:"columns" json:"columns"`
}

func (h *Header) check() error {
	if h.Format > format || h.Schema > schema.Version() {
		return fmt.Errorf("the backup was made by a newer release, %.40q: upgrade cchmon", h.Release)
	}
	if h.Format != format {
		return ErrNotBackup
	}
	return nil
}

// in returns the table's name in a store.
func (t Table) in(st *store.Store) string {
	if name, ok := strings.CutPrefix(t.Name, audit); ok {
		return st.AuditDatabase + "." + name
	}
	return st.Database + "." + strings.TrimPrefix(t.Name, ordinary)
}

func (t Table) columnList() string { return "`" + strings.Join(t.Columns, "`, `") + "`" }

// kept are the tables that neither follow from the log nor describe the database
// itself. The numbers of what is stored come first, so that a backup never has
// one without its event.
var kept = []string{
	ordinary + "runs", audit + "runs", audit + "event_log", ordinary + "event_log",
	ordinary + "set_aside_log", audit + "set_aside_log", ordinary + "alert_log", ordinary + "directory", audit + "access_log",
}

// tables returns the kept tables, with the columns that an insert takes.
func tables(ctx context.Context, st *store.Store) ([]Table, error) {
	var all []Table
	err := st.Conn.Select(ctx, &all, `
		SELECT concat(if(database = $1, $3, $4), table) AS name, arraySort((c, p) -> p, groupArray(c), groupArray(position)) AS columns
		FROM (SELECT database, table, name AS c, position FROM system.columns
			WHERE database IN ($1, $2) AND default_kind IN ('', 'DEFAULT'))
		GROUP BY name HAVING has($5, name) ORDER BY indexOf($5, name)`, st.Database, st.AuditDatabase, ordinary, audit, kept)
	if err == nil && len(all) != len(kept) {
		err = fmt.Errorf("this user of the database cannot see every table of %s and %s", st.Database, st.AuditDatabase)
	}
	return all, err
}

// Write streams a backup of st to out. Each table is as it was at one moment,
// and holds all that was stored before the call. live is as in [Header].
func Write(ctx context.Context, st *store.Store, out io.Writer, live bool) (h *Header, err error) {
	h = &Header{Format: format, Release: version.String(), Schema: schema.Version(), Live: live}
	if h.Tables, err = tables(ctx, st); err != nil {
		return nil, err
	}
	if h.History, err = schema.ReadHistory(ctx, st.Conn, st.Database); err != nil {
		return nil, err
	}
	if h.Made, h.Events, err = countEvents(ctx, st); err != nil {
		return nil, err
	}
	archive, err := newArchiveWriter(out, h)
	if err != nil {
		return nil, err
	}
	for _, t := range h.Tables {
		// One thread keeps the rows in order, which packs better, and leaves the
		// processor to the recording.
		sql := "SELECT " + t.columnList() + " FROM " + t.in(st) + " SETTINGS max_threads = 1"
		if err := st.ReadNative(ctx, sql, nil, func(data io.Reader) error { return archive.table(t.Name, data) }); err != nil {
			return nil, fmt.Errorf("back up %s: %w", t.in(st), err)
		}
	}
	return h, archive.close()
}

func countEvents(ctx context.Context, st *store.Store) (now time.Time, count uint64, err error) {
	err = st.Conn.QueryRow(ctx, "SELECT now(), count() FROM "+st.Database+".event_log FINAL").Scan(&now, &count)
	return now.UTC(), count, err
}
