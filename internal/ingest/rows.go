package ingest

import (
	"bytes"
	"context"
	"fmt"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/store"
)

// maxReason bounds a reason, since a parser's error can quote its input.
const maxReason = 1024

// rows are messages decoded for one table.
type rows interface {
	add(m jetstream.Msg)
	// send stores those that could be decoded, and returns the others. It may be
	// repeated.
	send(ctx context.Context) ([]*store.Rejected, error)
	reset()
}

func reject(m jetstream.Msg, err error) *store.Rejected {
	reason := err.Error()
	reason = strings.ToValidUTF8(reason[:min(len(reason), maxReason)], "\uFFFD")
	return &store.Rejected{Subject: m.Subject(), Reason: reason, Body: m.Data()}
}

// mayBeRestricted keeps a restricted event out of the ordinary database even
// when it is broken and on the wrong stream.
func mayBeRestricted(r *store.Rejected) bool {
	const kind = string(events.KindDiscreetListening)
	return strings.Contains(r.Subject, kind) || strings.Contains(r.Reason, kind) || bytes.Contains(r.Body, []byte(kind))
}

// eventRows puts events into columns a block at a time.
type eventRows struct {
	store    *store.Store
	columns  store.Batch
	rejected []*store.Rejected

	// block keeps its events for reuse. Those in use are one for each of messages.
	block    []*events.Event
	messages []jetstream.Msg
}

func newEventRows(st *store.Store, audit bool) *eventRows {
	return &eventRows{store: st, columns: store.Batch{Audit: audit}}
}

func (r *eventRows) add(m jetstream.Msg) {
	if len(r.messages) == len(r.block) {
		r.block = append(r.block, new(events.Event))
	}
	e := r.block[len(r.messages)]
	err := events.Unmarshal(m.Data(), e)
	if err == nil && !e.BelongsOn(m.Subject()) {
		err = fmt.Errorf("event %s belongs on the subject %s", e.ID, e.Subject())
	}
	if err != nil {
		r.rejected = append(r.rejected, reject(m, err))
	} else if r.messages = append(r.messages, m); len(r.messages) == store.BlockEvents {
		r.endBlock()
	}
}

func (r *eventRows) endBlock() {
	if r.columns.Add(r.block[:len(r.messages)]) != nil {
		for i, m := range r.messages {
			if err := r.columns.Add(r.block[i : i+1]); err != nil {
				r.rejected = append(r.rejected, reject(m, err))
			}
		}
	}
	clear(r.messages)
	r.messages = r.messages[:0]
}

func (r *eventRows) send(ctx context.Context) ([]*store.Rejected, error) {
	r.endBlock()
	return r.rejected, r.store.Send(ctx, &r.columns)
}

func (r *eventRows) reset() {
	clear(r.messages)
	r.messages, r.rejected = r.messages[:0], nil
	r.columns.Reset()
}

type alertRows struct {
	store    *store.Store
	records  []alertlog.Record
	rejected []*store.Rejected
}

func (r *alertRows) add(m jetstream.Msg) {
	if record, err := alertlog.Unmarshal(m.Data()); err != nil {
		r.rejected = append(r.rejected, reject(m, err))
	} else {
		r.records = append(r.records, record)
	}
}

func (r *alertRows) send(ctx context.Context) ([]*store.Rejected, error) {
	return r.rejected, r.store.InsertAlerts(ctx, r.records)
}

func (r *alertRows) reset() { r.records, r.rejected = nil, nil }
