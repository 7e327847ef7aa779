package ingest

import (
	"slices"
	"sync"
	"time"

	"github.com/cchmon/cchmon/internal/store"
)

// ledger says how far a stream may be acknowledged. One acknowledgement covers
// all before it, which spares the broker nearly half its work. But an earlier
// message may be with another process, or lost on the way, so the ledger allows
// one only when it knows every earlier message to be settled.
//
// What it does not learn, it does not allow; the broker then sends those messages
// again, and they settle that way.
type ledger struct {
	mu sync.Mutex
	// consumer is the time at which the consumer was made. Numbers from another
	// may be those of another stream.
	consumer time.Time
	// settled has the stream sequence numbers that are acknowledged, stored by any
	// process, or gone from the stream.
	settled store.Runs
	// receipts wait until the broker is seen to have taken them.
	receipts []receipt
}

// receipt acknowledges the last message of a batch that this process has stored.
type receipt struct {
	seq     uint64
	subject string
}

// settle returns the receipt that is now due, if any.
func (l *ledger) settle(consumer time.Time, runs store.Runs, own ...receipt) (due receipt) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !consumer.Equal(l.consumer) {
		return due
	}
	l.settled, l.receipts = l.settled.Union(runs), append(l.receipts, own...)
	through := l.through()
	for _, r := range l.receipts {
		if r.seq <= through && r.seq > due.seq {
			due = r
		}
	}
	return due
}

// through is the end of the unbroken run from the stream's start.
func (l *ledger) through() uint64 {
	if len(l.settled) == 0 || l.settled[0].First > 1 {
		return 0
	}
	return l.settled[0].Last
}

// extent returns the consumer, and the ends of the first and the last settled run.
func (l *ledger) extent() (consumer time.Time, through, last uint64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.consumer, l.through(), l.settled.Last()
}

// observe takes the broker's word on how far a consumer is acknowledged. A
// broker that went back may give the old numbers to new messages.
func (l *ledger) observe(consumer time.Time, floor uint64, wentBack bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if wentBack || !consumer.Equal(l.consumer) {
		l.consumer, l.settled, l.receipts = consumer, nil, nil
	}
	l.settled.Add(1, floor)
	l.receipts = slices.DeleteFunc(l.receipts, func(r receipt) bool { return r.seq <= floor })
}
