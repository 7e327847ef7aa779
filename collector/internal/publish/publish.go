// Package publish sends a journal's events to JetStream, and sends them again
// when ingest asks. It publishes and subscribes, and never calls the JetStream
// API, so a collector's credentials can be held to its own subjects.
package publish

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cenkalti/backoff/v4"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/cchmon/cchmon/collector/internal/journal"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/bus"
)

const (
	// ackTimeout is how long the broker may take to acknowledge a message.
	ackTimeout = 5 * time.Second
	// pollInterval paces the checks for a connection, whose handlers belong to its owner.
	pollInterval = 20 * time.Millisecond
)

var (
	errDisconnected = errors.New("the broker cannot be reached")
	errNotTaken     = errors.New("the broker does not take events")
)

// Publisher sends one journal's events.
type Publisher struct {
	nc  *nats.Conn
	js  jetstream.JetStream
	log *slog.Logger

	express express
	repairs repairs
	// failing is set from a failure of the backlog until its next acknowledgement.
	failing atomic.Bool

	published prometheus.Counter
	failures  prometheus.Counter
	repaired  prometheus.Counter
	badRepair prometheus.Counter
}

// New returns a publisher. The connection need not be up.
func New(nc *nats.Conn, reg prometheus.Registerer, log *slog.Logger) (*Publisher, error) {
	js, err := jetstream.New(nc,
		jetstream.WithPublishAsyncTimeout(ackTimeout),
		// The express lane bounds itself.
		jetstream.WithPublishAsyncMaxPending(1<<20))
	if err != nil {
		return nil, err
	}
	counter := func(name, help string) prometheus.Counter {
		return promauto.With(reg).NewCounter(prometheus.CounterOpts{Name: name, Help: help})
	}
	p := &Publisher{
		nc: nc, js: js, log: log,
		published: counter("cchmon_publish_events_total", "Events that the broker has acknowledged."),
		failures:  counter("cchmon_publish_errors_total", "Attempts to publish that failed and will be repeated."),
		repaired:  counter("cchmon_publish_repaired_events_total", "Events published again at the request of ingest."),
		badRepair: counter("cchmon_publish_repair_errors_total", "Repair requests that were malformed or could not be served."),
	}
	p.express.init()
	p.repairs.init()
	return p, nil
}

// Run publishes until ctx ends. It calls declare with events that are lost for
// good; declare appends gap events, and returns the spans that it did so for.
func (p *Publisher) Run(ctx context.Context, j *journal.Journal, declare func(lost []journal.Span, reason string) []journal.Span) {
	var lanes sync.WaitGroup
	lanes.Go(func() { p.runExpress(ctx, j) })
	lanes.Go(func() { p.runRepairs(ctx, j, declare) })
	p.runBacklog(ctx, j)
	lanes.Wait()
	p.js.CleanupPublisher()
}

// Err says why events are not reaching the broker, if they are not.
func (p *Publisher) Err() error {
	if !p.nc.IsConnected() {
		return errDisconnected
	}
	if p.failing.Load() {
		return errNotTaken
	}
	return nil
}

// Drain waits until the journal has no backlog, the broker fails or ctx ends.
func (p *Publisher) Drain(ctx context.Context, j *journal.Journal) {
	for j.Status().Backlog > 0 && p.Err() == nil && ctx.Err() == nil {
		bus.Sleep(ctx, pollInterval)
	}
}

func (p *Publisher) runBacklog(ctx context.Context, j *journal.Journal) {
	delays := bus.Backoff()
	_ = backoff.RetryNotify(func() error { // it ends only with ctx
		for !p.nc.IsConnected() {
			if !bus.Sleep(ctx, pollInterval) {
				return ctx.Err()
			}
		}
		p.sendExpress(j, true)
		acked := func(index uint64) {
			if j.Acknowledge(index); p.failing.Load() {
				p.failing.Store(false)
				delays.Reset()
				p.log.Info("the broker takes events again")
			}
		}
		return p.withWindow(acked, func(w *window) error { return p.sendBacklog(ctx, j, w) })
	}, backoff.WithContext(delays, ctx), func(err error, _ time.Duration) {
		p.failures.Inc()
		if !p.failing.Swap(true) {
			p.log.Warn("cannot publish; events wait in the journal", "error", err)
		}
	})
}

// sendBacklog follows the journal until something fails. The next attempt
// starts from the journal again, so nothing that is evicted meanwhile is sent.
func (p *Publisher) sendBacklog(ctx context.Context, j *journal.Journal, w *window) error {
	backlog := j.Backlog()
	defer backlog.Close()
	for {
		if err := p.sendMissedEmergencies(ctx, j); err != nil {
			return err
		}
		grown := j.Grown()
		entries, err := backlog.Next()
		if err == nil && len(entries) == 0 {
			err = w.settleUntil(ctx, grown)
		}
		for i := 0; i < len(entries) && err == nil; i++ {
			if e := &entries[i]; journal.Urgent(e.Kind) && j.Taken(e.Index) {
				w.skip(e.Index)
			} else {
				err = w.send(ctx, e)
			}
		}
		if err != nil {
			return err
		}
	}
}

// sendMissedEmergencies searches the backlog for those that the express lane
// does not know: after a start, or after it has overflowed.
func (p *Publisher) sendMissedEmergencies(ctx context.Context, j *journal.Journal) error {
	if !p.express.incomplete.Swap(false) {
		return nil
	}
	if j.Status().Backlog <= minWindow {
		return nil // they are sent at once anyway, and in order
	}
	err := p.withWindow(j.AcknowledgeAhead, func(w *window) error {
		if err := j.Emergencies(func(e *journal.Entry) error { return w.send(ctx, e) }); err != nil {
			return err
		}
		return w.settleAll(ctx)
	})
	if err != nil {
		p.express.incomplete.Store(true)
	}
	return err
}

// messageID lets the broker drop the copy that a retry makes.
func messageID(e *journal.Entry) string { return events.FormatID(e.Source, e.Epoch, e.Seq) }
