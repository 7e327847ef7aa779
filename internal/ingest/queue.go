package ingest

import (
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// batch is the messages of one insert.
type batch struct {
	messages []jetstream.Msg
	bytes    int
	rows     rows
	// consumer is when the consumer that gave the messages was made.
	consumer time.Time
}

func (b *batch) add(m jetstream.Msg) {
	b.messages = append(b.messages, m)
	b.bytes += len(m.Data())
	b.rows.add(m)
}

func (b *batch) reset() {
	clear(b.messages)
	b.messages, b.bytes = b.messages[:0], 0
	b.rows.reset()
}

// queue holds the batch that is filling, between a reader and one writer.
type queue struct {
	limit int

	mu sync.Mutex
	// changed is signalled when the batch begins, fills or is taken.
	changed sync.Cond
	filling *batch
	closed  bool
}

func newQueue(limit int, empty *batch) *queue {
	q := &queue{limit: limit, filling: empty}
	q.changed.L = &q.mu
	return q
}

func (q *queue) full() bool {
	return len(q.filling.messages) >= q.limit || q.filling.bytes >= maxBatchBytes
}

// add waits while the batch is full, which is what bounds memory, or is
// another consumer's.
func (q *queue) add(consumer time.Time, m jetstream.Msg) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for !q.closed && (q.full() || len(q.filling.messages) > 0 && !q.filling.consumer.Equal(consumer)) {
		q.changed.Wait()
	}
	if q.closed {
		return // the broker sends it again
	}
	q.filling.consumer = consumer
	if q.filling.add(m); len(q.filling.messages) == 1 || q.full() {
		q.changed.Broadcast()
	}
}

// swap exchanges an empty batch for the one that is filling, once that is full,
// or has a message and notBefore has passed. Only a closed queue gives an empty one.
func (q *queue) swap(empty *batch, notBefore time.Time) *batch {
	q.mu.Lock()
	defer q.mu.Unlock()
	due := false
	defer time.AfterFunc(time.Until(notBefore), func() { q.signal(&due) }).Stop()
	for !q.closed && !q.full() && (!due || len(q.filling.messages) == 0) {
		q.changed.Wait()
	}
	taken := q.filling
	q.filling = empty
	q.changed.Broadcast()
	return taken
}

func (q *queue) close() { q.signal(&q.closed) }

func (q *queue) signal(flag *bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	*flag = true
	q.changed.Broadcast()
}
