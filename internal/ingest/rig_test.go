package ingest_test

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/embedded/broker/brokertest"
	"github.com/cchmon/cchmon/internal/ingest"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/internal/testkit"
)

// rig is a real broker and a real database that has no tables yet.
type rig struct {
	*testing.T
	broker *brokertest.Server
	server store.Server
	store  *store.Store
	cfg    ingest.Config
}

func newRig(t *testing.T) *rig {
	t.Parallel()
	r := &rig{T: t, broker: brokertest.Start(t), server: storetest.Server(t), cfg: ingest.DefaultConfig()}
	r.store = storetest.Connect(t, r.server)
	r.cfg.Streams, r.cfg.MaxDelay, r.cfg.RepairInterval = brokertest.Streams(), 20*time.Millisecond, time.Hour
	return r
}

type process struct {
	*ingest.Service
	metrics *prometheus.Registry
	stop    func()
}

func (r *rig) start(st *store.Store) *process {
	p := &process{metrics: prometheus.NewRegistry()}
	var err error
	p.Service, err = ingest.New(r.broker.JS, st, r.cfg, p.metrics, slog.New(slog.NewTextHandler(r.Output(), nil)))
	r.must(err)
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- p.Run(ctx) }()
	p.stop = sync.OnceFunc(func() {
		cancel()
		r.must(<-done)
	})
	r.Cleanup(p.stop)
	return p
}

// metric returns a counter or a gauge, by its short name and its label's value.
func (p *process) metric(name, label string) float64 {
	families, _ := p.metrics.Gather()
	for _, family := range families {
		for _, m := range family.GetMetric() {
			if family.GetName() == "cchmon_ingest_"+name && (label == "" || m.GetLabel()[0].GetValue() == label) {
				return m.GetCounter().GetValue() + m.GetGauge().GetValue()
			}
		}
	}
	return 0
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) encode(e *events.Event) []byte {
	data, err := events.Marshal(e)
	r.must(err)
	return data
}

func (r *rig) send(subject string, body []byte) {
	r.Helper()
	_, err := r.broker.JS.Publish(r.Context(), subject, body)
	r.must(err)
}

func (r *rig) publish(evs ...*events.Event) {
	r.Helper()
	for _, e := range evs {
		r.send(e.Subject(), r.encode(e))
	}
}

func (r *rig) awaitReady(p *process) {
	r.Helper()
	testkit.Eventually(r, func() error { return p.Ready(r.Context()) })
}

func (r *rig) awaitTrouble(p *process, text string) {
	r.Helper()
	testkit.Eventually(r, func() error {
		if err := p.Ready(r.Context()); err == nil || !strings.Contains(err.Error(), text) {
			return fmt.Errorf("Ready gives %q, expected %q", fmt.Sprint(err), text)
		}
		return nil
	})
}

// awaitCount waits for a number of rows, where AUDIT stands for the audit database.
func (r *rig) awaitCount(from string, want uint64) {
	r.Helper()
	sql := "SELECT count() FROM " + strings.ReplaceAll(from, "AUDIT", r.store.AuditDatabase)
	testkit.Eventually(r, func() error {
		var got uint64
		if err := r.store.Conn.QueryRow(r.Context(), sql).Scan(&got); err != nil || got == want {
			return err
		}
		return fmt.Errorf("%s has %d rows, expected %d", from, got, want)
	})
}

// awaitOwed waits until a stream has this many messages that are not acknowledged.
func (r *rig) awaitOwed(stream string, want int) {
	r.Helper()
	testkit.Eventually(r, func() error {
		consumer, err := r.broker.JS.Consumer(r.Context(), stream, ingest.Durable)
		if err != nil {
			return err
		}
		if got := int(consumer.CachedInfo().NumPending) + consumer.CachedInfo().NumAckPending; got != want {
			return fmt.Errorf("%s has %d messages that are not acknowledged, expected %d", stream, got, want)
		}
		return nil
	})
}

func (r *rig) awaitAcknowledged(stream string) {
	r.Helper()
	r.awaitOwed(stream, 0)
}

// hold takes the next n events as a process would, and stores none.
func (r *rig) hold(n int) []jetstream.Msg {
	other, err := r.broker.JS.CreateConsumer(r.Context(), events.Stream,
		jetstream.ConsumerConfig{Durable: ingest.Durable, AckPolicy: jetstream.AckAllPolicy, AckWait: time.Hour})
	r.must(err)
	held := make([]jetstream.Msg, n)
	for i := range held {
		held[i], err = other.Next()
		r.must(err)
	}
	return held
}

func newChain(source string) *events.Chain { return &events.Chain{Source: source, Epoch: 2} }

func listening(chain *events.Chain) *events.Event {
	e := &events.Event{Time: time.Now(), Protocol: events.ProtocolTNP1, Kind: events.KindDiscreetListening, Unit: "7001"}
	chain.Seal(e)
	return e
}
