// Package datasource is the back end of the Grafana plugin. It turns the typed
// queries of package model into calls on package query, and the answers into
// data frames. It holds no SQL.
package datasource

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"github.com/grafana/grafana-plugin-sdk-go/backend/instancemgmt"
	"github.com/grafana/grafana-plugin-sdk-go/data"
	"golang.org/x/sync/semaphore"

	"github.com/cchmon/cchmon/internal/datasource/model"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/store"
)

const (
	// maxRunning is the most queries that a data source runs at once. Alert
	// conditions do not count, so that no dashboard can hold them up.
	maxRunning = 8
	// maxQueries is the most queries in one request.
	maxQueries = 64
	// queryTimeout includes the wait for a turn.
	queryTimeout = time.Minute
)

// Datasource is one configured data source.
type Datasource struct {
	settings settings
	// broken is what is wrong with the settings. If it is set, the rest is not.
	broken  error
	store   *store.Store
	reader  *query.Reader
	running *semaphore.Weighted
	streams atomic.Int32
	// disposed is closed when the settings have been replaced.
	disposed chan struct{}
}

var _ interface {
	backend.QueryDataHandler
	backend.CheckHealthHandler
	backend.StreamHandler
	instancemgmt.InstanceDisposer
} = (*Datasource)(nil)

// New is the SDK's instance factory. It never fails, because Grafana would show
// only that the plugin failed; the health check and each query say what is wrong.
func New(_ context.Context, in backend.DataSourceInstanceSettings) (instancemgmt.Instance, error) {
	d := &Datasource{running: semaphore.NewWeighted(maxRunning), disposed: make(chan struct{})}
	if d.settings, d.store, d.broken = connect(in); d.broken == nil {
		d.reader = query.New(d.store, query.Options{})
	}
	return d, nil
}

// Dispose ends the streams and closes the connections.
func (d *Datasource) Dispose() {
	close(d.disposed)
	if d.broken == nil {
		_ = d.store.Close() // nothing was written
	}
}

// QueryData answers each query on its own, so that one's fault spares the others.
func (d *Datasource) QueryData(ctx context.Context, req *backend.QueryDataRequest) (*backend.QueryDataResponse, error) {
	if len(req.Queries) > maxQueries {
		return nil, backend.DownstreamErrorf("the request has %d queries, over the limit of %d", len(req.Queries), maxQueries)
	}
	ctx, cancel := context.WithTimeout(ctx, queryTimeout)
	defer cancel()
	answers := make([]backend.DataResponse, len(req.Queries))
	var wg sync.WaitGroup
	for i, q := range req.Queries {
		wg.Go(func() { answers[i] = d.answer(ctx, req.PluginContext, q) })
	}
	wg.Wait()
	response := backend.NewQueryDataResponse()
	for i, q := range req.Queries {
		response.Responses[q.RefID] = answers[i]
	}
	return response, nil
}

func (d *Datasource) answer(ctx context.Context, from backend.PluginContext, in backend.DataQuery) (response backend.DataResponse) {
	// The process also evaluates the alert rules, so one query must not end it.
	defer func() {
		if p := recover(); p != nil {
			backend.Logger.Error("a query panicked", "panic", p, "stack", string(debug.Stack()))
			response = backend.ErrDataResponseWithSource(backend.StatusInternal, backend.ErrorSourcePlugin, "the plugin has a fault; see Grafana's log")
		}
	}()
	if d.broken != nil {
		return refuse(backend.StatusBadRequest, "the data source's settings: "+d.broken.Error())
	}
	q, err := model.Parse(in.JSON, in.QueryType)
	if err != nil {
		return refuse(backend.StatusBadRequest, err.Error())
	}
	if q.Type == model.Audit {
		if !d.settings.Audit {
			return refuse(backend.StatusForbidden, "discreet listening is shown only by an auditor's data source")
		}
		// A read-only user cannot add to cchmon's own access log.
		backend.Logger.Info("discreet listening read", "user", login(from), "from", in.TimeRange.From, "to", in.TimeRange.To, "filter", q.Filter)
	}
	if q.Type != model.Condition {
		if err := d.running.Acquire(ctx, 1); err != nil {
			return d.failure(err)
		}
		defer d.running.Release(1)
	}
	frame, err := newRequest(d.reader, q, in, time.Now()).answer(ctx)
	if err != nil {
		return d.failure(err)
	}
	frame.RefID = in.RefID
	return backend.DataResponse{Frames: data.Frames{frame}}
}

func login(from backend.PluginContext) string {
	if from.User == nil {
		return ""
	}
	return from.User.Login
}

func refuse(status backend.Status, message string) backend.DataResponse {
	return backend.ErrDataResponseWithSource(status, backend.ErrorSourceDownstream, message)
}

func (d *Datasource) failure(err error) backend.DataResponse {
	if _, bad := errors.AsType[*query.RequestError](err); bad {
		return refuse(backend.StatusBadRequest, err.Error())
	}
	switch {
	case errors.Is(err, query.ErrNotFound):
		return refuse(backend.StatusNotFound, err.Error())
	case errors.Is(err, context.DeadlineExceeded):
		return refuse(backend.StatusTimeout, "the database did not answer in time; shorten the range, or add a filter")
	}
	return refuse(backend.StatusBadGateway, d.explain(err))
}

func badRequest(field, format string, args ...any) error {
	return &query.RequestError{Field: field, Problem: fmt.Sprintf(format, args...)}
}
