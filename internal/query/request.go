package query

import (
	"errors"
	"fmt"
	"time"
)

// The limits on a request.
const (
	// DefaultLimit is the number of rows given when a request names none.
	DefaultLimit = 500
	// MaxLimit is the most rows that one call returns.
	MaxLimit = 10_000
	// MaxBuckets is the most buckets in a series.
	MaxBuckets = 5_000
	// MaxSeries is the most series in one answer.
	MaxSeries = 200
	// MaxPeriods is the most records behind one state timeline.
	MaxPeriods = 200_000
	// MaxRange is the longest window of a series, a ranking or a state timeline.
	// What is paged needs no such limit.
	MaxRange = 400 * 24 * time.Hour
	// MaxFilterValues is the most values in one field of a [Filter].
	MaxFilterValues = 2_500
	// MaxValueLen is the longest value in a [Filter], in bytes.
	MaxValueLen = 256
)

// ErrNotFound says that there is no such incident.
var ErrNotFound = errors.New("not found")

// RequestError is a fault in the request, which its sender can mend.
type RequestError struct {
	// Field is the parameter at fault, such as "from" or "unit".
	Field   string
	Problem string
}

func (e *RequestError) Error() string { return e.Field + ": " + e.Problem }

func badRequest(field, format string, args ...any) error {
	return &RequestError{Field: field, Problem: fmt.Sprintf(format, args...)}
}

// The times that the store can hold.
var (
	earliest = time.Unix(0, 0).UTC()
	latest   = time.Date(2262, 1, 1, 0, 0, 0, 0, time.UTC)
)

// Window is the time from From to To, both included. A zero end is open.
type Window struct {
	From time.Time `json:"from,omitzero"`
	To   time.Time `json:"to,omitzero"`
}

// checked gives w with both ends set.
func (w Window) checked() (Window, error) {
	if w.To.IsZero() {
		w.To = latest
	}
	if w.To.Before(w.From) {
		return w, badRequest("to", "is before from")
	}
	return Window{storable(w.From), storable(w.To)}, nil
}

// bounded gives w for a request whose cost is its length.
func (w Window) bounded(now time.Time) (Window, error) {
	if w.From.IsZero() {
		return w, badRequest("from", "is needed")
	}
	if w.To.IsZero() {
		w.To = now
	}
	if w.To.Sub(w.From) > MaxRange {
		return w, badRequest("from", "the range is over the limit of %d days", MaxRange/(24*time.Hour))
	}
	return w.checked()
}

// overlaps takes a zero end for a period that still lasts.
func (w Window) overlaps(start, end time.Time) bool {
	return !start.After(w.To) && (end.IsZero() || !end.Before(w.From))
}

func storable(t time.Time) time.Time {
	return earlier(later(t, earliest), latest).UTC().Truncate(time.Microsecond)
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// Filter narrows a request. A row must match one value of each field that has
// any. Cells, units and groups are names or identifiers as people type them.
type Filter struct {
	Cells  []string `json:"cells,omitempty"`
	Units  []string `json:"units,omitempty"`
	Groups []string `json:"groups,omitempty"`
	// Kinds are kinds of event. Requests for anything but events ignore them.
	Kinds    []string `json:"kinds,omitempty"`
	Sources  []string `json:"sources,omitempty"`
	Networks []string `json:"networks,omitempty"`
}

// Paging asks for one page of a list.
type Paging struct {
	// Limit is the most rows, or 0 for [DefaultLimit].
	Limit int
	// Cursor is the Next of the page before, or empty for the first.
	Cursor string
	// Newest puts the newest row first.
	Newest bool
}

func checkLimit(limit int) (int, error) {
	switch {
	case limit == 0:
		return DefaultLimit, nil
	case limit < 0 || limit > MaxLimit:
		return 0, badRequest("limit", "is %d, expected 1 to %d", limit, MaxLimit)
	}
	return limit, nil
}

// Request asks for a list.
type Request struct {
	Window
	Filter
	Paging
}

// Page is a part of a list. Items is never nil.
type Page[T any] struct {
	Items []T `json:"items"`
	// Next is the cursor of the following page, or empty on the last.
	Next string `json:"next,omitempty"`
}

// Dimension is what series, rankings and variables are told apart by.
type Dimension string

// The dimensions. Each method says which it takes.
const (
	Total     Dimension = ""
	ByCell    Dimension = "cell"
	ByGroup   Dimension = "group"
	ByType    Dimension = "type" // the call type
	BySource  Dimension = "source"
	ByKind    Dimension = "kind"
	ByUnit    Dimension = "unit"
	ByNetwork Dimension = "network"
)

// SeriesRequest asks for values over time. From is needed; To defaults to now.
type SeriesRequest struct {
	Window
	Filter
	// Step is the width of a bucket, rounded up to whole seconds. Buckets start
	// at multiples of it since 1970, and hold only what lies within the window.
	// Zero gives about 120 buckets.
	Step time.Duration
	By   Dimension
	// Limit is the most series. Zero, or more than [MaxSeries], stands for that.
	Limit int
}
