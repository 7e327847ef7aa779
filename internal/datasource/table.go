package datasource

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/report"
	"github.com/cchmon/cchmon/internal/suggest"
)

// Grafana's names for units.
const (
	unitCount   = "locale"
	unitNumber  = "none"
	unitSeconds = "s"
	unitShare   = "percentunit"
	unitPercent = "percent"
	unitDBm     = "dBm"
	// unitText keeps Grafana from reading 045210999 as a number.
	unitText = "string"
)

// column gives one field of a table of T.
type column[T any] func(rows []T) *data.Field

// tableOf makes a frame that has all its fields even without rows.
func tableOf[T any](name string, columns ...column[T]) func([]T) *data.Frame {
	return func(rows []T) *data.Frame {
		frame := data.NewFrame(name).SetMeta(&data.FrameMeta{PreferredVisualization: data.VisTypeTable})
		for _, c := range columns {
			frame.Fields = append(frame.Fields, c(rows))
		}
		return frame
	}
}

func field[T, V any](name, unit string, value func(*T) V) column[T] {
	return func(rows []T) *data.Field {
		values := make([]V, len(rows))
		for i := range rows {
			values[i] = value(&rows[i])
		}
		return data.NewField(name, nil, values).SetConfig(&data.FieldConfig{Unit: unit, DisplayNameFromDS: heading(name)})
	}
}

func heading(name string) string {
	if special, ok := map[string]string{"dbm": "dBm", "pdu": "PDU", "id": "ID"}[name]; ok {
		return special
	}
	return strings.ToUpper(name[:1]) + strings.Replace(words(name[1:]), " id", " ID", 1)
}

// text is for any string, since names and messages come from users.
func text[T any](name string, value func(*T) string) column[T] {
	return field(name, unitText, func(row *T) string { return report.Plain(value(row)) })
}

// term is for a value in snake case, which it writes as words.
func term[T any](name string, value func(*T) string) column[T] {
	return text(name, func(row *T) string { return words(value(row)) })
}

// instant is null for the zero time.
func instant[T any](name string, value func(*T) time.Time) column[T] {
	return field(name, "", func(row *T) *time.Time { return unlessZero(value(row)) })
}

func integer[T any](name string, value func(*T) int) column[T] {
	return field(name, unitCount, func(row *T) int64 { return int64(value(row)) })
}

// measure is for a number that is 0 when it is unknown.
func measure[T any](name, unit string, value func(*T) int) column[T] {
	return field(name, unit, func(row *T) *int64 { return unlessZero(int64(value(row))) })
}

func latitude[T any](where func(*T) *events.Position) column[T] {
	return coordinate("latitude", where, func(p *events.Position) float64 { return p.Lat })
}

func longitude[T any](where func(*T) *events.Position) column[T] {
	return coordinate("longitude", where, func(p *events.Position) float64 { return p.Lon })
}

func coordinate[T any](name string, where func(*T) *events.Position, part func(*events.Position) float64) column[T] {
	return func(rows []T) *data.Field {
		f := field(name, "degree", func(row *T) *float64 {
			if p := where(row); p != nil {
				return new(part(p))
			}
			return nil
		})(rows)
		f.Config.SetDecimals(5)
		return f
	}
}

// pick keeps the named fields of a frame, in that order. No names keep all.
func pick(frame *data.Frame, names []string) error {
	if len(names) == 0 {
		return nil
	}
	var known []string
	for _, f := range frame.Fields {
		known = append(known, f.Name)
	}
	var picked []*data.Field
	for _, name := range names {
		i := slices.Index(known, name)
		if i < 0 {
			return badRequest("columns", "there is no column %.60q; %s", name, suggest.Hint(name, known))
		}
		if !slices.Contains(picked, frame.Fields[i]) {
			picked = append(picked, frame.Fields[i])
		}
	}
	frame.Fields = picked
	return nil
}

func unlessZero[V comparable](v V) *V {
	if v == *new(V) {
		return nil
	}
	return &v
}

func count[T any](list []T, is func(*T) bool) (n int) {
	for i := range list {
		if is(&list[i]) {
			n++
		}
	}
	return n
}

// words leaves an error's text alone.
func words(s string) string {
	if strings.Contains(s, " ") {
		return s
	}
	return strings.ReplaceAll(s, "_", " ")
}

// joined joins the parts that are not empty.
func joined(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(parts), func(s string) bool { return s == "" }), separator)
}

func either[V any](condition bool, yes, no V) V {
	if condition {
		return yes
	}
	return no
}

func digits(n *int) string {
	if n == nil {
		return ""
	}
	return strconv.Itoa(*n)
}

// channelName names an ECH by its cell, and a MOCH by its number.
func channelName(callType string, id int, cell string) string {
	switch callType {
	case events.CallECH:
		return joined(" ", "ECH", cell)
	case events.CallMOCH, events.CallCrisis, events.CallBroadcast:
		return joined(" ", "MOCH", digits(unlessZero(id)))
	}
	return ""
}
