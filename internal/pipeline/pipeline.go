// Package pipeline runs what stands between the broker and the record: ingest,
// alerts, the deriver and the directory. The programs ingest and cchmon share it.
package pipeline

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/sync/errgroup"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/derive"
	"github.com/cchmon/cchmon/internal/directory"
	"github.com/cchmon/cchmon/internal/ingest"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/store"
)

const drainPoll = 50 * time.Millisecond

// Config holds the settings of the pipeline's parts.
type Config struct {
	Directory []string         `help:"CSV file of names, or a folder of them; may be repeated" yaml:"directory"`
	Alerts    alert.Config     `yaml:"alerts"`
	Streams   bus.StreamConfig `yaml:"streams"`
	Ingest    ingest.Config    `yaml:"ingest"`
	Derive    derive.Config    `yaml:"derive"`
}

// DefaultConfig returns the default settings.
func DefaultConfig() Config {
	return Config{
		Alerts: alert.DefaultConfig(), Streams: bus.DefaultStreamConfig(), Ingest: ingest.DefaultConfig(), Derive: derive.DefaultConfig(),
	}
}

// Validate reports every setting that cannot work.
func (c Config) Validate() error {
	return errors.Join(under("alerts", c.Alerts.Validate()), under("streams", c.Streams.Validate()), c.Ingest.Validate(),
		under("derive", c.Derive.Validate()))
}

func under(key string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", key, err)
}

// Deps are what the pipeline stands between. None has to be up.
type Deps struct {
	// Ingest and Alerts are two connections to the broker, so that an emergency
	// does not queue behind a backlog on its way to the database.
	Ingest, Alerts jetstream.JetStream
	Store          *store.Store
	Layout         store.Layout
}

// Pipeline is the running parts. Any number of processes may each run one.
type Pipeline struct {
	deps    Deps
	log     *slog.Logger
	names   *directory.Holder
	ingest  *ingest.Service
	alerts  *alert.Service
	deriver *derive.Deriver
}

// New reads the directory, and opens nothing else. A fault in the directory is
// logged rather than returned: a wrong name must not stop the recording.
func New(cfg Config, deps Deps, reg prometheus.Registerer, log *slog.Logger) (p *Pipeline, err error) {
	p = &Pipeline{
		deps: deps, log: log, names: directory.NewHolder(cfg.Directory, reg, log), deriver: derive.New(deps.Store, cfg.Derive, reg, log),
	}
	if err := p.names.Reload(); err != nil {
		log.Error("the directory's files have a fault", "error", err, "names_in_use", p.names.Get().Len())
	}
	cfg.Ingest.Streams, cfg.Ingest.Layout = cfg.Streams, deps.Layout
	if p.ingest, err = ingest.New(deps.Ingest, deps.Store, cfg.Ingest, reg, log); err != nil {
		return nil, err
	}
	p.alerts, err = alert.New(cfg.Alerts, alert.Deps{
		JetStream: deps.Alerts, Directory: p.names, Storage: alert.ConsumerProgress(deps.Alerts, ingest.Durable),
		Stored: p.storedEmergencies,
	}, reg, log)
	return p, err
}

func (p *Pipeline) storedEmergencies(since time.Time) alert.Arrivals {
	follower := query.New(p.deps.Store, query.Options{Directory: p.names.Get}).
		FollowFrom(since, query.Filter{Kinds: []string{string(events.KindEmergency)}}, query.MaxLimit)
	return func(ctx context.Context) (found []*events.Event, err error) {
		arrived, err := follower.Next(ctx)
		for i := range arrived.Events {
			found = append(found, &arrived.Events[i].Event)
		}
		return found, err
	}
}

// Run works until ctx ends, and waits out any failure of the broker or the database.
func (p *Pipeline) Run(ctx context.Context) error {
	parts, ctx := errgroup.WithContext(ctx)
	parts.Go(func() error { return p.ingest.Run(ctx) })
	parts.Go(func() error { return p.alerts.Run(ctx) })
	parts.Go(func() error { return p.names.Run(ctx) })
	parts.Go(func() error { return query.KeepDirectory(ctx, p.deps.Store, p.names.Get, p.log) })
	parts.Go(func() error { return bus.Lead(ctx, p.deps.Alerts, "derive", p.log, p.deriver.Run) })
	return parts.Wait()
}

// Ready says why events are not being stored, or returns nil.
func (p *Pipeline) Ready(ctx context.Context) error { return p.ingest.Ready(ctx) }

// Reload applies the settings that can change while it runs.
func (p *Pipeline) Reload(cfg Config) error { return p.names.SetPaths(cfg.Directory) }

// Drain waits until the broker holds no event that is not stored. It gives up
// when ctx ends or the broker fails; what is left is stored at the next start.
func (p *Pipeline) Drain(ctx context.Context) {
	for _, stream := range []string{events.Stream, events.AuditStream} {
		for p.behind(ctx, stream) {
			time.Sleep(drainPoll)
		}
	}
}

func (p *Pipeline) behind(ctx context.Context, stream string) bool {
	if !p.deps.Ingest.Conn().IsConnected() {
		return false
	}
	consumer, err := p.deps.Ingest.Consumer(ctx, stream, ingest.Durable)
	return err == nil && (consumer.CachedInfo().NumPending > 0 || consumer.CachedInfo().NumAckPending > 0)
}
