// Package ingest moves events and alert records from JetStream to ClickHouse, and
// has collectors send again what went missing on the way.
package ingest

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/store"
)

// Durable names the consumer that all ingest processes share on each stream.
const Durable = "ingest"

const (
	// checkInterval paces the checks that the servers still have what ingest made.
	checkInterval = time.Second
	// pollInterval paces a wait for a state that is in memory.
	pollInterval = 20 * time.Millisecond
	// These bound a question to the broker and to the database.
	brokerTimeout, databaseTimeout = 5 * time.Second, 20 * time.Second
)

// Service stores what the streams hold. Any number of processes may run one.
type Service struct {
	cfg     Config
	js      jetstream.JetStream
	store   *store.Store
	metrics *metrics
	log     *slog.Logger

	database *condition
	lanes    []*lane
}

// New checks cfg, and opens nothing.
func New(js jetstream.JetStream, st *store.Store, cfg Config, reg prometheus.Registerer, log *slog.Logger) (*Service, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	s := &Service{cfg: cfg, js: js, store: st, metrics: newMetrics(reg), log: log}
	s.database = s.newCondition("prepare", "prepare the database", errStarting)
	s.lanes = []*lane{
		s.newLane(events.Stream, func() rows { return newEventRows(st, false) }),
		s.newLane(events.AuditStream, func() rows { return newEventRows(st, true) }),
		s.newLane(bus.AlertStream, func() rows { return &alertRows{store: st} }),
	}
	return s, nil
}

// Run works until ctx ends, and waits out any failure of the broker or the
// database. It may be called once.
func (s *Service) Run(ctx context.Context) error {
	var parts sync.WaitGroup
	parts.Go(func() { s.keepDatabase(ctx) })
	for _, l := range s.lanes {
		parts.Go(func() { l.run(ctx) })
	}
	var err error
	if await(ctx, s.database.ok) {
		err = bus.Lead(ctx, s.js, "repair", s.log, s.repair)
	}
	parts.Wait()
	return err
}

// Ready says why this process is not storing events, or returns nil. It names no
// address; the log has the causes.
func (s *Service) Ready(context.Context) error {
	if !s.js.Conn().IsConnected() {
		return errors.Join(errDisconnected, s.database.err())
	}
	errs := []error{s.database.err()}
	for _, l := range s.lanes {
		errs = append(errs, l.consuming.err(), l.inserting.err())
	}
	return errors.Join(errs...)
}

// keepDatabase creates the tables, and does so again if the server loses them.
func (s *Service) keepDatabase(ctx context.Context) {
	prepare := func() error { return s.store.Prepare(ctx, s.cfg.Layout) }
	if s.database.retry(ctx, prepare) != nil {
		return
	}
	for bus.Sleep(ctx, 3*checkInterval) {
		if err := s.checkDatabase(ctx); err != nil && ctx.Err() == nil {
			s.database.set(err)
			_ = s.database.retry(ctx, prepare) // it fails only when ctx ends
		}
	}
}

func (s *Service) checkDatabase(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, databaseTimeout)
	defer cancel()
	if err := s.store.Check(ctx); err != nil {
		return fmt.Errorf("check its tables: %w", err)
	}
	return nil
}

// await reports whether the state came about before ctx ended.
func await(ctx context.Context, state func() bool) bool {
	for ctx.Err() == nil && !state() {
		bus.Sleep(ctx, pollInterval)
	}
	return ctx.Err() == nil
}
