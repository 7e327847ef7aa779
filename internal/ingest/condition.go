package ingest

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/cenkalti/backoff/v4"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/cchmon/cchmon/internal/bus"
)

// remindAfter is how often a lasting failure is logged again.
const remindAfter = time.Minute

var errStarting = errors.New("still starting")

// condition is how the last attempt at one task went. It counts every failure,
// and keeps an outage from filling the log.
type condition struct {
	task     string
	failures prometheus.Counter
	log      *slog.Logger

	mu     sync.Mutex
	last   error
	logged time.Time
}

func (s *Service) newCondition(op, task string, initial error) *condition {
	return &condition{task: task, failures: s.metrics.errors.WithLabelValues(op), log: s.log, last: initial}
}

func (c *condition) set(err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.last = err; err == nil {
		if !c.logged.IsZero() {
			c.log.Info("can " + c.task + " again")
		}
		c.logged = time.Time{}
		return
	}
	c.failures.Inc()
	if time.Since(c.logged) > remindAfter {
		c.logged = time.Now()
		c.log.Warn("cannot "+c.task+"; still trying", "error", err)
	}
}

func (c *condition) ok() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.last == nil
}

func (c *condition) err() error {
	if c.ok() {
		return nil
	}
	return errors.New("cannot " + c.task)
}

// retry makes one attempt, and more until one succeeds or ctx ends.
func (c *condition) retry(ctx context.Context, attempt func() error) error {
	err := backoff.RetryNotify(attempt, backoff.WithContext(bus.Backoff(), ctx),
		func(err error, _ time.Duration) { c.set(err) })
	if err == nil {
		c.set(nil)
	}
	return err
}
