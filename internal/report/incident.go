package report

import (
	"cmp"
	_ "embed"
	"encoding/json"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/when"
)

//go:embed incident.html
var incidentHTML string

var incidentPage = template.Must(template.New("incident").Funcs(template.FuncMap{"plain": Plain}).Parse(incidentHTML))

// sheet is an incident report in words, the same for each format.
type sheet struct {
	ID, Who, Zone, Generated string
	Open                     bool
	Warnings                 []string
	Figures, Facts           []fact
	Sections                 []section
}

type fact struct{ Name, Value string }

type section struct {
	Title, Empty string
	Lines        []line
}

type line struct {
	Start, End time.Time
	// Clock and Offset are Start as a time of day, and since the first signal.
	Clock, Offset    string
	Where, What      string
	Source, ID, Raw  string
	Emergency, Blind bool
}

// HTML writes an incident report as one page that needs no other file.
func HTML(w io.Writer, r *query.IncidentReport, zone *time.Location) error {
	return incidentPage.Execute(w, newSheet(r, zone))
}

// JSON writes an incident report for programs. Its times are in UTC.
func JSON(w io.Writer, r *query.IncidentReport, _ *time.Location) error {
	type summarised struct {
		query.Event
		Summary string `json:"summary"`
	}
	timeline := make([]summarised, len(r.Timeline))
	for i := range r.Timeline {
		timeline[i] = summarised{r.Timeline[i], Summary(&r.Timeline[i])}
	}
	out := json.NewEncoder(JSONWriter(w))
	out.SetIndent("", "  ")
	return out.Encode(struct {
		*query.IncidentReport
		Timeline []summarised `json:"timeline"`
	}{r, timeline})
}

// CSV writes an incident report as one table, whose first column is the section.
func CSV(w io.Writer, r *query.IncidentReport, zone *time.Location) error {
	s := newSheet(r, zone)
	rows := [][]string{{"section", "time", "until", "subject", "detail", "source", "id", "raw"}}
	for _, warning := range s.Warnings {
		rows = append(rows, []string{"Warning", "", "", "", warning, "", s.ID, ""})
	}
	for _, f := range slices.Concat(s.Facts, s.Figures) {
		rows = append(rows, []string{"Incident", "", "", f.Name, f.Value, "", s.ID, ""})
	}
	for _, part := range s.Sections {
		for _, l := range part.Lines {
			raw := with("0x", strings.ReplaceAll(l.Raw, " ", ""))
			rows = append(rows, []string{part.Title, stamp(l.Start, zone), stamp(l.End, zone), l.Where, l.What, l.Source, l.ID, raw})
		}
	}
	return NewCSV(w).writeAll(rows)
}

// Text writes an incident report for a terminal.
func Text(w io.Writer, r *query.IncidentReport, zone *time.Location) error {
	s, t := newSheet(r, zone), NewTable(w)
	t.Row("Incident " + s.ID + ", times in " + s.Zone)
	for _, warning := range s.Warnings {
		t.Row("! " + warning)
	}
	t.Row()
	for _, f := range slices.Concat(s.Facts, s.Figures) {
		t.Row(f.Name, f.Value)
	}
	for _, part := range s.Sections {
		t.Heading(part.Title)
		for _, l := range part.Lines {
			t.Row(l.Clock, l.Offset, l.Where, l.What+with("  raw ", strings.ReplaceAll(l.Raw, " ", "")))
		}
		if len(part.Lines) == 0 {
			t.Row(part.Empty)
		}
	}
	return t.Flush()
}

func newSheet(r *query.IncidentReport, zone *time.Location) *sheet {
	n := &r.Incident
	s := &sheet{
		ID: n.ID, Who: who(&n.Emergency), Open: n.Open, Zone: when.ZoneName(n.Opened, zone), Generated: when.Format(r.Generated, zone),
		Warnings: warnings(r), Facts: facts(n, zone),
		Figures: []fact{
			{"First signal to channel", seconds(n.ToChannel)},
			{"First signal to first activation", seconds(n.ToActivation)},
			{"Duration", lasted(n, r.Generated)},
		},
		Sections: []section{
			{"Blind periods", "None: its cells were watched from the first signal on, and no events are known to be lost.", blindLines(r, zone)},
			{"Alerts", "No alert is recorded.", alertLines(r)},
			{"Calls", "None.", callLines(r)},
			{"Timeline", "The log no longer holds these events.", eventLines(r)},
		},
	}
	for _, part := range s.Sections {
		for i := range part.Lines {
			l := &part.Lines[i]
			l.Clock, l.Offset = clock(l.Start, n.Opened, zone), fmt.Sprintf("%+.1f s", l.Start.Sub(n.Opened).Seconds())
		}
	}
	return s
}

// clock gives the day and the zone only where they are not those of the incident.
func clock(t, opened time.Time, zone *time.Location) string {
	const dayAndOffset = "2006-01-02 -07:00"
	if t.In(zone).Format(dayAndOffset) != opened.In(zone).Format(dayAndOffset) {
		return when.FormatMilli(t, zone)
	}
	return t.In(zone).Format("15:04:05.000")
}

func who(e *network.Emergency) string { return cmp.Or(Label(e.UnitName, e.Unit), "unknown unit") }

func seconds(s *float64) string {
	if s == nil {
		return "not seen"
	}
	return length(time.Duration(*s * float64(time.Second)))
}

func lasted(n *query.Incident, now time.Time) string {
	if n.Open {
		return length(now.Sub(n.Opened).Round(time.Second)) + " so far"
	}
	return length(n.Ended.Sub(n.Opened))
}

func warnings(r *query.IncidentReport) []string {
	var list []string
	add := func(applies bool, text string) {
		if applies {
			list = append(list, text)
		}
	}
	add(r.Incident.Simulated, "This incident is simulated.")
	add(r.Incident.Open, "The emergency was still open when this report was made.")
	add(len(r.Blind) > 0, "The record is blind for part of this time. What happened then is unknown.")
	add(slices.ContainsFunc(r.Timeline, func(e query.Event) bool { return e.ClockSuspect }),
		"A collector's clock was in doubt, so some times are estimates.")
	add(r.Provisional, "Late events are still being taken in. Make this report again in a few minutes.")
	add(r.Truncated, fmt.Sprintf("The timeline stops at %d events; cchmon events gives the rest.", len(r.Timeline)))
	add(r.Incident.Imported, "It is known only from an imported capture, which raises no alert.")
	return list
}

func facts(n *query.Incident, zone *time.Location) []fact {
	position, ended := "none reported", "still open"
	if n.Position != nil {
		position = place(n.Position) + ", at " + when.Format(n.PositionAt, zone)
	}
	if !n.Open {
		ended = when.FormatMilli(n.Ended, zone) + with(": ", words(n.Reason))
	}
	return []fact{
		{"Unit", who(&n.Emergency) + with(", group ", Label(n.GroupName, n.Group))},
		{"Cell", cmp.Or(Label(n.CellName, n.Cell), "unknown") + with(", network ", n.Network) + with(", site at ", place(n.CellPosition))},
		{"Last position", position},
		{"First signal", when.FormatMilli(n.Opened, zone)},
		{"Ended", ended},
		{"Shown by", strings.Join(n.Signals, ", ") + " (" + count(n.SignalCount, "signal") + ")"},
		{"Channel", cmp.Or(channelName(n.ChannelType, n.Channel)+with(" of cell ", n.ChannelCell), "none")},
		{"Heard by", strings.Join(n.HeardBy, ", ") + with(", in ", strings.Join(n.HeardIn, ", "))},
	}
}

func blindLines(r *query.IncidentReport, zone *time.Location) (lines []line) {
	for _, b := range r.Blind {
		l := recordLine(&b)
		l.Blind, l.What = true, "unwatched"
		if b.Kind == network.RecordGap {
			l.What = fmt.Sprintf("%d events lost", b.Lost)
		}
		if b.End.IsZero() {
			l.What += " from then on"
		} else {
			l.What += " for " + length(b.End.Sub(b.Start)) + ", until " + clock(b.End, r.Incident.Opened, zone)
		}
		l.What += with(": ", words(b.Cause))
		lines = append(lines, l)
	}
	return lines
}

func callLines(r *query.IncidentReport) (lines []line) {
	for _, c := range r.Calls {
		l := recordLine(&c)
		l.What = "in progress"
		if !c.End.IsZero() {
			l.What = length(c.End.Sub(c.Start)) + ", " + words(c.Reason)
		}
		l.What += ", in " + count(len(c.Spans), "cell") + with(", talkers ", strings.Join(c.Talkers, ", "))
		lines = append(lines, l)
	}
	return lines
}

func recordLine(r *query.Record) line {
	return line{Start: r.Start, End: r.End, ID: r.ID, Source: r.Source, Where: cmp.Or(Label(r.CellName, r.Cell), r.Source)}
}

func alertLines(r *query.IncidentReport) (lines []line) {
	for _, a := range r.Alerts {
		l := line{Start: a.Time, ID: a.AlertID, Where: a.Receiver, What: a.Name + " " + a.Status}
		if a.Late {
			l.What += ", marked late"
		}
		if a.Kind == alertlog.KindDelivery {
			l.What += ": " + a.Outcome + " after " + count(a.Attempts, "attempt") + with(", ", a.Error)
		}
		lines = append(lines, l)
	}
	return lines
}

func eventLines(r *query.IncidentReport) (lines []line) {
	for i := range r.Timeline {
		e := &r.Timeline[i]
		l := line{
			Start: e.Time, Where: Label(e.CellName, e.Cell), What: Summary(e), Source: e.Source, ID: e.ID,
			Raw: fmt.Sprintf("% x", []byte(e.Raw)), Emergency: e.Kind == events.KindEmergency,
		}
		if e.Redacted {
			l.What += " (bytes partly blanked)"
		}
		lines = append(lines, l)
	}
	return lines
}
