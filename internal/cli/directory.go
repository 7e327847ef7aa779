package cli

import (
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/internal/directory"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/report"
	"github.com/cchmon/cchmon/internal/store/datadir"
)

func newDirectory() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "directory",
		Short: "Check or load the names of units, groups, cells and statuses",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(newDirectoryCheck(), newDirectoryLoad())
	return cmd
}

func newDirectoryCheck() *cobra.Command {
	return &cobra.Command{
		Use:   "check FILE...",
		Short: "Show how CSV files, or folders of them, are read",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			names, err := loadNames(cmd, paths)
			if err != nil {
				return err
			}
			t := report.NewTable(cmd.OutOrStdout())
			t.Row("TYPE", "NETWORK", "ID", "NAME", "POSITION")
			for _, e := range names.Entries() {
				position := ""
				if e.Position != nil {
					position = fmt.Sprintf("%.5f, %.5f", e.Position.Lat, e.Position.Lon)
				}
				t.Row(string(e.Type), e.Network, e.ID, e.Name, position)
			}
			t.Heading(countNames(names) + ".")
			return t.Flush()
		},
	}
}

func newDirectoryLoad() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "load FILE...",
		Short: "Replace the stored names with those in CSV files",
		Long: "Replace the stored names with those in CSV files, or folders of them. Every reader then uses them, for the past too.\n" +
			"A server that has directory files of its own stores those again when they change, and when it starts.",
		Args: cobra.MinimumNArgs(1),
	}
	loader := bindPartial(cmd, datadir.DefaultConfig)
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		cfg, err := loader.Load()
		if err != nil {
			return err
		}
		names, err := loadNames(cmd, paths)
		if err != nil {
			return err
		}
		h, err := datadir.Create(cmd.Context(), cfg, slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil)))
		if err != nil {
			return err
		}
		defer h.Close()
		if err := query.StoreDirectory(cmd.Context(), h.Store, names); err != nil {
			return err
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "Stored %s.\n", countNames(names))
		return err
	}
	return cmd
}

func loadNames(cmd *cobra.Command, paths []string) (*directory.Directory, error) {
	names, warnings, err := directory.Load(paths...)
	for _, warning := range warnings {
		cmd.PrintErrln("warning:", report.Plain(warning))
	}
	return names, err
}

func countNames(names *directory.Directory) string {
	n := map[directory.Type]int{}
	for _, e := range names.Entries() {
		n[e.Type]++
	}
	return fmt.Sprintf("%d units, %d groups, %d cells and %d statuses", n[directory.Unit], n[directory.Group], n[directory.Cell], n[directory.Status])
}
