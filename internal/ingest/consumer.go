package ingest

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/internal/bus"
)

const (
	// prefetchBytes is how much the broker sends ahead of the batch being filled.
	prefetchBytes = 4 << 20
	// pullExpiry is short so that a pull which the broker forgot is soon made again.
	pullExpiry, pullHeartbeat = 5 * time.Second, time.Second
	// maxUnacknowledged bounds the broker's memory while the messages of a process
	// that died wait for AckWait, and hold up the acknowledgement of later ones.
	maxUnacknowledged = 4 * maxBatch
)

var (
	errDisconnected = errors.New("the broker cannot be reached")
	errConsumerLost = errors.New("the broker has lost the consumer")
)

// consume feeds the lane until ctx ends. What was sent ahead by then is still
// passed on, unless grace ends first.
func (l *lane) consume(ctx, grace context.Context) {
	for {
		var consumer jetstream.Consumer
		err := l.consuming.retry(ctx, func() (err error) {
			consumer, err = l.createConsumer(ctx)
			return err
		})
		if err != nil || !await(ctx, l.canStore) {
			return
		}
		if err = l.pull(ctx, grace, consumer); ctx.Err() != nil {
			return
		}
		l.consuming.set(err)
	}
}

// canStore is the condition for pulling. Without it, this process would only keep
// work from the others.
func (l *lane) canStore() bool { return l.database.ok() && l.inserting.ok() }

func (l *lane) createConsumer(ctx context.Context) (jetstream.Consumer, error) {
	if !await(ctx, l.js.Conn().IsConnected) {
		return nil, errDisconnected
	}
	ctx, cancel := context.WithTimeout(ctx, brokerTimeout)
	defer cancel()
	if err := bus.EnsureStreams(ctx, l.js, l.cfg.Streams); err != nil {
		return nil, err
	}
	return l.js.CreateOrUpdateConsumer(ctx, l.stream, jetstream.ConsumerConfig{
		Durable: Durable, AckPolicy: jetstream.AckAllPolicy, AckWait: l.cfg.AckWait, MaxAckPending: maxUnacknowledged,
	})
}

func (l *lane) pull(ctx, grace context.Context, consumer jetstream.Consumer) error {
	failures := l.metrics.errors.WithLabelValues("pull")
	info := consumer.CachedInfo()
	l.ledger.observe(info.Created, info.AckFloor.Stream, false)
	pulling, err := consumer.Consume(func(m jetstream.Msg) { l.queue.add(info.Created, m) },
		// A message larger than a pull would never be delivered.
		jetstream.PullMaxBytes(max(prefetchBytes, 2*int(l.js.Conn().MaxPayload()))),
		jetstream.PullExpiry(pullExpiry), jetstream.PullHeartbeat(pullHeartbeat),
		jetstream.ConsumeErrHandler(func(_ jetstream.ConsumeContext, err error) {
			failures.Inc()
			l.log.Debug("a pull failed", "stream", l.stream, "error", err)
		}))
	if err != nil {
		bus.Sleep(ctx, checkInterval)
		return err
	}
	defer pulling.Stop()
	closed := pulling.Closed()
	if err := l.watch(ctx, consumer, closed); err != nil || !l.js.Conn().IsConnected() {
		return err
	}
	pulling.Drain()
	select {
	case <-closed:
	case <-grace.Done():
	}
	return nil
}

// watch returns nil when it is time to stop pulling, and an error when the
// consumer has to be made again.
func (l *lane) watch(ctx context.Context, consumer jetstream.Consumer, closed <-chan struct{}) error {
	for l.canStore() {
		select {
		case <-ctx.Done():
			return nil
		case <-closed:
			return errConsumerLost
		case <-time.After(checkInterval):
		}
		if err := l.checkConsumer(ctx, consumer); errors.Is(err, errConsumerLost) {
			return err
		} else if ctx.Err() == nil {
			l.consuming.set(err)
		}
	}
	return nil
}

// checkConsumer notices a broker that came back empty, which tells nobody, and
// brings the ledger up to date.
func (l *lane) checkConsumer(ctx context.Context, consumer jetstream.Consumer) error {
	if !l.js.Conn().IsConnected() {
		return errDisconnected
	}
	ctx, cancel := context.WithTimeout(ctx, brokerTimeout)
	defer cancel()
	created, _, settled := l.ledger.extent()
	info, err := consumer.Info(ctx)
	if errors.Is(err, jetstream.ErrConsumerNotFound) || errors.Is(err, jetstream.ErrStreamNotFound) ||
		err == nil && !info.Created.Equal(created) {
		return errConsumerLost
	} else if err != nil {
		return err
	}
	l.counts.backlog.Set(float64(info.NumPending) + float64(info.NumAckPending))
	l.ledger.observe(created, info.AckFloor.Stream, info.Delivered.Stream < settled)
	return l.stepOverGone(ctx)
}
