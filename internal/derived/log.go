package derived

import (
	"context"
	"fmt"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/store"
)

// queryEvents keeps each query of a long read within the database's time limits.
const queryEvents = 2_000_000

func between(p *Params, after, through int64) string {
	return "time > " + p.Micros(after) + " AND time <= " + p.Micros(through)
}

// ReadLog gives the events after one time and through another, in order and once
// each, without the fields that the fold ignores. visit must not keep the event.
func ReadLog(ctx context.Context, st *store.Store, after, through int64, visit func(*events.Event) error) error {
	for more := after < through; more; {
		var p Params
		q := store.Query{Where: between(&p, after, through), Omit: []string{"id", "pdu", "part", "text", "details", "raw", "chain"}}
		given := 0
		more = false
		if err := st.Scan(p.Context(ctx), q, func(e *events.Event) error {
			t := e.Time.UnixMicro()
			if more = given >= queryEvents && t > after; more {
				return store.Stop
			}
			given, after = given+1, t
			return visit(e)
		}); err != nil {
			return err
		}
	}
	return nil
}

// CountLog counts the rows after one time and through another, up to most.
func CountLog(ctx context.Context, conn driver.Conn, after, through, most int64) (n int64, err error) {
	var p Params
	err = p.Select(ctx, conn, fmt.Sprintf("SELECT toInt64(count()) FROM (SELECT 1 FROM event_log WHERE %s LIMIT %s)",
		between(&p, after, through), p.Int(most)), []any{&n}, nil)
	return n, err
}

// Sum is a checksum of events, in any order.
type Sum uint64

// Add takes in an event.
func (s *Sum) Add(e *events.Event) {
	*s += Sum((uint64(e.Time.UnixMicro()) ^ uint64(e.Epoch)) * (2*e.Seq + 1))
}

// SumLog gives the [Sum] of the rows after one time and through another. An
// event counts once for each copy that has not yet merged.
func SumLog(ctx context.Context, conn driver.Conn, after, through int64) (Sum, error) {
	var p Params
	var sum uint64
	err := p.Select(ctx, conn, "SELECT sum(bitXor(toUInt64(toUnixTimestamp64Micro(time)), epoch) * (2 * seq + 1)) FROM event_log WHERE "+
		between(&p, after, through), []any{&sum}, nil)
	return Sum(sum), err
}
