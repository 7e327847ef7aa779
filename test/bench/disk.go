package main

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/cchmon/cchmon/internal/derive"
	"github.com/cchmon/cchmon/internal/ingest"
	"github.com/cchmon/cchmon/internal/sim"
	"github.com/cchmon/cchmon/internal/sim/simrecord"
)

func (b *bench) disk(ctx context.Context) error {
	cfg := sim.DefaultConfig()
	cfg.History = b.history
	history, err := simrecord.History(cfg, time.Now().Add(-time.Hour))
	if err != nil {
		return err
	}
	load, err := b.traffic(ctx)
	if err != nil {
		return err
	}
	b.table.section("Disk, with raw bytes and the chain")
	err = b.weigh(ctx, fmt.Sprintf("%.0f h of the demo's network", b.history.Hours()), len(history.Events), func(db database) error {
		for batch := range slices.Chunk(history.Events, ingest.DefaultConfig().Batch) {
			if err := db.Insert(ctx, batch); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return b.weigh(ctx, fmt.Sprintf("%d full lines", b.sources), len(load.messages), func(db database) error {
		for _, batch := range load.batches {
			if err := db.Send(ctx, batch); err != nil {
				return err
			}
		}
		return nil
	})
}

// weigh merges the log, as the database does in time, and counts every file of
// its parts.
func (b *bench) weigh(ctx context.Context, what string, events int, fill func(database) error) error {
	return b.withDatabase(ctx, func(db database) error {
		if err := fill(db); err != nil {
			return err
		}
		if err := derive.New(db.Store, derive.DefaultConfig(), prometheus.NewRegistry(), quiet).CatchUp(ctx); err != nil {
			return err
		}
		if err := db.Conn.Exec(ctx, "OPTIMIZE TABLE event_log FINAL"); err != nil {
			return err
		}
		var log, all uint64
		err := db.Conn.QueryRow(ctx, `SELECT sumIf(bytes_on_disk, table = 'event_log'), sum(bytes_on_disk)
			FROM system.parts WHERE active AND database = currentDatabase()`).Scan(&log, &all)
		if err != nil {
			return err
		}
		each := func(bytes uint64) string { return fmt.Sprintf("%.1f bytes/event", float64(bytes)/float64(events)) }
		b.table.target(what, each(log), "under 40", log < 40*uint64(events))
		b.table.row("  with all that derives from it", each(all), fmt.Sprintf("%d events", events))
		return db.expect(ctx, "events", events)
	})
}
