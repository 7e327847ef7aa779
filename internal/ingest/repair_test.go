package ingest_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/cchmon/cchmon/collector"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/sim/tnp1radio"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/internal/testkit"
)

const quickRepairs = 100 * time.Millisecond

// site is a real collector's journal and its simulated radio.
type site struct {
	*rig
	radio       *tnp1radio.Radio
	dir, source string
}

func newSite(t *testing.T) *site {
	s := &site{rig: newRig(t), dir: t.TempDir()}
	s.cfg.RepairInterval = quickRepairs
	s.radio = tnp1radio.New(tnp1radio.Config{MCC: 262, MNC: 1, LA: 7, SSI: 100, Groups: []int{500}})
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	s.must(err)
	t.Cleanup(func() { conn.Close() })
	go func() { _ = s.radio.Serve(conn) }() // it ends with conn
	s.source = fmt.Sprintf("tnp1+udp://%s?name=north&%s", conn.LocalAddr(), s.radio.Settings())
	return s
}

func (s *site) collect() (stop func()) {
	cfg := collector.DefaultConfig()
	cfg.Sources, cfg.Heartbeat = []string{s.source}, 200*time.Millisecond
	c, err := collector.New(cfg, s.dir, s.broker.Conn, nil, slog.New(slog.DiscardHandler))
	s.must(err)
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- c.Run(ctx) }()
	stop = sync.OnceFunc(func() {
		cancel()
		s.must(<-done)
	})
	s.Cleanup(stop)
	return stop
}

// recordAndLose has the broker acknowledge events of both records, and lose them.
func (s *site) recordAndLose() {
	stop := s.collect()
	testkit.Eventually(s, func() error {
		for _, step := range (tnp1radio.Listening{Target: 7001, Other: 7002, Reference: 1, Handle: 2}).Steps() {
			s.radio.Report(step)
		}
		stream, err := s.broker.JS.Stream(s.Context(), events.AuditStream)
		if err == nil && stream.CachedInfo().State.Msgs < 2 {
			return errors.New("discreet listening has not been published")
		}
		return err
	})
	stop()
	s.broker.Wipe()
}

func (s *site) journal() (all []*events.Event) {
	s.must(collector.ReadJournal(s.dir, func(e *events.Event) error {
		all = append(all, e)
		return nil
	}))
	slices.SortFunc(all, events.Compare)
	return all
}

func TestAWipedBrokerCostsNothing(t *testing.T) {
	s := newSite(t)
	s.recordAndLose()
	lost := s.journal()
	// A new epoch begins, so nothing that follows hints at the lost ones.
	s.must(os.Remove(filepath.Join(s.dir, "mark")))
	s.collect()
	s.start(s.store)

	until := lost[len(lost)-1].Time
	s.awaitCount(fmt.Sprintf("events WHERE source = 'north' AND epoch != %d AND seq = 1", lost[0].Epoch), 1)
	testkit.Eventually(t, func() error {
		stored := append(storetest.Events(t, s.store, store.Query{}), storetest.Events(t, s.store, store.Query{Audit: true})...)
		stored = slices.DeleteFunc(stored, func(e *events.Event) bool { return e.Time.After(until) })
		slices.SortFunc(stored, events.Compare)
		if diff := cmp.Diff(lost, stored, cmpopts.EquateEmpty()); diff != "" {
			return errors.New(diff)
		}
		return nil
	})
	s.awaitCount("events WHERE kind = 'gap'", 0)
}

func TestWhatTheJournalLacksIsDeclaredAndNoLongerAHole(t *testing.T) {
	s := newSite(t)
	s.publish(storetest.Statuses(newChain("north"), 5)[4], listening(&events.Chain{Source: "north", Epoch: 3, Seq: 7}))
	p := s.start(s.store)
	awaitMissing := func(want float64) {
		testkit.Eventually(t, func() error {
			if got := p.metric("missing_events", ""); got != want {
				return fmt.Errorf("%v events are missing, expected %v", got, want)
			}
			return nil
		})
	}
	awaitMissing(4)
	s.collect()
	s.awaitCount("events WHERE kind = 'gap' AND gap[1].first = 1 AND gap[1].last = 4", 1)
	awaitMissing(0)
	s.awaitCount("(SELECT DISTINCT first, last FROM AUDIT.runs WHERE lost AND first = 1 AND last = 7)", 1)
}

func TestEventsOnTheirWayAreNotAskedFor(t *testing.T) {
	r := newRig(t)
	r.cfg.RepairInterval, r.cfg.AckWait = quickRepairs, time.Hour
	requests, err := r.broker.Conn.SubscribeSync(bus.RepairSubject("north"))
	r.must(err)
	next := func() (request bus.RepairRequest) {
		m, err := requests.NextMsg(time.Minute)
		r.must(err)
		r.must(json.Unmarshal(m.Data, &request))
		return request
	}
	// The express lane has stored 9, another process holds 1 to 4, and only 5 to
	// 8 are lost.
	sent := storetest.Statuses(newChain("north"), 9)
	r.publish(sent[:4]...)
	held := r.hold(4)
	r.publish(sent[8])
	r.start(r.store)

	// Surveys keep the same clock, so four of them span many searches for holes.
	for range 4 {
		if request := next(); len(request.Ranges) > 0 {
			t.Fatalf("asked for %v while a batch was in flight", request.Ranges)
		}
	}
	for _, m := range held {
		r.must(m.Nak())
	}
	request := next()
	for len(request.Ranges) == 0 {
		request = next()
	}
	if want := []bus.Range{{First: 5, Last: 8}}; !slices.Equal(request.Ranges, want) {
		t.Errorf("asked for %v, expected %v", request.Ranges, want)
	}
}
