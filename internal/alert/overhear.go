package alert

import (
	"context"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/cchmon/cchmon/events"
)

// maxOverheard bounds the offers that wait. The stream has any that are dropped,
// or their collectors repeat them.
const maxOverheard = 4096

// overhear takes emergencies as collectors offer them to the stream. A broker
// passes them on ahead of what it has yet to store, and even when it cannot
// store: with a full disk, or in a cluster that has no leader.
func (e *engine) overhear(ctx context.Context) {
	offers := make(chan *nats.Msg, maxOverheard)
	sub, err := e.js.Conn().ChanSubscribe(events.Subject("", events.KindEmergency), offers)
	if err != nil {
		e.metrics.errors.WithLabelValues("read").Inc()
		return
	}
	defer func() { _ = sub.Unsubscribe() }() // fails only on a closed connection
	for {
		select {
		case <-ctx.Done():
			return
		case m := <-offers:
			if ev := new(events.Event); events.Unmarshal(m.Data, ev) == nil && ev.BelongsOn(m.Subject) {
				e.locked(func(now time.Time) { e.takeAside(ev, now) })
			}
		}
	}
}
