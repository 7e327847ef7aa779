// Command tool does the steps of packaging that a shell cannot.
package main

import (
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/internal/daemon"
)

func main() {
	root := &cobra.Command{Use: "tool"}
	root.AddCommand(&cobra.Command{
		Use:   "library ARCH [FILE]",
		Short: "Print the path of the ClickHouse library for linux/ARCH: FILE once it is checked, or a fetched one",
		Args:  cobra.RangeArgs(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			args = append(args, "")
			return printLibrary(cmd.Context(), cmd.OutOrStdout(), args[0], args[1], slog.Default())
		},
	}, &cobra.Command{
		Use:   "library-notices",
		Short: "Print the licences that this machine's ClickHouse library lists",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return printLibraryNotices(cmd.Context(), cmd.OutOrStdout(), slog.Default())
		},
	}, &cobra.Command{
		Use:   "notices PACKAGE...",
		Short: "Print the licences of all that Go packages link, and fail on one that cannot be shipped",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			modules, err := linkedModules(cmd.Context(), args)
			if err != nil {
				return err
			}
			return printNotices(cmd.OutOrStdout(), modules)
		},
	})
	daemon.Main(root)
}
