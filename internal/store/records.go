package store

import (
	"context"
	"time"

	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/store/native"
)

type alertRow struct {
	alertlog.Record
	ended *time.Time
}

var alertColumns = native.Table[alertRow]{
	native.String("id", func(r *alertRow) *string { return &r.ID }),
	native.Time("time", func(r *alertRow) *time.Time { return &r.Time }),
	native.Dictionary("kind", func(r *alertRow) *string { return &r.Kind }),
	native.String("alert_id", func(r *alertRow) *string { return &r.AlertID }),
	native.Dictionary("name", func(r *alertRow) *string { return &r.Name }),
	native.Dictionary("status", func(r *alertRow) *string { return &r.Status }),
	native.Map("labels", func(r *alertRow) *map[string]string { return &r.Labels }),
	native.Map("annotations", func(r *alertRow) *map[string]string { return &r.Annotations }),
	native.Time("starts_at", func(r *alertRow) *time.Time { return &r.StartsAt }),
	native.Nullable("ends_at", func(r *alertRow) **time.Time { return &r.ended }, native.Time("", native.Self[time.Time])),
	native.Bool("late", func(r *alertRow) *bool { return &r.Late }),
	native.Dictionary("receiver", func(r *alertRow) *string { return &r.Receiver }),
	native.Dictionary("outcome", func(r *alertRow) *string { return &r.Outcome }),
	native.Int32("attempts", func(r *alertRow) *int { return &r.Attempts }),
	native.String("error", func(r *alertRow) *string { return &r.Error }),
}

// InsertAlerts stores records of alerts and deliveries. The view alerts shows
// each ID once.
func (s *Store) InsertAlerts(ctx context.Context, records []alertlog.Record) error {
	rows := make([]*alertRow, len(records))
	for i, r := range records {
		rows[i] = &alertRow{Record: r}
		if !r.EndsAt.IsZero() {
			rows[i].ended = &r.EndsAt
		}
	}
	return insertRows(ctx, s, s.table(false, "alert_log"), alertColumns, rows)
}

// Rejected is a message that cannot be stored as what it claims to be.
type Rejected struct {
	Subject, Reason string
	Body            []byte
}

var rejectedColumns = native.Table[Rejected]{
	native.String("subject", func(r *Rejected) *string { return &r.Subject }),
	native.String("reason", func(r *Rejected) *string { return &r.Reason }),
	native.String("body", func(r *Rejected) *[]byte { return &r.Body }),
}

// SetAside keeps messages, with their reasons, in the ordinary or the audit
// database.
func (s *Store) SetAside(ctx context.Context, audit bool, messages []*Rejected) error {
	return insertRows(ctx, s, s.table(audit, "set_aside_log"), rejectedColumns, messages)
}
