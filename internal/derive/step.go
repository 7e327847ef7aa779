package derive

import (
	"context"
	"errors"
	"time"

	"github.com/cchmon/cchmon/internal/derived"
	"github.com/cchmon/cchmon/internal/network"
)

// plan says how far a step goes, and how it ends.
type plan struct {
	// through is never in the future: an event dated there waits for its time.
	through time.Time
	// publish moves the SQL views on.
	publish bool
	// postpone leaves late events for a later step.
	postpone bool
	// whole commits nothing before the end.
	whole bool
}

func (d *Deriver) step(ctx context.Context, news derived.Arrivals, p plan) error {
	err := d.derive(ctx, news, p)
	if errors.Is(err, derived.ErrDamaged) {
		d.metrics.errors.Inc()
		d.log.Error("deriving everything again", "error", err)
		d.head, d.live, news.Late, p.whole = d.head.Cleared(), nil, nil, true
		err = d.derive(ctx, news, p)
	}
	if err != nil {
		d.live = nil // its rows may be half written, so its run must not go on
	}
	return err
}

func (d *Deriver) derive(ctx context.Context, news derived.Arrivals, p plan) error {
	d.head.Horizon, d.head.Seen, d.head.Late = news.Horizon, news.Seen, nil
	if p.postpone && d.live != nil {
		d.head.Late = news.Late
	} else if err := d.correct(ctx, news.Late, p.whole); err != nil {
		return err
	}
	if !p.whole {
		d.live.flushed = func() error { return d.commit(ctx, false) }
	}
	err := d.live.foldThrough(ctx, p.through.UnixMicro())
	if d.live.flushed = nil; err != nil {
		return err
	}
	if d.live.due() {
		d.live.snapshot()
	}
	if err := d.live.flush(ctx); err != nil {
		return err
	}
	if p.publish {
		if err := d.live.writeTip(ctx); err != nil {
			return err
		}
	}
	if err := compact(ctx, d.conn, &d.head); err != nil {
		return err
	}
	return d.commit(ctx, p.publish)
}

// correct folds each late interval again, from the snapshot before it until the
// state is what it was. It leaves a live fold at the end of the head.
func (d *Deriver) correct(ctx context.Context, late []derived.Interval, whole bool) error {
	end := d.head.Through()
	if d.live == nil {
		late = append(late, derived.Interval{First: end + 1, Last: end + 1})
	}
	for len(late) > 0 {
		r, err := d.rewind(ctx, late, whole)
		if err != nil {
			return err
		}
		after := r.at
		err = r.foldThrough(ctx, end)
		converged := errors.Is(err, errConverged)
		if err != nil && !converged {
			return err
		}
		if err := r.flush(ctx); err != nil {
			return err
		}
		d.head.Assign(r.id, after, r.at)
		if !converged {
			d.live = r
			return nil
		}
		late = r.late
	}
	return nil
}

func (d *Deriver) rewind(ctx context.Context, late []derived.Interval, whole bool) (*run, error) {
	from, err := d.head.SnapshotAt(ctx, d.conn, late[0].First-1)
	if err != nil {
		return nil, err
	}
	r := &run{Deriver: d, id: newID(), at: from.Folded, late: late, tipped: -1}
	if whole {
		r.id = -r.id // see sweep
	}
	r.records.Run = r.id
	if r.former, err = d.head.SnapshotsAfter(ctx, d.conn, from.Folded); err != nil {
		return nil, err
	}
	if late[0].First <= d.head.Through() {
		d.metrics.corrections.Inc()
	}
	r.fold, err = from.Restore(ctx, d.conn, r.emit)
	r.stateBytes = len(from.State)
	return r, err
}

// commit puts in force what the live fold has flushed.
func (d *Deriver) commit(ctx context.Context, publish bool) error {
	d.head.Assign(d.live.id, d.head.Through(), d.live.at)
	var open *network.Fold
	if publish {
		open, d.published = d.live.fold, time.Now()
	}
	if err := d.head.Commit(ctx, d.conn, d.id, open); err != nil {
		return err
	}
	d.metrics.through.Set(float64(d.head.Through()) / 1e6)
	return nil
}
