// Package api serves the record over HTTP, under [Prefix]. openapi.yaml is its
// contract, and the tests hold it to that.
package api

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/store"
)

// Prefix starts the path of every route.
const Prefix = "/api/v1/"

// Config is the API's limits.
type Config struct {
	MaxQueries    int           `help:"queries that run at once; the live state has as many again" yaml:"max_queries"`
	MaxExports    int           `help:"CSV exports that run at once"                               yaml:"max_exports"`
	MaxStreams    int           `help:"event streams that are open at once"                        yaml:"max_streams"`
	QueryTimeout  time.Duration `help:"how long one query may take"                                yaml:"query_timeout"`
	ExportTimeout time.Duration `help:"how long one export may take"                               yaml:"export_timeout"`
	WriteTimeout  time.Duration `help:"how long a client may read nothing before it is dropped"    yaml:"write_timeout"`
}

// DefaultConfig suits a control room on one machine.
func DefaultConfig() Config {
	return Config{
		MaxQueries: 16, MaxExports: 2, MaxStreams: 128,
		QueryTimeout: 30 * time.Second, ExportTimeout: time.Hour, WriteTimeout: 15 * time.Second,
	}
}

// Validate reports a limit that would let nothing through.
func (c Config) Validate() error {
	if min(c.MaxQueries, c.MaxExports, c.MaxStreams) < 1 || min(c.QueryTimeout, c.ExportTimeout, c.WriteTimeout) <= 0 {
		return fmt.Errorf("api: every limit must be above zero, but they are %+v", c)
	}
	return nil
}

// Deps are what the API reads from.
type Deps struct {
	Reader *query.Reader
	// Store takes the access log.
	Store *store.Store
	// JetStream gives the event stream and the firing alerts.
	JetStream jetstream.JetStream
	// Guard must also wrap the API, with [access.Guard.Wrap].
	Guard *access.Guard
	// Zone is that of times typed without one, and of reports. Nil is this machine's.
	Zone *time.Location
}

// API is the handler of everything under [Prefix].
type API struct {
	deps Deps
	cfg  Config
	log  *slog.Logger
	mux  *http.ServeMux

	queries, live, exports, streams *pool
	accessLog                       *accessLog
	names                           *names
	requests                        *prometheus.CounterVec
}

// New returns the API. Its access log is written only while [API.Run] runs.
func New(deps Deps, cfg Config, reg prometheus.Registerer, log *slog.Logger) *API {
	if deps.Zone == nil {
		deps.Zone = time.Local
	}
	metrics := promauto.With(reg)
	open := metrics.NewGaugeVec(prometheus.GaugeOpts{
		Name: "cchmon_api_open", Help: "Requests in progress, by the limit that they count against.",
	}, []string{"pool"})
	a := &API{
		deps: deps, cfg: cfg, log: log, mux: http.NewServeMux(),
		queries:   newPool("queries", cfg.MaxQueries, open),
		live:      newPool("live", cfg.MaxQueries, open),
		exports:   newPool("exports", cfg.MaxExports, open),
		streams:   newPool("streams", cfg.MaxStreams, open),
		accessLog: newAccessLog(deps.Store, metrics, log),
		names:     &names{reader: deps.Reader},
		requests: metrics.NewCounterVec(prometheus.CounterOpts{
			Name: "cchmon_api_requests_total", Help: "Requests to the API, by route and status code.",
		}, []string{"route", "code"}),
	}
	for _, rt := range a.routes() {
		a.mux.Handle(Prefix+rt.path, a.handler(rt))
	}
	a.mux.Handle("/", deps.Guard.Require(access.Read, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		writeProblem(w, &problem{status: http.StatusNotFound, Message: "there is no such route; see " + Prefix + "openapi.yaml"})
	})))
	return a
}

// ServeHTTP implements [http.Handler].
func (a *API) ServeHTTP(w http.ResponseWriter, r *http.Request) { a.mux.ServeHTTP(w, r) }

// Run writes the access log and keeps the stream's names fresh until ctx ends.
// It needs the store until it returns.
func (a *API) Run(ctx context.Context) error {
	var wg sync.WaitGroup
	wg.Go(func() { a.names.keepFresh(ctx) })
	a.accessLog.run(ctx)
	wg.Wait()
	return nil
}

// call is one request that has passed the guard, with its parameters read.
type call struct {
	params
	route *route
	w     http.ResponseWriter
	r     *http.Request
}

func (a *API) handler(rt *route) http.Handler {
	guarded := a.deps.Guard.Require(rt.needs, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		status := http.StatusOK
		if err := a.serve(rt, w, r); err != nil {
			p := a.problemOf(r.Context(), rt, err)
			status = p.status
			writeProblem(w, p)
		}
		a.requests.WithLabelValues(rt.path, strconv.Itoa(status)).Inc()
	}))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if who := access.From(r.Context()); who.Name != "" && !who.Can(rt.needs) {
			a.accessLog.note(refusal(who, rt))
		}
		guarded.ServeHTTP(w, r)
	})
}

// serve returns an error only if it has written nothing.
func (a *API) serve(rt *route, w http.ResponseWriter, r *http.Request) (err error) {
	if r.Method != http.MethodGet {
		w.Header().Set("Allow", http.MethodGet)
		return &problem{status: http.StatusMethodNotAllowed, Message: "the API only reads: use GET"}
	}
	c := &call{route: rt, w: w, r: r}
	if c.params, err = parseParams(r.URL.RawQuery, rt, time.Now(), a.deps.Zone); err != nil {
		return err
	}
	return rt.serve(c)
}
