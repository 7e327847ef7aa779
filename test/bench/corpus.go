package main

import (
	"context"
	"errors"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/cchmon/cchmon/collector"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/ingest"
	"github.com/cchmon/cchmon/internal/sim"
	"github.com/cchmon/cchmon/internal/store"
)

// lineRate is the PDUs a second that fill a line of 4,800 baud.
const lineRate = 30

// corpus is the same events in the forms in which each server gets them.
type corpus struct {
	messages []message
	batches  []*store.Batch
}

type message struct {
	subject, id string
	body        []byte
}

// traffic returns what a collector makes of the simulated load, timed and
// interleaved as if every line were full.
func (b *bench) traffic(ctx context.Context) (*corpus, error) {
	if b.corpus != nil {
		return b.corpus, nil
	}
	journal := filepath.Join(b.dir, "corpus")
	if err := b.withBroker(ctx, func(br broker) error { return b.record(ctx, br, journal) }); err != nil {
		return nil, err
	}
	var all []*events.Event
	chains, random := map[string]*events.Chain{}, rand.New(rand.NewPCG(1, 1))
	start := time.Now().Add(-time.Duration(b.events/b.sources) * time.Second / lineRate)
	err := collector.ReadJournal(journal, func(e *events.Event) error {
		if chains[e.Source] == nil {
			chains[e.Source] = &events.Chain{Source: e.Source, Epoch: e.Epoch, Time: start}
		}
		chain := chains[e.Source]
		e.Time = chain.Time.Add(time.Duration((0.5 + random.Float64()) * float64(time.Second) / lineRate))
		chain.Seal(e)
		all = append(all, e)
		return nil
	})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(all, events.Compare)
	b.corpus, err = newCorpus(all[:min(len(all), b.events)])
	return b.corpus, err
}

func (b *bench) loadConfig() sim.LoadConfig {
	return sim.LoadConfig{Terminals: b.sources, Limit: int64(b.events / b.sources), Seed: 1}
}

func (b *bench) record(ctx context.Context, br broker, journal string) error {
	load, err := sim.StartLoad(b.loadConfig())
	if err != nil {
		return err
	}
	defer load.Close()
	cfg := collector.DefaultConfig()
	cfg.Sources, cfg.Journal.MaxMiB = load.Sources(), 16<<10
	c, err := collector.New(cfg, journal, br.js.Conn(), prometheus.NewRegistry(), quiet)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	done := make(chan error)
	go func() { done <- c.Run(ctx) }()
	err = poll(ctx, "the traffic to be recorded", func() (bool, error) {
		end, err := br.end(ctx)
		return load.Done() && end >= uint64(load.Sent()), err
	})
	stop()
	return errors.Join(err, <-done)
}

func newCorpus(all []*events.Event) (*corpus, error) {
	c := new(corpus)
	for _, e := range all {
		body, err := events.Marshal(e)
		if err != nil {
			return nil, err
		}
		c.messages = append(c.messages, message{e.Subject(), e.ID, body})
	}
	for rows := range slices.Chunk(all, ingest.DefaultConfig().Batch) {
		// One block costs the database less than the several that ingest sends.
		batch := new(store.Batch)
		if err := batch.Add(rows); err != nil {
			return nil, err
		}
		c.batches = append(c.batches, batch)
	}
	return c, nil
}
