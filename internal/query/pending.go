package query

import (
	"context"
	"errors"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/directory"
	"github.com/cchmon/cchmon/internal/network"
)

// The signatures here are final; the bodies arrive with the schema.
var errPending = errors.ErrUnsupported

// IncidentMargin and DelayWindow: see [IncidentReport] and [SourceHealth].
const IncidentMargin, DelayWindow = time.Minute, time.Minute

// State replays the network at an instant, or now if at is zero. It holds the unwatched neighbours too.
func (r *Reader) State(ctx context.Context, at time.Time) (*State, error) { return nil, errPending }

// Events gives a page of the log. Statuses are Kinds {"status"}; a unit's history is Units {unit}.
func (r *Reader) Events(ctx context.Context, req Request) (Page[Event], error) {
	return Page[Event]{}, errPending
}

// Audit is Events for the restricted record. The caller checks the permission.
func (r *Reader) Audit(ctx context.Context, req Request) (Page[Event], error) {
	return Page[Event]{}, errPending
}

// Each streams every page of a list, such as r.Events, to visit. req.Limit is the most rows in all, or 0 for all.
func Each[T any](ctx context.Context, list func(context.Context, Request) (Page[T], error), req Request, visit func(*T) error) error {
	return errPending
}

// Matcher is a filter for events in memory.
type Matcher struct{}

// NewMatcher resolves a filter's names.
func NewMatcher(f Filter, names *directory.Directory) (*Matcher, error) { return nil, errPending }

// Match reports whether Events would give e.
func (m *Matcher) Match(e *events.Event) bool { return false }

// NameEvent adds names to an event of the live feed.
func NameEvent(e *events.Event, names *directory.Directory) Event { return Event{} }

// Directory returns the names in use. It is cached for a second.
func (r *Reader) Directory(ctx context.Context) (*directory.Directory, error) { return nil, errPending }

// Incidents lists the emergencies that overlap the window, open ones included.
func (r *Reader) Incidents(ctx context.Context, req Request) (Page[Incident], error) {
	return Page[Incident]{}, errPending
}

// Incident gathers one incident's report, or gives [ErrNotFound].
func (r *Reader) Incident(ctx context.Context, id string) (*IncidentReport, error) {
	return nil, errPending
}

// Records lists the records of these kinds (all if none) that overlap the window, by start, open ones included.
func (r *Reader) Records(ctx context.Context, req Request, kinds ...network.RecordKind) (Page[Record], error) {
	return Page[Record]{}, errPending
}

// Activity takes Total, ByCell, ByGroup or ByType.
func (r *Reader) Activity(ctx context.Context, req SeriesRequest) (Chart[ActivitySeries], error) {
	return Chart[ActivitySeries]{}, errPending
}

// Reception takes BySource (the default) or ByCell.
func (r *Reader) Reception(ctx context.Context, req SeriesRequest) (Chart[ReceptionSeries], error) {
	return Chart[ReceptionSeries]{}, errPending
}

// Flow takes Total, BySource, ByKind or ByCell.
func (r *Reader) Flow(ctx context.Context, req SeriesRequest) (Chart[FlowSeries], error) {
	return Chart[FlowSeries]{}, errPending
}

// Busiest ranks ByCell, ByGroup or ByType by airtime, up to req.Limit rows.
func (r *Reader) Busiest(ctx context.Context, req Request, by Dimension) ([]Usage, error) {
	return nil, errPending
}

// Lanes gives a state timeline.
func (r *Reader) Lanes(ctx context.Context, req Request, of Subject) ([]Lane, error) {
	return nil, errPending
}

// Positions gives each unit's last position within the window, newest first.
func (r *Reader) Positions(ctx context.Context, req Request) ([]Position, error) {
	return nil, errPending
}

// Pipeline reports on each source.
func (r *Reader) Pipeline(ctx context.Context, req Request) (*Pipeline, error) {
	return nil, errPending
}

// Alerts lists alerts and deliveries (Kind tells them apart), filtered by their labels.
func (r *Reader) Alerts(ctx context.Context, req Request) (Page[alertlog.Record], error) {
	return Page[alertlog.Record]{}, errPending
}

// Values lists what a variable can be: ByCell, ByGroup, ByUnit, BySource, ByNetwork, ByKind.
func (r *Reader) Values(ctx context.Context, req Request, of Dimension) ([]Key, error) {
	return nil, errPending
}

// Extent gives the times of the first and last events.
func (r *Reader) Extent(ctx context.Context) (Extent, error) { return Extent{}, errPending }

// AccessLog lists who read what. The filter is ignored.
func (r *Reader) AccessLog(ctx context.Context, req Request) (Page[Access], error) {
	return Page[Access]{}, errPending
}

// LogAccess adds to the access log. It needs the right to insert.
func LogAccess(ctx context.Context, conn driver.Conn, lines ...Access) error { return errPending }

// StoreDirectory makes names the directory of every reader.
func StoreDirectory(ctx context.Context, conn driver.Conn, names *directory.Directory) error {
	return errPending
}
