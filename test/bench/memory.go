package main

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"
)

const (
	// memoryPeriods is how many parts of a run have their peak memory shown.
	memoryPeriods = 9
	// flatGrowth is how far the peak of a run's last third may exceed all before it.
	flatGrowth = 1.1
)

// soak is the pipeline for long enough to fill every window and cache.
func (b *bench) soak(ctx context.Context) error {
	cfg := b.loadConfig()
	cfg.Limit = int64(b.soakEvents / b.sources)
	return b.withSite(ctx, cfg, nil, func(s site) error {
		memory := watchMemory(s.processes()[1:])
		spent, err := s.flatOut(ctx)
		if memory.stop(); err != nil {
			return err
		}
		b.table.section("Memory over %d PDUs from %d sources, in %s", spent.events, b.sources, spent.wall.Round(time.Second))
		b.table.rate("serve, with alerts and the deriver", []cost{spent})
		memory.report(&b.table)
		return nil
	})
}

// memory samples what some processes hold resident.
type memory struct {
	processes []*process
	samples   [][]float64
	stopping  chan struct{}
}

func watchMemory(processes []*process) *memory {
	m := &memory{processes: processes, samples: make([][]float64, len(processes)), stopping: make(chan struct{})}
	go func() {
		for {
			for i, p := range processes {
				m.samples[i] = append(m.samples[i], p.resident())
			}
			select {
			case <-m.stopping:
				return
			case <-time.After(100 * time.Millisecond):
			}
		}
	}()
	return m
}

func (m *memory) stop() { m.stopping <- struct{}{} }

func (m *memory) report(t *table) {
	for i, samples := range m.samples {
		var peaks []string
		for period := range slices.Chunk(samples, (len(samples)+memoryPeriods-1)/memoryPeriods) {
			peaks = append(peaks, fmt.Sprintf("%.0f", slices.Max(period)))
		}
		name, lastThird := m.processes[i].name, len(samples)*2/3
		growth := slices.Max(samples[lastThird:]) / slices.Max(samples[:lastThird+1])
		t.row("peak of "+name, fmt.Sprintf("%.0f MB", slices.Max(samples)), "over time: "+strings.Join(peaks, ", "))
		t.target("its last third to the rest", fmt.Sprintf("%.2f times", growth), fmt.Sprint("at most ", flatGrowth), growth <= flatGrowth)
	}
}
