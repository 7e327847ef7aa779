package query

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/derived"
	"github.com/cchmon/cchmon/internal/network"
)

const (
	// maxFolding is the most replays that a reader runs at once.
	maxFolding = 4
	// replayTimeout ends a shared replay, which no one caller may cancel.
	replayTimeout = 2 * time.Minute
	// maxTailRecords bounds the records that a replay holds in memory.
	maxTailRecords = 200_000
	// maxCheckpoints is the number of replays that a reader can go on from.
	maxCheckpoints = 6
	// settleTime is how long after its capture an event is usually stored.
	settleTime = 3 * time.Second
)

var errNotDerived = errors.New("too much of the log is not yet derived; let cchmon serve or ingest catch up, or run cchmon rebuild")

// replay is the fold at one instant. The records closed up to base are in the
// database, as head shows it; the others are here.
type replay struct {
	head        derived.Head
	base        int64
	provisional bool
	view        network.View
	open        []network.Record
	closed      []network.Record
}

// State replays the network at an instant, or now if at is zero. It folds the
// events since the last snapshot that no late event has overtaken, so it does
// not depend on the deriver being up to date.
func (r *Reader) State(ctx context.Context, at time.Time) (*State, error) {
	names, err := r.Directory(ctx)
	if err != nil {
		return nil, err
	}
	done, err := r.replay(ctx, at)
	if err != nil {
		return nil, err
	}
	return &State{View: nameView(done.view, names), Provisional: done.provisional}, nil
}

// replay shares the work of calls for one instant that overlap.
func (r *Reader) replay(ctx context.Context, at time.Time) (*replay, error) {
	key := "now"
	if at.IsZero() {
		at = r.now()
	} else {
		at = storable(at)
		key = at.String()
	}
	if r.opts.Exact {
		return r.fold(ctx, at)
	}
	result := r.replays.DoChan(key, func() (any, error) {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), replayTimeout)
		defer cancel()
		return r.fold(ctx, at)
	})
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case shared := <-result:
		done, _ := shared.Val.(*replay)
		return done, shared.Err
	}
}

func (r *Reader) fold(ctx context.Context, at time.Time) (*replay, error) {
	if err := r.folding.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer r.folding.Release(1)
	head, err := derived.ReadHead(ctx, r.conn)
	if err != nil {
		return nil, err
	}
	base, provisional, err := r.base(ctx, head, at.UnixMicro())
	if err != nil {
		return nil, err
	}
	done := &replay{head: head, base: base.Folded, provisional: provisional}
	settled := max(base.Folded, earlier(at, r.now().Add(-settleTime)).UnixMicro())
	fold, err := r.foldTail(ctx, done, base, settled, at.UnixMicro())
	if err != nil {
		return nil, err
	}
	done.view, done.open = fold.View(), fold.Open()
	done.view.At = at
	return done, nil
}

// base picks the snapshot to start from.
func (r *Reader) base(ctx context.Context, head derived.Head, at int64) (s derived.Snapshot, provisional bool, err error) {
	news, err := derived.ReadArrivals(ctx, r.conn, head)
	if err != nil {
		return s, false, err
	}
	nearest, err := head.SnapshotAt(ctx, r.conn, at)
	if err != nil || len(news.Late) == 0 || news.Late[0].First > nearest.Folded {
		return nearest, false, err
	}
	sound, err := head.SnapshotAt(ctx, r.conn, news.Late[0].First-1)
	if err != nil || r.opts.Exact {
		return sound, false, err
	}
	n, err := derived.CountLog(ctx, r.conn, sound.Folded, nearest.Folded, MaxCorrection+1)
	if n > MaxCorrection {
		return nearest, true, err
	}
	return sound, false, err
}

// foldTail folds from base through at. It starts from a checkpoint if the log
// before that is unchanged, and leaves one at the time settled.
func (r *Reader) foldTail(ctx context.Context, done *replay, base derived.Snapshot, settled, at int64) (*network.Fold, error) {
	from := r.checkpoints.find(base, settled)
	sums, err := derived.SumLog(ctx, r.conn, base.Folded, from.at, settled)
	if err != nil {
		return nil, err
	}
	emit := func(record network.Record) {
		if len(done.closed) <= maxTailRecords {
			done.closed = append(done.closed, record)
		}
	}
	var fold *network.Fold
	if from.state != nil && from.sum == sums[0] {
		done.closed = slices.Clip(from.closed)
		fold, err = network.Restore(from.state, emit)
	} else {
		from.at = base.Folded
		fold, err = base.Restore(ctx, r.conn, emit)
	}
	if err != nil {
		return nil, err
	}
	keep := sync.OnceFunc(func() {
		if settled > from.at {
			fold.Advance(derived.Time(settled))
			r.checkpoints.replace(from, checkpoint{base.Run, base.Folded, settled, sums[1], fold.Snapshot(), done.closed})
		}
	})
	if err := derived.ReadLog(ctx, r.store, from.at, at, func(e *events.Event) error {
		if e.Time.UnixMicro() > settled {
			keep()
		}
		fold.Apply(e)
		return nil
	}); err != nil {
		return nil, err
	}
	keep()
	fold.Advance(derived.Time(at))
	return fold, nil
}

// checkpoint is a replay kept in memory, so that following the present or
// playing the past folds each event about once.
type checkpoint struct {
	run, base, at int64
	// sum is that of the log from base through at.
	sum    uint64
	state  []byte
	closed []network.Record
}

type checkpoints struct {
	mu   sync.Mutex
	list []checkpoint
}

// find gives the latest from base up to a time, or one without a state.
func (c *checkpoints) find(base derived.Snapshot, at int64) checkpoint {
	c.mu.Lock()
	defer c.mu.Unlock()
	best := checkpoint{at: base.Folded}
	for _, k := range c.list {
		if k.run == base.Run && k.base == base.Folded && best.at < k.at && k.at <= at {
			best = k
		}
	}
	return best
}

func (c *checkpoints) replace(old, next checkpoint) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.list = slices.DeleteFunc(c.list, func(k checkpoint) bool { return k.base == old.base && k.sum == old.sum })
	c.list = slices.Insert(c.list[:min(len(c.list), maxCheckpoints-1)], 0, next)
}
