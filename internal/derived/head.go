package derived

import (
	"context"
	"fmt"
	"slices"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"

	"github.com/cchmon/cchmon/internal/network"
)

// generation is what a rebuild adds to a head's version, so that it prevails
// over any step that a running deriver commits meanwhile.
const generation = 1 << 40

// Head says which derived rows count. Times are in microseconds since 1970.
type Head struct {
	// Version and Writer identify a head. The highest is the one in force.
	Version uint64
	Writer  int64
	// Runs[i] counts from Starts[i] until the next start. The last run is 0,
	// which is none: nothing is derived from its start on.
	Starts, Runs []int64
	// Every arrival up to Horizon is known, and so are the later ones in Seen.
	Horizon int64
	Seen    []uint64
	// Late holds the known arrivals that await a correction.
	Late []Interval
}

// ReadHead returns the head in force, without its Seen. One that was derived
// under other rules is returned cleared.
func ReadHead(ctx context.Context, conn driver.Conn) (Head, error) {
	h := Head{Starts: []int64{0}, Runs: []int64{0}}
	rules := uint16(network.SnapshotVersion)
	var late []int64
	err := new(Params).Select(ctx, conn,
		"SELECT version, writer, starts, runs, horizon, late, rules FROM derived_head ORDER BY version DESC, writer DESC LIMIT 1",
		[]any{&h.Version, &h.Writer, &h.Starts, &h.Runs, &h.Horizon, &late, &rules}, nil)
	for ends := range slices.Chunk(late, 2) {
		h.Late = append(h.Late, Interval{ends[0], ends[len(ends)-1]})
	}
	if rules != network.SnapshotVersion {
		h = h.Cleared()
	}
	return h, err
}

// Cleared returns a head with nothing derived, whose commits prevail over h's.
func (h Head) Cleared() Head {
	return Head{Version: (h.Version/generation + 1) * generation, Starts: []int64{0}, Runs: []int64{0}}
}

// Through is the last time that is derived, or -1.
func (h Head) Through() int64 { return h.Starts[len(h.Starts)-1] - 1 }

// Assign makes run count after one time and through another. after must not be
// beyond [Head.Through].
func (h *Head) Assign(run, after, through int64) {
	if through <= after {
		return
	}
	first, _ := slices.BinarySearch(h.Starts, after+1)
	next, _ := slices.BinarySearch(h.Starts, through+2)
	starts := slices.Concat(h.Starts[:first], []int64{after + 1, through + 1}, h.Starts[next:])
	runs := slices.Concat(h.Runs[:first], []int64{run}, h.Runs[next-1:])
	h.Starts, h.Runs = nil, nil
	for i, r := range runs {
		if i == 0 || r != runs[i-1] {
			h.Starts, h.Runs = append(h.Starts, starts[i]), append(h.Runs, r)
		}
	}
}

// Visible is the condition that holds for the derived rows that count.
func (h Head) Visible(p *Params) string {
	return fmt.Sprintf("run = transform(roundDown(toUnixTimestamp64Micro(folded), %[1]s), %[1]s, %[2]s, toInt64(0))",
		p.Ints(h.Starts), p.Ints(h.Runs))
}
