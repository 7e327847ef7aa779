package store

import (
	"context"
	"fmt"
	"time"

	"github.com/cchmon/cchmon/internal/store/native"
)

// Stages of a row in the table inserts.
const (
	stageBegun = iota
	stageStored
	stageSettled
)

// abandonedAfter is when an insert that only began can no longer be running.
const abandonedAfter = 3 * InsertTimeout

type insertRow struct {
	id               uint64
	stage            byte
	earliest, latest time.Time
}

var insertColumns = native.Table[insertRow]{
	native.UInt64("id", func(r *insertRow) *uint64 { return &r.id }),
	native.Fixed("stage", "UInt8", 1,
		func(r *insertRow, b []byte) { b[0] = r.stage },
		func(r *insertRow, b []byte) { r.stage = b[0] }),
	native.Time("earliest", func(r *insertRow) *time.Time { return &r.earliest }),
	native.Time("latest", func(r *insertRow) *time.Time { return &r.latest }),
}

// noteInsert leaves no trace of a restricted event in the ordinary database.
func (s *Store) noteInsert(ctx context.Context, b *Batch, id uint64, stage byte) error {
	if b.Audit || b.count == 0 {
		return nil
	}
	return insertRows(ctx, s, s.table(false, "inserts"), insertColumns, []*insertRow{{id, stage, b.earliest, b.latest}})
}

// Changes is what has been added to the log and not yet settled.
type Changes struct {
	// Earliest and Latest bound the times that the new events speak of.
	Earliest, Latest time.Time
	// Spans has the same bounds for each insert.
	Spans []Span

	settled []*insertRow
}

// Span is a period, both ends included.
type Span struct{ Earliest, Latest time.Time }

// Any reports whether there are changes.
func (c Changes) Any() bool { return len(c.Spans) > 0 }

// Changes reports each insert until it is settled, whatever the clocks say and
// whoever crashes. It serves one reader: the one that derives tables from the
// log. Events that arrive while that reader works are in its next Changes.
func (s *Store) Changes(ctx context.Context) (Changes, error) {
	var c Changes
	sql := fmt.Sprintf(`
		SELECT id, toUInt8(stage = %d OR abs(now() - at) > %d), earliest, latest FROM %s FINAL WHERE stage < %d`,
		stageStored, int(abandonedAfter.Seconds()), s.table(false, "inserts"), stageSettled)
	err := readRows(ctx, s, insertColumns, sql, nil, func(r *insertRow) error {
		if !c.Any() || r.earliest.Before(c.Earliest) {
			c.Earliest = r.earliest
		}
		if r.latest.After(c.Latest) {
			c.Latest = r.latest
		}
		c.Spans = append(c.Spans, Span{r.earliest, r.latest})
		if r.stage == stageStored {
			c.settled = append(c.settled, &insertRow{r.id, stageSettled, r.earliest, r.latest})
		}
		return nil
	})
	return c, err
}

// Settle records that all which derives from the log has taken c in. An insert
// that was still running is reported again.
func (s *Store) Settle(ctx context.Context, c Changes) error {
	return insertRows(ctx, s, s.table(false, "inserts"), insertColumns, c.settled)
}
