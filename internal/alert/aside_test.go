package alert

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/embedded/broker/brokertest"
	"github.com/cchmon/cchmon/internal/testkit"
)

// unsaid seals an event that the broker does not get.
func (f *feed) unsaid(e events.Event) *events.Event {
	e.Time, e.Protocol, e.Network, e.Cell = time.Now(), events.ProtocolSTCP, "net", cellA
	f.chain.Seal(&e)
	return &e
}

func TestAnEmergencyThatOnlyTheRecordHas(t *testing.T) {
	t.Parallel()
	b, h := brokertest.Start(t), newHook(t)
	f := newFeed(t, b)
	f.say(notification(alice))
	imported := f.unsaid(notification("310000009"))
	imported.Imported = true
	record := []*events.Event{f.sent[0], imported, f.unsaid(notification(bob))}
	var asked atomic.Pointer[time.Time]
	stored := func(since time.Time) Arrivals {
		asked.Store(&since)
		return func(context.Context) ([]*events.Event, error) { return record, nil }
	}
	background(t, must(New(quickConfig(h), Deps{JetStream: b.JS, Stored: stored}, nil, quiet)).Run)
	h.want(t, aliceFires, bobFires)
	if age := time.Since(*asked.Load()); age < RecallWindow {
		t.Errorf("the record was searched %s back", age)
	}
}

func TestAnEmergencyThatTheBrokerCannotStore(t *testing.T) {
	t.Parallel()
	b, h := brokertest.Start(t), newHook(t)
	serve(t, b, quickConfig(h))
	f := newFeed(t, b)
	f.say(notification(alice))
	h.want(t, aliceFires)
	must(0, b.JS.DeleteStream(t.Context(), events.Stream))
	refused := f.unsaid(notification(bob))
	testkit.Eventually(t, func() error {
		must(0, b.JS.Conn().Publish(refused.Subject(), must(events.Marshal(refused))))
		if len(h.lines()) < 2 {
			return errors.New("it has not been sent")
		}
		return nil
	})

	must(0, bus.EnsureStreams(t.Context(), b.JS, brokertest.Streams()))
	f.publish(refused)
	f.say(notification("310000009"))
	h.want(t, aliceFires, bobFires, "firing Emergency 310000009")
}
