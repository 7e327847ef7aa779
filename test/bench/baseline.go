package main

import (
	"context"
	"encoding/json"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/ingest"
	"github.com/cchmon/cchmon/internal/store"
)

// baseline is ingest as the libraries' manuals would have it: encoding/json, a
// struct appended for each row, and an acknowledgement for each message. It has
// the product's batch size, and checks nothing.
func baseline(ctx context.Context, js jetstream.JetStream, st *store.Store) error {
	consumer, err := js.CreateConsumer(ctx, events.Stream, jetstream.ConsumerConfig{
		Durable: ingest.Durable, AckPolicy: jetstream.AckExplicitPolicy, MaxAckPending: -1,
	})
	if err != nil {
		return err
	}
	incoming, err := consumer.Messages(jetstream.PullMaxMessages(10_000))
	for err == nil && ctx.Err() == nil {
		err = baselineBatch(ctx, incoming, st)
	}
	return err
}

func baselineBatch(ctx context.Context, incoming jetstream.MessagesContext, st *store.Store) error {
	columns, _ := new(store.Batch).Native()
	batch, err := st.Conn.PrepareBatch(synchronous(ctx), "INSERT INTO event_log ("+columns+")")
	if err != nil {
		return err
	}
	defer batch.Close()
	var messages []jetstream.Msg
	for size, more := ingest.DefaultConfig().Batch, true; more; {
		m, err := incoming.Next()
		if err != nil {
			return err
		}
		var e events.Event
		if err := json.Unmarshal(m.Data(), &e); err != nil {
			return err
		}
		if err := batch.AppendStruct(newRow(&e)); err != nil {
			return err
		}
		place, err := m.Metadata()
		if err != nil {
			return err
		}
		messages = append(messages, m)
		more = len(messages) < size && place.NumPending > 0
	}
	if err := batch.Send(); err != nil {
		return err
	}
	for _, m := range messages {
		if err := m.Ack(); err != nil {
			return err
		}
	}
	return nil
}

type row struct {
	Time         time.Time         `ch:"time"`
	Source       string            `ch:"source"`
	Epoch        uint64            `ch:"epoch"`
	Seq          uint64            `ch:"seq"`
	Protocol     string            `ch:"protocol"`
	Kind         string            `ch:"kind"`
	Network      string            `ch:"network"`
	Cell         string            `ch:"cell"`
	PDU          string            `ch:"pdu"`
	Part         int32             `ch:"part"`
	State        string            `ch:"state"`
	Reason       string            `ch:"reason"`
	Mode         string            `ch:"mode"`
	Signal       string            `ch:"signal"`
	Unit         string            `ch:"unit"`
	Peer         string            `ch:"peer"`
	Group        string            `ch:"group"`
	Origin       string            `ch:"origin"`
	Call         string            `ch:"call"`
	CallType     string            `ch:"call_type"`
	Channel      int32             `ch:"channel"`
	Priority     int32             `ch:"priority"`
	Encryption   string            `ch:"encryption"`
	Status       *int32            `ch:"status"`
	Level        int32             `ch:"level"`
	DBm          int32             `ch:"dbm"`
	Text         string            `ch:"text"`
	Entries      [][]any           `ch:"entries"`
	Position     [][]any           `ch:"position"`
	Reception    [][]any           `ch:"reception"`
	Health       [][]any           `ch:"health"`
	Gap          [][]any           `ch:"gap"`
	Details      map[string]string `ch:"details"`
	Imported     bool              `ch:"imported"`
	Simulated    bool              `ch:"simulated"`
	ClockSuspect bool              `ch:"clock_suspect"`
	Redacted     bool              `ch:"redacted"`
	Raw          string            `ch:"raw"`
	Chain        string            `ch:"chain"`
}

// newRow leaves position, reception and gap empty, as they are in STCP traffic.
func newRow(e *events.Event) *row {
	r := &row{
		Time: e.Time, Source: e.Source, Epoch: uint64(e.Epoch), Seq: e.Seq, Protocol: e.Protocol, Kind: string(e.Kind),
		Network: e.Network, Cell: e.Cell, PDU: e.PDU, Part: int32(e.Part), State: e.State, Reason: e.Reason, Mode: e.Mode,
		Signal: e.Signal, Unit: e.Unit, Peer: e.Peer, Group: e.Group, Origin: e.Origin, Call: e.Call, CallType: e.CallType,
		Channel: int32(e.Channel), Priority: int32(e.Priority), Encryption: e.Encryption, Level: int32(e.Level),
		DBm: int32(e.DBm), Text: e.Text, Details: e.Details, Imported: e.Imported, Simulated: e.Simulated,
		ClockSuspect: e.ClockSuspect, Redacted: e.Redacted, Raw: string(e.Raw), Chain: string(e.Chain[:]),
	}
	if e.Status != nil {
		r.Status = new(int32(*e.Status))
	}
	for _, n := range e.Entries {
		r.Entries = append(r.Entries, []any{int32(n.ID), n.Group, n.Cell, n.Type, int32(n.Priority), n.Umbrella, n.Members})
	}
	if h := e.Health; h != nil {
		r.Health = [][]any{{h.Collector, int32(h.Interval), int32(h.Backlog), int32(h.JournalUsed)}}
	}
	return r
}
