package derive

import (
	"context"
	"crypto/sha256"
	"errors"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/derived"
	"github.com/cchmon/cchmon/internal/network"
)

const (
	// maxHeldBytes is what a run holds in memory before it writes.
	maxHeldBytes = 16 << 20
	// minSnapshotEvents spares a small state a snapshot for every few events.
	minSnapshotEvents = 5_000
	progressEvents    = 100_000
)

var errConverged = errors.New("the state is as it was")

// run is one unbroken fold of a stretch of the log. Times are in microseconds.
type run struct {
	*Deriver
	id   int64
	fold *network.Fold
	at   int64

	// unsaved counts the events since the last snapshot, which had stateBytes.
	unsaved, stateBytes int
	// tipped is the value of folded when the run last wrote the tip.
	tipped int

	// former are the snapshots ahead that the run supersedes, and late the
	// intervals that it has yet to pass.
	former []derived.Snapshot
	late   []derived.Interval

	records   derived.RecordBatch
	snapshots []derived.Snapshot
	heldBytes int
	// flushed, if set, is called when all through the time at is written.
	flushed func() error
}

func (r *run) emit(record network.Record) { r.records.Add(record, r.at) }

// foldThrough goes on to a time, or until errConverged.
func (r *run) foldThrough(ctx context.Context, end int64) error {
	if end <= r.at {
		return nil
	}
	before := r.folded
	defer func() { r.metrics.events.Add(float64(r.folded - before)) }()
	err := derived.ReadLog(ctx, r.store, r.at, end, func(e *events.Event) error {
		// The log can be cut only between two times, not between two events.
		if t := e.Time.UnixMicro(); t > r.at {
			if err := r.leave(ctx, t); err != nil {
				return err
			}
			r.at = t
		}
		r.apply(e)
		return nil
	})
	if err == nil {
		err = r.passFormer(ctx, end+1)
	}
	if err == nil {
		r.advance(end)
	}
	return err
}

func (r *run) apply(e *events.Event) {
	r.unsaved++
	r.fold.Apply(e)
	if r.folded++; r.folded%progressEvents == 0 && r.Progress != nil {
		r.Progress(r.folded, e.Time)
	}
}

func (r *run) advance(t int64) {
	r.at = t
	r.fold.Advance(derived.Time(t))
}

// leave does what is due before the run moves on to the time next.
func (r *run) leave(ctx context.Context, next int64) error {
	if err := r.passFormer(ctx, next); err != nil {
		return err
	}
	if r.due() {
		r.snapshot()
	}
	return r.flushIfFull(ctx)
}

// passFormer takes a snapshot wherever there was one before the time next, and
// gives errConverged at the first that is unchanged and clear of late events.
func (r *run) passFormer(ctx context.Context, next int64) error {
	for len(r.former) > 0 && r.former[0].Folded < next {
		was := r.former[0]
		r.former = r.former[1:]
		r.advance(was.Folded)
		for len(r.late) > 0 && r.late[0].Last <= r.at {
			r.late = r.late[1:]
		}
		if same := r.snapshot() == was.Digest; same && (len(r.late) == 0 || r.late[0].First > r.at) {
			return errConverged
		}
		if err := r.flushIfFull(ctx); err != nil {
			return err
		}
	}
	return nil
}

// due lets snapshots cost a byte for each event, until that would make a replay
// too long.
func (r *run) due() bool {
	most := min(max(r.stateBytes, minSnapshotEvents), r.cfg.SnapshotEvents)
	if len(r.former) > 0 { // or each would be doubled by one a few events before it
		most += most / 4
	}
	return r.unsaved >= most
}

// writeTip stores the state as it stands, if it has news that no snapshot has.
func (r *run) writeTip(ctx context.Context) error {
	if r.unsaved == 0 || r.tipped == r.folded {
		return nil
	}
	r.tipped = r.folded
	return derived.WriteTip(ctx, r.conn, derived.Snapshot{Run: r.id, Folded: r.at, State: r.fold.Snapshot()})
}

func (r *run) snapshot() (digest string) {
	state := r.fold.Snapshot()
	sum := sha256.Sum256(state)
	r.snapshots = append(r.snapshots, derived.Snapshot{Run: r.id, Folded: r.at, Digest: string(sum[:]), State: state})
	r.unsaved, r.stateBytes, r.heldBytes = 0, len(state), r.heldBytes+len(state)
	r.metrics.snapshots.Inc()
	return string(sum[:])
}

func (r *run) flushIfFull(ctx context.Context) error {
	if r.records.Size()+r.heldBytes < maxHeldBytes {
		return nil
	}
	if err := r.flush(ctx); err != nil || r.flushed == nil {
		return err
	}
	return r.flushed()
}

func (r *run) flush(ctx context.Context) error {
	if err := r.records.Send(ctx, r.conn); err != nil {
		return err
	}
	err := derived.WriteSnapshots(ctx, r.conn, r.snapshots)
	r.snapshots, r.heldBytes = nil, 0
	return err
}
