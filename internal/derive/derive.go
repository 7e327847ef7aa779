// Package derive folds the log into snapshots and records, and keeps them right
// when events arrive late. Package derived has their stored form.
package derive

import (
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/cchmon/cchmon/internal/derived"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/store"
)

const (
	pollInterval = time.Second
	// settleMargin is added to the lateness that sources have shown, so that a
	// step stays behind the events that are still on their way.
	settleMargin = time.Second
	// restFactor keeps corrections to a fifth of the time, so that a backlog being
	// sent leaves the processor to ingest. maxRest bounds the pause.
	restFactor = 4
	maxRest    = 30 * time.Second
	// stepEvents is how many new events are worth a step before the interval is up.
	stepEvents = 100_000
)

// Config holds the deriver's settings.
type Config struct {
	Interval       time.Duration `help:"longest time between updates of the SQL views"        yaml:"interval"`
	SnapshotEvents int           `help:"most events between snapshots of the network's state" yaml:"snapshot_events"`
}

// DefaultConfig keeps a replay under a second.
func DefaultConfig() Config { return Config{Interval: 10 * time.Second, SnapshotEvents: 200_000} }

// Validate reports settings that cannot work.
func (c Config) Validate() error {
	if c.Interval <= 0 || c.SnapshotEvents <= 0 {
		return errors.New("interval and snapshot_events must be above zero")
	}
	return nil
}

// Deriver keeps the derived tables up to date. It is not safe for concurrent
// use. Two derivers on one database waste work, and do no harm.
type Deriver struct {
	// Progress, if set, is told now and then how far a long fold has come.
	Progress func(events int, reached time.Time)

	store   *store.Store
	conn    driver.Conn
	cfg     Config
	log     *slog.Logger
	metrics metrics
	id      int64

	head derived.Head
	// live is the fold at the end of head, or nil if it has to be restored.
	live              *run
	folded            int
	published, rested time.Time
}

// New returns a deriver that has done nothing yet.
func New(st *store.Store, cfg Config, reg prometheus.Registerer, log *slog.Logger) *Deriver {
	return &Deriver{store: st, conn: st.Conn, cfg: cfg, log: log, metrics: newMetrics(reg), id: newID()}
}

func newID() int64 { return 1 + rand.Int64N(1<<62) } //nolint:gosec // it has to be distinct, not secret

// Run derives until ctx ends, and outlasts any fault of the database.
func (d *Deriver) Run(ctx context.Context) error {
	var sweeper sweeper
	for failing := false; ; {
		err := d.poll(ctx)
		if err == nil {
			err = sweeper.sweepIfDue(ctx, d.conn, d.head)
		}
		if err != nil && ctx.Err() == nil {
			d.metrics.errors.Inc()
			if !failing {
				d.log.Warn("cannot derive; replay stays right, and slows until this is mended", "error", err)
			}
		}
		failing = err != nil
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(min(pollInterval, d.cfg.Interval)):
		}
	}
}

// poll takes a step if one is due. While it rests after a correction it goes on
// with new events, and only notes the late ones.
func (d *Deriver) poll(ctx context.Context) error {
	began := time.Now()
	news, err := d.look(ctx)
	if err != nil {
		return err
	}
	resting := began.Before(d.rested) && d.live != nil
	correcting := len(news.Late) > 0 && !resting
	publish := correcting || began.Sub(d.published) >= d.cfg.Interval
	if !publish && news.Events < stepEvents {
		return nil
	}
	err = d.step(ctx, news, plan{through: began.Add(-news.Lateness - settleMargin), publish: publish, postpone: resting})
	if correcting {
		d.rested = time.Now().Add(min(restFactor*time.Since(began), maxRest))
	}
	return err
}

// CatchUp derives what has been stored since the last step, for a command that
// runs without a server.
func (d *Deriver) CatchUp(ctx context.Context) error {
	news, err := d.look(ctx)
	if err != nil || news.Events == 0 && len(news.Late) == 0 && d.head.Through() >= 0 {
		return err
	}
	return d.step(ctx, news, plan{through: time.Now(), publish: true})
}

// Rebuild derives everything again from the log. Readers see the old results
// until it is complete, and a running deriver then goes on from the new.
func (d *Deriver) Rebuild(ctx context.Context) error {
	old, err := derived.ReadHead(ctx, d.conn)
	if err != nil {
		return err
	}
	d.head, d.live = old.Cleared(), nil
	news, err := derived.ReadArrivals(ctx, d.conn, d.head)
	if err != nil {
		return err
	}
	if err := d.step(ctx, news, plan{through: time.Now(), publish: true, whole: true}); err != nil {
		return err
	}
	return sweep(ctx, d.conn, old, d.head, time.Now())
}

// look adopts the head in force, and finds what it lacks.
func (d *Deriver) look(ctx context.Context) (derived.Arrivals, error) {
	head, err := derived.ReadHead(ctx, d.conn)
	if err != nil {
		return derived.Arrivals{}, err
	}
	if head.Version != d.head.Version || head.Writer != d.id {
		d.live = nil
	}
	d.head = head
	return derived.ReadArrivals(ctx, d.conn, head)
}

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
	var open []network.Record
	if publish {
		open, d.published = append([]network.Record{}, d.live.fold.Open()...), time.Now()
	}
	if err := d.head.Commit(ctx, d.conn, d.id, open); err != nil {
		return err
	}
	d.metrics.through.Set(float64(d.head.Through()) / 1e6)
	return nil
}

// Folded is the number of events that the deriver has folded.
func (d *Deriver) Folded() int { return d.folded }
