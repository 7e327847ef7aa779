package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/report"
	"github.com/cchmon/cchmon/internal/store/datadir"
)

// rosterConfig is the part of the server's settings that says where its roster is.
type rosterConfig struct {
	Data string `help:"the server's data folder" yaml:"data"`
}

func defaultRosterConfig() rosterConfig { return rosterConfig{datadir.DefaultConfig().Data} }

// rosterFolder is a data folder, as a command that manages credentials sees it.
type rosterFolder struct {
	cmd  *cobra.Command
	path string
}

func newRosterGroup(use, short string, commands ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{
		Use: use, Short: short, Args: cobra.NoArgs,
		Long: short + ".\nA running server follows each change within seconds.",
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(commands...)
	return cmd
}

// onRoster makes cmd one that works on a data folder's roster.
func onRoster(cmd *cobra.Command, run func(f rosterFolder, args []string) error) *cobra.Command {
	loader := bindPartial(cmd, defaultRosterConfig)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg, err := loader.Load()
		if err != nil {
			return err
		}
		return run(rosterFolder{cmd, cfg.Data}, args)
	}
	return cmd
}

func (f rosterFolder) exists() bool {
	_, err := os.Stat(f.path)
	return !errors.Is(err, fs.ErrNotExist)
}

func (f rosterFolder) read() (*access.Roster, error) {
	if !f.exists() {
		return nil, fmt.Errorf("there is no folder %q: give --data or --config as the server has them", f.path)
	}
	return access.In(f.path).Roster()
}

// change alters an entry that must exist.
func (f rosterFolder) change(change func(*access.Roster) error, done string) error {
	if _, err := f.read(); err != nil {
		return err
	}
	if err := access.In(f.path).Update(change); err != nil {
		return err
	}
	f.cmd.PrintErrln(done)
	return nil
}

// add names the folder, because after a mistyped --data the real server would
// stay as open as it was.
func (f rosterFolder) add(change func(*access.Roster) error, done string) error {
	existed := f.exists()
	if err := access.In(f.path).Update(change); err != nil {
		return err
	}
	path, err := filepath.Abs(f.path)
	if !existed {
		path += ", a new folder"
	}
	f.cmd.PrintErrf("%s in %s.\n", done, path)
	return err
}

// newRosterList returns a command that prints a table of the roster.
func newRosterList(short string, heading []string, rows func(*access.Roster, *report.Table)) *cobra.Command {
	return onRoster(&cobra.Command{Use: "list", Short: short, Args: cobra.NoArgs}, func(f rosterFolder, _ []string) error {
		roster, err := f.read()
		if err != nil {
			return err
		}
		table := report.NewTable(f.cmd.OutOrStdout())
		table.Row(heading...)
		rows(roster, table)
		return table.Flush()
	})
}

func joinPermissions(permissions []access.Permission) string {
	names := make([]string, len(permissions))
	for i, p := range permissions {
		names[i] = string(p)
	}
	return strings.Join(names, ",")
}
