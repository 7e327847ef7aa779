package publish

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/collector/internal/journal"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/bus"
)

const (
	// headStart lets the backlog lane deliver an urgent event, so that events
	// stay in order while there is no backlog.
	headStart = pollInterval
	// expressRetry is the pause after the broker has refused an urgent event.
	expressRetry = 250 * time.Millisecond
	// maxExpress is the most emergencies and gaps that wait in memory.
	maxExpress = 4096
)

// express holds the urgent events that the broker has not taken. Each is tried
// on its own, so one that is refused holds up no other.
type express struct {
	mu      sync.Mutex
	waiting map[slot]*urgent
	// unique counts the slots that have an index.
	unique int
	added  chan struct{}
	// incomplete says that the backlog may hold emergencies that are not waiting here.
	incomplete atomic.Bool
	// sending is held by whoever works on the waiting events.
	sending sync.Mutex
}

// slot has no index for heartbeats and link events, so each replaces its
// source's previous one, which is left to the backlog.
type slot struct {
	source string
	kind   events.Kind
	index  uint64
}

type urgent struct {
	slot  slot
	entry journal.Entry
	due   time.Time
	ack   jetstream.PubAckFuture

	refused, done bool
}

func (x *express) init() {
	x.waiting, x.added = map[slot]*urgent{}, make(chan struct{}, 1)
	x.incomplete.Store(true)
}

// Urgent takes an entry that must not wait behind a backlog. It does not block.
func (p *Publisher) Urgent(e journal.Entry) {
	x := &p.express
	x.mu.Lock()
	defer x.mu.Unlock()
	at := slot{source: e.Source, kind: e.Kind}
	if e.Kind == events.KindEmergency || e.Kind == events.KindGap {
		// Gaps leave room for emergencies.
		if x.unique >= maxExpress || e.Kind == events.KindGap && x.unique >= maxExpress/2 {
			x.incomplete.Store(true)
			return
		}
		at.index = e.Index + 1
		x.unique++
	}
	x.waiting[at] = &urgent{slot: at, entry: e, due: time.Now().Add(headStart)}
	select {
	case x.added <- struct{}{}:
	default:
	}
}

func (x *express) remove(u *urgent) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.waiting[u.slot] == u {
		delete(x.waiting, u.slot)
		if u.slot.index != 0 {
			x.unique--
		}
	}
}

// list returns the waiting events, emergencies first and otherwise in order.
func (x *express) list() []*urgent {
	x.mu.Lock()
	all := slices.Collect(maps.Values(x.waiting))
	x.mu.Unlock()
	rank := func(u *urgent) int {
		if u.entry.Kind == events.KindEmergency {
			return 0
		}
		return 1
	}
	slices.SortFunc(all, func(a, b *urgent) int { return cmp.Or(rank(a)-rank(b), cmp.Compare(a.entry.Index, b.entry.Index)) })
	return all
}

func (p *Publisher) runExpress(ctx context.Context, j *journal.Journal) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-p.express.added:
		}
		for bus.Sleep(ctx, pollInterval) {
			if p.nc.IsConnected() && p.sendExpress(j, false) == 0 {
				break
			}
		}
	}
}

// sendExpress collects answers, and sends what is due. With retry, which comes
// before each attempt at the backlog, it does not let refused events pause. It
// returns the number that still wait.
func (p *Publisher) sendExpress(j *journal.Journal, retry bool) (waiting int) {
	p.express.sending.Lock()
	defer p.express.sending.Unlock()
	for _, u := range p.express.list() {
		if p.collect(j, u); j.Taken(u.entry.Index) || u.done {
			p.express.remove(u)
			continue
		}
		waiting++
		if u.ack == nil && (retry && u.refused || time.Now().After(u.due)) {
			var err error
			if u.ack, err = p.start(&u.entry); err != nil {
				p.postpone(u, err)
			}
		}
	}
	return waiting
}

func (p *Publisher) start(e *journal.Entry) (jetstream.PubAckFuture, error) {
	// The client would buffer the message, and send it before an emergency that came later.
	if !p.nc.IsConnected() {
		return nil, errDisconnected
	}
	return p.js.PublishAsync(events.Subject(e.Source, e.Kind), e.Data, jetstream.WithMsgID(messageID(e)), jetstream.WithRetryAttempts(0))
}

func (p *Publisher) collect(j *journal.Journal, u *urgent) {
	if u.ack == nil {
		return
	}
	select {
	case <-u.ack.Ok():
		u.done = true
		p.published.Inc()
		j.AcknowledgeAhead(u.entry.Index)
	case err := <-u.ack.Err():
		p.postpone(u, err)
	default:
	}
}

func (p *Publisher) postpone(u *urgent, err error) {
	p.failures.Inc()
	if !u.refused && u.entry.Kind == events.KindEmergency {
		p.log.Warn("the broker did not take an emergency; still trying", "source", u.entry.Source, "error", err)
	}
	u.ack, u.refused, u.due = nil, true, time.Now().Add(expressRetry)
}
