package main

import (
	"bufio"
	"encoding/json"
	"errors"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/collector"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/daemon"
)

func newJournal() *cobra.Command {
	type folder struct {
		Data string `help:"folder that holds the journal" yaml:"data"`
	}
	cmd := &cobra.Command{
		Use:   "journal",
		Short: "Print the journal's events as JSON lines, whether or not a collector is running",
		Args:  cobra.NoArgs,
	}
	loader := config.Bind(cmd.Flags(), func() folder { return folder{} })
	loader.Partial = true
	audit := cmd.Flags().Bool("audit", false, "also print discreet listening, which is for auditors only")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := loader.Load()
		if err != nil {
			return err
		}
		if cfg.Data == "" {
			return errNoData
		}
		out := bufio.NewWriter(cmd.OutOrStdout())
		lines := json.NewEncoder(out)
		err = collector.ReadJournal(daemon.JournalDir(cfg.Data), func(e *events.Event) error {
			if e.Kind.Restricted() && !*audit {
				return nil
			}
			return errors.Join(lines.Encode(e), cmd.Context().Err())
		})
		return errors.Join(err, out.Flush())
	}
	return cmd
}
