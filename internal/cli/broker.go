package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/daemon"
	"github.com/cchmon/cchmon/internal/hub"
	"github.com/cchmon/cchmon/internal/store/datadir"
)

type brokerConfig struct {
	Data    string               `help:"folder that holds the streams and the credentials" yaml:"data"`
	Broker  hub.Config           `flag:""                                                  yaml:"broker"`
	Monitor daemon.MonitorConfig `yaml:"monitor"`
	Log     daemon.LogConfig     `yaml:"log"`
}

func defaultBrokerConfig() brokerConfig {
	return brokerConfig{
		Data:    datadir.DefaultConfig().Data,
		Broker:  hub.Config{Listen: "127.0.0.1:4222"},
		Monitor: daemon.MonitorConfig{Listen: "127.0.0.1:9474"},
	}
}

func (c brokerConfig) Validate() error {
	if c.Broker.Password == "" {
		return errors.New("ingest needs credentials to reach the broker: set --password, as in --password file:PATH")
	}
	return errors.Join(c.Broker.Validate(), c.Monitor.Check())
}

func newBroker() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "broker",
		Short: "Run the embedded NATS server on its own",
		Long: "Run the embedded NATS server on its own, alone or in a cluster. Ingest signs in as \"admin\" and makes the streams.\n" +
			"Collectors use the credentials that are issued on the same --data.",
		Example: "  cchmon broker --data /var/lib/cchmon --password file:broker.password",
		Args:    cobra.NoArgs,
	}
	loader := config.Bind(cmd.Flags(), defaultBrokerConfig)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := loader.Load()
		if err != nil {
			return err
		}
		log := cfg.Log.Logger(cmd.ErrOrStderr())
		keeper, err := hub.Keep(cmd.Context(), cfg.Data, cfg.Broker, log, func(h *hub.Hub) error {
			log.Info("the broker is listening", "url", h.URL())
			return nil
		})
		if err != nil {
			return err
		}
		defer keeper.Close()
		ready := func(context.Context) error { return keeper.Hub().Healthy() }
		return daemon.Monitor(cmd.Context(), cfg.Monitor, ready, daemon.NewRegistry(), log)
	}
	return cmd
}
