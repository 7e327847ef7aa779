package datasource

import (
	"cmp"
	"context"
	"strconv"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/datasource/model"
	"github.com/cchmon/cchmon/internal/directory"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/report"
)

func unitLabel(name, id string) string { return cmp.Or(report.Label(name, id), "unknown unit") }

// whereabouts falls back on the cell, since most radios report no position.
func whereabouts(i *query.Incident) *events.Position { return cmp.Or(i.Position, i.CellPosition) }

var incidentTable = tableOf("emergencies",
	instant("opened", func(i *query.Incident) time.Time { return i.Opened }),
	text("state", func(i *query.Incident) string { return either(i.Open, "open", "over") }),
	text("unit", func(i *query.Incident) string { return unitLabel(i.UnitName, i.Unit) }),
	text("cell", func(i *query.Incident) string { return report.Label(i.CellName, i.Cell) }),
	text("group", func(i *query.Incident) string { return report.Label(i.GroupName, i.Group) }),
	text("channel", func(i *query.Incident) string { return channelName(i.ChannelType, i.Channel, i.ChannelCell) }),
	text("signals", func(i *query.Incident) string { return joined(", ", i.Signals...) }),
	instant("last_signal", func(i *query.Incident) time.Time { return i.LastSignal }),
	field("to_channel", unitSeconds, func(i *query.Incident) *float64 { return i.ToChannel }),
	field("to_activation", unitSeconds, func(i *query.Incident) *float64 { return i.ToActivation }),
	instant("ended", func(i *query.Incident) time.Time { return i.Ended }),
	field("duration", unitSeconds, func(i *query.Incident) *float64 { return secondsBetween(i.Opened, i.Ended) }),
	term("ended_by", func(i *query.Incident) string { return i.Reason }),
	text("heard_by", func(i *query.Incident) string { return joined(", ", i.HeardBy...) }),
	latitude(whereabouts),
	longitude(whereabouts),
	text("located_by", func(i *query.Incident) string {
		return either(i.Position != nil, "radio", either(i.CellPosition != nil, "cell", ""))
	}),
	instant("position_at", func(i *query.Incident) time.Time { return i.PositionAt }),
	text("network", func(i *query.Incident) string { return i.Network }),
	text("incident_id", func(i *query.Incident) string { return i.ID }),
	text("unit_id", func(i *query.Incident) string { return i.Unit }),
	text("cell_id", func(i *query.Incident) string { return i.Cell }),
	// These two are the time range of a link to the incident.
	text("from", func(i *query.Incident) string { return millis(i.Opened.Add(-query.IncidentMargin)) }),
	text("to", func(i *query.Incident) string {
		return either(i.Open, "now", millis(i.Ended.Add(query.IncidentMargin)))
	}),
)

func millis(t time.Time) string { return strconv.FormatInt(t.UnixMilli(), 10) }

func (r *request) emergencies(ctx context.Context) (*data.Frame, error) {
	page, err := r.reader.Incidents(ctx, r.list())
	return paged(page, incidentTable), err
}

// report gives nil if the latest incident is asked for, and the range has none.
func (r *request) report(ctx context.Context) (*query.IncidentReport, error) {
	id := cmp.Or(r.Incident, model.Latest)
	if id == model.Latest {
		page, err := r.reader.Incidents(ctx, query.Request{Window: r.window, Paging: query.Paging{Limit: 1, Newest: true}})
		if err != nil || len(page.Items) == 0 {
			return nil, err
		}
		id = page.Items[0].ID
	}
	return r.reader.Incident(ctx, id)
}

const noIncident = "The range holds no emergency."

func (r *request) incident(ctx context.Context) (*data.Frame, error) {
	found, err := r.report(ctx)
	if err != nil {
		return nil, err
	}
	names, err := r.reader.Directory(ctx)
	parts := cmp.Or(found, new(query.IncidentReport))
	var frame *data.Frame
	switch r.Show {
	case "timeline":
		frame = warn(eventTable(parts.Timeline), parts.Truncated, "The incident has more events than are shown.")
	case "calls":
		frame = recordTable(names)(parts.Calls)
	case "blind":
		frame = recordTable(names)(parts.Blind)
	case "alerts":
		frame = alertTable(names)(parts.Alerts)
	default:
		frame = incidentTable(either(found != nil, []query.Incident{parts.Incident}, nil))
	}
	return provisional(warn(frame, found == nil, noIncident), parts.Provisional), err
}

func alertTable(names *directory.Directory) func([]alertlog.Record) *data.Frame {
	named := func(label string, t directory.Type) column[alertlog.Record] {
		return text(label, func(a *alertlog.Record) string {
			return report.Label(names.Name(t, a.Labels["network"], a.Labels[label]), a.Labels[label])
		})
	}
	return tableOf("alerts",
		instant("time", func(a *alertlog.Record) time.Time { return a.Time }),
		text("alert", func(a *alertlog.Record) string { return a.Name }),
		text("status", func(a *alertlog.Record) string { return a.Status }),
		text("summary", func(a *alertlog.Record) string { return a.Annotations["summary"] }),
		text("receiver", func(a *alertlog.Record) string { return a.Receiver }),
		text("outcome", func(a *alertlog.Record) string { return a.Outcome }),
		measure("attempts", unitCount, func(a *alertlog.Record) int { return a.Attempts }),
		text("error", func(a *alertlog.Record) string { return a.Error }),
		named("unit", directory.Unit),
		named("cell", directory.Cell),
		text("source", func(a *alertlog.Record) string { return a.Labels["source"] }),
	)
}

func (r *request) alerts(ctx context.Context) (*data.Frame, error) {
	page, err := r.reader.Alerts(ctx, r.list())
	if err != nil {
		return nil, err
	}
	names, err := r.reader.Directory(ctx)
	return paged(page, alertTable(names)), err
}
