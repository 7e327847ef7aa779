package alert

import (
	"context"
	"sync"
	"time"

	"github.com/cchmon/cchmon/internal/bus"
)

// MaxParallel is how many emergencies can be on their way to one receiver, so
// that a slow answer to one delays no other.
const MaxParallel = 8

// deliver sends one queue, in up to width requests at a time. A new alert or a
// success cuts the wait after a failure short.
func (e *engine) deliver(ctx context.Context, r *receiver, q *queue, width int) {
	delays, failing := bus.Backoff(), false
	outcomes, open := make(chan error, width), 0
	var requests sync.WaitGroup
	defer requests.Wait()
	var retry <-chan time.Time
	for ctx.Err() == nil {
		for ; retry == nil && open < width; open++ {
			batch, body := e.nextRequest(r, q)
			if batch == nil {
				break
			}
			requests.Go(func() { outcomes <- e.send(ctx, r, q, batch, body) })
		}
		select {
		case <-ctx.Done():
		case <-q.wake:
			retry = nil
		case <-retry:
			retry = nil
		case err := <-outcomes:
			if err != nil && !failing {
				e.log.Warn("cannot deliver alerts; trying again", "receiver", r.String(), "error", err)
			}
			if open, failing = open-1, err != nil; !failing {
				delays.Reset()
				retry = nil
			} else if retry == nil {
				retry = time.After(delays.NextBackOff())
			}
		}
	}
}

// nextRequest returns a nil batch if there is nothing to send now.
func (e *engine) nextRequest(r *receiver, q *queue) (batch []*notice, body any) {
	e.locked(func(now time.Time) {
		if batch = q.take(); batch != nil && r.alertmanager {
			body = alertmanagerBody(batch, now, e.cfg.LateHold)
		} else if batch != nil {
			body = webhookBody(batch, r.name, e.cfg.ExternalURL)
		}
	})
	return batch, body
}

func (e *engine) send(ctx context.Context, r *receiver, q *queue, batch []*notice, body any) error {
	// An answer that is on its way when the term ends spares a duplicate.
	request, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, cancel) })()
	err := r.post(request, e.client, body)
	e.locked(func(now time.Time) { e.settle(r, q, batch, err, now) })
	return err
}
