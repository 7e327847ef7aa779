package alert

import (
	"context"
	"slices"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/bus"
)

const (
	// RecallWindow is how far back the record is searched when the saved state is lost.
	RecallWindow = 10 * time.Minute
	// maxRecall bounds that search after a long stop.
	maxRecall      = 24 * time.Hour
	recallInterval = 5 * time.Second
	recallTimeout  = time.Minute
	// maxSignals is how many emergency events are known by ID. An older one that
	// is recalled is told from news as a repair's copy is.
	maxSignals = 2048
)

// Arrivals returns the emergency events that were stored since its last call that succeeded.
type Arrivals func(context.Context) ([]*events.Event, error)

// recall finds the emergencies that ingest stored and the broker then lost before
// they were alerted. No repair brings those back, as the record has no hole.
func (e *engine) recall(ctx context.Context) {
	if e.stored == nil {
		return
	}
	var next Arrivals
	e.locked(func(now time.Time) {
		if e.watch.Recalled.IsZero() {
			e.watch.Recalled = now.Add(-RecallWindow)
		}
		next = e.stored(later(e.watch.Recalled, now.Add(-maxRecall)))
	})
	for ok := true; ok; ok = bus.Sleep(ctx, recallInterval) {
		asked := time.Now().UTC()
		search, cancel := context.WithTimeout(ctx, recallTimeout)
		found, err := next(search)
		cancel()
		if err != nil { // ingest reports a database that is away
			e.metrics.errors.WithLabelValues("recall").Inc()
			e.log.Debug("cannot search the record for emergencies", "error", err)
		} else if e.awaitEmergencyLane(ctx, time.Now()) {
			e.locked(func(now time.Time) {
				for _, ev := range found {
					if e.takeAside(ev, now) {
						e.log.Warn("an emergency that is in the record has not come by the stream", "event", ev.ID)
					}
				}
				e.watch.Recalled = asked
			})
		}
	}
}

// awaitEmergencyLane reports whether the lane took all that the broker had at t
// before ctx ended.
func (e *engine) awaitEmergencyLane(ctx context.Context, t time.Time) (passed bool) {
	for !passed && bus.Sleep(ctx, probeInterval) {
		e.locked(func(time.Time) { passed = e.asOf[emergencyLane].After(t) })
	}
	return passed
}

// takeAside takes an emergency event from elsewhere than the stream, and reports
// whether it was news.
func (e *engine) takeAside(ev *events.Event, now time.Time) bool {
	if ev.Imported || slices.Contains(e.watch.Signals, ev.ID) {
		return false
	}
	e.aside = withSignal(e.aside, ev.ID)
	e.observe(ev, now, now, now)
	return true
}

// overtaken reports whether an event of the stream was taken aside before it came.
func (e *engine) overtaken(ev *events.Event) bool {
	if ev.Kind != events.KindEmergency {
		return false
	}
	before := len(e.aside)
	e.aside = slices.DeleteFunc(e.aside, func(id string) bool { return id == ev.ID })
	return len(e.aside) < before
}

func withSignal(ids []string, id string) []string {
	return append(ids[max(0, len(ids)+1-maxSignals):], id)
}
