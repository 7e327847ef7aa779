package query

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/derived"
	"github.com/cchmon/cchmon/internal/directory"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/store"
)

// IncidentMargin is how much of the time before and after an incident its
// report covers.
const IncidentMargin = time.Minute

// Incidents lists the emergencies that overlap the window, open ones included.
func (r *Reader) Incidents(ctx context.Context, req Request) (Page[Incident], error) {
	records, err := r.Records(ctx, req, network.RecordEmergency)
	if err != nil {
		return Page[Incident]{}, err
	}
	names, err := r.Directory(ctx)
	page := Page[Incident]{Items: make([]Incident, len(records.Items)), Next: records.Next}
	for i := range records.Items {
		page.Items[i] = newIncident(*records.Items[i].Emergency, names)
	}
	return page, err
}

func newIncident(e network.Emergency, names *directory.Directory) Incident {
	nameEmergency(&e, names)
	since := func(t time.Time) *float64 {
		if t.IsZero() {
			return nil
		}
		return new(max(0, float64(t.Sub(e.Opened).Microseconds())/1e6))
	}
	return Incident{
		Emergency: e, Open: e.Ended.IsZero(), ToChannel: since(e.ChannelAt), ToActivation: since(e.FirstActivation),
		CellPosition: names.Position(e.Network, e.Cell),
	}
}

// Incident gathers the report of one incident, or gives [ErrNotFound]. It takes
// the ID in an alert too, which can differ from the incident's own.
func (r *Reader) Incident(ctx context.Context, id string) (*IncidentReport, error) {
	names, err := r.Directory(ctx)
	if err != nil {
		return nil, err
	}
	now, err := r.present(ctx)
	if err != nil {
		return nil, err
	}
	e, err := r.findEmergency(ctx, now, id)
	if err != nil {
		return nil, err
	}
	report := &IncidentReport{
		Incident: newIncident(*e, names), Generated: now.at, Provisional: now.provisional,
		Window: Window{storable(e.Opened.Add(-IncidentMargin)), now.at},
	}
	if !e.Ended.IsZero() {
		report.Window.To = earlier(report.Window.To, e.Ended.Add(IncidentMargin))
	}
	if err := r.addTimeline(ctx, report, names); err != nil {
		return nil, err
	}
	if err := r.addRecords(ctx, report, now, names); err != nil {
		return nil, err
	}
	report.Alerts, err = r.alertsOf(ctx, e)
	return report, err
}

func (r *Reader) findEmergency(ctx context.Context, now *replay, id string) (*network.Emergency, error) {
	var near []network.Record
	if t, ok := network.IncidentTime(id); ok {
		var err error
		w := Window{storable(t.Add(-IncidentMargin)), storable(t.Add(IncidentMargin + time.Second))}
		if near, err = r.allRecords(ctx, now.selectRecords(w, new(Matcher), network.RecordEmergency)); err != nil {
			return nil, err
		}
	}
	i := slices.IndexFunc(near, func(r network.Record) bool { return r.Emergency.ID == id })
	if i < 0 {
		i = slices.IndexFunc(near, func(r network.Record) bool { return r.Emergency.Matches(id) })
	}
	if i < 0 {
		return nil, fmt.Errorf("incident %.60q: %w", id, ErrNotFound)
	}
	return near[i].Emergency, nil
}

func cellsOf(e *network.Emergency) set { return setOf(append([]string{e.Cell}, e.HeardIn...)...) }

// addTimeline takes all about the unit, and from the cells that heard it what
// concerns its channel and what could have hidden something.
func (r *Reader) addTimeline(ctx context.Context, report *IncidentReport, names *directory.Directory) error {
	e := &report.Incident.Emergency
	background := []events.Kind{
		events.KindEmergency, events.KindLink, events.KindRegistration, events.KindReset, events.KindGap, events.KindClock,
		events.KindAlarm, events.KindUndecodable, events.KindECHList,
	}
	if e.ChannelType == events.CallCrisis {
		background = append(background, events.KindMOCHList)
	}
	where := func(p *derived.Params) string {
		anyOf := func(s set, columns ...string) string {
			if len(s) == 0 {
				return "0"
			}
			return s.sql(p, columns...)
		}
		onChannel := anyOf(setOf(e.Group), "`group`")
		switch e.ChannelType {
		case events.CallECH:
			onChannel = "call_type = 'ech' AND origin IN ('', " + p.Text(e.ChannelCell) + ")"
		case events.CallCrisis:
			onChannel = "call_type IN ('crisis', 'moch') AND channel = " + p.Int(int64(e.Channel))
		}
		return fmt.Sprintf("network IN ('', %s) AND (%s OR (%s OR %s) AND (%s OR %s))", p.Text(e.Network),
			anyOf(setOf(e.Unit), "unit", "peer"), anyOf(cellsOf(e), "cell"), anyOf(setOf(e.HeardBy...), "source"),
			anyOf(setOf(background...), "kind"), onChannel)
	}
	page, err := r.eventPage(ctx, store.Query{}, listing{Window: report.Window, Matcher: &Matcher{names: names}, limit: MaxLimit}, where)
	report.Timeline, report.Truncated = page.Items, page.Next != ""
	return err
}

func (r *Reader) addRecords(ctx context.Context, report *IncidentReport, now *replay, names *directory.Directory) error {
	e := &report.Incident.Emergency
	report.Calls, report.Blind = []Record{}, []Record{}
	here := &Matcher{cells: cellsOf(e), networks: setOf(e.Network)}
	list, err := r.allRecords(ctx, now.selectRecords(report.Window, here, network.RecordCall, network.RecordBlind, network.RecordWatched))
	if err != nil {
		return err
	}
	gaps, err := r.allRecords(ctx, now.selectRecords(report.Window, new(Matcher), network.RecordGap))
	for _, record := range append(list, gaps...) {
		switch {
		case record.Kind == network.RecordCall && callOf(e, &record):
			report.Calls = append(report.Calls, nameRecord(record, names))
		case record.Kind == network.RecordBlind,
			record.Kind == network.RecordGap && (here.matchRecord(&record) || slices.Contains(e.HeardBy, record.Source)):
			report.Blind = append(report.Blind, nameRecord(record, names))
		}
	}
	for _, record := range notYetWatched(e, report.Window, list) {
		report.Blind = append(report.Blind, nameRecord(record, names))
	}
	slices.SortStableFunc(report.Blind, func(a, b Record) int { return a.Start.Compare(b.Start) })
	return err
}

// causeNoSource is that of the time before any source watched a cell.
const causeNoSource = "no_source"

// notYetWatched gives a blind period for each of the incident's cells that the
// fold did not know at the first signal, and so has no record of. The unit may be
// in such a cell, and be heard of only in its neighbours. list is by start.
func notYetWatched(e *network.Emergency, w Window, list []network.Record) (blind []network.Record) {
	for _, cell := range slices.Sorted(maps.Keys(cellsOf(e))) {
		r := network.Record{ID: cell, Kind: network.RecordBlind, Start: w.From, Cause: causeNoSource, Network: e.Network, Cell: cell}
		if i := slices.IndexFunc(list, func(r network.Record) bool { return r.Kind != network.RecordCall && r.Cell == cell }); i >= 0 {
			r.End, r.Reason = list[i].Start, network.ReasonRestored
		}
		if r.End.IsZero() || r.End.After(e.Opened) {
			blind = append(blind, r)
		}
	}
	return blind
}

func callOf(e *network.Emergency, call *network.Record) bool {
	switch {
	case e.Unit != "" && (call.Unit == e.Unit || call.Peer == e.Unit || slices.Contains(call.Talkers, e.Unit)):
		return true
	case e.ChannelType == events.CallECH:
		return call.Type == events.CallECH && (call.Origin == "" || call.Origin == e.ChannelCell)
	case e.ChannelType == events.CallCrisis:
		return (call.Type == events.CallCrisis || call.Type == events.CallMOCH) && call.Channel == e.Channel
	}
	return e.Group != "" && call.Group == e.Group
}

// alertsOf looks beyond the incident's end, because a late one is alerted late.
func (r *Reader) alertsOf(ctx context.Context, e *network.Emergency) ([]alertlog.Record, error) {
	began := Window{storable(e.Opened.Add(-IncidentMargin)), storable(e.LastSignal.Add(IncidentMargin))}
	var p derived.Params
	list, err := r.scanAlerts(ctx, &p, all("name = 'Emergency'", began.sql(&p, "starts_at"))+listing{limit: MaxLimit}.pageSQL(&p, "time", "id"))
	return slices.DeleteFunc(list, func(a alertlog.Record) bool { return !alertIsOf(&a, e) }), err
}
