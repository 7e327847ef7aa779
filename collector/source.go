package collector

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"sync"
	"time"

	"github.com/cenkalti/backoff/v4"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/events"
)

const (
	minReconnect, maxReconnect = 100 * time.Millisecond, 5 * time.Second
	// A link that has lasted for stableTime is opened again without delay.
	stableTime = 10 * time.Second
	// tickInterval leaves a margin for a late timer.
	tickInterval = protocol.TickInterval * 4 / 5
)

// source keeps one terminal's link open, and records it.
type source struct {
	spec
	log     *slog.Logger
	metrics *metrics
	cancel  context.CancelCauseFunc
	done    chan struct{}

	// mu makes the reading goroutine and the timers take turns.
	mu       sync.Mutex
	recorder *recorder
	// session is nil while there is no link.
	session *session
	stopped bool
}

func (c *Collector) startSource(spec spec) *source {
	ctx, cancel := context.WithCancelCause(context.Background())
	s := &source{spec: spec, log: c.log.With("source", spec.Name), metrics: c.metrics, cancel: cancel, done: make(chan struct{})}
	s.recorder = c.newRecorder(spec, s.log)
	stopRepairs, err := c.publisher.ServeRepairs(spec.Name)
	if err != nil {
		s.log.Error("holes in this source's record will not be repaired", "error", err)
		stopRepairs = func() {}
	}
	go func() {
		defer close(s.done)
		defer stopRepairs()
		var timers sync.WaitGroup
		timers.Go(func() { s.runTimers(ctx, c.cfg.Heartbeat) })
		s.keepLink(ctx)
		timers.Wait()
		s.locked(func() {
			s.recorder.finish(context.Cause(ctx).Error())
			s.stopped = true
		})
	}()
	return s
}

func (s *source) locked(do func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	do()
}

func (s *source) runTimers(ctx context.Context, heartbeat time.Duration) {
	ticks, heartbeats := time.NewTicker(tickInterval), time.NewTicker(heartbeat)
	defer ticks.Stop()
	defer heartbeats.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-heartbeats.C:
			s.locked(s.recorder.heartbeat)
		case <-ticks.C:
			s.locked(func() {
				if s.session != nil {
					s.session.tick()
				}
			})
		}
	}
}

func (s *source) keepLink(ctx context.Context) {
	delays := backoff.NewExponentialBackOff(
		backoff.WithInitialInterval(minReconnect), backoff.WithMaxInterval(maxReconnect), backoff.WithMaxElapsedTime(0))
	_ = backoff.RetryNotify(func() error { // it ends only with ctx
		return s.runLink(ctx, delays.Reset)
	}, backoff.WithContext(delays, ctx), func(err error, _ time.Duration) {
		s.metrics.linkErrors.Inc()
		s.locked(func() { s.recorder.linkEnded(err.Error()) })
	})
}

// runLink returns why the link could not be opened, or why it ended.
func (s *source) runLink(ctx context.Context, wasStable func()) error {
	l, err := s.endpoint.Open(ctx, s.driver.Permit, s.log)
	if err != nil {
		return err
	}
	defer l.Close()
	defer context.AfterFunc(ctx, func() { _ = l.Close() })()
	opened := time.Now()

	current := &session{source: s, link: l}
	s.locked(func() {
		s.session = current
		current.open()
	})
	for err == nil {
		var data []byte
		if data, err = l.Read(); len(data) > 0 {
			s.locked(func() { current.receive(data) })
		}
	}
	if errors.Is(err, io.EOF) {
		err = errors.New("closed by the other side")
	}
	s.locked(func() {
		err = current.close(err)
		s.session = nil
	})
	if time.Since(opened) >= stableTime {
		wasStable()
	}
	return err
}

// declare records a gap, unless the source has stopped.
func (s *source) declare(gap events.Gap, reason string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.stopped {
		s.recorder.gap(gap, reason)
	}
	return !s.stopped
}
