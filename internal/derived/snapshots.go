package derived

import (
	"context"
	"errors"
	"fmt"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"

	"github.com/cchmon/cchmon/internal/network"
)

// ErrDamaged means that a snapshot cannot be used.
var ErrDamaged = errors.New("the derived tables are damaged, which cchmon rebuild mends")

// Snapshot is the state once every event through the time Folded is applied.
type Snapshot struct {
	// Run is 0, and Folded -1, for the empty state before the log.
	Run, Folded int64
	// Digest is the SHA-256 of State.
	Digest string
	State  []byte
}

// SnapshotAt finds the last snapshot up to a time, without its State.
func (h Head) SnapshotAt(ctx context.Context, conn driver.Conn, t int64) (Snapshot, error) {
	s := Snapshot{Folded: -1}
	var p Params
	err := p.Select(ctx, conn, "SELECT run, toUnixTimestamp64Micro(folded) FROM derived_snapshots WHERE folded <= "+p.Micros(t)+
		" AND "+h.Visible(&p)+" ORDER BY folded DESC LIMIT 1", []any{&s.Run, &s.Folded}, nil)
	return s, err
}

// SnapshotsAfter lists the snapshots after a time in order, without their State.
func (h Head) SnapshotsAfter(ctx context.Context, conn driver.Conn, t int64) (list []Snapshot, err error) {
	var s Snapshot
	var p Params
	err = p.Select(ctx, conn, "SELECT run, toUnixTimestamp64Micro(folded), digest FROM derived_snapshots WHERE folded > "+p.Micros(t)+
		" AND "+h.Visible(&p)+" ORDER BY folded", []any{&s.Run, &s.Folded, &s.Digest}, func() error {
		list = append(list, s)
		return nil
	})
	return list, err
}

// NearestState is [Head.SnapshotAt], except that it takes the tip, with its
// State, where that is nearer.
func (h Head) NearestState(ctx context.Context, conn driver.Conn, t int64) (Snapshot, error) {
	s := Snapshot{Folded: -1}
	var p Params
	var state string
	latest := " WHERE folded <= " + p.Micros(t) + " AND " + h.Visible(&p) + " ORDER BY folded DESC LIMIT 1"
	err := p.Select(ctx, conn, "SELECT run, toUnixTimestamp64Micro(folded), state FROM ((SELECT run, folded, '' AS state FROM derived_snapshots"+
		latest+") UNION ALL (SELECT run, folded, state FROM derived_tip"+latest+")) ORDER BY folded DESC LIMIT 1",
		[]any{&s.Run, &s.Folded, &state}, nil)
	s.State = []byte(state)
	return s, err
}

// Restore reads the snapshot's State if need be, and gives a fold that goes on
// from it.
func (s *Snapshot) Restore(ctx context.Context, conn driver.Conn, emit func(network.Record)) (*network.Fold, error) {
	if s.Run == 0 {
		return network.New(emit), nil
	}
	if len(s.State) == 0 {
		var p Params
		var state string
		if err := p.Select(ctx, conn, "SELECT state FROM derived_snapshots WHERE folded = "+p.Micros(s.Folded)+
			" AND run = "+p.Int(s.Run)+" LIMIT 1", []any{&state}, nil); err != nil {
			return nil, err
		}
		s.State = []byte(state)
	}
	fold, err := network.Restore(s.State, emit)
	if err != nil {
		return nil, fmt.Errorf("%w: at %s: %w", ErrDamaged, Time(s.Folded), err)
	}
	return fold, nil
}

// WriteSnapshots stores snapshots, which count once a head assigns their run.
func WriteSnapshots(ctx context.Context, conn driver.Conn, list []Snapshot) error {
	return Insert(ctx, conn, "derived_snapshots (run, folded, digest, state)", len(list), func(i int) []any {
		return []any{list[i].Run, Time(list[i].Folded), list[i].Digest, string(list[i].State)}
	})
}

// WriteTip replaces the tip, which is a snapshot that is kept only until the next.
func WriteTip(ctx context.Context, conn driver.Conn, s Snapshot) error {
	return Insert(ctx, conn, "derived_tip (run, folded, state)", 1, func(int) []any { return []any{s.Run, Time(s.Folded), string(s.State)} })
}
