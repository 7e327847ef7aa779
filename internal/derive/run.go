package derive

import (
	"context"
	"crypto/sha256"
	"errors"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/derived"
	"github.com/cchmon/cchmon/internal/network"
)

// What a run holds in memory before it writes.
const (
	maxHeldRecords = 30_000
	maxHeldBytes   = 8 << 20
)

const progressEvents = 100_000

var errConverged = errors.New("the state is as it was")

// run is one unbroken fold of a stretch of the log. Times are in microseconds.
type run struct {
	*Deriver
	id   int64
	fold *network.Fold
	at   int64

	// unsaved counts the events since the last snapshot, the first of which was
	// at unsavedSince.
	unsaved      int
	unsavedSince int64

	// former are the snapshots ahead that the run supersedes, and late the
	// intervals that it has yet to pass.
	former []derived.Snapshot
	late   []derived.Interval

	records   []derived.Closed
	snapshots []derived.Snapshot
	heldBytes int
	// flushed, if set, is called when all through the time at is written.
	flushed func() error
}

func (r *run) emit(record network.Record) {
	r.records = append(r.records, derived.Closed{Record: record, Folded: r.at})
}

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
	if r.unsaved++; r.unsaved == 1 {
		r.unsavedSince = r.at
	}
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
	if r.unsaved > 0 && r.due(next) {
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

func (r *run) due(now int64) bool {
	most, longest := r.cfg.SnapshotEvents, r.cfg.SnapshotInterval.Microseconds()
	if len(r.former) > 0 { // or each would be doubled by one a few events before it
		most, longest = most*3/2, longest*3/2
	}
	return r.unsaved >= most || now-r.unsavedSince >= longest
}

func (r *run) snapshot() (digest string) {
	state := r.fold.Snapshot()
	sum := sha256.Sum256(state)
	r.snapshots = append(r.snapshots, derived.Snapshot{Run: r.id, Folded: r.at, Digest: string(sum[:]), State: state})
	r.unsaved, r.heldBytes = 0, r.heldBytes+len(state)
	r.metrics.snapshots.Inc()
	return string(sum[:])
}

func (r *run) flushIfFull(ctx context.Context) error {
	if len(r.records) < maxHeldRecords && r.heldBytes < maxHeldBytes {
		return nil
	}
	if err := r.flush(ctx); err != nil || r.flushed == nil {
		return err
	}
	return r.flushed()
}

func (r *run) flush(ctx context.Context) error {
	if err := derived.WriteRecords(ctx, r.conn, r.id, r.records); err != nil {
		return err
	}
	err := derived.WriteSnapshots(ctx, r.conn, r.snapshots)
	r.records, r.snapshots, r.heldBytes = r.records[:0], nil, 0
	return err
}
