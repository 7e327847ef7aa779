package report

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/when"
)

// Table writes aligned columns, each passed through [Plain].
type Table struct {
	out *tabwriter.Writer
	err error
}

// NewTable returns a table that must be flushed.
func NewTable(w io.Writer) *Table { return &Table{out: tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)} }

// Row adds a line.
func (t *Table) Row(cells ...string) {
	safe := make([]string, len(cells))
	for i, cell := range cells {
		safe[i] = Plain(cell)
	}
	_, err := fmt.Fprintln(t.out, strings.Join(safe, "\t"))
	t.err = cmp.Or(t.err, err)
}

// Heading starts a new table after an empty line.
func (t *Table) Heading(cells ...string) {
	t.Row()
	t.Row(cells...)
}

// Flush writes the table, and returns the first error met.
func (t *Table) Flush() error { return cmp.Or(t.err, t.out.Flush()) }

// JSONWriter escapes what encoding/json leaves in strings and a terminal would
// obey: DEL, C1 controls and direction marks. Each write must be whole values.
func JSONWriter(w io.Writer) io.Writer { return jsonWriter{w} }

type jsonWriter struct{ out io.Writer }

func (j jsonWriter) Write(b []byte) (int, error) {
	risky := func(r rune) bool { return r >= 0x7f && drivesDisplay(r) }
	if !bytes.ContainsFunc(b, risky) {
		return j.out.Write(b)
	}
	var safe bytes.Buffer
	for _, r := range string(b) {
		if risky(r) {
			fmt.Fprintf(&safe, `\u%04x`, r)
		} else {
			safe.WriteRune(r)
		}
	}
	_, err := safe.WriteTo(j.out)
	return len(b), err
}

// Line is an event as one line of a terminal.
func Line(e *query.Event, zone *time.Location) string {
	return fmt.Sprintf("%s  %-15s  %-28s  %-14s  %s", when.FormatMilli(e.Time, zone),
		Plain(e.Source), Plain(cmp.Or(Label(e.CellName, e.Cell), "-")), Plain(string(e.Kind)), Summary(e))
}

// Incidents writes a list of incidents for a terminal.
func Incidents(w io.Writer, incidents []query.Incident, zone *time.Location) error {
	t := NewTable(w)
	t.Row("ID", "OPENED", "UNIT", "CELL", "TO CHANNEL", "TO ACTIVATION", "OUTCOME")
	for _, n := range incidents {
		outcome := "OPEN"
		if !n.Open {
			outcome = words(n.Reason) + " after " + length(n.Ended.Sub(n.Opened))
		}
		if n.Simulated {
			outcome += " (simulated)"
		}
		t.Row(n.ID, when.Format(n.Opened, zone), who(&n.Emergency), Label(n.CellName, n.Cell),
			seconds(n.ToChannel), seconds(n.ToActivation), outcome)
	}
	return t.Flush()
}

// State writes the network at an instant for a terminal, emergencies first.
func State(w io.Writer, s *query.State, zone *time.Location) error {
	t := NewTable(w)
	at := func(instant time.Time) string { return when.Format(instant, zone) }
	t.Row("The network at " + when.FormatMilli(s.At, zone))
	if s.Simulated {
		t.Row("This data is simulated.")
	}
	if len(s.Emergencies) == 0 {
		t.Heading("No emergency is open.")
	} else {
		t.Heading("EMERGENCY", "CELL", "OPENED", "CHANNEL", "POSITION", "INCIDENT")
	}
	for _, e := range s.Emergencies {
		t.Row(who(&e), Label(e.CellName, e.Cell), at(e.Opened), dash(channelName(e.ChannelType, e.Channel)), dash(place(e.Position)), e.ID)
	}
	table(t, s.Cells, []string{"CELL", "WATCHED", "MODE", "ACTIVE", "ECH", "COVERAGES", "TALKGROUPS", "MOCH"}, func(c network.Cell) []string {
		watched := "yes"
		if !c.Watched {
			watched = "NO, since " + at(c.Since)
		}
		return []string{
			Label(c.Name, c.Cell), watched, words(c.Mode), strconv.Itoa(len(c.Active)), strconv.Itoa(len(c.ECHs)),
			strconv.Itoa(len(c.Coverages)), strconv.Itoa(len(c.Talkgroups)), dash(channelIDs(c.MOCHs)),
		}
	})
	table(t, activations(s, zone), []string{"ACTIVE IN", "CHANNEL", "GROUP", "TALKER", "SINCE"}, func(row []string) []string { return row })
	table(t, s.UnwatchedNeighbours, []string{"UNWATCHED NEIGHBOUR", "OF"}, func(n network.Neighbour) []string {
		return []string{Label(n.Name, n.Cell), strings.Join(n.Of, ", ")}
	})
	table(t, s.Units, []string{"UNIT", "CELL", "STATUS", "POSITION", "LAST HEARD"}, func(u network.Unit) []string {
		return []string{
			Label(u.Name, u.Unit), dash(Label(u.CellName, u.Cell)), dash(Label(u.StatusName, statusCode(u.Status))),
			dash(place(u.Position)), at(u.LastHeard),
		}
	})
	table(t, s.Sources, []string{"SOURCE", "PROTOCOL", "LINK", "REGISTRATION", "CELL", "LAST HEARD"}, func(src network.Source) []string {
		return []string{src.Source, src.Protocol, src.Link, src.Registration, dash(Label(src.CellName, src.Cell)), at(src.LastHeard)}
	})
	return t.Flush()
}

// table writes nothing for no items.
func table[T any](t *Table, items []T, heading []string, row func(T) []string) {
	if len(items) > 0 {
		t.Heading(heading...)
	}
	for _, item := range items {
		t.Row(row(item)...)
	}
}

func activations(s *query.State, zone *time.Location) (rows [][]string) {
	for _, c := range s.Cells {
		for _, a := range c.Active {
			rows = append(rows, []string{
				Label(c.Name, c.Cell), channelName(a.CallType, a.Channel), dash(Label(a.GroupName, a.Group)),
				dash(Label(a.TalkerName, a.Talker)), when.Format(a.Since, zone),
			})
		}
	}
	return rows
}

func channelIDs(channels []network.Channel) string {
	ids := make([]string, len(channels))
	for i, c := range channels {
		ids[i] = strconv.Itoa(c.ID)
	}
	return strings.Join(ids, " ")
}

func dash(s string) string { return cmp.Or(s, "-") }
