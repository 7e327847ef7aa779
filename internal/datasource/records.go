package datasource

import (
	"cmp"
	"context"
	"fmt"
	"html"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/cchmon/cchmon/internal/directory"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/report"
)

var recordKinds = map[string][]network.RecordKind{
	"calls":       {network.RecordCall},
	"failed":      {network.RecordFailed},
	"congestion":  {network.RecordQueued, network.RecordFailed},
	"channels":    {network.RecordChannel},
	"fallback":    {network.RecordFallback},
	"blind":       {network.RecordBlind, network.RecordGap},
	"emergencies": {network.RecordEmergency},
}

func recordTable(names *directory.Directory) func([]query.Record) *data.Frame {
	return tableOf("records",
		instant("start", func(r *query.Record) time.Time { return r.Start }),
		instant("end", func(r *query.Record) time.Time { return r.End }),
		field("duration", unitSeconds, func(r *query.Record) *float64 { return secondsBetween(r.Start, r.End) }),
		text("kind", func(r *query.Record) string {
			return either(r.Kind == network.RecordBlind, query.Unwatched, string(r.Kind))
		}),
		term("type", func(r *query.Record) string { return r.Type }),
		text("cell", func(r *query.Record) string { return report.Label(r.CellName, r.Cell) }),
		text("channel", func(r *query.Record) string { return channelName(r.Type, r.Channel, cmp.Or(r.OriginName, r.Origin)) }),
		text("group", func(r *query.Record) string { return report.Label(r.GroupName, r.Group) }),
		text("unit", func(r *query.Record) string { return report.Label(r.UnitName, r.Unit) }),
		text("peer", func(r *query.Record) string { return report.Label(r.PeerName, r.Peer) }),
		text("talkers", func(r *query.Record) string {
			talkers := make([]string, len(r.Talkers))
			for i, unit := range r.Talkers {
				talkers[i] = cmp.Or(names.Unit(r.Network, unit), unit)
			}
			return joined(", ", talkers...)
		}),
		integer("cells", func(r *query.Record) int { return len(r.Spans) }),
		term("cause", func(r *query.Record) string { return r.Cause }),
		term("ended_by", func(r *query.Record) string { return r.Reason }),
		term("encryption", func(r *query.Record) string { return r.Encryption }),
		field("lost", unitCount, func(r *query.Record) *uint64 { return unlessZero(r.Lost) }),
		text("source", func(r *query.Record) string { return cmp.Or(r.Source, joined(", ", r.HeardBy...)) }),
		text("network", func(r *query.Record) string { return r.Network }),
		text("cell_id", func(r *query.Record) string { return r.Cell }),
		text("unit_id", func(r *query.Record) string { return r.Unit }),
		text("group_id", func(r *query.Record) string { return r.Group }),
	)
}

func secondsBetween(start, end time.Time) *float64 {
	if end.IsZero() {
		return nil
	}
	return new(end.Sub(start).Seconds())
}

func (r *request) records(ctx context.Context) (*data.Frame, error) {
	page, err := r.reader.Records(ctx, r.list(), recordKinds[r.Show]...)
	if err != nil {
		return nil, err
	}
	names, err := r.reader.Directory(ctx)
	return paged(page, recordTable(names)), err
}

// annotations gives regions. One that is still open lasts until now.
func (r *request) annotations(ctx context.Context) (*data.Frame, error) {
	page, err := r.reader.Records(ctx, r.list(), recordKinds[r.Show]...)
	return paged(page, tableOf("annotations",
		field("time", "", func(a *query.Record) time.Time { return a.Start }),
		field("timeEnd", "", func(a *query.Record) time.Time { return cmp.Or(a.End, r.now) }),
		// Grafana shows this field as HTML.
		text("text", func(a *query.Record) string { return html.EscapeString(annotation(a)) }),
		text("tags", func(a *query.Record) string {
			return joined(",", string(a.Kind), a.Cell, either(a.End.IsZero(), "open", ""))
		}),
	)), err
}

func annotation(r *query.Record) string {
	cell := report.Label(r.CellName, r.Cell)
	switch r.Kind {
	case network.RecordEmergency:
		return "Emergency of " + joined(" in ", unitLabel(r.UnitName, r.Unit), cell)
	case network.RecordFallback:
		return cell + " in fallback: " + words(r.Type)
	case network.RecordGap:
		return joined(": ", fmt.Sprintf("%d events of %s are lost", r.Lost, r.Source), words(r.Cause))
	default:
		return joined(": ", cell+" unwatched", words(r.Cause))
	}
}
