package api

import (
	"context"
	"slices"

	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/query"
)

// route is one path under [Prefix].
type route struct {
	path  string
	needs access.Permission
	// takes are its parameters, and formats the values of "format" beside "json".
	takes, formats []string
	// unlogged is set if it tells nothing of units, groups or calls.
	unlogged bool
	serve    func(*call) error
}

func (a *API) routes() []*route {
	var (
		window = []string{"from", "to", "zone"}
		places = []string{"cell", "source", "network"}
		filter = with(places, "unit", "group")
		paging = with(window, "limit", "cursor", "order")
		list   = with(paging, filter...)
		ranked = with(with(window, filter...), "limit")
		series = with(window, "step", "by")
		csv    = []string{formatCSV}
		r      = a.deps.Reader
	)
	const read, audit = access.Read, access.Audit
	return []*route{
		{path: "state", needs: read, takes: with(filter, "at", "zone", "units"), serve: a.json(a.state)},
		{path: "events", needs: read, takes: with(list, "kind", "format"), formats: csv, serve: a.events(r.Events)},
		{path: "incidents", needs: read, takes: with(list, "format"), formats: csv, serve: a.incidents},
		{path: "incidents/{id}", needs: read, takes: []string{"format", "zone"}, formats: with(csv, formatHTML), serve: a.incident},
		{path: "records", needs: read, takes: with(list, "kind"), serve: a.json(a.records)},
		{path: "activity", needs: read, takes: with(series, filter...), serve: a.json(chart(r.Activity))},
		{path: "flow", needs: read, takes: with(with(series, filter...), "kind"), serve: a.json(chart(r.Flow))},
		{path: "reception", needs: read, takes: with(series, places...), serve: a.json(chart(r.Reception))},
		{path: "busiest", needs: read, takes: with(ranked, "by"), serve: a.json(listBy(r.Busiest))},
		{path: "lanes", needs: read, takes: with(with(window, places...), "group", "limit", "by"), serve: a.json(listBy(r.Lanes))},
		{path: "values", needs: read, takes: with(ranked, "by", "kind"), serve: a.json(listBy(r.Values))},
		{path: "positions", needs: read, takes: ranked, serve: a.json(a.positions)},
		{path: "alerts", needs: read, takes: list, serve: a.json(plain(r.Alerts))},
		{path: "search", needs: read, takes: []string{"q", "limit"}, serve: a.json(a.search)},
		{path: "firing", needs: read, takes: []string{"at", "zone"}, serve: a.firing},
		{path: "pipeline", needs: read, takes: with(window, places...), unlogged: true, serve: a.json(plain(r.Pipeline))},
		{path: "extent", needs: read, unlogged: true, serve: a.json(a.extent)},
		{path: "stream", needs: read, takes: with(filter, "kind", "from", "zone", "after"), serve: a.stream},
		{path: "audit", needs: audit, takes: with(list, "format"), formats: csv, serve: a.events(r.Audit)},
		{path: "access-log", needs: audit, takes: paging, serve: a.json(plain(r.AccessLog))},
		{path: "session", needs: read, serve: a.session},
		{path: "openapi.yaml", needs: read, serve: a.openAPI},
	}
}

func with(names []string, more ...string) []string { return slices.Concat(names, more) }

// question asks the record something, within the API's limits.
type question func(context.Context, *call) (any, error)

func plain[T any](ask func(context.Context, query.Request) (T, error)) question {
	return func(ctx context.Context, c *call) (any, error) { return ask(ctx, c.Request) }
}

func chart[T any](ask func(context.Context, query.SeriesRequest) (T, error)) question {
	return func(ctx context.Context, c *call) (any, error) {
		return ask(ctx, query.SeriesRequest{Window: c.Window, Filter: c.Filter, Step: c.step, By: query.Dimension(c.by)})
	}
}

func listBy[T any, By ~string](ask func(context.Context, query.Request, By) ([]T, error)) question {
	return func(ctx context.Context, c *call) (any, error) { return neverNull(ask(ctx, c.Request, By(c.by))) }
}

func neverNull[T any](list []T, err error) ([]T, error) {
	if list == nil {
		list = []T{}
	}
	return list, err
}
