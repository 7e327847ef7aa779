// Package derive folds the log into snapshots and records, and keeps them right
// when events arrive late. Package derived has their stored form.
package derive

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/cchmon/cchmon/internal/derived"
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

// Deriver keeps the derived tables up to date. It is not safe for concurrent
// use. Two derivers on one database waste work, and do no harm.
type Deriver struct {
	// Progress, if set, is told now and then how far a long fold has come.
	Progress func(events int, reached time.Time)
	// Now is the time up to which the log is derived. It starts as [time.Now].
	Now func() time.Time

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
	return &Deriver{Now: time.Now, store: st, conn: st.Conn, cfg: cfg, log: log, metrics: newMetrics(reg), id: newID()}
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
	err = d.step(ctx, news, plan{through: d.Now().Add(-news.Lateness - settleMargin), publish: publish, postpone: resting})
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
	return d.step(ctx, news, plan{through: d.Now(), publish: true})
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
	if err := d.step(ctx, news, plan{through: d.Now(), publish: true, whole: true}); err != nil {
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

// Folded is the number of events that the deriver has folded.
func (d *Deriver) Folded() int { return d.folded }
