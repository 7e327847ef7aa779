package query

import (
	"cmp"
	"context"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"

	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/derived"
	"github.com/cchmon/cchmon/internal/network"
)

// Alerts lists alerts and their deliveries. The filter applies to their labels.
func (r *Reader) Alerts(ctx context.Context, req Request) (Page[alertlog.Record], error) {
	l, err := r.listing(ctx, req)
	if err != nil {
		return Page[alertlog.Record]{}, err
	}
	var p derived.Params
	list, err := r.scanAlerts(ctx, &p, all(l.rest().sql(&p, "time"),
		l.cells.sql(&p, "labels['cell']"), l.units.sql(&p, "labels['unit']"), l.groups.sql(&p, "annotations['group']"),
		l.sources.sql(&p, "labels['source']"), l.networks.sql(&p, "labels['network']"))+l.pageSQL(&p, "time", "id"))
	return newPage(list, l.limit, func(a *alertlog.Record) cursor { return placeAt(a.Time, a.ID) }), err
}

func (r *Reader) scanAlerts(ctx context.Context, p *derived.Params, where string) ([]alertlog.Record, error) {
	list := []alertlog.Record{}
	err := p.Rows(ctx, r.conn, `SELECT id, time, kind, alert_id, name, status, labels, annotations, starts_at, ends_at,
		late, receiver, outcome, attempts, error FROM alert_log FINAL WHERE `+where, func(rows driver.Rows) error {
		var a alertlog.Record
		var ends *time.Time
		var attempts int32
		err := rows.Scan(&a.ID, &a.Time, &a.Kind, &a.AlertID, &a.Name, &a.Status, &a.Labels, &a.Annotations, &a.StartsAt, &ends,
			&a.Late, &a.Receiver, &a.Outcome, &attempts, &a.Error)
		if ends != nil {
			a.EndsAt = ends.UTC()
		}
		a.Time, a.StartsAt, a.Attempts = a.Time.UTC(), a.StartsAt.UTC(), int(attempts)
		list = append(list, a)
		return err
	})
	return list, err
}

// alertIsOf allows for an alert that went out before the unit was known.
func alertIsOf(a *alertlog.Record, e *network.Emergency) bool {
	unit := a.Labels["unit"]
	return e.Matches(a.Labels["incident"]) && (unit == network.Unknown || unit == cmp.Or(e.Unit, unit))
}
