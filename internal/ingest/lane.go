package ingest

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/store"
)

const (
	// stopGrace is how long a stopping process goes on storing what it holds.
	stopGrace = 5 * time.Second
	// restFactor spaces inserts by this many times their duration, up to
	// MaxDelay. Each has a fixed cost and leaves a part to merge, so a trickle
	// would otherwise keep the database as busy as a flood.
	restFactor = 8
)

// lane stores one stream. One batch fills while the other is inserted.
type lane struct {
	*Service
	stream  string
	audit   bool
	newRows func() rows
	queue   *queue
	ledger  ledger
	counts  streamMetrics

	consuming, inserting *condition
}

func (s *Service) newLane(stream string, newRows func() rows) *lane {
	audit := stream == events.AuditStream
	return &lane{
		Service: s, stream: stream, audit: audit, newRows: newRows,
		queue: newQueue(s.cfg.Batch, &batch{rows: newRows()}), counts: s.metrics.of(stream, audit),
		consuming: s.newCondition("consume", "read "+stream, errStarting),
		inserting: s.newCondition("insert", "store "+stream, nil),
	}
}

func (l *lane) run(ctx context.Context) {
	grace, end := context.WithCancel(context.WithoutCancel(ctx))
	defer end()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(stopGrace, end) })()
	if notices, err := l.js.Conn().Subscribe(l.noticeSubject(), l.hear); err != nil {
		l.countAck(err)
	} else {
		defer func() { _ = notices.Unsubscribe() }() // fails only on a closed connection
	}
	var reader sync.WaitGroup
	reader.Go(func() {
		l.consume(ctx, grace)
		l.queue.close()
	})
	l.write(ctx, grace)
	reader.Wait()
	if nc := l.js.Conn(); nc.IsConnected() {
		l.countAck(nc.FlushTimeout(time.Second))
	}
}

// write stores batches until the queue is closed and empty. It gives up only on
// a failure after ctx has ended, and then hands the rest back to the broker.
func (l *lane) write(ctx, grace context.Context) {
	b := &batch{rows: l.newRows()}
	var notBefore time.Time
	for failed := false; ; b.reset() {
		if b = l.queue.swap(b, notBefore); len(b.messages) == 0 {
			return
		}
		began := time.Now()
		failed = failed || l.inserting.retry(ctx, func() error { return l.insert(grace, b) }) != nil
		if failed {
			l.handBack(b)
			continue
		}
		took := time.Since(began)
		notBefore = began.Add(min(restFactor*took, l.cfg.MaxDelay))
		l.counts.insertSeconds.Observe(took.Seconds())
		l.acknowledge(b)
	}
}

// insert returns nil once each of b's messages is on disk, as a row or set aside.
// The database does not say which row it refuses, so halving finds it.
func (l *lane) insert(ctx context.Context, b *batch) error {
	rejected, err := b.rows.send(ctx)
	switch {
	case err == nil:
		l.counts.stored.Add(float64(len(b.messages) - len(rejected)))
		return l.setAside(ctx, rejected)
	case !errors.Is(err, store.ErrRefused):
		return err
	case len(b.messages) == 1:
		return l.setAside(ctx, []*store.Rejected{reject(b.messages[0], err)})
	}
	middle := len(b.messages) / 2
	for _, messages := range [][]jetstream.Msg{b.messages[:middle], b.messages[middle:]} {
		half := &batch{rows: l.newRows()}
		for _, m := range messages {
			half.add(m)
		}
		if err := l.insert(ctx, half); err != nil {
			return err
		}
	}
	return nil
}

func (l *lane) setAside(ctx context.Context, rejected []*store.Rejected) error {
	if len(rejected) == 0 {
		return nil
	}
	byDatabase := map[bool][]*store.Rejected{}
	for _, r := range rejected {
		audit := l.audit || mayBeRestricted(r)
		byDatabase[audit] = append(byDatabase[audit], r)
	}
	for audit, messages := range byDatabase {
		if err := l.store.SetAside(ctx, audit, messages); err != nil {
			return err
		}
	}
	l.counts.setAside.Add(float64(len(rejected)))
	log := l.log
	if ordinary := byDatabase[false]; len(ordinary) > 0 {
		log = log.With("subject", ordinary[0].Subject, "reason", ordinary[0].Reason)
	}
	log.Warn("set messages aside; see the view set_aside", "stream", l.stream, "count", len(rejected))
	return nil
}
