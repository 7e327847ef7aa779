package alert

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/cenkalti/backoff/v4"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/network"
)

const (
	// probeInterval is how often a lane asks whether it has read everything.
	probeInterval = 200 * time.Millisecond
	brokerTimeout = 5 * time.Second
	// stuckAfter is how long messages may be due without one arriving.
	stuckAfter = 2 * time.Second
	// rereadMargin is read again when the stream is not the one that was left.
	rereadMargin = time.Minute
	pullSize     = 2000
)

var errMessagesLost = errors.New("messages went missing on their way from the broker")

func (l laneID) subjects() (subjects []string) {
	for _, kind := range network.AlertKinds() {
		if (kind == events.KindEmergency) == (l == emergencyLane) {
			subjects = append(subjects, events.Subject("", kind))
		}
	}
	return subjects
}

// read follows one lane until ctx ends. Its consumer is made afresh after any
// fault, from the cursor, so the broker need remember nothing for it.
func (e *engine) read(ctx context.Context, lane laneID) {
	delays := bus.Backoff()
	var last string
	_ = backoff.RetryNotify(func() error { return e.consume(ctx, lane, delays.Reset) }, backoff.WithContext(delays, ctx),
		func(err error, _ time.Duration) {
			e.metrics.errors.WithLabelValues("read").Inc()
			if err.Error() != last {
				last = err.Error()
				e.log.Warn("alerting cannot read events; trying again", "error", err)
			}
		})
}

func (e *engine) consume(ctx context.Context, lane laneID, working func()) error {
	consumer, err := e.newConsumer(ctx, lane)
	if err != nil {
		return err
	}
	var taken atomic.Uint64
	var broken atomic.Bool
	running, err := consumer.Consume(func(msg jetstream.Msg) {
		meta, err := msg.Metadata()
		if err != nil || meta.Sequence.Consumer != taken.Load()+1 {
			broken.Store(true)
			return
		}
		ev := e.decode(msg)
		e.receive(lane, cursor{meta.Sequence.Stream, meta.Timestamp}, ev)
		taken.Add(1)
	}, jetstream.PullMaxMessages(pullSize))
	if err != nil {
		return err
	}
	defer running.Stop()

	// The broker may have been away for less than it takes to notice, and
	// collectors need their time to come back.
	e.locked(func(now time.Time) { e.steadySince = now })
	nudge(e.changed)
	for progress, before := time.Now(), uint64(0); !broken.Load(); {
		asked := time.Now().UTC()
		info, err := withTimeout(ctx, consumer.Info)
		if err != nil {
			return err
		}
		switch n := taken.Load(); {
		case info.NumPending == 0 && n >= info.Delivered.Consumer:
			e.locked(func(now time.Time) { e.advance(lane, asked, now) })
			fallthrough
		case n != before:
			progress, before = asked, n
			working()
		case asked.Sub(progress) > stuckAfter:
			return errMessagesLost
		}
		if !bus.Sleep(ctx, probeInterval) {
			return ctx.Err()
		}
	}
	return errMessagesLost
}

// receive holds the state lane to the pace of the fold.
func (e *engine) receive(lane laneID, at cursor, ev *events.Event) {
	var behind bool
	e.locked(func(now time.Time) {
		e.take(lane, at, ev, now)
		behind = e.foldIsBehind()
	})
	if behind && lane == stateLane {
		e.catchUp()
	}
}

func (e *engine) newConsumer(ctx context.Context, lane laneID) (jetstream.Consumer, error) {
	ctx, cancel := context.WithTimeout(ctx, 2*brokerTimeout)
	defer cancel()
	stream, err := e.js.Stream(ctx, events.Stream)
	if err != nil {
		return nil, fmt.Errorf("open stream %s: %w", events.Stream, err)
	}
	cfg := jetstream.ConsumerConfig{
		Description: "alerts", FilterSubjects: lane.subjects(), AckPolicy: jetstream.AckNonePolicy,
		MemoryStorage: true, Replicas: 1, InactiveThreshold: 30 * time.Second,
	}
	var from cursor
	e.locked(func(time.Time) { from = e.watch.Cursors[lane] })
	if from.Seq != 0 {
		// A store that was wiped or cut short gives the same numbers to other
		// messages, so the number counts only if its message is still there.
		if msg, err := stream.GetMsg(ctx, from.Seq); err == nil && msg.Time.Equal(from.Stored) {
			cfg.DeliverPolicy, cfg.OptStartSeq = jetstream.DeliverByStartSequencePolicy, from.Seq+1
		} else {
			cfg.DeliverPolicy, cfg.OptStartTime = jetstream.DeliverByStartTimePolicy, new(from.Stored.Add(-rereadMargin))
		}
	}
	return stream.CreateConsumer(ctx, cfg)
}

// decode returns nil for what is no event, which ingest sets aside.
func (e *engine) decode(msg jetstream.Msg) *events.Event {
	ev := new(events.Event)
	if err := events.Unmarshal(msg.Data(), ev); err != nil || !ev.BelongsOn(msg.Subject()) {
		e.metrics.errors.WithLabelValues("bad_event").Inc()
		return nil
	}
	return ev
}

func withTimeout[T any](ctx context.Context, ask func(context.Context) (T, error)) (T, error) {
	ctx, cancel := context.WithTimeout(ctx, brokerTimeout)
	defer cancel()
	return ask(ctx)
}

// await waits for a signal or for d, and reports whether ctx is still alive.
func await(ctx context.Context, wake <-chan struct{}, d time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-wake:
	case <-time.After(d):
	}
	return ctx.Err() == nil
}
