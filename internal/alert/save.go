package alert

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"github.com/cchmon/cchmon/internal/bus"
)

const (
	// SaveInterval is how often everything is saved. Alerts and deliveries are
	// also saved as they change.
	SaveInterval = 10 * time.Second
	savePause    = 20 * time.Millisecond
)

// save keeps the broker's copy current. Alerts are sent first and saved after,
// so a process that dies in between causes a duplicate, and never a miss.
func (e *engine) save(ctx context.Context) {
	delays := bus.Backoff()
	for next := time.Now(); await(ctx, e.changed, time.Until(next)); {
		all := !time.Now().Before(next)
		wait := paced(savePause, func() { e.pack(all) })
		if !e.flush(ctx, all) {
			next, wait = time.Now(), max(wait, delays.NextBackOff())
		} else if delays.Reset(); all {
			next = time.Now().Add(SaveInterval)
		}
		bus.Sleep(ctx, wait)
	}
}

// pack puts the state into the vault.
func (e *engine) pack(all bool) {
	documents, err := e.documents(all)
	if err != nil {
		e.metrics.errors.WithLabelValues("save").Inc()
		e.log.Error("cannot encode the alerts", "error", err)
		return
	}
	for key, document := range documents {
		e.vault.keep(key, document)
	}
}

// documents encodes the state as of one moment. It holds mu only to copy it.
func (e *engine) documents(all bool) (documents map[string][]byte, err error) {
	values := map[string]any{}
	copyBook := func(now time.Time) {
		values[bookKey], values[boardKey] = e.book.clone(), Board{At: now, Alerts: e.book.firing()}
	}
	if all {
		e.folding.Lock()
		defer e.folding.Unlock()
		e.feedFold(func(now time.Time) {
			copyBook(now)
			values[watchKey] = e.watch.clone()
		})
	} else {
		e.locked(copyBook)
	}
	documents = map[string][]byte{}
	for key, value := range values {
		if documents[key], err = json.Marshal(value); err != nil {
			return nil, err
		}
	}
	return documents, nil
}

// clone shares with b only what is never changed in place.
func (b *book) clone() book {
	c := book{Troubles: map[string]*trouble{}, Queues: map[string]*queue{}, Unpublished: slices.Clone(b.Unpublished)}
	for _, inc := range b.Incidents {
		inc = shallow(inc)
		inc.Alert = shallow(inc.Alert)
		c.Incidents = append(c.Incidents, inc)
	}
	for key, t := range b.Troubles {
		c.Troubles[key] = shallow(t)
		c.Troubles[key].Alert = shallow(t.Alert)
	}
	for name, q := range b.Queues {
		c.Queues[name] = &queue{}
		for _, n := range q.Notices {
			c.Queues[name].Notices = append(c.Queues[name].Notices, shallow(n))
		}
	}
	return c
}

// clone shares the fold with w.
func (w *watch) clone() watch {
	c := *w
	c.Contacts = make(map[string]*contact, len(w.Contacts))
	for name, known := range w.Contacts {
		c.Contacts[name] = shallow(known)
	}
	return c
}

func shallow[T any](p *T) *T {
	if p == nil {
		return nil
	}
	return new(*p)
}

// flush writes the book before the watch, whose cursors would skip the events
// that the book's alerts came from.
func (e *engine) flush(ctx context.Context, all bool) bool {
	ctx, cancel := context.WithTimeout(ctx, brokerTimeout)
	defer cancel()
	for _, key := range []string{bookKey, boardKey, watchKey} {
		if key == watchKey && !all || e.vault.copies[key] == nil {
			continue
		}
		if err := e.vault.flush(ctx, key); err != nil {
			e.metrics.errors.WithLabelValues("save").Inc()
			e.log.Debug("cannot save the alerts", "error", err)
			return false
		}
	}
	return true
}
