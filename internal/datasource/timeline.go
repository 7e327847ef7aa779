package datasource

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/query"
)

const (
	// defaultLanes is about as many as a panel can page through.
	defaultLanes = 50
	// maxTimelineValues bounds the lanes times the changes of a state timeline.
	maxTimelineValues = 1_000_000
)

var laneDimensions = map[query.Subject]string{query.Links: "source", query.Modes: "cell", query.Channels: "channel"}

// timeline gives a wide frame with a row for each change. A null is a time of
// which nothing is known.
func (r *request) timeline(ctx context.Context) (*data.Frame, error) {
	req, subject := r.list(), query.Subject(r.Show)
	req.Limit = query.MaxLimit
	lanes, err := r.reader.Lanes(ctx, req, subject)
	if err != nil {
		return nil, err
	}
	limit := cmp.Or(r.Limit, defaultLanes)
	more := len(lanes) > limit
	if more { // on a large network, show the lanes in which something went wrong
		slices.SortStableFunc(lanes, func(a, b query.Lane) int { return either(calm(a), 1, 0) - either(calm(b), 1, 0) })
		lanes = lanes[:limit]
	}
	var times []time.Time
	keys := make([]query.Key, len(lanes))
	for i, lane := range lanes {
		keys[i] = lane.Key
		for _, p := range lane.Periods {
			times = append(times, p.Start, p.End)
		}
	}
	slices.SortFunc(times, time.Time.Compare)
	times = slices.CompactFunc(times, time.Time.Equal)
	if len(times)*len(lanes) > maxTimelineValues {
		return nil, badRequest("from", "%d lanes with %d changes are too many to draw; shorten the range, or add a filter", len(lanes), len(times))
	}
	frame := data.NewFrame(r.Show)
	if len(lanes) > 0 {
		frame.Fields = append(frame.Fields, data.NewField("time", nil, times))
	}
	for i, name := range legend(keys) {
		f := data.NewField("state", labelsOf(keys[i], laneDimensions[subject]), statesAt(times, lanes[i].Periods))
		frame.Fields = append(frame.Fields, f.SetConfig(&data.FieldConfig{DisplayNameFromDS: name, Unit: unitText}))
	}
	return cut(frame, more, limit, "lanes"), nil
}

func calm(lane query.Lane) bool {
	return !slices.ContainsFunc(lane.Periods, func(p query.Period) bool {
		return p.State != events.ModeNormal && p.State != events.StateUp && p.State != events.CallMOCH
	})
}

func statesAt(times []time.Time, periods []query.Period) []*string {
	states := make([]*string, len(times))
	for _, p := range periods {
		state := words(p.State)
		i, _ := slices.BinarySearchFunc(times, p.Start, time.Time.Compare)
		for ; times[i].Before(p.End); i++ {
			states[i] = &state
		}
	}
	return states
}
