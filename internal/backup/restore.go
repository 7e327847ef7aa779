package backup

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"

	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/schema"
)

// snapshotWithin is how long a backup may take to come to the ordinary events.
const snapshotWithin = 10 * time.Minute

// insertSettings bound the memory of an insert of any length.
var insertSettings = clickhouse.Settings{"async_insert": 0, "min_insert_block_size_rows": 1 << 18, "min_insert_block_size_bytes": 64 << 20}

// Check reads a whole backup, and reports any fault of it.
func Check(in io.Reader) (*Header, error) { return walk(in, nil) }

// Restore adds a backup to st, and returns how many ordinary events st gained.
// h is what [Check] returned for the same content. Nothing is deleted, and a
// row that is there already stays one row. The derived tables are left to the
// caller.
func Restore(ctx context.Context, st *store.Store, h *Header, in io.Reader) (gained uint64, err error) {
	if err := h.suits(ctx, st); err != nil {
		return 0, err
	}
	_, before, err := countEvents(ctx, st)
	if err != nil {
		return 0, err
	}
	if err := schema.Inherit(ctx, st.Conn, st.Database, h.History); err != nil {
		return 0, err
	}
	_, err = walk(in, func(t Table, data io.Reader) error {
		if !slices.ContainsFunc(h.Tables, t.within) {
			return errors.New("the backup has changed since it was checked")
		}
		return insert(ctx, st, t, data)
	})
	if err != nil {
		return 0, err
	}
	if h.Live {
		if err := h.noteLatecomers(ctx, st); err != nil {
			return 0, err
		}
	}
	_, after, err := countEvents(ctx, st)
	return max(after, before) - before, err
}

// suits also keeps any name that is not the schema's own out of SQL.
func (h *Header) suits(ctx context.Context, st *store.Store) error {
	own, err := tables(ctx, st)
	if err != nil {
		return err
	}
	for _, t := range h.Tables {
		if !slices.ContainsFunc(own, t.within) {
			return fmt.Errorf("the backup's table %.80q, or one of its columns, is unknown to this release", t.Name)
		}
	}
	return nil
}

func (t Table) within(other Table) bool {
	return t.Name == other.Name && !slices.ContainsFunc(t.Columns, func(c string) bool { return !slices.Contains(other.Columns, c) })
}

func insert(ctx context.Context, st *store.Store, t Table, data io.Reader) error {
	rows := bufio.NewReader(data)
	if _, err := rows.Peek(1); errors.Is(err, io.EOF) {
		return nil
	}
	ctx = clickhouse.Context(ctx, clickhouse.WithSettings(insertSettings))
	if err := st.Conn.InsertFormat(ctx, "Native", "INSERT INTO "+t.in(st)+" ("+t.columnList()+")", rows); err != nil {
		return fmt.Errorf("restore %s: %w", t.in(st), err)
	}
	return nil
}

// noteLatecomers records the numbers of the events that were stored after the
// backup had read the table of numbers, or were being stored then.
func (h *Header) noteLatecomers(ctx context.Context, st *store.Store) error {
	from, to := h.Made.Add(-3*store.InsertTimeout), h.Made.Add(snapshotWithin)
	q := store.Query{Where: "stored BETWEEN toDateTime(?) AND toDateTime(?)", Args: []any{from.Unix(), to.Unix()}}
	for _, q.Audit = range []bool{false, true} {
		if err := st.Recount(ctx, q); err != nil {
			return err
		}
	}
	return nil
}
