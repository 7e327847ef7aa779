package report

import (
	"encoding/csv"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/cchmon/cchmon/internal/query"
)

// csvTime is RFC 3339, which names its offset.
const csvTime = "2006-01-02T15:04:05.000000Z07:00"

var (
	signedNumber = regexp.MustCompile(`^-\d+(\.\d+)?$`)
	// A spreadsheet set to another language splits at semicolons, and so starts a
	// cell in the middle of a field.
	innerFormula = regexp.MustCompile(`;([\s"]*[-=+@＝＋－＠])`)
)

// CSVWriter writes CSV that a spreadsheet reads as UTF-8, and in which it finds
// no formula.
type CSVWriter struct {
	out *csv.Writer
	err error
}

// NewCSV starts a file with a byte-order mark.
func NewCSV(w io.Writer) *CSVWriter {
	_, err := io.WriteString(w, "\uFEFF")
	return &CSVWriter{out: csv.NewWriter(w), err: err}
}

// Write adds a row. After an error it does nothing but return that error.
func (c *CSVWriter) Write(fields ...string) error {
	if c.err == nil {
		row := make([]string, len(fields))
		for i, field := range fields {
			row[i] = inert(field)
		}
		c.err = c.out.Write(row)
	}
	return c.err
}

// Flush writes what is buffered, and returns the first error met.
func (c *CSVWriter) Flush() error {
	if c.out.Flush(); c.err != nil {
		return c.err
	}
	return c.out.Error()
}

func inert(field string) string {
	field = Plain(field)
	if strings.Contains(field, ";") {
		field = innerFormula.ReplaceAllString(field, ";'$1")
	}
	if strings.IndexAny(strings.TrimSpace(field), "=+-@＝＋－＠") == 0 && !signedNumber.MatchString(field) {
		return "'" + field
	}
	return field
}

// EventCSV writes events, one to a row.
type EventCSV struct {
	csv  *CSVWriter
	zone *time.Location
}

// NewEventCSV starts a file with its header.
func NewEventCSV(w io.Writer, zone *time.Location) *EventCSV {
	c := NewCSV(w)
	_ = c.Write("time", "source", "network", "cell", "cell_name", "kind", "summary", "state", "reason", // Flush reports it
		"unit", "unit_name", "peer", "peer_name", "group", "group_name", "origin", "call_type", "channel",
		"status", "status_name", "text", "lat", "lon", "simulated", "protocol", "pdu", "id", "raw")
	return &EventCSV{c, zone}
}

// Write adds an event.
func (c *EventCSV) Write(e *query.Event) error {
	var lat, lon string
	if p := e.Position; p != nil {
		lat, lon = decimal(p.Lat), decimal(p.Lon)
	}
	return c.csv.Write(stamp(e.Time, c.zone), e.Source, e.Network, e.Cell, e.CellName, string(e.Kind), Summary(e), e.State, e.Reason,
		e.Unit, e.UnitName, e.Peer, e.PeerName, e.Group, e.GroupName, e.Origin, e.CallType, nonZero(e.Channel),
		statusCode(e.Status), e.StatusName, e.Text, lat, lon, strconv.FormatBool(e.Simulated), e.Protocol, e.PDU, e.ID, rawField(e))
}

// Flush writes what is buffered, and returns the first error met.
func (c *EventCSV) Flush() error { return c.csv.Flush() }

// IncidentCSV writes incidents, one to a row.
type IncidentCSV struct {
	csv  *CSVWriter
	zone *time.Location
}

// NewIncidentCSV starts a file with its header.
func NewIncidentCSV(w io.Writer, zone *time.Location) *IncidentCSV {
	c := NewCSV(w)
	_ = c.Write("id", "opened", "ended", "reason", "network", "unit", "unit_name", "cell", "cell_name", // Flush reports it
		"seconds_to_channel", "seconds_to_activation", "heard_by", "simulated")
	return &IncidentCSV{c, zone}
}

// Write adds an incident.
func (c *IncidentCSV) Write(n *query.Incident) error {
	return c.csv.Write(n.ID, stamp(n.Opened, c.zone), stamp(n.Ended, c.zone), n.Reason, n.Network, n.Unit, n.UnitName, n.Cell, n.CellName,
		optional(n.ToChannel), optional(n.ToActivation), strings.Join(n.HeardBy, " "), strconv.FormatBool(n.Simulated))
}

// Flush writes what is buffered, and returns the first error met.
func (c *IncidentCSV) Flush() error { return c.csv.Flush() }

// IncidentsCSV writes a list of incidents.
func IncidentsCSV(w io.Writer, incidents []query.Incident, zone *time.Location) error {
	c := NewIncidentCSV(w, zone)
	for i := range incidents {
		_ = c.Write(&incidents[i]) // Flush reports it
	}
	return c.Flush()
}

func (c *CSVWriter) writeAll(rows [][]string) error {
	for _, row := range rows {
		if err := c.Write(row...); err != nil {
			return err
		}
	}
	return c.Flush()
}

// rawField has a prefix, or a spreadsheet would take 24e3 for a number.
func rawField(e *query.Event) string { return with("0x", e.Raw.String()) }

func stamp(t time.Time, zone *time.Location) string {
	if t.IsZero() {
		return ""
	}
	return t.In(zone).Format(csvTime)
}

func decimal(f float64) string { return strconv.FormatFloat(f, 'f', -1, 64) }

func optional(f *float64) string {
	if f == nil {
		return ""
	}
	return decimal(*f)
}
