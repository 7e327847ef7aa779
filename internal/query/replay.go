package query

import (
	"context"
	"errors"
	"sync"
	"time"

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
)

var errNotDerived = errors.New("too much of the log is not yet derived; let cchmon serve or ingest catch up, or run cchmon rebuild")

// replay is the fold at one instant. The records closed up to base are in the
// database, as head shows it; the others are here.
type replay struct {
	head        derived.Head
	base        int64
	provisional bool
	at          time.Time
	// fold is shared, so it may only be read.
	fold   *network.Fold
	view   func() network.View
	closed []network.Record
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
	return &State{View: nameView(done.view(), names), Provisional: done.provisional}, nil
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
	done := &replay{head: head, base: base.Folded, provisional: provisional, at: at}
	if err := r.foldTail(ctx, done, base); err != nil {
		return nil, err
	}
	done.view = sync.OnceValue(func() network.View {
		v := done.fold.View()
		v.At = at
		return v
	})
	return done, nil
}

// base picks the snapshot to start from.
func (r *Reader) base(ctx context.Context, head derived.Head, at int64) (s derived.Snapshot, provisional bool, err error) {
	news, err := derived.ReadArrivals(ctx, r.conn, head)
	if err != nil {
		return s, false, err
	}
	nearest, err := head.NearestState(ctx, r.conn, at)
	if err != nil || len(news.Late) == 0 || news.Late[0].First > nearest.Folded {
		return nearest, false, err
	}
	sound, err := head.SnapshotAt(ctx, r.conn, news.Late[0].First-1)
	if err != nil || r.opts.Exact {
		return sound, false, err
	}
	n, err := derived.CountLog(ctx, r.conn, sound.Folded, nearest.Folded, r.maxCorrection+1)
	if n > r.maxCorrection {
		return nearest, true, err
	}
	return sound, false, err
}
