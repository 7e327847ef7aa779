// Command collector records the terminals of one site and publishes their
// events to NATS.
package main

import (
	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/cchmon/cchmon/collector"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/daemon"
)

func main() {
	// A site's machine is small, and has far more processor to spare than memory.
	daemon.DefaultGC(50)
	daemon.Main(newCommand())
}

func newCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "collector",
		Short:   "Record the terminals of one site, and publish their events to NATS",
		Example: "  collector --data /var/lib/cchmon-collector --nats nats://127.0.0.1:4222 --source 'stcp+serial:///dev/ttyS0?name=north'",
		Args:    cobra.NoArgs,
	}
	loader := config.Bind(cmd.Flags(), defaultSettings)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return run(cmd, loader) }
	cmd.AddCommand(newJournal(), newDoctor())
	return cmd
}

func run(cmd *cobra.Command, loader *config.Loader[settings]) error {
	cfg, err := loader.Load()
	if err != nil {
		return err
	}
	log, reg := cfg.Log.Logger(cmd.ErrOrStderr()), daemon.NewRegistry()
	nc, err := bus.Connect(cfg.NATS, cfg.Collector.Name, log)
	if err != nil {
		return err
	}
	defer nc.Close()
	c, err := collector.New(cfg.Collector, daemon.JournalDir(cfg.Data), nc, reg, log)
	if err != nil {
		return err
	}
	parts, ctx := errgroup.WithContext(cmd.Context())
	daemon.OnReload(ctx, log, func() error {
		cfg, err := loader.Load()
		if err != nil {
			return err
		}
		return c.Reload(cfg.Collector.Sources)
	})
	parts.Go(func() error { return c.Run(ctx) })
	parts.Go(func() error { return daemon.Monitor(ctx, cfg.Monitor, c.Ready, reg, log) })
	return parts.Wait()
}
