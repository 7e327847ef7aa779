package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/daemon"
	"github.com/cchmon/cchmon/internal/store/datadir"
)

type databaseConfig struct {
	Data     string                 `help:"folder that holds the record" yaml:"data"`
	Database datadir.DatabaseConfig `flag:""                             yaml:"database"`
	Monitor  daemon.MonitorConfig   `yaml:"monitor"`
	Log      daemon.LogConfig       `yaml:"log"`
}

func defaultDatabaseConfig() databaseConfig {
	cfg := databaseConfig{
		Data:     datadir.DefaultConfig().Data,
		Database: datadir.DefaultDatabaseConfig(),
		Monitor:  daemon.MonitorConfig{Listen: "127.0.0.1:9473"},
	}
	cfg.Database.Listen = "127.0.0.1:8123"
	return cfg
}

func (c databaseConfig) Validate() error {
	if db := c.Database; db.AdminPassword+db.ReaderPassword+db.AuditorPassword == "" {
		return errors.New("the database needs credentials: set --admin-password for ingest, or --reader-password for Grafana, " +
			"as in --admin-password file:PATH")
	}
	return errors.Join(c.Database.Validate(), c.Monitor.Check())
}

func newDatabase() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "database",
		Short: "Run the embedded ClickHouse engine on its own",
		Long: "Run the embedded ClickHouse engine on its own, behind ClickHouse's HTTP interface. Ingest signs in as \"admin\",\n" +
			"and Grafana as \"reader\". Commands that are given the same --data reach it without a password.",
		Example: "  cchmon database --data /var/lib/cchmon --admin-password file:database.password",
		Args:    cobra.NoArgs,
	}
	loader := config.Bind(cmd.Flags(), defaultDatabaseConfig)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := loader.Load()
		if err != nil {
			return err
		}
		log := cfg.Log.Logger(cmd.ErrOrStderr())
		h, err := datadir.Serve(cmd.Context(), datadir.Config{Data: cfg.Data}, cfg.Database, log)
		if err != nil {
			return err
		}
		log.Info("the database is listening", "url", h.Engine.URL)
		ready := func(ctx context.Context) error {
			if h.Check(ctx) != nil {
				return errors.New("the database does not answer")
			}
			return nil
		}
		return errors.Join(daemon.Monitor(cmd.Context(), cfg.Monitor, ready, daemon.NewRegistry(), log), h.Close())
	}
	return cmd
}
