package derive

import (
	"context"
	"fmt"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"

	"github.com/cchmon/cchmon/internal/derived"
)

const (
	sweepInterval = 15 * time.Minute
	// rebuildLimit is how long a rebuild may take.
	rebuildLimit = 24 * time.Hour
	// maxRuns bounds a head, which each restart and correction lengthens.
	maxRuns = 256
)

var tables = [...]string{"derived_records", "derived_snapshots"}

// sweeper spares the rows that the head showed at its previous visit, which a
// slow reader may still be using.
type sweeper struct {
	visited time.Time
	before  derived.Head
}

func (s *sweeper) sweepIfDue(ctx context.Context, conn driver.Conn, head derived.Head) error {
	if time.Since(s.visited) < sweepInterval {
		return nil
	}
	before := s.before
	if s.visited, s.before = time.Now(), head; before.Starts == nil {
		return nil
	}
	return sweep(ctx, conn, before, head, time.Now())
}

// sweep deletes the rows that neither head needs, and no later one can. A step
// of another deriver that began an interval ago has long been overtaken, so its
// commit will not count. That of a rebuild, whose run is negative, always does.
func sweep(ctx context.Context, conn driver.Conn, before, head derived.Head, now time.Time) error {
	old := now.Add(-sweepInterval)
	for _, table := range tables {
		var p derived.Params
		stale := fmt.Sprintf("stored < if(run < 0 AND NOT has(%s, run), %s, %s) AND NOT (%s) AND NOT (%s)",
			p.Ints(head.Runs), p.Time(now.Add(-rebuildLimit)), p.Time(old), before.Visible(&p), head.Visible(&p))
		if err := deleteWhere(ctx, conn, &p, table, stale); err != nil {
			return err
		}
	}
	// Retention counts from when a row was stored, so a record that was derived
	// again would outlive its events.
	var first time.Time
	var p, q derived.Params
	if err := q.Select(ctx, conn, "SELECT time FROM event_log ORDER BY time LIMIT 1", []any{&first}, nil); err != nil {
		return err
	}
	if err := deleteWhere(ctx, conn, &q, "derived_records", "folded < "+q.Micros(max(0, first.UnixMicro()))); err != nil {
		return err
	}
	return deleteWhere(ctx, conn, &p, "derived_arrivals", "arrived < "+p.Micros(min(head.Horizon, old.UnixMicro())))
}

// deleteWhere looks first, because a mutation visits every part of its table.
func deleteWhere(ctx context.Context, conn driver.Conn, p *derived.Params, table, condition string) error {
	var found uint8
	if err := p.Select(ctx, conn, "SELECT 1 FROM "+table+" WHERE "+condition+" LIMIT 1", []any{&found}, nil); err != nil || found == 0 {
		return err
	}
	if err := conn.Exec(p.Context(ctx), "ALTER TABLE "+table+" DELETE WHERE "+condition); err != nil {
		return fmt.Errorf("delete stale rows of %s: %w", table, err)
	}
	return nil
}

// compact shortens a long head, by copying the rows of the quarter of its runs
// that covers the least time into one new run.
func compact(ctx context.Context, conn driver.Conn, head *derived.Head) error {
	if len(head.Runs) <= maxRuns {
		return nil
	}
	const n = maxRuns / 4
	first := 0
	for i := range len(head.Starts) - n {
		if head.Starts[i+n]-head.Starts[i] < head.Starts[first+n]-head.Starts[first] {
			first = i
		}
	}
	id, after, through := newID(), head.Starts[first]-1, head.Starts[first+n]-1
	for _, table := range tables {
		var p derived.Params
		sql := fmt.Sprintf("INSERT INTO %[1]s SELECT * REPLACE (%[2]s AS run) FROM "+
			"(SELECT * FROM %[1]s WHERE folded > %[3]s AND folded <= %[4]s AND %[5]s)",
			table, p.Int(id), p.Micros(after), p.Micros(through), head.Visible(&p))
		if err := conn.Exec(p.Context(ctx), sql); err != nil {
			return fmt.Errorf("compact %s: %w", table, err)
		}
	}
	head.Assign(id, after, through)
	return nil
}
