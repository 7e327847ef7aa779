package query

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/derived"
	"github.com/cchmon/cchmon/internal/network"
)

const (
	// maxCheckpoints is the number of replays that a reader can go on from.
	maxCheckpoints = 6
	// checkpointEvents take about as long to fold as a large checkpoint to make.
	checkpointEvents = 30_000
	// settleTime is how long after its capture an event is usually stored.
	settleTime = 3 * time.Second
)

// checkpoint is a replay kept in memory, so that playing the past, or following
// the present without a deriver, does not fold the same events over and over.
type checkpoint struct {
	run, base, at int64
	// sum is that of the log from base through at.
	sum    derived.Sum
	state  []byte
	closed []network.Record
}

// foldTail folds from base, or from a checkpoint after it, through done.at. A
// long fold leaves a checkpoint as far on as the log has settled.
func (r *Reader) foldTail(ctx context.Context, done *replay, base derived.Snapshot) error {
	settled := earlier(done.at, r.now().Add(-settleTime)).UnixMicro()
	from, err := r.resume(ctx, done, base, settled)
	if err != nil {
		return err
	}
	sum, folded := from.sum, 0
	keep := sync.OnceFunc(func() {
		if folded >= r.checkpointEvents {
			done.fold.Advance(derived.Time(settled))
			r.checkpoints.replace(from, checkpoint{base.Run, base.Folded, settled, sum, done.fold.Snapshot(), done.closed})
		}
	})
	if err := derived.ReadLog(ctx, r.store, from.at, done.at.UnixMicro(), func(e *events.Event) error {
		if e.Time.UnixMicro() > settled {
			keep()
		}
		folded++
		sum.Add(e)
		done.fold.Apply(e)
		return nil
	}); err != nil {
		return err
	}
	keep()
	done.fold.Advance(done.at)
	return nil
}

// resume gives done a fold, from the latest checkpoint if the log before that is
// unchanged, and else from base.
func (r *Reader) resume(ctx context.Context, done *replay, base derived.Snapshot, through int64) (from checkpoint, err error) {
	emit := func(record network.Record) {
		if len(done.closed) <= maxTailRecords {
			done.closed = append(done.closed, record)
		}
	}
	if from = r.checkpoints.find(base, through); from.state != nil {
		sum, err := derived.SumLog(ctx, r.conn, base.Folded, from.at)
		if err != nil {
			return from, err
		}
		if sum == from.sum {
			done.closed = slices.Clip(from.closed)
			done.fold, err = network.Restore(from.state, emit)
			return from, err
		}
	}
	done.fold, err = base.Restore(ctx, r.conn, emit)
	return checkpoint{at: base.Folded}, err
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
	c.list = slices.DeleteFunc(c.list, func(k checkpoint) bool { return k.base == next.base && (k.at == old.at || k.at == next.at) })
	c.list = slices.Insert(c.list[:min(len(c.list), maxCheckpoints-1)], 0, next)
}
