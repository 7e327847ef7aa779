package bus_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/embedded/broker/brokertest"
	"github.com/cchmon/cchmon/internal/testkit"
)

var quiet = slog.New(slog.DiscardHandler)

// candidate is a process that wants to run the job.
type candidate struct {
	running, starts atomic.Int32
	stop            func()
}

func stand(t *testing.T, js jetstream.JetStream, failures int32) *candidate {
	ctx, cancel := context.WithCancel(t.Context())
	var wg sync.WaitGroup
	c := &candidate{stop: func() { cancel(); wg.Wait() }}
	t.Cleanup(c.stop)
	wg.Go(func() {
		_ = bus.Lead(ctx, js, "job", quiet, func(ctx context.Context) error {
			if c.starts.Add(1) <= failures {
				return errors.New("failed")
			}
			c.running.Store(1)
			defer c.running.Store(0)
			<-ctx.Done()
			return nil
		})
	})
	return c
}

func (c *candidate) await(t *testing.T, running int32) {
	t.Helper()
	testkit.Eventually(t, func() error {
		if got := c.running.Load(); got != running {
			return fmt.Errorf("running is %d", got)
		}
		return nil
	})
}

func awaitRevision(t *testing.T, leases jetstream.KeyValue, revision uint64) {
	t.Helper()
	testkit.Eventually(t, func() error {
		if entry, err := leases.Get(t.Context(), "job"); err != nil || entry.Revision() < revision {
			return errors.Join(errors.New("not yet renewed"), err)
		}
		return nil
	})
}

func leases(t *testing.T, js jetstream.JetStream) jetstream.KeyValue {
	t.Helper()
	kv, err := js.KeyValue(t.Context(), "cchmon_leases")
	if err != nil {
		t.Fatal(err)
	}
	return kv
}

func TestOneLeadsAndTheNextTakesOver(t *testing.T) {
	t.Parallel()
	js := brokertest.Start(t).JS
	first := stand(t, js, 0)
	first.await(t, 1)
	second := stand(t, js, 0)
	awaitRevision(t, leases(t, js), 3)
	if second.starts.Load() != 0 {
		t.Fatal("both ran the job")
	}
	first.stop()
	second.await(t, 1)
}

func TestHolderStopsWhenAnotherHasTheLeaseAndReturnsWhenThatOneDies(t *testing.T) {
	t.Parallel()
	js := brokertest.Start(t).JS
	c := stand(t, js, 0)
	c.await(t, 1)
	if _, err := leases(t, js).PutString(t.Context(), "job", "holder that never renews"); err != nil {
		t.Fatal(err)
	}
	c.await(t, 0)
	c.await(t, 1)
}

func TestJunkInTheLeaseDeposesNobody(t *testing.T) {
	t.Parallel()
	js := brokertest.Start(t).JS
	c := stand(t, js, 0)
	c.await(t, 1)
	revision, err := leases(t, js).PutString(t.Context(), "job", `{"stream":"CCHMON_EVENTS","seq":7}`)
	if err != nil {
		t.Fatal(err)
	}
	awaitRevision(t, leases(t, js), revision+1)
	if got := c.starts.Load(); got != 1 {
		t.Errorf("started %d times", got)
	}
}

func TestJobIsRestartedAfterFailingButNotAfterTheBrokerForgets(t *testing.T) {
	t.Parallel()
	js := brokertest.Start(t).JS
	c := stand(t, js, 1)
	c.await(t, 1)
	kv := leases(t, js)
	if err := js.DeleteKeyValue(t.Context(), kv.Bucket()); err != nil {
		t.Fatal(err)
	}
	awaitRevision(t, kv, 1)
	if got := c.starts.Load(); got != 2 {
		t.Errorf("started %d times", got)
	}
}

func TestBadURLIsRefusedWithoutItsPassword(t *testing.T) {
	_, err := bus.Connect(bus.Config{URL: "nats://user:hunter2@127.0.0.1:port"}, "test", quiet)
	if err == nil || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("got %v", err)
	}
}
