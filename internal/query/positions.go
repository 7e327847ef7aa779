package query

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/cchmon/cchmon/internal/derived"
	"github.com/cchmon/cchmon/internal/network"
)

// recentShare is the part of a window that [Reader.Positions] searches first.
const recentShare = 32

// Positions gives each unit's last position within the window, newest first. A
// unit in danger at the window's end comes before them all, with its last
// position however old.
func (r *Reader) Positions(ctx context.Context, req Request) ([]Position, error) {
	l, now, err := r.survey(ctx, req)
	if err != nil {
		return nil, err
	}
	l.kinds = nil
	list, inDanger, err := r.emergencyPositions(ctx, now, l)
	if err != nil {
		return nil, err
	}
	// On a busy network, the end of the window has enough units.
	recent := l
	recent.From = l.To.Add(-l.To.Sub(l.From) / recentShare)
	found, err := r.lastPositions(ctx, recent)
	if err == nil && len(found) < l.limit {
		found, err = r.lastPositions(ctx, l)
	}
	for _, pos := range found {
		if i, ok := inDanger[pos.Key]; ok {
			list[i].Position, list[i].Time = pos.Position, pos.Time
		} else {
			list = append(list, pos)
		}
	}
	list = slices.DeleteFunc(list, func(p Position) bool { return p.Time.IsZero() })
	return changed(list[:min(len(list), l.limit)], func(p *Position) { p.Key = nameKey(p.Key, ByUnit, l.names) }), err
}

func (r *Reader) lastPositions(ctx context.Context, l listing) (list []Position, err error) {
	var p derived.Params
	var pos Position
	var accuracy int32
	sql := fmt.Sprintf(`SELECT network, unit, at, fix.1, fix.2, fix.3 FROM (
			SELECT network, unit, max(time) AS at, argMax(position[1], time) AS fix FROM event_log
			WHERE %s AND unit != '' AND notEmpty(position) GROUP BY network, unit
		) ORDER BY at DESC, unit LIMIT %s`, all(l.sql(&p, "time"), l.eventSQL(&p), l.units.sql(&p, "unit")), p.Int(int64(l.limit)))
	err = p.Select(ctx, r.conn, sql, []any{&pos.Network, &pos.ID, &pos.Time, &pos.Lat, &pos.Lon, &accuracy}, func() error {
		pos.Time, pos.Accuracy = pos.Time.UTC(), int(accuracy)
		list = append(list, pos)
		return nil
	})
	return list, err
}

// emergencyPositions also gives each unit's place in the list.
func (r *Reader) emergencyPositions(ctx context.Context, now *replay, l listing) ([]Position, map[Key]int, error) {
	end := earlier(l.To, now.at)
	open, err := r.allRecords(ctx, now.selectRecords(Window{end, end}, l.Matcher, network.RecordEmergency))
	list, places := []Position{}, map[Key]int{}
	for _, record := range open {
		e := record.Emergency
		if e.Position == nil {
			continue
		}
		pos := Position{Key: Key{Network: e.Network, ID: e.Unit}, Position: *e.Position, Time: e.PositionAt, Emergency: true}
		if pos.Time.After(l.To) { // it is a later fix, so only one within the window will do
			pos.Time = time.Time{}
		}
		places[pos.Key], list = len(list), append(list, pos)
	}
	return list, places, err
}
