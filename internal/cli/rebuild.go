package cli

import (
	"fmt"
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/internal/derive"
	"github.com/cchmon/cchmon/internal/store/datadir"
)

type rebuildConfig struct {
	datadir.Config `yaml:",inline"`

	Derive derive.Config `yaml:"derive"`
}

func newRebuild() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rebuild",
		Short: "Derive snapshots, calls and incidents again from the log",
		Long: "Derive snapshots, calls and incidents again from the log, which it does not change.\n" +
			"It may run beside the server. Readers see the old results until it is complete.",
		Args: cobra.NoArgs,
	}
	loader := bindPartial(cmd, func() rebuildConfig { return rebuildConfig{datadir.DefaultConfig(), derive.DefaultConfig()} })
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := loader.Load()
		if err != nil {
			return err
		}
		if err := cfg.Derive.Validate(); err != nil {
			return fmt.Errorf("derive: %w", err)
		}
		log := slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
		h, err := datadir.Open(cmd.Context(), cfg.Config, log)
		if err != nil {
			return err
		}
		defer h.Close()
		d, meter, began := derive.New(h.Store, cfg.Derive, nil, log), newEventMeter(cmd, "derived"), time.Now()
		d.Progress = meter.show
		err = d.Rebuild(cmd.Context())
		if meter.end(); err != nil {
			return err
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "Rebuilt from %d events in %.1f s.\n", d.Folded(), time.Since(began).Seconds())
		return err
	}
	return cmd
}
