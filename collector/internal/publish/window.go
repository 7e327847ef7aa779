package publish

import (
	"context"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// An emergency shares its socket with what is in flight, so the window shrinks
// on a slow line until it takes no longer than maxQueueTime to cross.
const (
	minWindow, maxWindow = 16, 1024
	maxWindowBytes       = 1 << 20
	maxQueueTime         = 250 * time.Millisecond
)

// window sends messages without waiting for each, and reports their
// acknowledgements in order. It is of no use after an error.
type window struct {
	p        *Publisher
	acked    func(index uint64)
	inFlight []flight
	bytes    int
	size     int
	// fastest is the line's own round trip, which no smaller window would shorten.
	fastest time.Duration
}

type flight struct {
	ack   jetstream.PubAckFuture
	index uint64
	sent  time.Time
}

func (p *Publisher) newWindow(acked func(index uint64)) *window {
	return &window{p: p, acked: acked, size: minWindow, fastest: ackTimeout}
}

func (w *window) send(ctx context.Context, m *nats.Msg, index uint64) error {
	for len(w.inFlight) >= w.size || w.bytes > maxWindowBytes {
		if _, err := w.settle(ctx, nil); err != nil {
			return err
		}
	}
	ack, err := w.p.start(m)
	if err != nil {
		return err
	}
	w.inFlight = append(w.inFlight, flight{ack, index, time.Now()})
	w.bytes += len(m.Data)
	return nil
}

// skip counts an entry as acknowledged once all before it are.
func (w *window) skip(index uint64) {
	if len(w.inFlight) == 0 {
		w.acked(index)
	} else {
		w.inFlight[len(w.inFlight)-1].index = index
	}
}

// settle waits for the oldest message's answer, or for stop.
func (w *window) settle(ctx context.Context, stop <-chan struct{}) (stopped bool, err error) {
	var ok <-chan *jetstream.PubAck
	var failed <-chan error
	if len(w.inFlight) > 0 {
		ok, failed = w.inFlight[0].ack.Ok(), w.inFlight[0].ack.Err()
	}
	select {
	case <-ctx.Done():
		return false, ctx.Err()
	case <-stop:
		return true, nil
	case err := <-failed:
		return false, fmt.Errorf("%s: %w", w.inFlight[0].ack.Msg().Subject, err)
	case <-ok:
	}
	oldest := w.inFlight[0]
	w.inFlight[0], w.inFlight = flight{}, w.inFlight[1:]
	w.bytes -= len(oldest.ack.Msg().Data)
	took := time.Since(oldest.sent)
	if w.fastest = min(w.fastest, took); took-w.fastest < maxQueueTime {
		w.size = min(w.size+1, maxWindow)
	} else {
		w.size = max(w.size-1, minWindow)
	}
	w.p.published.Inc()
	w.acked(oldest.index)
	return false, nil
}

func (w *window) settleUntil(ctx context.Context, stop <-chan struct{}) error {
	for {
		if stopped, err := w.settle(ctx, stop); stopped || err != nil {
			return err
		}
	}
}

func (w *window) settleAll(ctx context.Context) (err error) {
	for len(w.inFlight) > 0 && err == nil {
		_, err = w.settle(ctx, nil)
	}
	return err
}
