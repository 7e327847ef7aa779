package query

import (
	"context"
	"fmt"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/derived"
	"github.com/cchmon/cchmon/internal/store"
)

// Events gives a page of the log. The kind "status" gives the statuses, and a
// unit its history.
func (r *Reader) Events(ctx context.Context, req Request) (Page[Event], error) {
	l, err := r.listing(ctx, req)
	if err != nil {
		return Page[Event]{}, err
	}
	return r.eventPage(ctx, store.Query{}, l, l.eventSQL)
}

// Audit is [Reader.Events] for the restricted events, which no other method
// reads. The caller checks that its user may see them.
func (r *Reader) Audit(ctx context.Context, req Request) (Page[Event], error) {
	l, err := r.listing(ctx, req)
	if err != nil {
		return Page[Event]{}, err
	}
	return r.eventPage(ctx, store.Query{Audit: true}, l, l.eventSQL)
}

func (r *Reader) eventPage(ctx context.Context, q store.Query, l listing, where func(*derived.Params) string) (Page[Event], error) {
	var p derived.Params
	q.Where, q.Descending, q.Limit, q.Keep = all(l.rest().sql(&p, "time"), where(&p)), l.newest, l.limit+1, true
	if c := l.after; c != nil {
		_, beyond := l.direction()
		q.Where += fmt.Sprintf(" AND (time, source, epoch, seq) %s (%s, %s, %s, %s)",
			beyond, p.Micros(c.Time), p.Text(c.Key), p.Uint(c.Epoch), p.Uint(c.Seq))
	}
	var list []Event
	if err := r.store.Scan(p.Context(ctx), q, func(e *events.Event) error {
		list = append(list, NameEvent(e, l.names))
		return nil
	}); err != nil {
		return Page[Event]{}, fmt.Errorf("read the log: %w", err)
	}
	return newPage(list, l.limit, func(e *Event) cursor { return cursor{e.Time.UnixMicro(), e.Source, uint64(e.Epoch), e.Seq} }), nil
}

// Extent gives the times of the first and the last event.
func (r *Reader) Extent(ctx context.Context) (Extent, error) {
	var first, last time.Time
	var n uint64
	err := new(derived.Params).Select(ctx, r.conn, "SELECT min(time), max(time), count() FROM event_log", []any{&first, &last, &n}, nil)
	if err != nil || n == 0 {
		return Extent{}, err
	}
	return Extent{first.UTC(), last.UTC()}, nil
}
