package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"slices"

	"github.com/ClickHouse/clickhouse-go/v2"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/store/native"
)

// scanBlockRows keeps a block's events in the CPU's cache, and a short scan
// from reading much more than it uses.
const scanBlockRows = 8192

// Stop ends a [Store.Scan] early, without an error.
var Stop = errors.New("stop the scan") //nolint:revive,staticcheck // a signal like fs.SkipAll, not a failure

// Query selects events.
type Query struct {
	// Where is a condition on the columns of event_log. Users' text goes in
	// Args, as clickhouse-go takes them.
	Where string
	Args  []any
	// Audit reads the restricted events instead of the ordinary ones.
	Audit      bool
	Descending bool
	// Limit is the most events to give, or 0 for all.
	Limit int
	// Omit names columns, or "id", that are left at their zero values.
	Omit []string
	// Keep gives each event memory of its own, so that the caller may keep it.
	Keep bool
	// Conflicts also gives events that differ from another of the same identity.
	Conflicts bool
}

// Scan calls each for the selected events, in log order and once each. It holds
// a block of them at a time.
func (s *Store) Scan(ctx context.Context, q Query, each func(*events.Event) error) error {
	columns := eventColumns.Without(slices.DeleteFunc(slices.Clone(q.Omit), isIdentity)...)
	withID := !slices.Contains(q.Omit, "id")
	var last events.Event
	given := 0
	// Copies can use up the rows that were asked for, and then more are. LIMIT BY
	// would drop them, but makes the server read ten times as much.
	for most := q.Limit + q.Limit/8; ; most *= 8 {
		rows, resuming := 0, given > 0
		err := readRows(ctx, s, columns, q.sql(s, columns, most), q.Args, func(e *events.Event) error {
			rows++
			if resuming = resuming && !q.follows(e, &last); resuming {
				return nil
			}
			if e.Seq == last.Seq && events.Compare(e, &last) == 0 && (!q.Conflicts || e.Chain == last.Chain) {
				return nil
			}
			last.Time, last.Source, last.Epoch, last.Seq, last.Chain = e.Time, e.Source, e.Epoch, e.Seq, e.Chain
			if q.Keep {
				e = new(*e)
			}
			if e.V = events.Version; withID {
				e.ID = events.FormatID(e.Source, e.Epoch, e.Seq)
			}
			if err := each(e); err != nil {
				return err
			}
			if given++; given == q.Limit {
				return Stop
			}
			return nil
		})
		if errors.Is(err, Stop) {
			return nil
		} else if err != nil || rows < most || most == 0 {
			return err
		}
	}
}

// follows reports whether the scan gives e after last.
func (q Query) follows(e, last *events.Event) bool {
	order := cmp.Or(events.Compare(e, last), slices.Compare(e.Chain[:], last.Chain[:]))
	return order != 0 && (order < 0) == q.Descending
}

func isIdentity(column string) bool {
	return column == "time" || column == "source" || column == "epoch" || column == "seq"
}

// sql needs no FINAL, because the order makes copies adjacent.
func (q Query) sql(s *Store, columns native.Table[event], most int) string {
	order := "time, source, epoch, seq, chain"
	if q.Descending {
		order = "time DESC, source DESC, epoch DESC, seq DESC, chain DESC"
	}
	sql := fmt.Sprintf("SELECT %s FROM %s WHERE %s ORDER BY %s",
		columns.Names(), s.table(q.Audit, "event_log"), cmp.Or(q.Where, "1"), order)
	if most > 0 {
		sql += fmt.Sprintf(" LIMIT %d", most)
	}
	return sql + fmt.Sprintf(" SETTINGS max_block_size = %d", scanBlockRows)
}

func readRows[T any](ctx context.Context, s *Store, columns native.Table[T], sql string, args []any, each func(*T) error) error {
	return s.ReadNative(ctx, sql, args, func(blocks io.Reader) error {
		return columns.Read(blocks, func(rows []*T) error {
			for _, row := range rows {
				if err := each(row); err != nil {
					return err
				}
			}
			return nil
		})
	})
}

// ReadNative streams the result of a query in the Native format, as it stands in
// a file and as an insert takes it.
func (s *Store) ReadNative(ctx context.Context, sql string, args []any, use func(blocks io.Reader) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	// At the client's own revision a server adds headers, and sparse columns.
	plain := clickhouse.WithSettings(clickhouse.Settings{"client_protocol_version": 0})
	body, err := s.Conn.QueryFormat(clickhouse.Context(ctx, plain), "Native", sql, args...)
	if err != nil {
		return brief(err)
	}
	defer func() {
		cancel() // or Close would wait for more of the result
		_ = body.Close()
	}()
	return use(body)
}

// Recount adds the selected events to the coverage.
func (s *Store) Recount(ctx context.Context, q Query) error {
	var c Coverage
	err := s.Scan(ctx, q, func(e *events.Event) error {
		c.note(e)
		return nil
	})
	if err != nil {
		return err
	}
	return s.AddCoverage(ctx, q.Audit, &c)
}

// brief drops the request's URL, which holds the whole statement.
func brief(err error) error {
	if e, ok := errors.AsType[*url.Error](err); ok {
		return fmt.Errorf("the database does not answer: %w", e.Err)
	}
	return err
}
