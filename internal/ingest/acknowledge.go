package ingest

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/internal/store"
)

// maxNoticeRuns keeps a notice well under the broker's limit on a message.
const maxNoticeRuns = 4096

// notice tells the other processes which messages one has stored.
type notice struct {
	Consumer time.Time  `json:"consumer"`
	Stored   store.Runs `json:"stored"`
}

func (l *lane) noticeSubject() string { return "cchmon.ingest." + l.stream }

// acknowledge is for a batch that is on disk. It waits for no confirmation: a
// receipt is sent again until the broker is seen to have it.
func (l *lane) acknowledge(b *batch) {
	var runs store.Runs
	var last receipt
	for _, m := range b.messages {
		seq := streamSequence(m.Reply())
		if runs.Add(seq, seq); seq > last.seq {
			last = receipt{seq, m.Reply()}
		}
	}
	for part := range slices.Chunk(runs, maxNoticeRuns) {
		body, err := json.Marshal(notice{b.consumer, part})
		l.countAck(errors.Join(err, l.js.Conn().Publish(l.noticeSubject(), body)))
	}
	l.settle(b.consumer, runs, last)
}

func (l *lane) hear(m *nats.Msg) {
	var n notice
	if err := json.Unmarshal(m.Data, &n); err != nil {
		l.countAck(err)
		return
	}
	l.settle(n.Consumer, n.Stored)
}

func (l *lane) settle(consumer time.Time, runs store.Runs, own ...receipt) {
	if due := l.ledger.settle(consumer, runs, own...); due.seq != 0 {
		l.countAck(l.js.Conn().Publish(due.subject, nil))
	}
}

// stepOverGone settles the numbers that no process will ever be given, because
// the stream was full or a part of it was damaged. It also repeats a receipt.
func (l *lane) stepOverGone(ctx context.Context) error {
	for {
		consumer, through, last := l.ledger.extent()
		if through == last {
			l.settle(consumer, nil)
			return nil
		}
		stream, err := l.js.Stream(ctx, l.stream)
		if err != nil {
			return err
		}
		gone := stream.CachedInfo().State.LastSeq
		if next, err := stream.GetMsg(ctx, through+1, jetstream.WithGetMsgSubject(">")); err == nil {
			gone = next.Sequence - 1
		} else if !errors.Is(err, jetstream.ErrMsgNotFound) {
			return err
		}
		l.settle(consumer, store.UpTo(gone))
		if gone <= through {
			return nil
		}
	}
}

// handBack lets another process have the messages without waiting for AckWait.
func (l *lane) handBack(b *batch) {
	for _, m := range b.messages {
		l.countAck(m.Nak())
	}
}

func (l *lane) countAck(err error) {
	if err != nil {
		l.metrics.errors.WithLabelValues("ack").Inc()
	}
}

// streamSequence reads a message's number from its reply subject, or returns 0.
// [jetstream.Msg.Metadata] would cost a tenth of all that is spent on an event.
func streamSequence(reply string) uint64 {
	// $JS.ACK.[DOMAIN.ACCOUNT.]STREAM.CONSUMER.DELIVERIES.SEQUENCE.…
	const shortTokens = 9
	skip := 5
	if strings.Count(reply, ".") >= shortTokens {
		skip += 2
	}
	for range skip {
		_, reply, _ = strings.Cut(reply, ".")
	}
	digits, _, _ := strings.Cut(reply, ".")
	seq, err := strconv.ParseUint(digits, 10, 64)
	if err != nil {
		return 0
	}
	return seq
}
