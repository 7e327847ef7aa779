package main

import (
	"context"
	"fmt"
	"log/slog"
	"os"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/ingest"
	"github.com/cchmon/cchmon/internal/store"
)

// drainCommand runs a contestant in a process of its own, where the corpus does
// not weigh on its garbage collector.
const drainCommand = "drain-as"

func drainAs(ctx context.Context, contestant, brokerURL, databaseURL string) error {
	js, err := connect(brokerURL)
	if err != nil {
		return err
	}
	st, err := store.Connect(store.Server{URL: config.Secret(databaseURL)})
	if err != nil {
		return err
	}
	if contestant == "baseline" {
		return baseline(ctx, js, st)
	}
	service, err := ingest.New(js, st, ingest.DefaultConfig(), prometheus.NewRegistry(), slog.Default())
	if err != nil {
		return err
	}
	return service.Run(ctx)
}

// drain takes its measurements in turn within each round, so that a machine
// whose speed drifts moves them all.
func (b *bench) drain(ctx context.Context) error {
	c, err := b.traffic(ctx)
	if err != nil {
		return err
	}
	costs := map[string][]cost{}
	for range b.rounds {
		if err := b.withBroker(ctx, func(br broker) error { return b.drainRound(ctx, c, br, costs) }); err != nil {
			return err
		}
	}
	t := &b.table
	t.section("Draining a backlog of %d events", len(c.messages))
	t.rate("bare publish", costs["publish"])
	t.rate("bare consume", costs["consume"])
	t.rate("bare insert", costs["insert"])
	limit := t.rate("limit: consume and insert at once", costs["limit"])
	plain := t.rate("baseline", costs["baseline"])
	product := t.rate("ingest", costs["ingest"])
	t.target("ingest to limit", fmt.Sprintf("%.0f%%", 100*product/limit), "at least 60%", product >= 0.6*limit)
	t.target("ingest to baseline", fmt.Sprintf("%.2f times", product/plain), "at least 2 times", product >= 2*plain)
	return nil
}

func (b *bench) drainRound(ctx context.Context, c *corpus, br broker, costs map[string][]cost) error {
	n, client := len(c.messages), self("client")
	take := func(name string, work func() error, processes ...*process) error {
		cost, err := measure(n, work, processes...)
		costs[name] = append(costs[name], cost)
		return err
	}
	consume := func(ctx context.Context) error { return c.consume(ctx, br) }
	if err := take("publish", func() error { return c.publish(ctx, br) }, client, br.process); err != nil {
		return err
	}
	if err := take("consume", func() error { return consume(ctx) }, client, br.process); err != nil {
		return err
	}
	// A contestant's time includes its start, and ends when the broker has its last acknowledgement.
	contest := func(name string) func(database) error {
		return func(db database) error {
			p, err := start(name, os.Args[0], drainCommand, name, br.url, db.url)
			if err != nil {
				return err
			}
			defer func() { _ = br.js.DeleteConsumer(ctx, events.Stream, ingest.Durable) }() // else the next stores nothing, and fails
			defer p.stop()
			return take(name, func() error { return br.awaitStored(ctx, p, uint64(n)) }, p, br.process, db.process)
		}
	}
	for _, step := range []func(database) error{
		func(db database) error {
			return take("insert", func() error { return c.insert(ctx, db) }, client, db.process)
		},
		func(db database) error {
			insert := func(ctx context.Context) error { return c.insert(ctx, db) }
			return take("limit", func() error { return together(ctx, consume, insert) }, client, br.process, db.process)
		},
		contest("baseline"), contest("ingest"),
	} {
		err := b.withDatabase(ctx, func(db database) error {
			if err := step(db); err != nil {
				return err
			}
			return db.expect(ctx, "events", n)
		})
		if err != nil {
			return err
		}
	}
	return nil
}
