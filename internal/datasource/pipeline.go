package datasource

import (
	"context"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/report"
)

func sourceColumns[T any](of func(*T) *network.Source) []column[T] {
	return []column[T]{
		text("source", func(row *T) string { return of(row).Source }),
		text("link", func(row *T) string { return of(row).Link }),
		instant("since", func(row *T) time.Time { return of(row).LinkSince }),
		term("reason", func(row *T) string { return of(row).LinkReason }),
		text("registration", func(row *T) string { return of(row).Registration }),
		text("cell", func(row *T) string { return report.Label(of(row).CellName, of(row).Cell) }),
		instant("last_heard", func(row *T) time.Time { return of(row).LastHeard }),
		measure("level", unitNumber, func(row *T) int { return of(row).Level }),
		measure("dbm", unitDBm, func(row *T) int { return of(row).DBm }),
		field("frame_error_rate", unitShare, func(row *T) *float64 { return of(row).FrameErrorRate }),
		text("alarm", func(row *T) string {
			if a := of(row).Alarm; a != nil {
				return joined(": ", a.State, words(a.Reason))
			}
			return ""
		}),
		integer("backlog", func(row *T) int { return of(row).Backlog }),
		field("journal_used", unitPercent, func(row *T) int64 { return int64(of(row).JournalUsed) }),
		text("clock", func(row *T) string { return either(of(row).ClockSuspect, "suspect", "good") }),
		text("protocol", func(row *T) string { return of(row).Protocol }),
		text("collector", func(row *T) string { return of(row).Collector }),
		text("network", func(row *T) string { return of(row).Network }),
		text("cell_id", func(row *T) string { return of(row).Cell }),
	}
}

var healthTable = tableOf("sources", append(
	sourceColumns(func(h *query.SourceHealth) *network.Source { return &h.Source }),
	field("delay", unitSeconds, func(h *query.SourceHealth) *float64 { return h.Delay }),
	integer("gaps", func(h *query.SourceHealth) int { return h.Gaps }),
	field("lost", unitCount, func(h *query.SourceHealth) uint64 { return h.Lost }),
	integer("set_aside", func(h *query.SourceHealth) int { return h.SetAside }),
)...)

var pipelineTable = tableOf("pipeline",
	integer("sources", func(p *query.Pipeline) int { return len(p.Sources) }),
	integer("links_lost", func(p *query.Pipeline) int {
		return count(p.Sources, func(h *query.SourceHealth) bool { return linkLost(&h.Source) && !h.Imported })
	}),
	field("lost", unitCount, func(p *query.Pipeline) (n uint64) {
		for _, h := range p.Sources {
			n += h.Lost
		}
		return n
	}),
	integer("set_aside", func(p *query.Pipeline) int { return p.SetAside }),
	integer("backlog", func(p *query.Pipeline) (n int) {
		for _, h := range p.Sources {
			n += h.Backlog
		}
		return n
	}),
	field("journal_used", unitPercent, func(p *query.Pipeline) (most int64) {
		for _, h := range p.Sources {
			most = max(most, int64(h.JournalUsed))
		}
		return most
	}),
	field("delay", unitSeconds, func(p *query.Pipeline) (most *float64) {
		for _, h := range p.Sources {
			if most == nil || h.Delay != nil && *h.Delay > *most {
				most = h.Delay
			}
		}
		return most
	}),
	field("derived_lag", unitSeconds, func(p *query.Pipeline) *float64 {
		return either(p.DerivedThrough.IsZero(), nil, notNegative(secondsBetween(p.DerivedThrough, p.At)))
	}),
)

func (r *request) pipeline(ctx context.Context) (*data.Frame, error) {
	p, err := r.reader.Pipeline(ctx, r.list())
	switch {
	case err != nil:
		return nil, err
	case r.Show == "summary":
		return pipelineTable([]query.Pipeline{*p}), nil
	}
	return healthTable(p.Sources), nil
}
