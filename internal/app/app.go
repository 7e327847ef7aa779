// Package app wires collector, broker, pipeline, database and console into one
// process. Tests start it as "cchmon serve" does.
package app

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/cchmon/cchmon/collector"
	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/api"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/console"
	"github.com/cchmon/cchmon/internal/daemon"
	"github.com/cchmon/cchmon/internal/hub"
	"github.com/cchmon/cchmon/internal/pipeline"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/datadir"
	"github.com/cchmon/cchmon/internal/when"
)

// App is a running server.
type App struct {
	// URL is the console's.
	URL string
	// BrokerURL and DatabaseURL are those of the embedded servers' listeners.
	BrokerURL, DatabaseURL string
	// JetStream and Store have an admin's rights.
	JetStream jetstream.JetStream
	Store     *store.Store

	cfg       Config
	log       *slog.Logger
	reg       *prometheus.Registry
	guard     *access.Guard
	listener  *daemon.Listener
	folder    *datadir.Handle
	broker    *hub.Keeper
	collector *collector.Collector
	pipeline  *pipeline.Pipeline
	api       *api.API

	// closers undo what has been opened, last first.
	closers []func() error
	stop    context.CancelFunc
	done    chan struct{}
	err     error
}

// Start returns once the console listens. The server runs until ctx ends or
// [App.Close] is called. An external broker or database need not be up.
func Start(ctx context.Context, cfg Config, log *slog.Logger) (*App, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	a := &App{cfg: cfg, log: log, reg: daemon.NewRegistry(), done: make(chan struct{})}
	for _, step := range []func(context.Context) error{a.listen, a.openStore, a.startBroker, a.wire} {
		if err := step(ctx); err != nil {
			return nil, errors.Join(err, a.release())
		}
	}
	ctx, a.stop = context.WithCancel(ctx)
	go func() {
		defer close(a.done)
		a.err = errors.Join(a.run(ctx), a.release())
	}()
	return a, nil
}

// listen comes first, so that a refusal or a port in use leaves nothing behind.
func (a *App) listen(context.Context) (err error) {
	a.guard, err = access.NewGuard(a.cfg.Access, access.In(a.cfg.Store.Data), !daemon.IsLoopback(a.cfg.Listen), a.reg, a.log)
	if err != nil {
		return err
	}
	if a.listener, err = daemon.Listen(a.cfg.Listen, a.cfg.TLS); err != nil {
		return fmt.Errorf("listen: %w", err)
	}
	a.URL = a.listener.URL
	a.onRelease(func() { _ = a.listener.Close() }) // serving has closed it already
	if a.cfg.TLS.Cert == "" && !daemon.IsLoopback(a.cfg.Listen) {
		a.log.Warn("the console listens beyond loopback without TLS, so passwords and the record travel in the clear")
	}
	return nil
}

func (a *App) openStore(ctx context.Context) (err error) {
	if a.folder, err = datadir.Serve(ctx, a.cfg.Store, a.cfg.Database, a.log); err != nil {
		return err
	}
	a.Store, a.closers = a.folder.Store, append(a.closers, a.folder.Close)
	if a.folder.Engine != nil {
		a.DatabaseURL = a.folder.Engine.URL
	}
	return nil
}

func (a *App) startBroker(ctx context.Context) (err error) {
	if a.cfg.NATS.URL != "" {
		return a.folder.Announce(a.cfg.NATS.URL.Reveal())
	}
	announce := func(h *hub.Hub) error { return a.folder.Announce(h.LocalURL) }
	if a.broker, err = hub.Keep(ctx, a.cfg.Store.Data, a.cfg.Broker, a.log, announce); err != nil {
		return err
	}
	a.BrokerURL = a.broker.Hub().URL()
	a.onRelease(a.broker.Close)
	return nil
}

// connect gives each part a connection of its own, so that one's backlog does
// not queue before another's emergency.
func (a *App) connect(part string) (jetstream.JetStream, error) {
	var nc *nats.Conn
	var err error
	if name, log := "cchmon "+part, a.log.With("part", part); a.broker != nil {
		nc, err = a.broker.Connect(bus.Persistent(name, log)...)
	} else {
		nc, err = bus.Connect(a.cfg.NATS, name, log)
	}
	if err != nil {
		return nil, err
	}
	a.onRelease(nc.Close)
	return jetstream.New(nc)
}

func (a *App) wire(ctx context.Context) (err error) {
	var collecting, storing, alerting jetstream.JetStream
	for part, js := range map[string]*jetstream.JetStream{
		"collector": &collecting, "ingest": &storing, "alerts": &alerting, "console": &a.JetStream,
	} {
		if *js, err = a.connect(part); err != nil {
			return err
		}
	}
	if a.broker != nil && a.cfg.Broker.Cluster.Node == "" {
		// Ingest would make the streams too, but after the collector's first events were refused.
		if err := bus.EnsureStreams(ctx, storing, a.cfg.Pipeline.Streams); err != nil {
			a.log.Warn("cannot make the streams yet", "error", err)
		}
	}
	journal := daemon.JournalDir(a.cfg.Store.Data)
	if a.collector, err = collector.New(a.cfg.Collector, journal, collecting.Conn(), a.reg, a.log); err != nil {
		return err
	}
	if a.cfg.Pipeline.Alerts.ExternalURL == "" && daemon.IsLoopback(a.cfg.Listen) {
		a.cfg.Pipeline.Alerts.ExternalURL = a.URL
	}
	deps := pipeline.Deps{Ingest: storing, Alerts: alerting, Store: a.Store, Layout: a.cfg.Database.Layout}
	if a.pipeline, err = pipeline.New(a.cfg.Pipeline, deps, a.reg, a.log); err != nil {
		return err
	}
	zone, err := when.Zone(a.cfg.Zone)
	a.api = api.New(api.Deps{
		Reader: query.New(a.Store, query.Options{}), Store: a.Store, JetStream: a.JetStream, Guard: a.guard, Zone: zone,
	}, a.cfg.API, a.reg, a.log)
	return err
}

func (a *App) handler() http.Handler {
	mux := http.NewServeMux()
	daemon.HandleProbes(mux, a.Ready)
	mux.Handle("GET /metrics", a.guard.Require(access.Metrics, daemon.Metrics(a.reg)))
	mux.Handle(api.Prefix, a.api)
	mux.Handle("/", a.guard.Require(access.Read, console.New()))
	return a.guard.Wrap(mux)
}

// Ready says why events are not reaching the record, or returns nil.
func (a *App) Ready(ctx context.Context) error {
	return errors.Join(a.collector.Ready(ctx), a.pipeline.Ready(ctx))
}

// Reload applies the sources and the directory of cfg. Other sources keep their links.
func (a *App) Reload(cfg Config) error {
	return errors.Join(a.collector.Reload(cfg.Collector.Sources), a.pipeline.Reload(cfg.Pipeline))
}

func (a *App) onRelease(undo func()) {
	a.closers = append(a.closers, func() error { undo(); return nil })
}

func (a *App) release() (err error) {
	for _, undo := range slices.Backward(a.closers) {
		err = errors.Join(err, undo())
	}
	return err
}
