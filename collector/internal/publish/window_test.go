package publish

import (
	"encoding/json"
	"errors"
	"log/slog"
	"slices"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/collector/internal/journal"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/embedded/broker/brokertest"
)

// sendAll sends entries through one window, and returns the indexes that it acknowledged.
func sendAll(t *testing.T, b *brokertest.Server, entries []journal.Entry) (acked []uint64, err error) {
	p, err := New(b.JS.Conn(), nil, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	err = p.withWindow(func(index uint64) { acked = append(acked, index) }, func(w *window) error {
		for i := range entries {
			if err := w.send(t.Context(), &entries[i]); err != nil {
				return err
			}
		}
		return w.settleAll(t.Context())
	})
	return acked, err
}

// alternating gives entries for the two streams in turn, whose answers overtake each other.
func alternating(n uint64) (entries []journal.Entry, indexes []uint64) {
	for i := range n {
		kind := []events.Kind{events.KindStatus, events.KindDiscreetListening}[i%2]
		entries = append(entries, journal.Entry{Index: i, Source: "a", Kind: kind, Epoch: 2, Seq: i + 1, Data: []byte("{}")})
		indexes = append(indexes, i)
	}
	return entries, indexes
}

func TestAWindowAcknowledgesInOrderAndCountsCopiesAsTaken(t *testing.T) {
	b := brokertest.Start(t)
	entries, indexes := alternating(3 * maxWindow)
	for range 2 {
		if acked, err := sendAll(t, b, entries); err != nil || !slices.Equal(acked, indexes) {
			t.Fatalf("acknowledged %d of %d, in order: %t; %v", len(acked), len(indexes), slices.IsSorted(acked), err)
		}
	}
}

func TestAWindowAcknowledgesNothingFromARefusalOn(t *testing.T) {
	b := brokertest.Start(t)
	stream, err := b.JS.Stream(t.Context(), events.AuditStream)
	if err != nil {
		t.Fatal(err)
	}
	cfg := stream.CachedInfo().Config
	cfg.MaxMsgSize = 1
	if _, err := b.JS.UpdateStream(t.Context(), cfg); err != nil {
		t.Fatal(err)
	}
	entries, _ := alternating(100)
	acked, err := sendAll(t, b, entries)
	if _, refused := errors.AsType[*jetstream.APIError](err); !refused || len(acked) > 1 {
		t.Errorf("a stream that refuses: acknowledged %v; %v", acked, err)
	}

	if err := b.JS.DeleteStream(t.Context(), events.AuditStream); err != nil {
		t.Fatal(err)
	}
	if acked, err := sendAll(t, b, entries); !errors.Is(err, jetstream.ErrNoStreamResponse) || len(acked) > 1 {
		t.Errorf("no stream: acknowledged %v; %v", acked, err)
	}
}

func TestTheBrokersUsualAnswerNeedsNoDecoder(t *testing.T) {
	answer, err := brokertest.Start(t).JS.Conn().RequestWithContext(t.Context(), events.Subject("a", events.KindStatus), nil)
	if err != nil {
		t.Fatal(err)
	}
	if !usualAck(answer.Data) {
		t.Errorf("%s is not recognised", answer.Data)
	}
}

func FuzzRefusal(f *testing.F) {
	f.Add([]byte(`{"stream":"CCHMON_EVENTS","seq":1}`))
	f.Add([]byte(`{"stream":"S","seq":0,"error":{"code":503,"err_code":10077,"description":"no space"}}`))
	f.Add([]byte(`{"stream":"","seq":0}`))
	f.Add([]byte(`{"stream":"S","\u0065rror":{"code":503}}`))
	f.Fuzz(func(t *testing.T, answer []byte) {
		var ack struct {
			Stream string
			Error  *jetstream.APIError
		}
		err := json.Unmarshal(answer, &ack)
		if taken := err == nil && ack.Stream != "" && ack.Error == nil; taken != (refusal(answer) == nil) {
			t.Errorf("%q gives %v", answer, refusal(answer))
		}
	})
}
