package journal

import (
	"math/rand/v2"
	"sync"
	"time"

	"github.com/cchmon/cchmon/events"
)

const (
	// maxQueued is how many bytes may wait for the disk before sources wait too.
	maxQueued = 2 << 20
	// maxClamp is how far an event's time is moved forward to keep its epoch in
	// order. An earlier event starts a new epoch, or the source would be stuck
	// in the future.
	maxClamp = time.Minute
)

// chainKey names one of a source's two chains.
type chainKey struct {
	source     string
	restricted bool
}

func (e *Entry) key() chainKey { return chainKey{e.Source, Restricted(e.Epoch)} }

func (e *Entry) chain() events.Chain {
	return events.Chain{Source: e.Source, Epoch: e.Epoch, Seq: e.Seq, Time: e.Time, Head: e.head}
}

// newEpoch is the time in seconds, 31 random bits and a bit for restricted, so
// that something true can be said of an epoch of which nothing is left.
func newEpoch(at time.Time, restricted bool) events.Epoch {
	epoch := events.Epoch(at.Unix())<<32 | events.Epoch(rand.Uint32()&^1)
	if restricted {
		epoch |= 1
	}
	return epoch
}

// Restricted reports whether an epoch numbers restricted events.
func Restricted(epoch events.Epoch) bool { return epoch&1 != 0 }

func epochStart(epoch events.Epoch) time.Time { return time.Unix(int64(epoch>>32), 0).UTC() }

// Writer numbers and appends the events of one source. Only one goroutine may
// use it at a time.
type Writer struct {
	queue                *queue
	ordinary, restricted events.Chain
}

// Writer returns the source's writer, which continues its chains.
func (j *Journal) Writer(source string) *Writer {
	j.mu.Lock()
	defer j.mu.Unlock()
	w := j.writers[source]
	if w == nil {
		w = &Writer{queue: &j.queue, ordinary: j.chains[chainKey{source, false}], restricted: j.chains[chainKey{source, true}]}
		w.ordinary.Source, w.restricted.Source = source, source
		j.writers[source] = w
	}
	return w
}

// Append seals e and queues it for the next commit. It fails only for an event
// that is unfit for the record, which then uses up no number.
func (w *Writer) Append(e *events.Event) error {
	current := &w.ordinary
	if e.Kind.Restricted() {
		current = &w.restricted
	}
	chain := *current
	if chain.Epoch == 0 || e.Time.Before(chain.Time.Add(-maxClamp)) {
		chain = events.Chain{Source: chain.Source, Epoch: newEpoch(e.Time, e.Kind.Restricted())}
	}
	chain.Seal(e)
	if err := e.Validate(); err != nil {
		return err
	}
	data, err := events.Marshal(e)
	if err != nil {
		return err
	}
	*current = chain
	w.queue.add(Entry{Source: e.Source, Kind: e.Kind, Epoch: e.Epoch, Seq: e.Seq, Time: e.Time, Data: data, head: e.Chain})
	return nil
}

// queue gathers the entries of all sources for one commit.
type queue struct {
	mu      sync.Mutex
	room    sync.Cond
	entries []Entry
	bytes   int
	// filled says that there are entries, and pressing that they should not wait for more.
	filled, pressing chan struct{}
	flushes          chan chan struct{}
}

func (q *queue) init() {
	q.room.L = &q.mu
	q.filled, q.pressing, q.flushes = make(chan struct{}, 1), make(chan struct{}, 1), make(chan chan struct{})
}

func (q *queue) add(e Entry) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for q.bytes > maxQueued {
		q.room.Wait()
	}
	q.entries = append(q.entries, e)
	q.bytes += len(e.Data)
	if len(q.entries) == 1 {
		notify(q.filled)
	}
	if e.Kind == events.KindEmergency || q.bytes > maxQueued/2 {
		notify(q.pressing)
	}
}

// take swaps the entries for the memory of the previous batch.
func (q *queue) take(spare []Entry) []Entry {
	clear(spare)
	q.mu.Lock()
	defer q.mu.Unlock()
	batch := q.entries
	q.entries, q.bytes = spare[:0], 0
	q.room.Broadcast()
	return batch
}

func notify(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// Flush returns once all that has been appended is committed.
func (j *Journal) Flush() {
	done := make(chan struct{})
	j.queue.flushes <- done
	<-done
}
