// Package alert raises alerts from the event stream and delivers them. It needs
// only JetStream, so it works while the database is down. docs/alerts.md states
// what it guarantees.
package alert

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/directory"
)

// Deps are what the service works with. Only JetStream is required.
type Deps struct {
	JetStream jetstream.JetStream
	Directory *directory.Holder
	// Storage says why events are not being stored now, or returns nil; see
	// [ConsumerProgress]. What it says goes to receivers.
	Storage func(context.Context) error
	// Stored follows the emergency events that reach the record from a time on. It
	// is a second way to hear of one, which nothing waits for.
	Stored func(since time.Time) Arrivals
}

// Service evaluates and delivers alerts. Any number of processes may run one: a
// lease makes one of them do the work, and the others stand by.
type Service struct {
	cfg       Config
	js        jetstream.JetStream
	directory *directory.Holder
	storage   func(context.Context) error
	stored    func(time.Time) Arrivals
	receivers []*receiver
	client    *http.Client
	metrics   metrics
	log       *slog.Logger

	// vaultMu is held for a whole term as leader.
	vaultMu sync.Mutex
	vault   *vault
}

type metrics struct {
	alerts, deliveries, errors *prometheus.CounterVec
	queued                     *prometheus.GaugeVec
	leading, lag               prometheus.Gauge
}

func newMetrics(reg prometheus.Registerer) metrics {
	with := promauto.With(reg)
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return with.NewCounterVec(prometheus.CounterOpts{Name: "cchmon_alert_" + name, Help: help}, labels)
	}
	gauge := func(name, help string) prometheus.GaugeOpts {
		return prometheus.GaugeOpts{Name: "cchmon_alert_" + name, Help: help}
	}
	return metrics{
		alerts:     counter("changes_total", "Alerts that fired or resolved.", "alertname", "status"),
		deliveries: counter("deliveries_total", "Attempts to deliver an alert, by outcome.", "receiver", "outcome"),
		errors:     counter("errors_total", "Faults of the alert service.", "what"),
		queued:     with.NewGaugeVec(gauge("queued", "Alerts that wait for a receiver."), []string{"queue"}),
		leading:    with.NewGauge(gauge("leading", "1 in the process that evaluates alerts.")),
		lag:        with.NewGauge(gauge("lag_seconds", "How far evaluation is behind the event stream.")),
	}
}

// New checks cfg, and opens nothing.
func New(cfg Config, deps Deps, reg prometheus.Registerer, log *slog.Logger) (*Service, error) {
	if err := cfg.Validate(); err != nil {
		return nil, fmt.Errorf("alerts: %w", err)
	}
	receivers, err := cfg.receivers()
	return &Service{
		cfg: cfg, js: deps.JetStream, directory: deps.Directory, storage: deps.Storage, stored: deps.Stored, receivers: receivers,
		client: newHTTPClient(cfg.Timeout), metrics: newMetrics(reg), log: log, vault: newVault(deps.JetStream),
	}, err
}

// Run works, or stands by, until ctx ends. It waits for the streams to exist.
func (s *Service) Run(ctx context.Context) error {
	defer s.client.CloseIdleConnections()
	var standby sync.WaitGroup
	defer standby.Wait()
	standby.Go(func() {
		// A process that takes over after the broker was wiped has only its copies.
		for bus.Sleep(ctx, SaveInterval/2) {
			if s.vaultMu.TryLock() {
				_ = s.fetch(ctx) // the leader reports a broker that is away
				s.vaultMu.Unlock()
			}
		}
	})
	return bus.Lead(ctx, s.js, "alerts", s.log, func(term context.Context) error { return s.lead(ctx, term) })
}

// fetch takes the watch first. Events that the book has seen and the watch has
// not are merely read again, whereas the reverse would lose their alerts.
func (s *Service) fetch(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, brokerTimeout)
	defer cancel()
	if err := s.vault.fetch(ctx, watchKey); err != nil {
		return err
	}
	return s.vault.fetch(ctx, bookKey)
}

func (s *Service) lead(process, term context.Context) error {
	s.vaultMu.Lock()
	defer s.vaultMu.Unlock()
	if err := s.fetch(term); err != nil {
		return fmt.Errorf("read the saved alerts: %w", err)
	}
	b, bookErr := unpack[book](s.vault, bookKey)
	w, watchErr := unpack[watch](s.vault, watchKey)
	if err := errors.Join(bookErr, watchErr); err != nil {
		s.metrics.errors.WithLabelValues("saved_state").Inc()
		s.log.Warn("the saved alerts cannot be read; reading the stream from its start", "error", err)
	}
	if b.Queues == nil {
		w = watch{}
	}
	s.metrics.leading.Set(1)
	defer s.metrics.leading.Set(0)
	defer s.metrics.queued.Reset()

	e := newEngine(s, b, w, func() time.Time { return time.Now().UTC() })
	e.work(term)

	// A leader that was deposed must not write over its successor.
	e.pack(true)
	if process.Err() != nil {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(process), time.Second)
		defer cancel()
		e.flush(ctx, true)
	}
	return nil
}
