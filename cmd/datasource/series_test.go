package main

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/datasource/model"
	"github.com/cchmon/cchmon/internal/sim/scene"
)

type series = map[string]func(time.Time) any

func (o oracle) key(ch scene.Channel, c *scene.Cell) string {
	return map[string]string{"cell": c.ID, "group": groupID(ch.Group), "type": ch.Type}[o.By]
}

func (o oracle) trafficKeys(quietCells bool) []string {
	keys := map[string]bool{}
	for _, k := range o.calls() {
		for _, s := range where(k.Spans, o.overlaps) {
			keys[o.key(k.Channel, s.Cell)] = true
		}
	}
	for _, a := range where(o.attempts(), func(a scene.Attempt) bool { return o.inRange(a.At) }) {
		keys[o.key(a.Channel, a.Cell)] = true
	}
	for _, c := range o.cells() {
		if quietCells && o.By == "cell" {
			keys[c.ID] = true
		}
	}
	keys[""] = o.By == "total"
	return where(slices.Sorted(maps.Keys(keys)), func(key string) bool { return keys[key] })
}

// traffic adds up one metric of one key, from one time until another.
func (o oracle) traffic(metric, key string, from, to time.Time) (sum between) {
	count := func(at time.Time, c *scene.Cell) {
		delay, _ := slack(c)
		in := func(t time.Time) bool { return during(scene.Period{Start: from, End: to}, t) }
		if in(at) && in(at.Add(delay)) {
			sum.least++
		}
		if in(at) || in(at.Add(delay)) {
			sum.most++
		}
	}
	overlap := func(start, end time.Time) float64 {
		return max(0, min(seconds(end), seconds(to))-max(seconds(start), seconds(from)))
	}
	for _, a := range o.attempts() {
		if at, ok := map[string]time.Time{"failed": a.At, "queued": a.Queued}[metric]; ok && o.key(a.Channel, a.Cell) == key {
			count(at, a.Cell)
		}
	}
	for _, k := range o.filtered {
		for i, s := range k.Spans {
			start, end := slack(s.Cell)
			switch {
			case s.Start.After(to) || s.End.Add(end).Before(from) || o.key(k.Channel, s.Cell) != key:
			case metric == "airtime":
				sum = sum.plus(between{overlap(s.Start.Add(start), s.End), overlap(s.Start, s.End.Add(end))})
			case metric == "calls" && (i == 0 || o.By == "cell"):
				count(s.Start, s.Cell)
			}
		}
	}
	return sum
}

func (o oracle) bucketEnd(start time.Time) time.Time {
	return slices.MinFunc([]time.Time{start.Add(interval), o.to}, time.Time.Compare)
}

func (o oracle) activity() series {
	want := series{}
	for _, key := range o.trafficKeys(true) {
		want[key] = func(start time.Time) any {
			end := o.bucketEnd(start)
			watched := slices.ContainsFunc(o.cells(), func(c *scene.Cell) bool {
				return (o.By != "cell" || c.ID == key) && !slices.ContainsFunc(o.blind(), func(p scene.Outage) bool {
					return p.Cell.ID == c.ID && !p.Start.After(start) && !p.End.Before(end)
				})
			})
			switch {
			case !watched:
				return nil
			case o.Show == "load":
				airtime, length := o.traffic("airtime", key, start, end), end.Sub(start).Seconds()
				return between{airtime.least / length, airtime.most / length}
			}
			return o.traffic(o.Show, key, start, end)
		}
	}
	return want
}

// ofEvents is for the flow and for reception, of which the log is the truth.
func (o oracle) ofEvents() series {
	buckets := map[string]map[int64][]*events.Event{}
	for _, e := range where(o.Events, o.hasEvent) {
		if measured, ok := map[string]bool{"level": e.Level != 0, "dbm": e.DBm != 0, "frame_error_rate": e.Reception != nil}[o.Show]; ok && !measured {
			continue
		}
		key, start := map[string]string{"source": e.Source}[o.By], e.Time.Truncate(interval).Unix()
		if buckets[key] == nil {
			buckets[key] = map[int64][]*events.Event{}
		}
		buckets[key][start] = append(buckets[key][start], e)
	}
	want := series{}
	for key := range buckets {
		want[key] = func(start time.Time) any { return o.aggregate(buckets[key][start.Unix()], start) }
	}
	return want
}

func (o oracle) aggregate(list []*events.Event, start time.Time) any {
	if len(list) == 0 {
		return nil
	}
	switch o.Show {
	case "level":
		return slices.MinFunc(list, func(a, b *events.Event) int { return a.Level - b.Level }).Level
	case "dbm":
		return slices.MinFunc(list, func(a, b *events.Event) int { return a.DBm - b.DBm }).DBm
	case "frame_error_rate":
		var lost, frames int
		for _, e := range list {
			lost, frames = lost+e.Reception.Lost, frames+e.Reception.Frames
		}
		return exactly(float64(lost) / float64(frames))
	case "rate":
		return exactly(float64(len(list)) / o.bucketEnd(start).Sub(start).Seconds())
	case "delay": // all was stored by this test
		return between{o.End.Sub(list[0].Time).Seconds(), time.Since(list[0].Time).Seconds() + 1}
	}
	return len(list)
}

// checkLanes samples a state timeline, at each of the truth's changes among other times.
func (o oracle) checkLanes(t *testing.T, frame *data.Frame) {
	want, by := series{}, map[string]string{"modes": "cell", "links": "source", "channels": "channel"}[o.Show]
	switch o.Show {
	case "modes":
		for _, c := range o.cells() {
			want[c.ID] = func(at time.Time) any { return o.at(at).mode(c) }
		}
	case "links":
		for _, source := range o.sources() {
			want[source] = func(at time.Time) any { return map[bool]string{true: "down", false: "up"}[o.at(at).linkDown(source)] }
		}
	case "channels":
		for _, ch := range o.channels() {
			id := fmt.Sprintf("MOCH %d/%d", scene.BaseNetwork, ch.ID)
			if ch.Type == scene.TypeECH {
				id = "ECH " + ch.Origin.ID
			}
			want[id] = func(at time.Time) any { return o.channelState(ch, at) }
		}
	}
	// Sources take a moment to come up.
	var samples []time.Time
	for at := o.from.Add(15 * time.Second); at.Before(o.to); at = at.Add(7 * time.Second) {
		samples = append(samples, at)
	}
	for _, p := range append(o.fallbacks(), periodsOf(o.linksDown())...) {
		samples = append(samples, where([]time.Time{p.Start.Add(-time.Millisecond), p.Start, p.End.Add(-time.Millisecond), p.End}, o.to.After)...)
	}
	checkSeries(t, resample(frame, samples), by, want)
}

func periodsOf(outages []scene.Outage) (periods []scene.Period) {
	for _, p := range outages {
		periods = append(periods, p.Period)
	}
	return periods
}

// channelState knows a temporary channel by its calls: it is open during one, and
// closed when none is near.
func (o oracle) channelState(ch scene.Channel, at time.Time) any {
	const longestPause = time.Minute
	var state any
	for _, k := range o.filtered {
		switch s := k.Spans[0]; {
		case ch.Type == scene.TypeMOCH || k.Channel == ch && during(s, at):
			return ch.Type
		case k.Channel == ch && at.Sub(s.Start).Abs() < longestPause:
			state = anything{}
		}
	}
	return state
}

// resample reads a state timeline as Grafana draws it: a state lasts until the next row.
func resample(frame *data.Frame, times []time.Time) *data.Frame {
	sampled := data.NewFrame("")
	for _, f := range frame.Fields {
		sampled.Fields = append(sampled.Fields, data.NewFieldFromFieldType(f.Type(), len(times)))
		sampled.Fields[len(sampled.Fields)-1].Labels = f.Labels
	}
	for i, at := range times {
		for j := 0; j < frame.Rows() && !frame.At(0, j).(time.Time).After(at); j++ {
			sampled.SetRow(i, frame.RowCopy(j)...)
		}
		if len(sampled.Fields) > 0 {
			sampled.Set(0, i, at)
		}
	}
	return sampled
}

func (o oracle) checkValues(t *testing.T, frame *data.Frame) {
	o.filtered = o.calls()
	switch o.Type {
	case model.Timeline:
		o.checkLanes(t, frame)
	case model.Activity, model.Flow, model.Reception:
		if buckets := int((o.to.Sub(o.from)-1)/interval) + 1; len(frame.Fields) > 0 && frame.Rows() != buckets {
			t.Errorf("got %d buckets, want %d of the panel's interval", frame.Rows(), buckets)
		}
		if o.Type == model.Activity {
			checkSeries(t, frame, o.By, o.activity())
		} else {
			checkSeries(t, frame, o.By, o.ofEvents())
		}
	default:
		limit := o.Limit
		if limit == 0 {
			limit = map[bool]int{true: 10_000, false: 500}[o.Type == model.Values || o.Type == model.Incident]
		}
		checkRows(t, frame, o.rows(t), limit)
	}
}
