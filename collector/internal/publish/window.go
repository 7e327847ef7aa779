package publish

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/collector/internal/journal"
	"github.com/cchmon/cchmon/events"
)

// An emergency shares its socket with what is in flight, so the window shrinks
// on a slow line until it takes no longer than maxQueueTime to cross.
const (
	minWindow, maxWindow = 16, 1024
	maxWindowBytes       = 1 << 20
	maxQueueTime         = 250 * time.Millisecond
)

var errNoAnswer = errors.New("the broker did not answer")

// window sends messages without waiting for each, and reports their
// acknowledgements in order. It is of no use after an error.
//
// It matches the answers itself, because [jetstream.JetStream.PublishMsgAsync]
// costs each message a timer, two channels and a JSON decoder.
type window struct {
	p     *Publisher
	acked func(index uint64)
	// anonymous messages get past the broker's duplicate window.
	anonymous bool

	inbox   string
	replies *nats.Subscription
	answers chan *nats.Msg
	check   *time.Ticker
	// reconnects is the connection's count when the oldest flight began.
	reconnects uint64
	named      nats.Header

	// flights is a ring, in which those numbered from oldest up to next are in use.
	flights      [maxWindow]flight
	oldest, next uint64
	bytes, size  int
	// fastest is the line's own round trip, which no smaller window would shorten.
	fastest time.Duration
}

type flight struct {
	subject string
	index   uint64
	bytes   int
	sent    time.Time
	taken   bool
}

// withWindow lends a window. What is in flight when use returns is forgotten.
func (p *Publisher) withWindow(acked func(index uint64), use func(*window) error) (err error) {
	w := &window{
		p: p, acked: acked, size: minWindow, fastest: ackTimeout, inbox: p.nc.NewInbox() + ".",
		answers: make(chan *nats.Msg, maxWindow), check: time.NewTicker(pollInterval), named: nats.Header{jetstream.MsgIDHeader: {""}},
	}
	defer w.check.Stop()
	if w.replies, err = p.nc.ChanSubscribe(w.inbox+"*", w.answers); err != nil {
		return err
	}
	defer func() { _ = w.replies.Unsubscribe() }() // fails only on a closed connection
	return use(w)
}

func (w *window) flight(number uint64) *flight { return &w.flights[number%maxWindow] }

func (w *window) inFlight() int { return int(w.next - w.oldest) }

func (w *window) send(ctx context.Context, e *journal.Entry) error {
	for w.inFlight() >= w.size || w.bytes > maxWindowBytes {
		if _, err := w.settle(ctx, nil); err != nil {
			return err
		}
	}
	// The client would buffer the message, and send it before an emergency that came later.
	if !w.p.nc.IsConnected() {
		return errDisconnected
	}
	if w.inFlight() == 0 {
		w.reconnects = w.p.nc.Stats().Reconnects
	}
	var scratch [128]byte
	reply := strconv.AppendUint(append(scratch[:0], w.inbox...), w.next, 10)
	m := nats.Msg{Subject: events.Subject(e.Source, e.Kind), Reply: string(reply), Data: e.Data}
	if !w.anonymous {
		m.Header, w.named[jetstream.MsgIDHeader][0] = w.named, messageID(e)
	}
	if err := w.p.nc.PublishMsg(&m); err != nil {
		return fmt.Errorf("%s: %w", m.Subject, err)
	}
	*w.flight(w.next) = flight{subject: m.Subject, index: e.Index, bytes: len(e.Data), sent: time.Now()}
	w.next++
	w.bytes += len(e.Data)
	return nil
}

// skip counts an entry as acknowledged once all before it are.
func (w *window) skip(index uint64) {
	if w.inFlight() == 0 {
		w.acked(index)
	} else {
		w.flight(w.next - 1).index = index
	}
}

// settle takes the next answer, or waits a little for one, or for stop.
func (w *window) settle(ctx context.Context, stop <-chan struct{}) (stopped bool, err error) {
	if len(w.answers) > 0 && ctx.Err() == nil {
		return false, w.take(<-w.answers)
	}
	var check <-chan time.Time
	if w.inFlight() > 0 {
		check = w.check.C
	}
	select {
	case <-ctx.Done():
		return false, ctx.Err()
	case <-stop:
		return true, nil
	case answer := <-w.answers:
		return false, w.take(answer)
	case <-check:
	}
	switch oldest := w.flight(w.oldest); {
	case !w.p.nc.IsConnected() || w.p.nc.Stats().Reconnects != w.reconnects:
		return false, errDisconnected
	case time.Since(oldest.sent) > ackTimeout:
		return false, fmt.Errorf("%s: %w", oldest.subject, errNoAnswer)
	}
	return false, nil
}

// take needs no order among answers, since they come from two streams.
func (w *window) take(answer *nats.Msg) error {
	number, err := strconv.ParseUint(answer.Subject[len(w.inbox):], 10, 64)
	if err != nil || number < w.oldest || number >= w.next {
		return nil //nolint:nilerr // it answers nothing that is in flight
	}
	if err := refusal(answer.Data); err != nil {
		return fmt.Errorf("%s: %w", w.flight(number).subject, err)
	}
	w.flight(number).taken = true
	for ; w.inFlight() > 0 && w.flight(w.oldest).taken; w.oldest++ {
		f := w.flight(w.oldest)
		w.bytes -= f.bytes
		took := time.Since(f.sent)
		if w.fastest = min(w.fastest, took); took-w.fastest < maxQueueTime {
			w.size = min(w.size+1, maxWindow)
		} else {
			w.size = max(w.size-1, minWindow)
		}
		w.p.published.Inc()
		w.acked(f.index)
	}
	return nil
}

// refusal returns nil only for an answer that says that a stream has the message.
func refusal(answer []byte) error {
	if usualAck(answer) {
		return nil
	}
	if len(answer) == 0 {
		return jetstream.ErrNoStreamResponse
	}
	var ack struct {
		Error  *jetstream.APIError `json:"error"`
		Stream string              `json:"stream"`
	}
	switch err := json.Unmarshal(answer, &ack); {
	case ack.Error != nil:
		return ack.Error
	case err != nil || ack.Stream == "":
		return jetstream.ErrInvalidJSAck
	}
	return nil
}

// usualAck recognises nearly all answers without a JSON decoder.
func usualAck(answer []byte) bool {
	digits, ok := bytes.CutPrefix(answer, []byte(`{"stream":"`+events.Stream+`","seq":`))
	digits, closed := bytes.CutSuffix(digits, []byte("}"))
	return ok && closed && len(digits) > 0 && digits[0] != '0' && !bytes.ContainsFunc(digits, func(c rune) bool { return c < '0' || c > '9' })
}

func (w *window) settleUntil(ctx context.Context, stop <-chan struct{}) error {
	for {
		if stopped, err := w.settle(ctx, stop); stopped || err != nil {
			return err
		}
	}
}

func (w *window) settleAll(ctx context.Context) (err error) {
	for w.inFlight() > 0 && err == nil {
		_, err = w.settle(ctx, nil)
	}
	return err
}
