package alert

import (
	"context"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/cchmon/cchmon/events"
)

const (
	// streamHeadStart lets the emergency lane come first whenever it works.
	streamHeadStart = time.Second
	// maxOverheard bounds those that wait for it. Collectors repeat any that are dropped.
	maxOverheard = 4096
)

// overhear takes emergencies as collectors offer them to the stream. A broker
// passes them on even when it cannot store them: with a full disk, or in a
// cluster that has no leader.
func (e *engine) overhear(ctx context.Context) {
	type offer struct {
		*events.Event
		at time.Time
	}
	offers := make(chan offer, maxOverheard)
	sub, err := e.js.Conn().Subscribe(events.Subject("", events.KindEmergency), func(m *nats.Msg) {
		if ev := new(events.Event); events.Unmarshal(m.Data, ev) == nil && ev.BelongsOn(m.Subject) {
			select {
			case offers <- offer{ev, time.Now()}:
			default:
			}
		}
	})
	if err != nil {
		e.metrics.errors.WithLabelValues("read").Inc()
		return
	}
	defer func() { _ = sub.Unsubscribe() }() // fails only on a closed connection
	for {
		select {
		case <-ctx.Done():
			return
		case o := <-offers:
			if pause(ctx, time.Until(o.at.Add(streamHeadStart))) {
				e.locked(func(now time.Time) { e.takeAside(o.Event, "a collector's offer", now) })
			}
		}
	}
}
