package sim_test

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/cchmon/cchmon/collector"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/embedded/broker/brokertest"
	"github.com/cchmon/cchmon/internal/testkit"
)

var quiet = slog.New(slog.DiscardHandler)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// rig is a real broker, and what has been published on it.
type rig struct {
	*brokertest.Server
	t *testing.T

	mu     sync.Mutex
	events map[string]*events.Event
}

func newRig(t *testing.T) *rig {
	r := &rig{Server: brokertest.Start(t), t: t, events: map[string]*events.Event{}}
	for _, subject := range []string{events.AllSubjects, events.AllAuditSubjects} {
		r.subscribe(subject, func(data []byte) {
			e := new(events.Event)
			must(0, events.Unmarshal(data, e))
			r.events[e.ID] = e
		})
	}
	return r
}

// subscribe calls each under the rig's lock.
func (r *rig) subscribe(subject string, each func(data []byte)) {
	must(r.Conn.Subscribe(subject, func(m *nats.Msg) {
		r.mu.Lock()
		defer r.mu.Unlock()
		each(m.Data)
	}))
	must(0, r.Conn.Flush())
}

// run runs a component until the test ends.
func (r *rig) run(component interface{ Run(context.Context) error }) {
	done := make(chan error)
	go func() { done <- component.Run(r.t.Context()) }()
	r.t.Cleanup(func() {
		if err := <-done; err != nil {
			r.t.Error(err)
		}
	})
}

func (r *rig) collect(sources ...string) {
	cfg := collector.DefaultConfig()
	cfg.Sources = sources
	r.run(must(collector.New(cfg, r.t.TempDir(), r.Conn, prometheus.NewRegistry(), quiet)))
}

// await gives check the events so far, in order and under the rig's lock, until it is content.
func (r *rig) await(check func([]*events.Event) error) {
	r.t.Helper()
	testkit.Eventually(r.t, func() error {
		r.mu.Lock()
		defer r.mu.Unlock()
		all := make([]*events.Event, 0, len(r.events))
		for _, e := range r.events {
			all = append(all, e)
		}
		slices.SortFunc(all, events.Compare)
		return check(all)
	})
}

// awaitPDUs waits until the record of a source holds exactly the PDUs that sent gives.
func (r *rig) awaitPDUs(source string, sent func() [][]byte) {
	r.t.Helper()
	r.await(func(all []*events.Event) error {
		var got [][]byte
		for _, e := range all {
			if e.Source == source && e.Part == 0 && len(e.Raw) > 0 && e.Kind != events.KindCommand {
				got = append(got, e.Raw)
			}
		}
		if want := sent(); !slices.EqualFunc(got, want, slices.Equal) {
			return fmt.Errorf("the %d PDUs in the record of %s are not the %d that were sent", len(got), source, len(want))
		}
		return nil
	})
}

func await(t *testing.T, what string, holds func() bool) {
	t.Helper()
	testkit.Eventually(t, func() error {
		if !holds() {
			return fmt.Errorf("not yet: %s", what)
		}
		return nil
	})
}
