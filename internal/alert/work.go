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
	evaluateInterval = 200 * time.Millisecond
	storageInterval  = time.Second
	// restFactor keeps evaluating and saving, whose cost grows with the network,
	// to a small share of the time.
	restFactor = 20
	maxRest    = 2 * time.Second
)

// work runs a term as leader.
func (e *engine) work(ctx context.Context) {
	var all sync.WaitGroup
	for _, r := range e.receivers {
		emergencies, others := e.book.Queues[queueName(r, true)], e.book.Queues[queueName(r, false)]
		all.Go(func() { e.deliver(ctx, r, emergencies, MaxParallel) })
		all.Go(func() { e.deliver(ctx, r, others, 1) })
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
		bus.Sleep(ctx, paced(evaluateInterval, e.evaluate))
	}
	all.Wait()
}

// paced runs work, and returns how long to rest after it.
func paced(least time.Duration, work func()) time.Duration {
	start := time.Now()
	work()
	return min(max(least, restFactor*time.Since(start)), maxRest)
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
			bus.Sleep(ctx, delays.NextBackOff())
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
		if !bus.Sleep(ctx, storageInterval) {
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
