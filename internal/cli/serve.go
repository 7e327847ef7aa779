package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/internal/app"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/daemon"
)

func newServe() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Record, alert and show, all in one process",
		Long: "Run the collector, the broker, ingest, the database, alerts and the console in one process.\n" +
			"--nats and --clickhouse use external servers instead. SIGHUP reloads the sources and the directory.",
		Example: "  cchmon serve --data data --source 'stcp+serial:///dev/ttyS0?name=north' --webhook http://127.0.0.1:9000/alerts\n" +
			"  cchmon serve --config /etc/cchmon/cchmon.yaml",
		Args: cobra.NoArgs,
	}
	loader := config.Bind(cmd.Flags(), app.DefaultConfig)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := loader.Load()
		if err != nil {
			return err
		}
		return serve(cmd, cfg, loader.Load)
	}
	return cmd
}

// serve runs until the command's context ends. It calls reload at each SIGHUP.
func serve(cmd *cobra.Command, cfg app.Config, reload func() (app.Config, error)) error {
	log := cfg.Log.Logger(cmd.ErrOrStderr())
	daemon.SpareThreads()
	// On a busy machine each collection holds emergencies up, so memory buys fewer.
	daemon.DefaultGC(200)
	ctx, cancel := context.WithCancel(cmd.Context())
	defer cancel()
	a, err := app.Start(ctx, cfg, log)
	if err != nil {
		return err
	}
	daemon.OnReload(ctx, log, func() error {
		cfg, err := reload()
		if err != nil {
			return err
		}
		return a.Reload(cfg)
	})
	printAddresses(cmd.OutOrStdout(), a, cfg)
	if alerts := cfg.Pipeline.Alerts; len(alerts.Webhooks)+len(alerts.Alertmanagers) == 0 {
		log.Info("alerts are recorded and shown, but sent nowhere: give --webhook or --alertmanager")
	}
	return a.Wait()
}

func printAddresses(w io.Writer, a *app.App, cfg app.Config) {
	fmt.Fprintf(w, "Console:  %s\nRecord:   %s\n", a.URL, cfg.Store.Data)
	if cfg.Broker.Listen != "" {
		fmt.Fprintf(w, "Broker:   %s\n", a.BrokerURL)
	}
	if a.DatabaseURL != "" {
		fmt.Fprintf(w, "Database: %s\n", a.DatabaseURL)
	}
}
