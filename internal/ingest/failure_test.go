package ingest_test

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/Shopify/toxiproxy/v2"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/ingest"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/internal/testkit"
)

// viaProxy reaches the database over a link that the test can cut.
func (r *rig) viaProxy() (*store.Store, *toxiproxy.Proxy) {
	u, err := url.Parse(r.server.URL.Reveal())
	r.must(err)
	server := toxiproxy.NewServer(toxiproxy.NewMetricsContainer(nil), zerolog.Nop())
	link := toxiproxy.NewProxy(server, "database", "127.0.0.1:0", u.Host)
	r.must(link.Start())
	r.Cleanup(link.Stop)
	u.Host = link.Listen
	return storetest.Connect(r, store.Server{URL: config.Secret(u.String())}), link
}

func TestStartsWithBrokerAndDatabaseDown(t *testing.T) {
	r := newRig(t)
	st, link := r.viaProxy()
	link.Stop()
	r.broker.Close()
	p := r.start(st)
	r.awaitTrouble(p, "the broker cannot be reached")

	r.broker.Wipe()
	r.awaitAcknowledged(events.Stream)
	r.publish(storetest.Statuses(newChain("north"), 10)...)
	r.awaitTrouble(p, "cannot prepare the database")

	r.must(link.Start())
	r.awaitReady(p)
	r.awaitCount("events", 10)
	if p.metric("errors_total", "prepare") == 0 {
		t.Error("the failures were not counted")
	}
}

func TestNothingIsAcknowledgedBeforeItIsStored(t *testing.T) {
	r := newRig(t)
	r.cfg.Batch, r.cfg.AckWait = 8, time.Hour
	st, link := r.viaProxy()
	first, chain := r.start(st), newChain("north")
	r.awaitReady(first)
	outage := func() {
		link.Stop()
		r.publish(storetest.Statuses(chain, 50)...)
		r.awaitTrouble(first, "cannot store "+events.Stream)
		r.awaitOwed(events.Stream, 50)
	}
	outage()
	r.must(link.Start())
	r.awaitAcknowledged(events.Stream)
	r.awaitCount("events", 50)

	// With an AckWait of an hour, the second gets these only if the first hands them back.
	outage()
	first.stop()
	r.start(r.store)
	r.awaitCount("events", 100)
}

// With an AckWait of an hour, only their notices let them acknowledge in turn.
func TestProcessesShareTheWork(t *testing.T) {
	r := newRig(t)
	r.cfg.AckWait, r.cfg.Batch = time.Hour, 64
	first, second, chain := r.start(r.store), r.start(r.store), newChain("north")
	testkit.Eventually(t, func() error {
		r.publish(storetest.Statuses(chain, 100)...)
		if a, b := first.metric("stored_total", events.Stream), second.metric("stored_total", events.Stream); a == 0 || b == 0 {
			return fmt.Errorf("they stored %v and %v events", a, b)
		}
		return nil
	})
	r.awaitAcknowledged(events.Stream)
	r.awaitCount("events", chain.Seq)
}

func TestOneCoversForAnotherThatIsStuck(t *testing.T) {
	r := newRig(t)
	r.cfg.AckWait = 1500 * time.Millisecond
	st, link := r.viaProxy()
	stuck := r.start(st)
	r.awaitReady(stuck)
	link.Stop()
	r.publish(storetest.Statuses(newChain("north"), 20)...)
	r.awaitTrouble(stuck, "cannot")
	r.start(r.store)
	r.awaitAcknowledged(events.Stream)
	r.awaitCount("events", 20)
}

func TestAnothersMessagesAreNeverAcknowledged(t *testing.T) {
	r := newRig(t)
	r.cfg.AckWait = time.Hour
	sent := storetest.Statuses(newChain("north"), 30)
	r.publish(sent[:10]...)
	held := r.hold(10)
	r.start(r.store)
	for i := 10; i < 30; i += 10 {
		r.publish(sent[i : i+10]...)
		r.awaitCount("events", uint64(i))
	}
	r.awaitOwed(events.Stream, 30)
	for _, m := range held {
		r.must(m.Nak())
	}
	r.awaitAcknowledged(events.Stream)
	r.awaitCount("events", 30)
}

func TestMessagesThatTheStreamLostHoldUpNothing(t *testing.T) {
	r := newRig(t)
	r.cfg.AckWait = time.Hour
	north, south := newChain("north"), newChain("south")
	for range 3 {
		r.publish(storetest.Statuses(south, 2)...)
		r.publish(storetest.Statuses(north, 2)...)
	}
	stream, err := r.broker.JS.Stream(t.Context(), events.Stream)
	r.must(err)
	r.must(stream.Purge(t.Context(), jetstream.WithPurgeSubject(events.Subject("south", ""))))
	r.start(r.store)
	r.awaitAcknowledged(events.Stream)
	r.awaitCount("events", north.Seq)
}

func TestSurvivesWhatTheServersLose(t *testing.T) {
	for name, lose := range map[string]func(*rig){
		"broker wiped":     func(r *rig) { r.broker.Wipe() },
		"consumer deleted": func(r *rig) { r.must(r.broker.JS.DeleteConsumer(r.Context(), events.Stream, ingest.Durable)) },
		"stream truncated": func(r *rig) {
			r.broker.Close()
			folders, _ := filepath.Glob(filepath.Join(r.broker.Dir(), "jetstream/*/streams", events.Stream, "msgs"))
			r.must(os.Truncate(filepath.Join(folders[0], "1.blk"), 2000))
			r.must(os.Remove(filepath.Join(folders[0], "index.db")))
			r.broker.Restart()
		},
		"database dropped": func(r *rig) {
			storetest.Exec(r.T, r.store, "DROP DATABASE "+r.store.Database+" SYNC")
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			p := r.start(r.store)
			r.publish(storetest.Statuses(newChain("before"), 100)...)
			r.awaitAcknowledged(events.Stream)
			lose(r)
			for _, e := range storetest.Statuses(newChain("after"), 10) {
				testkit.Eventually(t, func() error {
					_, err := r.broker.JS.Publish(t.Context(), e.Subject(), r.encode(e))
					return err
				})
			}
			r.awaitCount("events WHERE source = 'after'", 10)
			r.awaitReady(p)
		})
	}
}
