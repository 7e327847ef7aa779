package api

import (
	"context"
	_ "embed"
	"errors"
	"time"

	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/alert"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/report"
	"github.com/cchmon/cchmon/internal/version"
)

// brokerTimeout is short, because a page that waits for the firing alerts shows
// none.
const brokerTimeout = 3 * time.Second

//go:embed openapi.yaml
var openAPI []byte

// event is an event as the API gives it.
type event struct {
	query.Event
	Summary string `json:"summary"`
}

func summarised(e *query.Event) event { return event{*e, report.Summary(e)} }

func allSummarised(list []query.Event) []event {
	all := make([]event, len(list))
	for i := range list {
		all[i] = summarised(&list[i])
	}
	return all
}

func (a *API) events(list lister[query.Event]) func(*call) error {
	page := a.json(func(ctx context.Context, c *call) (any, error) {
		page, err := list(ctx, c.Request)
		return query.Page[event]{Items: allSummarised(page.Items), Next: page.Next}, err
	})
	return func(c *call) error {
		if c.format == formatCSV {
			return export(a, c, list, report.NewEventCSV)
		}
		return page(c)
	}
}

func (a *API) state(ctx context.Context, c *call) (any, error) {
	names, err := a.deps.Reader.Directory(ctx)
	if err != nil {
		return nil, err
	}
	filter, err := query.NewMatcher(c.Filter, names)
	if err != nil {
		return nil, err
	}
	state, err := a.deps.Reader.State(ctx, c.at)
	if err != nil {
		return nil, err
	}
	shown := *state
	if c.noUnits {
		shown.Units = []network.Unit{}
	}
	return filter.Narrow(shown), nil
}

func (a *API) records(ctx context.Context, c *call) (any, error) {
	var kinds []network.RecordKind
	for _, kind := range c.Kinds {
		kinds = append(kinds, network.RecordKind(kind))
	}
	req := c.Request
	req.Kinds = nil
	return a.deps.Reader.Records(ctx, req, kinds...)
}

func (a *API) positions(ctx context.Context, c *call) (any, error) {
	return neverNull(a.deps.Reader.Positions(ctx, c.Request))
}

func (a *API) extent(ctx context.Context, _ *call) (any, error) { return a.deps.Reader.Extent(ctx) }

func (a *API) firedAt(ctx context.Context, c *call) (any, error) {
	alerts, err := a.deps.Reader.FiringAt(ctx, c.at)
	return alert.Board{At: c.at, Alerts: alerts}, err
}

func (a *API) firing(c *call) error {
	if !c.at.IsZero() {
		return a.json(a.firedAt)(c)
	}
	ctx, cancel := context.WithTimeout(c.r.Context(), brokerTimeout)
	defer cancel()
	// It takes no place in a pool, which a database that hangs would fill.
	board, err := alert.Firing(ctx, a.deps.JetStream)
	if err != nil {
		return errors.Join(errBroker, err)
	}
	a.accessLog.note(visitOf(c))
	return a.writeJSON(c, board)
}

// session is what a page needs to know before it asks anything else.
type session struct {
	User        string              `json:"user"`
	SignedIn    bool                `json:"signed_in"`
	Permissions []access.Permission `json:"permissions"`
	Zone        string              `json:"zone"`
	ZoneOffset  int                 `json:"zone_offset_seconds"`
	Version     string              `json:"version"`
	Time        time.Time           `json:"time"`
}

func (a *API) session(c *call) error {
	who := access.From(c.r.Context())
	_, offset := c.now.In(c.zone).Zone()
	return a.writeJSON(c, session{
		User: who.Name, SignedIn: who.SignedIn(), Permissions: who.Permissions,
		Zone: zoneID(c.zone, c.now), ZoneOffset: offset, Version: version.String(), Time: c.now.UTC(),
	})
}

func (a *API) openAPI(c *call) error {
	a.write(c, "application/yaml", openAPI)
	return nil
}
