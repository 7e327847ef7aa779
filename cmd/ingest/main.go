// Command ingest stores the events on NATS in ClickHouse, and raises alerts.
package main

import (
	"errors"
	"log/slog"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/daemon"
	"github.com/cchmon/cchmon/internal/pipeline"
)

func main() { daemon.Main(newCommand()) }

func newCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "ingest",
		Short:   "Store the events on NATS in ClickHouse, and raise alerts",
		Example: "  ingest --nats nats://127.0.0.1:4222 --clickhouse http://127.0.0.1:8123/cchmon --alertmanager http://127.0.0.1:9093",
		Args:    cobra.NoArgs,
	}
	loader := config.Bind(cmd.Flags(), defaultSettings)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return run(cmd, loader) }
	return cmd
}

func run(cmd *cobra.Command, loader *config.Loader[settings]) (err error) {
	cfg, err := loader.Load()
	if err != nil {
		return err
	}
	daemon.SpareThreads()
	log, reg := cfg.Log.Logger(cmd.ErrOrStderr()), daemon.NewRegistry()
	st, closer, err := cfg.openStore(cmd.Context(), log)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, closer.Close()) }()
	deps := pipeline.Deps{Store: st, Layout: cfg.Database.Layout}
	for part, js := range map[string]*jetstream.JetStream{"ingest": &deps.Ingest, "alerts": &deps.Alerts} {
		if *js, err = connect(cfg.NATS, part, log); err != nil {
			return err
		}
		defer (*js).Conn().Close()
	}
	p, err := pipeline.New(cfg.Pipeline, deps, reg, log)
	if err != nil {
		return err
	}
	parts, ctx := errgroup.WithContext(cmd.Context())
	daemon.OnReload(ctx, log, func() error {
		cfg, err := loader.Load()
		if err != nil {
			return err
		}
		return p.Reload(cfg.Pipeline)
	})
	parts.Go(func() error { return p.Run(ctx) })
	parts.Go(func() error { return daemon.Monitor(ctx, cfg.Monitor, p.Ready, reg, log) })
	return parts.Wait()
}

func connect(cfg bus.Config, part string, log *slog.Logger) (jetstream.JetStream, error) {
	nc, err := bus.Connect(cfg, "cchmon "+part, log.With("part", part))
	if err != nil {
		return nil, err
	}
	return jetstream.New(nc)
}
