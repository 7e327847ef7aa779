package query

import (
	"context"
	"time"

	"github.com/cchmon/cchmon/internal/derived"
	"github.com/cchmon/cchmon/internal/network"
)

// DelayWindow is how far back a source's latest event is looked for.
const DelayWindow = time.Minute

// Pipeline reports on each source that is known now.
func (r *Reader) Pipeline(ctx context.Context, req Request) (*Pipeline, error) {
	l, now, err := r.survey(ctx, req)
	if err != nil {
		return nil, err
	}
	report := &Pipeline{At: now.at, Sources: []SourceHealth{}}
	if through := now.head.Through(); through >= 0 {
		report.DerivedThrough = derived.Time(through)
	}
	delays, err := r.bySource(ctx, func(p *derived.Params) string {
		return "SELECT toString(source), argMax(" + delaySQL + ", time) FROM event_log WHERE NOT imported AND " +
			Window{storable(report.At.Add(-DelayWindow)), report.At}.sql(p, "time") + " GROUP BY source"
	})
	if err != nil {
		return nil, err
	}
	setAside, err := r.bySource(ctx, func(p *derived.Params) string {
		return "SELECT splitByChar('.', subject)[3] AS source, toInt64(count()) FROM set_aside WHERE " +
			Window{l.From.Truncate(time.Second), l.To}.sql(p, "stored") + " GROUP BY source"
	})
	if err != nil {
		return nil, err
	}
	for source, n := range setAside {
		if l.sources.passes(source) {
			report.SetAside += int(n)
		}
	}
	gaps, err := r.allRecords(ctx, now.selectRecords(l.Window, new(Matcher), network.RecordGap))
	troubles := map[string]SourceHealth{}
	for _, gap := range gaps {
		troubles[gap.Source] = SourceHealth{Gaps: troubles[gap.Source].Gaps + 1, Lost: troubles[gap.Source].Lost + gap.Lost}
	}
	for _, s := range now.fold.Sources() {
		h := troubles[s.Source]
		h.Source, h.SetAside = s, int(setAside[s.Source])
		h.CellName = l.names.Cell(s.Network, s.Cell)
		if delay, ok := delays[s.Source]; ok {
			h.Delay = new(float64(delay))
		}
		if l.matchSource(&s) {
			report.Sources = append(report.Sources, h)
		}
	}
	return report, err
}

func (r *Reader) bySource(ctx context.Context, sql func(*derived.Params) string) (map[string]int64, error) {
	var p derived.Params
	var source string
	var n int64
	values := map[string]int64{}
	err := p.Select(ctx, r.conn, sql(&p), []any{&source, &n}, func() error {
		values[source] = n
		return nil
	})
	return values, err
}
