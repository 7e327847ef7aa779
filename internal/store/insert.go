package store

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/store/native"
)

const (
	// InsertTimeout bounds one insert, so that a dead connection is noticed.
	InsertTimeout = 20 * time.Second
	// BlockEvents is how many events are best given to [Batch.Add] at a time:
	// each column is a pass over them, so they should stay in the CPU's cache.
	BlockEvents = 4096
)

// ErrRefused marks a failure that is the rows' fault, which no retry will mend.
var ErrRefused = errors.New("the database refuses it")

// refusalCodes are ClickHouse's errors about data. Any other may pass, and is
// never a reason to give up on an event.
var refusalCodes = []int32{
	6,   // CANNOT_PARSE_TEXT
	41,  // CANNOT_PARSE_DATETIME
	69,  // ARGUMENT_OUT_OF_BOUND
	70,  // CANNOT_CONVERT_TYPE
	117, // INCORRECT_DATA
	128, // TOO_LARGE_ARRAY_SIZE
	131, // TOO_LARGE_STRING_SIZE
	321, // VALUE_IS_OUT_OF_RANGE_OF_DATA_TYPE
	395, // FUNCTION_THROW_IF_VALUE_IS_NON_ZERO
	407, // DECIMAL_OVERFLOW
	469, // VIOLATED_CONSTRAINT
}

// Batch is events on their way into one of the two logs, already in columns.
type Batch struct {
	// Audit sends the batch to the audit database.
	Audit bool

	data     []byte
	count    int
	coverage Coverage
}

// Len returns the number of events.
func (b *Batch) Len() int { return b.count }

// Reset empties the batch and keeps its memory.
func (b *Batch) Reset() { *b = Batch{Audit: b.Audit, data: b.data[:0]} }

// Add copies valid events into the batch: all, or with [ErrRefused] none.
func (b *Batch) Add(evs []*events.Event) error {
	for _, e := range evs {
		if e.Kind.Restricted() != b.Audit {
			return fmt.Errorf("%w: an event of kind %s belongs in the other database", ErrRefused, e.Kind)
		}
	}
	data, err := eventColumns.Append(b.data, evs)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrRefused, err)
	}
	b.data = data
	b.count += len(evs)
	for _, e := range evs {
		b.coverage.note(e)
	}
	return nil
}

// Native returns the batch as ClickHouse gets it: the names of the columns, and
// blocks that are valid until the batch changes.
func (b *Batch) Native() (columns string, blocks []byte) { return eventColumns.Names(), b.data }

// Send stores the batch and returns when it is on disk. The runs come after the
// events, so that whatever a crash interrupts shows as a hole and is repaired.
func (s *Store) Send(ctx context.Context, b *Batch) error {
	if b.count == 0 {
		return nil
	}
	if err := s.insertBlocks(ctx, s.table(b.Audit, "event_log"), eventColumns.Names(), b.data); err != nil {
		return err
	}
	return s.AddCoverage(ctx, b.Audit, &b.coverage)
}

// Insert stores events, restricted ones in the audit database, and returns when
// they are on disk. Storing an event again is harmless.
func (s *Store) Insert(ctx context.Context, evs []*events.Event) error {
	for _, e := range evs {
		if err := e.Validate(); err != nil {
			return fmt.Errorf("%w: %w", ErrRefused, err)
		}
	}
	for _, audit := range []bool{false, true} {
		b := Batch{Audit: audit}
		own := slices.DeleteFunc(slices.Clone(evs), func(e *events.Event) bool { return e.Kind.Restricted() != audit })
		for block := range slices.Chunk(own, BlockEvents) {
			if err := b.Add(block); err != nil {
				return err
			}
		}
		if err := s.Send(ctx, &b); err != nil {
			return err
		}
	}
	return nil
}

func insertRows[T any](ctx context.Context, s *Store, table string, columns native.Table[T], rows []*T) error {
	data, err := columns.Append(nil, rows)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrRefused, err)
	}
	return s.insertBlocks(ctx, table, columns.Names(), data)
}

func (s *Store) insertBlocks(ctx context.Context, table, columns string, data []byte) error {
	if len(data) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, InsertTimeout)
	defer cancel()
	// An asynchronous insert, the default of newer servers, only adds delay.
	ctx = clickhouse.Context(ctx, clickhouse.WithSettings(clickhouse.Settings{
		"async_insert": 0, "max_execution_time": int(InsertTimeout.Seconds()),
	}))
	err := s.Conn.InsertFormat(ctx, "Native", "INSERT INTO "+table+" ("+columns+")", bytes.NewReader(data))
	if e, ok := errors.AsType[*clickhouse.Exception](err); ok && slices.Contains(refusalCodes, e.Code) {
		return fmt.Errorf("%w: %w", ErrRefused, e)
	} else if err != nil {
		return fmt.Errorf("write to %s: %w", table, brief(err))
	}
	return nil
}
