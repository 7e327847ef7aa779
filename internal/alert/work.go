package alert

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/bus"
)

const (
	// SaveInterval is how often everything is saved. Alerts and deliveries are
	// also saved as they change.
	SaveInterval = 10 * time.Second

	evaluateInterval = 200 * time.Millisecond
	storageInterval  = time.Second
	savePause        = 20 * time.Millisecond
	// restFactor keeps work that holds the lock to a small share of the time, so
	// that few emergencies ever wait for it.
	restFactor = 20
	maxRest    = 2 * time.Second
)

// work runs a term as leader.
func (e *engine) work(ctx context.Context) {
	var all sync.WaitGroup
	for _, r := range e.receivers {
		for _, emergencies := range []bool{true, false} {
			q := e.book.Queues[queueName(r, emergencies)]
			all.Go(func() { e.deliver(ctx, r, q) })
		}
	}
	for lane := range laneCount {
		all.Go(func() { e.read(ctx, lane) })
	}
	all.Go(func() { e.overhear(ctx) })
	all.Go(func() { e.recall(ctx) })
	all.Go(func() { e.publish(ctx) })
	all.Go(func() { e.save(ctx) })
	all.Go(func() { e.watchStorage(ctx) })
	for ctx.Err() == nil {
		pause(ctx, rest(e.locked(e.evaluate), evaluateInterval))
	}
	all.Wait()
}

// locked returns how long f held the lock.
func (e *engine) locked(f func(now time.Time)) time.Duration {
	e.mu.Lock()
	defer e.mu.Unlock()
	start := time.Now()
	f(start.UTC())
	return time.Since(start)
}

func rest(busy, least time.Duration) time.Duration { return min(max(least, restFactor*busy), maxRest) }

// deliver sends one queue. A new alert cuts the wait after a failure short.
func (e *engine) deliver(ctx context.Context, r *receiver, q *queue) {
	delays, failing := bus.Backoff(), false
	for ctx.Err() == nil {
		var batch []*notice
		var body any
		e.locked(func(now time.Time) {
			if batch = q.take(); batch != nil && r.alertmanager {
				body = alertmanagerBody(batch, now, e.cfg.LateHold)
			} else if batch != nil {
				body = webhookBody(batch, r.name, e.cfg.ExternalURL)
			}
		})
		if batch == nil {
			await(ctx, q.wake, time.Hour)
			continue
		}
		// An answer that is on its way when the term ends spares a duplicate.
		request, cancel := context.WithCancel(context.WithoutCancel(ctx))
		stop := context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, cancel) })
		err := r.post(request, e.client, body)
		stop()
		cancel()
		e.locked(func(now time.Time) { e.settle(r, q, batch, err, now) })
		if err == nil {
			delays.Reset()
		} else {
			if !failing {
				e.log.Warn("cannot deliver alerts; trying again", "receiver", r.String(), "error", err)
			}
			await(ctx, q.wake, delays.NextBackOff())
		}
		failing = err != nil
	}
}

// publish sends records to the broker, in order.
func (e *engine) publish(ctx context.Context) {
	for delays := bus.Backoff(); ctx.Err() == nil; {
		var batch []*alertlog.Record
		e.locked(func(time.Time) { batch = slices.Clone(e.book.Unpublished[:min(len(e.book.Unpublished), MaxBatch)]) })
		if len(batch) == 0 {
			await(ctx, e.recorded, time.Hour)
			continue
		}
		done := slices.IndexFunc(batch, func(r *alertlog.Record) bool { return e.publishRecord(ctx, r) != nil })
		if done < 0 {
			done = len(batch)
			delays.Reset()
		}
		e.locked(func(time.Time) { e.book.Unpublished = slices.Delete(e.book.Unpublished, 0, done) })
		if done < len(batch) {
			e.metrics.errors.WithLabelValues("publish").Inc()
			pause(ctx, delays.NextBackOff())
		}
	}
}

func (e *engine) publishRecord(ctx context.Context, r *alertlog.Record) error {
	data, err := json.Marshal(r)
	if err != nil {
		return err
	}
	_, err = withTimeout(ctx, func(ctx context.Context) (*jetstream.PubAck, error) {
		return e.js.Publish(ctx, r.Subject(), data, jetstream.WithMsgID(r.ID))
	})
	return err
}

// save keeps the broker's copy current. Alerts are sent first and saved after,
// so a process that dies in between causes a duplicate, and never a miss.
func (e *engine) save(ctx context.Context) {
	delays := bus.Backoff()
	for next := time.Now(); await(ctx, e.changed, time.Until(next)); {
		all := !time.Now().Before(next)
		wait := rest(e.pack(all), savePause)
		if !e.flush(ctx, all) {
			next, wait = time.Now(), max(wait, delays.NextBackOff())
		} else if delays.Reset(); all {
			next = time.Now().Add(SaveInterval)
		}
		pause(ctx, wait)
	}
}

// pack copies the state into the vault, and returns how long it held the lock.
func (e *engine) pack(all bool) time.Duration {
	documents := map[string][]byte{}
	var err error
	busy := e.locked(func(now time.Time) {
		values := map[string]any{bookKey: &e.book, boardKey: Board{At: now, Alerts: e.book.firing()}}
		if all {
			values[watchKey] = &e.watch
		}
		for key, value := range values {
			if documents[key], err = json.Marshal(value); err != nil {
				return
			}
		}
	})
	if err != nil {
		e.metrics.errors.WithLabelValues("save").Inc()
		e.log.Error("cannot encode the alerts", "error", err)
		return busy
	}
	for key, document := range documents {
		e.vault.keep(key, document)
	}
	return busy
}

// flush writes the book before the watch, whose cursors would skip the events
// that the book's alerts came from.
func (e *engine) flush(ctx context.Context, all bool) bool {
	ctx, cancel := context.WithTimeout(ctx, brokerTimeout)
	defer cancel()
	for _, key := range []string{bookKey, boardKey, watchKey} {
		if key == watchKey && !all || e.vault.copies[key] == nil {
			continue
		}
		if err := e.vault.flush(ctx, key); err != nil {
			e.metrics.errors.WithLabelValues("save").Inc()
			e.log.Debug("cannot save the alerts", "error", err)
			return false
		}
	}
	return true
}

func (e *engine) watchStorage(ctx context.Context) {
	for {
		var stall string
		if e.storage != nil {
			check, cancel := context.WithTimeout(ctx, brokerTimeout)
			if err := e.storage(check); err != nil {
				stall = err.Error()
			}
			cancel()
		}
		e.locked(func(time.Time) { e.stall, e.storageChecked = stall, true })
		if !pause(ctx, storageInterval) {
			return
		}
	}
}

// ConsumerProgress returns a [Deps.Storage] that watches ingest's durable
// consumer of the event stream, so it covers every ingest process at once.
func ConsumerProgress(js jetstream.JetStream, durable string) func(context.Context) error {
	var floor uint64
	var moved time.Time
	return func(ctx context.Context) error {
		consumer, err := js.Consumer(ctx, events.Stream, durable)
		if err != nil {
			return fmt.Errorf("ingest's consumer cannot be found: %w", err)
		}
		info := consumer.CachedInfo()
		if info.AckFloor.Consumer != floor || info.NumPending == 0 && info.NumAckPending == 0 {
			floor, moved = info.AckFloor.Consumer, time.Now()
		}
		if time.Since(moved) > awayAfter {
			return errors.New("events are waiting at the broker, and ingest acknowledges none")
		}
		return nil
	}
}
