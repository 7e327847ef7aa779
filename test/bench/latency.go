package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"time"

	"github.com/cchmon/cchmon/internal/sim"
	"github.com/cchmon/cchmon/internal/sim/stcpterm"
	"github.com/cchmon/cchmon/internal/wire/stcp"
)

const (
	// warmUp lets inserts, merges and the deriver reach their usual pace.
	warmUp = 10 * time.Second
	// emergencyInterval is no multiple of any of the product's timers.
	emergencyInterval = 47 * time.Millisecond
)

// pager is a webhook receiver that notes when it first hears of each unit.
type pager struct {
	mu    sync.Mutex
	heard map[string]time.Time
}

func (p *pager) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var body struct {
		Alerts []struct{ Labels map[string]string }
	}
	if err := json.NewDecoder(r.Body).Decode(&body); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, alert := range body.Alerts {
		if unit := alert.Labels["unit"]; alert.Labels["alertname"] == "Emergency" && p.heard[unit].IsZero() {
			p.heard[unit] = time.Now()
		}
	}
}

// delays returns, in order, those of the emergencies that have been heard of.
func (p *pager) delays(sent map[string]time.Time) (all []time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for unit, at := range sent {
		if heard, ok := p.heard[unit]; ok {
			all = append(all, heard.Sub(at))
		}
	}
	slices.Sort(all)
	return all
}

func (b *bench) latency(ctx context.Context) error {
	if b.rate <= 0 {
		return errors.New("run the part pipeline first, or give -rate")
	}
	cfg := sim.LoadConfig{Terminals: b.sources, Rate: b.rate / float64(b.sources), Seed: 1}
	measure := func(name string, with func(context.Context, sim.LoadConfig, []string, func(site) error) error) error {
		p := &pager{heard: map[string]time.Time{}}
		receiver := httptest.NewServer(p)
		defer receiver.Close()
		b.table.section("PDU to webhook, %d emergencies, %s", b.emergencies, name)
		return with(ctx, cfg, []string{"--webhook", receiver.URL}, func(s site) error { return b.timeEmergencies(ctx, s, p) })
	}
	return errors.Join(measure("servers apart", b.withSite), measure("one process", b.withOneProcess))
}

func (b *bench) timeEmergencies(ctx context.Context, s site, p *pager) error {
	terminals := s.load.Terminals()
	warm := time.Now().Add(warmUp)
	err := poll(ctx, "the links", func() (bool, error) {
		return time.Now().After(warm) && !slices.ContainsFunc(terminals, func(t *stcpterm.Terminal) bool { return !t.Ready() }), s.serve.alive()
	})
	if err != nil {
		return err
	}
	sent, before := map[string]time.Time{}, s.load.Sent()
	cost, err := measure(0, func() error {
		// The schedule does not wait for answers, or a stall would hide its own victims.
		for i, due := 0, time.Now(); i < b.emergencies && ctx.Err() == nil; i, due = i+1, due.Add(emergencyInterval) {
			time.Sleep(time.Until(due))
			unit := fmt.Sprintf("4001%05d", 50_000+i%50_000)
			sent[unit] = time.Now()
			if !terminals[i%len(terminals)].Send(stcp.Encode(&stcp.EmergencyNotification{Cell: stcp.Cell{RSW: 1, BS: 1}, Address: stcp.AddressOf(unit)})) {
				return errors.New("a terminal has lost its link")
			}
		}
		return nil
	}, s.processes()...)
	if cost.events = int(s.load.Sent() - before); err != nil {
		return err
	}
	s.load.Stop()
	stopped := time.Now()
	counting, err := s.awaitStored(ctx)
	behind := time.Since(stopped) - counting
	if err != nil {
		return err
	}
	if err := poll(ctx, "every emergency's webhook", func() (bool, error) { return len(p.delays(sent)) == len(sent), nil }); err != nil {
		return err
	}
	delays := p.delays(sent)
	at := func(percent int) time.Duration { return delays[(len(delays)*percent+99)/100-1].Round(time.Millisecond) }
	t := &b.table
	t.row("load", fmt.Sprintf("%.0f events/s", cost.rate()), fmt.Sprintf("of %.0f offered; %s", b.rate, cost.perEvent()))
	t.row("all stored after its end", behind.Round(time.Millisecond).String(), "")
	t.row("median", at(50).String(), "the slowest took "+at(100).String())
	t.target("p99", at(99).String(), "under 250 ms", at(99) < 250*time.Millisecond)
	return s.database.expect(ctx, pdus, int(s.load.Sent()))
}
