package query

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/derived"
)

// FiringAt lists the alerts that had been raised and not yet resolved at an
// instant: emergencies first, then the others by age.
func (r *Reader) FiringAt(ctx context.Context, at time.Time) ([]alertlog.Alert, error) {
	var p derived.Params
	records, err := r.scanAlerts(ctx, &p, "id IN (SELECT argMax(id, (time, status = 'resolved')) FROM alert_log WHERE kind = 'alert' AND time <= "+
		p.Time(storable(at))+" GROUP BY alert_id) AND status = 'firing'"+listing{limit: MaxLimit}.pageSQL(&p, "starts_at", "id"))
	list := make([]alertlog.Alert, len(records))
	for i := range records {
		list[i] = records[i].Alert
	}
	rank := func(a alertlog.Alert) int { return map[string]int{"Emergency": -1}[a.Name] }
	slices.SortStableFunc(list, func(a, b alertlog.Alert) int { return cmp.Compare(rank(a), rank(b)) })
	return list, err
}
