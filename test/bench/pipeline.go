package main

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// pdus selects one row for each PDU that a terminal sent.
const pdus = "events WHERE part = 0 AND raw != '' AND kind != 'command'"

// awaitStored waits for the last PDU of terminals that have finished, and says
// how long it then took to count them. It asks the database only when ingest has
// caught up, since counting takes the cores from it.
func (s site) awaitStored(ctx context.Context) (counting time.Duration, err error) {
	err = poll(ctx, "the last PDUs", func() (bool, error) {
		end, err := s.broker.end(ctx)
		if err != nil || end < uint64(s.load.Sent()) {
			return false, errors.Join(err, s.serve.alive())
		}
		if err := s.broker.awaitStored(ctx, s.serve, end); err != nil {
			return false, err
		}
		sent, began := uint64(s.load.Sent()), time.Now()
		stored, err := s.database.number(ctx, "SELECT count() FROM "+pdus)
		counting = time.Since(began)
		return stored >= sent, err
	})
	return counting, err
}

// flatOut measures terminals that have a limit and no pace.
func (s site) flatOut(ctx context.Context) (cost, error) {
	var counting time.Duration
	spent, err := measure(0, func() (err error) {
		if err = poll(ctx, "the terminals", func() (bool, error) { return s.load.Done(), s.serve.alive() }); err == nil {
			counting, err = s.awaitStored(ctx)
		}
		return err
	}, s.processes()...)
	if spent.events, spent.wall = int(s.load.Sent()), spent.wall-counting; err != nil {
		return spent, err
	}
	return spent, s.database.expect(ctx, pdus, spent.events)
}

func (b *bench) pipeline(ctx context.Context) error {
	c, err := b.traffic(ctx)
	if err != nil {
		return err
	}
	var limits, products []cost
	for range b.rounds {
		err := b.withServers(ctx, func(br broker, db database) error {
			cost, err := measure(len(c.messages), func() error {
				return together(ctx,
					func(ctx context.Context) error { return c.publish(ctx, br) },
					func(ctx context.Context) error { return c.consume(ctx, br) },
					func(ctx context.Context) error { return c.insert(ctx, db) })
			}, self("client"), br.process, db.process)
			limits = append(limits, cost)
			return err
		})
		if err != nil {
			return err
		}
		err = b.withSite(ctx, b.loadConfig(), nil, func(s site) error {
			cost, err := s.flatOut(ctx)
			products = append(products, cost)
			return err
		})
		if err != nil {
			return err
		}
	}
	t := &b.table
	t.section("Terminal bytes to stored rows, %d sources", b.sources)
	limit := t.rate("limit: publish, consume and insert at once", limits)
	product := t.rate("serve, with alerts and the deriver", products)
	t.target("serve to limit", fmt.Sprintf("%.0f%%", 100*product/limit), "at least 50%", product >= limit/2)
	if b.rate == 0 {
		b.rate = product / 2
	}
	return nil
}
