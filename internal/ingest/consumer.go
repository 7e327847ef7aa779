package ingest

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/internal/bus"
)

const (
	// prefetchBytes is how much the broker sends ahead of the batch being filled.
	prefetchBytes = 4 << 20
	// pullExpiry is short so that a pull which the broker forgot is soon made again.
	pullExpiry, pullHeartbeat = 5 * time.Second, time.Second
)

var (
	errConsumerLost = errors.New("the broker has lost the consumer")
	errTruncated    = errors.New("the broker has lost the end of the stream")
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
		// Without a database, this process would only keep work from the others.
		if err != nil || !l.awaitDatabase(ctx) {
			return
		}
		if err = l.pull(ctx, grace, consumer); ctx.Err() != nil {
			return
		}
		l.consuming.set(err)
	}
}

func (l *lane) createConsumer(ctx context.Context) (jetstream.Consumer, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	if err := bus.EnsureStreams(ctx, l.js, l.cfg.Streams); err != nil {
		return nil, err
	}
	return l.js.CreateOrUpdateConsumer(ctx, l.stream, jetstream.ConsumerConfig{
		Durable: Durable,
		// Under AckAll, one process would acknowledge what another has yet to store.
		AckPolicy: jetstream.AckExplicitPolicy,
		AckWait:   l.cfg.AckWait,
		// Each process bounds what it holds. A shared bound would let one that
		// died stall the rest.
		MaxAckPending: -1,
	})
}

// pull returns when ctx ends, or the consumer has to be made again.
func (l *lane) pull(ctx, grace context.Context, consumer jetstream.Consumer) error {
	failures := l.metrics.errors.WithLabelValues("pull")
	pulling, err := consumer.Consume(l.queue.add,
		// A message larger than a pull would never be delivered.
		jetstream.PullMaxBytes(max(prefetchBytes, 2*int(l.js.Conn().MaxPayload()))),
		jetstream.PullExpiry(pullExpiry), jetstream.PullHeartbeat(pullHeartbeat),
		jetstream.ConsumeErrHandler(func(_ jetstream.ConsumeContext, err error) {
			failures.Inc()
			l.log.Debug("a pull failed", "stream", l.stream, "error", err)
		}))
	if err != nil {
		sleep(ctx, checkInterval)
		return err
	}
	defer pulling.Stop()
	closed := pulling.Closed()
	checks := time.NewTicker(checkInterval)
	defer checks.Stop()
	for {
		select {
		case <-closed:
			return errConsumerLost
		case <-checks.C:
			err := l.checkConsumer(ctx, consumer)
			if errors.Is(err, errConsumerLost) || errors.Is(err, errTruncated) {
				return err
			} else if ctx.Err() == nil {
				l.consuming.set(err)
			}
		case <-ctx.Done():
			if l.js.Conn().IsConnected() {
				pulling.Drain()
				select {
				case <-closed:
				case <-grace.Done():
				}
			}
			return nil
		}
	}
}

// checkConsumer deletes a consumer that is ahead of its stream, which would step
// over new messages until the stream had caught up. Its successor reads the
// stream from the start.
func (l *lane) checkConsumer(ctx context.Context, consumer jetstream.Consumer) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	info, err := consumer.Info(ctx)
	if errors.Is(err, jetstream.ErrConsumerNotFound) || errors.Is(err, jetstream.ErrStreamNotFound) {
		return errConsumerLost
	} else if err != nil {
		return err
	}
	l.counts.backlog.Set(float64(info.NumPending) + float64(info.NumAckPending))
	stream, err := l.js.Stream(ctx, l.stream)
	if err != nil || info.Delivered.Stream <= stream.CachedInfo().State.LastSeq {
		return err
	}
	if err := stream.DeleteConsumer(ctx, Durable); err != nil {
		return fmt.Errorf("delete a consumer that is ahead of its stream: %w", err)
	}
	return errTruncated
}
