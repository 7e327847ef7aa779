package datasource

import (
	"context"
	"encoding/hex"
	"maps"
	"slices"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/datasource/model"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/report"
)

// exactTime is a form that the field "at" of a query reads back.
const exactTime = "2006-01-02T15:04:05.000000Z07:00"

var eventTable = tableOf("events",
	field("time", "time:YYYY-MM-DD HH:mm:ss.SSS", func(e *query.Event) time.Time { return e.Time }),
	term("kind", func(e *query.Event) string { return string(e.Kind) }),
	text("summary", report.Summary),
	text("cell", func(e *query.Event) string { return report.Label(e.CellName, e.Cell) }),
	text("unit", func(e *query.Event) string { return report.Label(e.UnitName, e.Unit) }),
	text("peer", func(e *query.Event) string { return report.Label(e.PeerName, e.Peer) }),
	text("group", func(e *query.Event) string { return report.Label(e.GroupName, e.Group) }),
	text("status", func(e *query.Event) string { return report.Label(e.StatusName, digits(e.Status)) }),
	term("state", func(e *query.Event) string { return e.State }),
	term("reason", func(e *query.Event) string { return e.Reason }),
	text("text", func(e *query.Event) string { return e.Text }),
	latitude(func(e *query.Event) *events.Position { return e.Position }),
	longitude(func(e *query.Event) *events.Position { return e.Position }),
	text("details", func(e *query.Event) string {
		var pairs []string
		for _, key := range slices.Sorted(maps.Keys(e.Details)) {
			pairs = append(pairs, key+"="+e.Details[key])
		}
		return joined(", ", pairs...)
	}),
	text("source", func(e *query.Event) string { return e.Source }),
	text("network", func(e *query.Event) string { return e.Network }),
	text("pdu", func(e *query.Event) string { return e.PDU }),
	text("raw", func(e *query.Event) string { return hex.EncodeToString(e.Raw) }),
	text("id", func(e *query.Event) string { return e.ID }),
	text("cell_id", func(e *query.Event) string { return e.Cell }),
	text("unit_id", func(e *query.Event) string { return e.Unit }),
	text("group_id", func(e *query.Event) string { return e.Group }),
	text("at", func(e *query.Event) string { return e.Time.UTC().Format(exactTime) }),
)

// unitKinds are the kinds of event that are about a radio's user.
var unitKinds = []events.Kind{
	events.KindEmergency, events.KindStatus, events.KindCall, events.KindTalker, events.KindMessage,
	events.KindDeliveryReport, events.KindPosition, events.KindUnitRegistration,
}

// eventKinds gives the kinds that the query asks for or implies.
func (r *request) eventKinds() (kinds []string) {
	implied := slices.DeleteFunc(slices.Clone(events.Kinds()), func(k events.Kind) bool { return k == events.KindHeartbeat || k.Restricted() })
	switch {
	case r.Type == model.Statuses:
		implied = []events.Kind{events.KindStatus}
	case len(r.Kinds) > 0:
		return r.Kinds
	case r.Type == model.UnitHistory && len(r.Units) == 0:
		implied = unitKinds
	}
	for _, kind := range implied {
		kinds = append(kinds, string(kind))
	}
	return kinds
}

func (r *request) events(ctx context.Context) (*data.Frame, error) {
	r.Kinds = r.eventKinds()
	page, err := r.reader.Events(ctx, r.list())
	if err != nil {
		return nil, err
	}
	if !r.Live || !r.present {
		return paged(page, eventTable), nil
	}
	// The browser needs these two to merge the stream into the table.
	for _, name := range []string{"time", "id"} {
		if len(r.Columns) > 0 && !slices.Contains(r.Columns, name) {
			r.Columns = append(r.Columns, name)
		}
	}
	frame := eventTable(page.Items)
	frame.Meta.Custom = offerStream(subscription{r.Filter, r.Columns})
	return frame, nil
}

func (r *request) audit(ctx context.Context) (*data.Frame, error) {
	page, err := r.reader.Audit(ctx, r.list())
	return paged(page, eventTable), err
}

var positionTable = tableOf("positions",
	text("unit", func(p *query.Position) string { return report.Label(p.Name, p.ID) }),
	text("state", func(p *query.Position) string { return either(p.Emergency, "emergency", "normal") }),
	instant("time", func(p *query.Position) time.Time { return p.Time }),
	latitude(func(p *query.Position) *events.Position { return &p.Position }),
	longitude(func(p *query.Position) *events.Position { return &p.Position }),
	measure("accuracy", "lengthm", func(p *query.Position) int { return p.Accuracy }),
	text("network", func(p *query.Position) string { return p.Network }),
	text("unit_id", func(p *query.Position) string { return p.ID }),
)

func (r *request) positions(ctx context.Context) (*data.Frame, error) {
	list, err := r.reader.Positions(ctx, r.list())
	return cut(positionTable(list), len(list) == r.rows(), len(list), "units"), err
}
