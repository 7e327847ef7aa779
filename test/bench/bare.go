package main

import (
	"bytes"
	"context"
	"crypto/rand"
	"runtime"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/cchmon/cchmon/events"
)

// The limit is these steps, which do what the servers require and nothing else:
// all is encoded beforehand, nothing is decoded, and no step waits for another.

// bulkAck is how many messages one acknowledgement covers.
const bulkAck = 10_000

func (c *corpus) publish(ctx context.Context, br broker) error {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	js, err := jetstream.New(br.js.Conn(), jetstream.WithPublishAsyncErrHandler(
		func(_ jetstream.JetStream, _ *nats.Msg, err error) { fail(err) }))
	if err != nil {
		return err
	}
	for _, m := range c.messages {
		if _, err := js.PublishAsync(m.subject, m.body, jetstream.WithMsgID(m.id), jetstream.WithStallWait(time.Minute)); err != nil {
			return err
		}
	}
	select {
	case <-js.PublishAsyncComplete():
	case <-ctx.Done():
	}
	return context.Cause(ctx)
}

func (c *corpus) consume(ctx context.Context, br broker) error {
	js, err := connect(br.url)
	if err != nil {
		return err
	}
	defer js.Conn().Close()
	consumer, err := js.CreateConsumer(ctx, events.Stream, jetstream.ConsumerConfig{
		Durable: rand.Text(), AckPolicy: jetstream.AckAllPolicy, MaxAckPending: -1, AckWait: time.Hour,
	})
	if err != nil {
		return err
	}
	left, done := len(c.messages), make(chan error, 1)
	pulling, err := consumer.Consume(func(m jetstream.Msg) {
		if left--; left == 0 {
			done <- m.DoubleAck(ctx)
		} else if left%bulkAck == 0 {
			_ = m.Ack() // the last covers it
		}
	}, jetstream.PullMaxBytes(4<<20))
	if err != nil {
		return err
	}
	defer pulling.Stop()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (c *corpus) insert(ctx context.Context, db database) error {
	inserts, ctx := errgroup.WithContext(ctx)
	inserts.SetLimit(runtime.NumCPU())
	for _, batch := range c.batches {
		inserts.Go(func() error {
			columns, blocks := batch.Native()
			return db.Conn.InsertFormat(synchronous(ctx), "Native", "INSERT INTO event_log ("+columns+")", bytes.NewReader(blocks))
		})
	}
	return inserts.Wait()
}

func synchronous(ctx context.Context) context.Context {
	return clickhouse.Context(ctx, clickhouse.WithSettings(clickhouse.Settings{"async_insert": 0}))
}

// together runs steps at once, so that they share the cores as the product's parts do.
func together(ctx context.Context, steps ...func(context.Context) error) error {
	all, ctx := errgroup.WithContext(ctx)
	for _, step := range steps {
		all.Go(func() error { return step(ctx) })
	}
	return all.Wait()
}
