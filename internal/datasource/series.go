package datasource

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/cchmon/cchmon/internal/datasource/model"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/report"
)

// seriesRequest takes the panel's interval, widened if that gives more buckets
// than the panel or the reader can hold.
func (r *request) seriesRequest() query.SeriesRequest {
	// Neither end of the range need be the edge of a bucket.
	most := int64(query.MaxBuckets - 2)
	if r.maxPoints > 0 {
		most = min(most, r.maxPoints)
	}
	step := min(max(r.interval, 0), query.MaxRange)
	// Grafana rounds an interval, so it can be somewhat under its own limit.
	if span := r.window.To.Sub(r.window.From); step > 0 && int64(span/step) > min(2*most, query.MaxBuckets-2) {
		step = span/time.Duration(most) + 1
	}
	by := either(r.By == "total", query.Total, query.Dimension(r.By))
	return query.SeriesRequest{Window: r.window, Filter: filterOf(r.Filter), Step: step, By: by, Limit: r.Limit}
}

// metric picks one list of values from a series of type S.
type metric[S any] struct {
	label, unit string
	values      func(*S) (query.Key, []*float64)
	// perSecond divides each value by the time that its bucket covers.
	perSecond bool
}

func (r *request) activity(ctx context.Context) (*data.Frame, error) {
	type series = query.ActivitySeries
	airtime := func(s *series) (query.Key, []*float64) { return s.Key, s.Airtime }
	return chart(ctx, r, r.reader.Activity, map[string]metric[series]{
		"calls":   {"Calls", unitCount, func(s *series) (query.Key, []*float64) { return s.Key, s.Calls }, false},
		"airtime": {"Airtime", unitSeconds, airtime, false},
		"load":    {"Channels in use", "suffix: E", airtime, true},
		"queued":  {"Queued", unitCount, func(s *series) (query.Key, []*float64) { return s.Key, s.Queued }, false},
		"failed":  {"Failed", unitCount, func(s *series) (query.Key, []*float64) { return s.Key, s.Failed }, false},
	})
}

func (r *request) reception(ctx context.Context) (*data.Frame, error) {
	type series = query.ReceptionSeries
	return chart(ctx, r, r.reader.Reception, map[string]metric[series]{
		"level":            {"Field level", unitNumber, func(s *series) (query.Key, []*float64) { return s.Key, s.Level }, false},
		"dbm":              {"Field strength", unitDBm, func(s *series) (query.Key, []*float64) { return s.Key, s.DBm }, false},
		"frame_error_rate": {"Frame errors", unitShare, func(s *series) (query.Key, []*float64) { return s.Key, s.FrameErrorRate }, false},
	})
}

func (r *request) flow(ctx context.Context) (*data.Frame, error) {
	type series = query.FlowSeries
	events := func(s *series) (query.Key, []*float64) { return s.Key, s.Events }
	return chart(ctx, r, r.reader.Flow, map[string]metric[series]{
		"rate":   {"Events", "suffix:/s", events, true},
		"events": {"Events", unitCount, events, false},
		"delay":  {"Delay", unitSeconds, func(s *series) (query.Key, []*float64) { return s.Key, s.Delay }, false},
	})
}

// chart gives a wide frame: one time field, and a labelled field for each series.
func chart[S any](ctx context.Context, r *request, read func(context.Context, query.SeriesRequest) (query.Chart[S], error),
	metrics map[string]metric[S],
) (*data.Frame, error) {
	c, err := read(ctx, r.seriesRequest())
	if err != nil {
		return nil, err
	}
	m, step := metrics[r.Show], time.Duration(c.StepSeconds)*time.Second
	// A range that ends on the edge of a bucket covers none of it.
	times := c.Times
	if n := len(times); n > 1 && !times[n-1].Before(r.window.To) {
		times = times[:n-1]
	}
	frame := data.NewFrame(string(r.Type),
		data.NewField("time", nil, times).SetConfig(&data.FieldConfig{Interval: float64(step.Milliseconds())}),
	).SetMeta(&data.FrameMeta{Type: data.FrameTypeTimeSeriesWide, TypeVersion: data.FrameTypeVersion{0, 1}})
	var keys []query.Key
	for i := range c.Series {
		key, values := m.values(&c.Series[i])
		if values = values[:len(times)]; m.perSecond {
			values = perSecond(values, times, step, r.window)
		}
		// A source that never measures this would only crowd the legend.
		if r.Type == model.Reception && !slices.ContainsFunc(values, func(v *float64) bool { return v != nil }) {
			continue
		}
		keys = append(keys, key)
		frame.Fields = append(frame.Fields, data.NewField(r.Show, labelsOf(key, r.By), values))
	}
	for i, name := range legend(keys) {
		frame.Fields[i+1].Config = &data.FieldConfig{Unit: m.unit, DisplayNameFromDS: cmp.Or(name, m.label)}
	}
	if len(keys) == 0 {
		frame.Fields = nil // the data plane's form of "no data"
	}
	return cut(frame, c.Truncated, len(c.Series), "series"), nil
}

func perSecond(values []*float64, starts []time.Time, step time.Duration, w query.Window) []*float64 {
	rates := make([]*float64, len(values))
	for i, v := range values {
		covered := min(step, w.To.Sub(starts[i])) - max(0, w.From.Sub(starts[i]))
		if v != nil && covered > 0 {
			rates[i] = new(*v / covered.Seconds())
		}
	}
	return rates
}

// labelsOf holds no name, so that renaming a cell does not restart its alerts.
func labelsOf(k query.Key, dimension string) data.Labels {
	if k.ID == "" {
		return nil
	}
	labels := data.Labels{dimension: k.ID}
	if k.Network != "" {
		labels["network"] = k.Network
	}
	return labels
}

// legend gives each key its name, and tells apart those that share one.
func legend(keys []query.Key) []string {
	uses := map[string]int{}
	for _, k := range keys {
		uses[k.Label()]++
	}
	names := make([]string, len(keys))
	for i, k := range keys {
		if names[i] = k.Label(); uses[k.Label()] > 1 {
			names[i] = joined(", ", report.Label(k.Name, k.ID), k.Network)
		}
		names[i] = report.Plain(names[i])
	}
	return names
}

func (r *request) busiest(ctx context.Context) (*data.Frame, error) {
	ranking, err := r.reader.Busiest(ctx, r.list(), query.Dimension(r.By))
	keys := make([]query.Key, len(ranking))
	for i := range ranking {
		keys[i] = ranking[i].Key
	}
	return tableOf("busiest",
		func([]query.Usage) *data.Field {
			return data.NewField(r.By, nil, legend(keys)).SetConfig(&data.FieldConfig{Unit: unitText, DisplayNameFromDS: heading(r.By)})
		},
		field("airtime", unitSeconds, func(u *query.Usage) float64 { return u.Airtime }),
		integer("calls", func(u *query.Usage) int { return u.Calls }),
		integer("queued", func(u *query.Usage) int { return u.Queued }),
		integer("failed", func(u *query.Usage) int { return u.Failed }),
		text("network", func(u *query.Usage) string { return u.Network }),
		text(r.By+"_id", func(u *query.Usage) string { return u.ID }),
	)(ranking), err
}
