package derived

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"
)

const (
	// InsertLimit is the longest that an insert of events may take. An arrival is
	// stamped when its insert begins and seen when that ends, so the arrivals of
	// this long are remembered one by one.
	InsertLimit = 2 * time.Minute
	// MaxLateness is the most that events may be out of order and be waited for.
	MaxLateness = time.Minute
	// maxWaiting shortens that wait on a busy network, since each reader of the
	// present has to fold the events that wait.
	maxWaiting = 300_000
)

// Interval holds events, from the time First to the time Last.
type Interval struct{ First, Last int64 }

// Arrivals is what was inserted into the log, and is not yet known to a head.
type Arrivals struct {
	// Events counts them, copies included.
	Events uint64
	// Late holds those that lie within what the head has derived, and the head's
	// own. They are in order, and do not overlap.
	Late []Interval
	// Lateness is how long to wait for events, going by how long recent ones took.
	Lateness time.Duration
	// Horizon and Seen are those of a head that has taken all this in.
	Horizon int64
	Seen    []uint64
}

// ReadArrivals must be called before the events are read: an arrival shows only
// once its events do.
func ReadArrivals(ctx context.Context, conn driver.Conn, h Head) (Arrivals, error) {
	a := Arrivals{Late: slices.Clone(h.Late), Horizon: h.Horizon}
	var p Params
	// If the database's clock has gone back, new arrivals lie before h.Horizon.
	sql := fmt.Sprintf(`WITH toUnixTimestamp64Micro(now64(6)) - %[1]s AS next_horizon,
			toUnixTimestamp64Micro(first) AS first_us, toUnixTimestamp64Micro(arrived) - first_us AS lateness,
			toUnixTimestamp64Micro(arrived) > next_horizon AS recent,
			id NOT IN (SELECT arrayJoin(seen) FROM derived_head WHERE version = %[3]s AND writer = %[4]s) AS unseen,
			unseen AND first_us <= %[5]s AS late
		SELECT sumIf(events, unseen), sumIf(events, recent), countIf(late), minIf(first_us, late), maxIf(toUnixTimestamp64Micro(last), late),
			maxIf(lateness, recent AND lateness <= %[6]s), any(next_horizon), groupArrayIf(id, recent)
		FROM derived_arrivals WHERE arrived > fromUnixTimestamp64Micro(least(%[2]s, next_horizon), 'UTC')
		GROUP BY intDiv(first_us, 3600000000) AS hour ORDER BY hour`,
		p.Int(InsertLimit.Microseconds()), p.Int(h.Horizon), p.Uint(h.Version), p.Int(h.Writer), p.Int(h.Through()),
		p.Int(MaxLateness.Microseconds()))
	var events, recent, allRecent, late uint64
	var span Interval
	var lateness int64
	var ids []uint64
	into := []any{&events, &recent, &late, &span.First, &span.Last, &lateness, &a.Horizon, &ids}
	err := p.Select(ctx, conn, sql, into, func() error {
		a.Events, allRecent, a.Seen = a.Events+events, allRecent+recent, append(a.Seen, ids...)
		a.Lateness = max(a.Lateness, time.Duration(lateness)*time.Microsecond)
		if late > 0 {
			a.Late = append(a.Late, span)
		}
		return nil
	})
	a.Late, a.Lateness = joined(a.Late), min(a.Lateness, InsertLimit*maxWaiting/time.Duration(1+allRecent))
	return a, err
}

// joined sorts intervals, and joins those that begin within a minute of the end
// of another, so that a trickle of late events gives a short list.
func joined(list []Interval) (out []Interval) {
	slices.SortFunc(list, func(a, b Interval) int { return cmp.Compare(a.First, b.First) })
	for _, span := range list {
		if n := len(out); n > 0 && span.First <= out[n-1].Last+time.Minute.Microseconds() {
			out[n-1].Last = max(out[n-1].Last, span.Last)
		} else {
			out = append(out, span)
		}
	}
	return out
}
