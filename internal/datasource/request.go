package datasource

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/cchmon/cchmon/internal/datasource/model"
	"github.com/cchmon/cchmon/internal/query"
)

// request is a query with what Grafana sent beside it.
type request struct {
	model.Query
	reader *query.Reader
	// window never ends after now: the future would look unwatched.
	window query.Window
	// present is set if it ends now.
	present   bool
	now       time.Time
	interval  time.Duration
	maxPoints int64
}

func newRequest(reader *query.Reader, q model.Query, in backend.DataQuery, now time.Time) *request {
	r := &request{
		Query: q, reader: reader, now: now, interval: in.Interval, maxPoints: in.MaxDataPoints,
		window: query.Window{From: in.TimeRange.From, To: in.TimeRange.To},
	}
	if r.present = q.UntilNow || !r.window.To.Before(now); r.present {
		r.window.To = now
	}
	if r.window.From.After(now) {
		r.window.From = now
	}
	return r
}

var handlers = map[model.Type]func(*request, context.Context) (*data.Frame, error){
	model.Activity:    (*request).activity,
	model.Busiest:     (*request).busiest,
	model.Records:     (*request).records,
	model.Timeline:    (*request).timeline,
	model.State:       (*request).state,
	model.Emergencies: (*request).emergencies,
	model.Incident:    (*request).incident,
	model.Statuses:    (*request).events,
	model.UnitHistory: (*request).events,
	model.Events:      (*request).events,
	model.Positions:   (*request).positions,
	model.Reception:   (*request).reception,
	model.Flow:        (*request).flow,
	model.Pipeline:    (*request).pipeline,
	model.Alerts:      (*request).alerts,
	model.Annotations: (*request).annotations,
	model.Condition:   (*request).condition,
	model.Values:      (*request).values,
	model.Audit:       (*request).audit,
}

func (r *request) answer(ctx context.Context) (*data.Frame, error) {
	if r.Limit < 0 || r.Limit > query.MaxLimit {
		return nil, badRequest("limit", "is %d, expected 1 to %d", r.Limit, query.MaxLimit)
	}
	frame, err := handlers[r.Type](r, ctx)
	if err != nil {
		return nil, err
	}
	return frame, pick(frame, r.Columns)
}

func filterOf(f model.Filter) query.Filter {
	return query.Filter{Networks: f.Networks, Cells: f.Cells, Groups: f.Groups, Units: f.Units, Sources: f.Sources, Kinds: f.Kinds}
}

// list asks for the newest rows.
func (r *request) list() query.Request {
	return query.Request{Window: r.window, Filter: filterOf(r.Filter), Paging: query.Paging{Limit: r.Limit, Newest: true}}
}

// instant is the end of the range, in the form that lets panels share a replay.
func (r *request) instant() time.Time {
	if r.present {
		return time.Time{}
	}
	return r.window.To
}

// paged gives a page's frame, and says on the panel if there were more rows.
func paged[T any](page query.Page[T], table func([]T) *data.Frame) *data.Frame {
	return cut(table(page.Items), page.Next != "", len(page.Items), "newest rows")
}

func cut(frame *data.Frame, more bool, shown int, what string) *data.Frame {
	return warn(frame, more, fmt.Sprintf("There is more than the %d %s shown. Shorten the range, or add a filter.", shown, what))
}

func warn(frame *data.Frame, needed bool, text string) *data.Frame {
	if needed {
		frame.AppendNotices(data.Notice{Severity: data.NoticeSeverityWarning, Text: text})
	}
	return frame
}

func provisional(frame *data.Frame, is bool) *data.Frame {
	return warn(frame, is, "Provisional: many late events are still being taken in.")
}

// rows is the limit in force.
func (r *request) rows() int { return cmp.Or(r.Limit, query.DefaultLimit) }
