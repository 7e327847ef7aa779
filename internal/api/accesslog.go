package api

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/store"
)

const (
	// repeatAfter is how long one line stands for the same request made again.
	repeatAfter   = 15 * time.Minute
	maxRemembered = 50_000
	maxWaiting    = 5_000
	flushInterval = time.Second
	flushTimeout  = 5 * time.Second
)

var errAccessLog = errors.New("the access log cannot be written, and nothing is exported or audited without it")

// accessLog keeps who read what.
type accessLog struct {
	store             *store.Store
	log               *slog.Logger
	failures, spilled prometheus.Counter

	mu      sync.Mutex
	logged  map[visitKey]logged
	waiting []query.Access
}

type logged struct{ at, from time.Time }

func newAccessLog(st *store.Store, metrics promauto.Factory, log *slog.Logger) *accessLog {
	return &accessLog{
		store: st, log: log, logged: map[visitKey]logged{},
		failures: metrics.NewCounter(prometheus.CounterOpts{
			Name: "cchmon_access_log_failures_total", Help: "Writes to the access log that failed.",
		}),
		spilled: metrics.NewCounter(prometheus.CounterOpts{
			Name: "cchmon_access_log_spilled_total", Help: "Lines of the access log that went to the server's log instead.",
		}),
	}
}

// write stores lines before it returns.
func (l *accessLog) write(ctx context.Context, lines ...query.Access) error {
	if err := query.LogAccess(ctx, l.store, lines...); err != nil {
		l.failures.Inc()
		return errors.Join(errAccessLog, err)
	}
	return nil
}

// writeOnce is write, unless a recent line stands for v.
func (l *accessLog) writeOnce(ctx context.Context, v visit) error {
	l.mu.Lock()
	covered := l.covers(v)
	l.mu.Unlock()
	if covered {
		return nil
	}
	if err := l.write(ctx, v.line); err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.remember(v)
	return nil
}

// note has v stored soon, unless a recent line stands for it. It never waits.
func (l *accessLog) note(v visit) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.covers(v) {
		return
	}
	l.remember(v)
	if len(l.waiting) < maxWaiting {
		l.waiting = append(l.waiting, v.line)
	} else {
		l.spill(v.line)
	}
}

// covers does not let a look at the last hour stand for one at the last year.
func (l *accessLog) covers(v visit) bool {
	last, ok := l.logged[v.key]
	return ok && v.line.Time.Sub(last.at) < repeatAfter && !v.from.Before(last.from)
}

func (l *accessLog) remember(v visit) {
	if len(l.logged) >= maxRemembered {
		clear(l.logged) // which costs only a repeated line
	}
	l.logged[v.key] = logged{v.line.Time, v.from}
}

// spill is the last resort. What auditors ask never waits, so it never comes here.
func (l *accessLog) spill(lines ...query.Access) {
	for _, line := range lines {
		l.spilled.Inc()
		l.log.Warn("access not stored", "at", line.Time, "user", line.User, "address", line.Address,
			"action", line.Action, "parameters", line.Parameters)
	}
}

func (l *accessLog) run(ctx context.Context) {
	ticks := time.NewTicker(flushInterval)
	defer ticks.Stop()
	for failing := false; ctx.Err() == nil; {
		select {
		case <-ctx.Done():
		case <-ticks.C:
		}
		err := l.flush(context.WithoutCancel(ctx))
		if err != nil && !failing {
			l.log.Error("lines of the access log are waiting", "error", err)
		}
		failing = err != nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.spill(l.waiting...)
	l.waiting = nil
}

// flush leaves the lines waiting until they are stored, so that they count
// against the limit.
func (l *accessLog) flush(ctx context.Context) error {
	l.mu.Lock()
	lines := slices.Clone(l.waiting)
	l.mu.Unlock()
	if len(lines) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, flushTimeout)
	defer cancel()
	if err := l.write(ctx, lines...); err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.waiting = slices.Delete(l.waiting, 0, len(lines))
	return nil
}
