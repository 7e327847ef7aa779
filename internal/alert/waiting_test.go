package alert

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/embedded/broker/brokertest"
	"github.com/cchmon/cchmon/internal/testkit"
)

func TestAnEmergencyDoesNotWaitForTheFold(t *testing.T) {
	s := newStory(t)
	a := s.site("a", cellA)
	a.say(events.Event{Kind: events.KindPosition, Unit: alice, Position: &events.Position{Lat: 1, Lon: 2}})
	s.wait(time.Minute)

	s.folding.Lock()
	defer s.folding.Unlock()
	a.say(events.Event{Kind: events.KindPosition, Unit: bob, Position: &events.Position{Lat: 3, Lon: 4}})
	for unit, position := range map[string]string{alice: "1.00000, 2.00000", bob: "3.00000, 4.00000"} {
		a.say(notification(unit))
		s.want("firing Emergency " + unit)
		equal(t, "position", s.last().Annotations["position"], position)
	}
	if !bytes.Contains(s.saved(bookKey), []byte(bob)) {
		t.Error("the book was saved without the last emergency")
	}
}

func TestAFoldThatLacksASignalDoesNotEndItsEmergency(t *testing.T) {
	s := newStory(t)
	a := s.site("a", cellA)
	a.say(notification(alice))
	a.say(echList(cellA))
	s.wait(5 * second)
	s.want(aliceFires)
	a.say(echList())

	// The fold is at work on the channel's end when the unit signals again, and
	// the broker's clock is behind.
	s.feedFold(func(time.Time) {})
	s.now = s.now.Add(4 * second)
	a.say(notification(alice))
	s.foldTo(s.now.Add(second))
	s.drain()
	s.want()
}

func TestTheSavedWatchHasEveryEventBeforeItsCursors(t *testing.T) {
	s := newStory(t)
	a := s.site("a", cellA)
	s.wait(second)
	a.register(cellA, events.ModeBSCDisconnected)
	s.restart(s.saved(watchKey))
	s.want("firing CellFallback bsc_disconnected")
}

func TestTheStateLaneKeepsToThePaceOfTheFold(t *testing.T) {
	s := newStory(t)
	beat := s.site("a", cellA).say(events.Event{Kind: events.KindHeartbeat})
	for range maxUnfolded + 10 {
		s.receive(stateLane, cursor{Stored: s.now}, beat)
	}
	if len(s.unfolded) >= maxUnfolded {
		t.Errorf("%d events wait for the fold", len(s.unfolded))
	}
}

func TestAChangeOfLabelsKeepsItsOrder(t *testing.T) {
	s := newStory(t)
	r := s.receivers[0]
	q := s.book.Queues[queueName(r, true)]
	for _, a := range [][3]string{{"1", alertlog.Firing, alice}, {"1", alertlog.Resolved, "unknown"}, {"2", alertlog.Firing, bob}} {
		s.enqueue(r, alertlog.Alert{AlertID: a[0], Name: Emergency, Status: a[1], Labels: map[string]string{"unit": a[2]}}, false, s.now)
	}
	named, other := q.take(), q.take()
	equal(t, "side by side", []any{named[0].Labels["unit"], other[0].Labels["unit"], len(q.take())}, []any{alice, bob, 0})
	s.settle(r, q, named, nil, s.now)
	equal(t, "afterwards", q.take()[0].Labels["unit"], "unknown")
}

func TestRequestsThatHangDelayNoOtherEmergency(t *testing.T) {
	t.Parallel()
	var open, answered atomic.Int64
	release := make(chan struct{})
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var m webhookMessage
		if json.Unmarshal(must(io.ReadAll(r.Body)), &m) != nil || m.Alerts[0].Labels["alertname"] != Emergency {
			return
		}
		if open.Add(1) > MaxParallel {
			t.Errorf("more than %d requests at once", MaxParallel)
		}
		select {
		case <-release:
			answered.Add(1)
		case <-r.Context().Done():
		}
		open.Add(-1)
	}))
	t.Cleanup(receiver.Close)
	b, cfg := brokertest.Start(t), quickConfig()
	cfg.Webhooks, cfg.Timeout = []config.Secret{config.Secret(receiver.URL)}, time.Minute
	serve(t, b, cfg)
	f := newFeed(t, b)
	for i := range 2 * MaxParallel {
		f.say(events.Event{Kind: events.KindEmergency, Signal: events.SignalStatus, Unit: fmt.Sprint(310000000 + i)})
	}
	reaches := func(n *atomic.Int64, want int64) {
		testkit.Eventually(t, func() error {
			if got := n.Load(); got != want {
				return fmt.Errorf("%d requests, want %d", got, want)
			}
			return nil
		})
	}
	reaches(&open, MaxParallel)
	close(release)
	reaches(&answered, 2*MaxParallel)
}

func TestSignalsThatWereOverheardAreNotTakenAgain(t *testing.T) {
	s := newStory(t)
	a := s.site("a", cellA)
	a.cut = true
	offers := []*events.Event{a.say(notification("")), a.say(notification(alice))}
	for _, ev := range offers {
		s.takeAside(new(*ev), s.now)
	}
	s.drain()
	s.want("firing Emergency unknown", aliceFires, "resolved Emergency unknown")
	a.reconnect()
	s.wait(5 * second)
	s.want()
}
