package doctor

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/internal/config"
)

// Program is what a doctor command knows of the program whose settings are a T.
type Program[T any] struct {
	Defaults func() T
	// Installed is the file of settings that the program's package brings. It is
	// read when the command is given no settings at all.
	Installed string
	// Data returns the data folder.
	Data   func(T) string
	Checks func(T) []Check
}

// Command returns the program's doctor command, which takes the program's flags.
func (p Program[T]) Command() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Check the settings and this machine, and say how to mend each fault",
		Long: "Check the settings and this machine, and say how to mend each fault. It is safe while the service runs:\n" +
			"it writes to no terminal and sends no alert. Without settings it reads " + p.Installed + ",\n" +
			"if that exists. Under sudo it checks as the data folder's owner. The exit status is 1 if a check failed.",
		Args: cobra.NoArgs,
	}
	loader := config.Bind(cmd.Flags(), p.Defaults)
	asJSON := cmd.Flags().Bool("json", false, "print JSON, one finding a line")
	strict := cmd.Flags().Bool("strict", false, "let a warning fail too")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if !loader.Given() && installed(p.Installed) {
			if err := cmd.Flags().Set("config", p.Installed); err != nil {
				return err
			}
		}
		cfg, fault := loader.Load()
		if owner := otherOwner(p.Data(cfg)); owner != nil {
			return runAs(cmd, owner)
		}
		checks := p.Checks(cfg)
		if fault != nil && loader.File() != "" && p.Data(cfg) == p.Data(p.Defaults()) {
			// In the wrong folder no service seems to run, and its links would be tried.
			checks = []Check{{"the rest", func(_ context.Context, n *Notes) {
				n.Skip("the data folder is in doubt").Mend("correct the settings, and check again")
			}}}
		}
		report := Run(cmd.Context(), append([]Check{settings(loader.File(), fault)}, checks...)...)
		write := report.writeText
		if *asJSON {
			write = report.writeJSON
		}
		switch err := write(cmd.OutOrStdout()); {
		case err != nil:
			return err
		case report.Count(Failed) > 0:
			return errFailed
		case *strict && report.Count(Warning) > 0:
			return errors.New("there are warnings, and --strict is given")
		}
		return nil
	}
	return cmd
}

var errFailed = errors.New("not every check passed")

// installed is also true of a file in a folder that this user may not enter.
func installed(path string) bool {
	_, err := os.Stat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

func settings(file string, fault error) Check {
	return Check{"settings", func(_ context.Context, n *Notes) {
		switch {
		case errors.Is(fault, fs.ErrPermission):
			n.Fail("%s: %v", whoami(), fault).Mend("use sudo; if you did, let the service's group read the file")
		case fault != nil:
			for line := range strings.Lines(fault.Error()) {
				n.Fail("%s", strings.TrimSpace(line)).Mend("correct it; --help describes each setting")
			}
		case file == "":
			n.OK("no file; flags and variables are valid, checked as %s", whoami())
		default:
			n.OK("%s is valid, checked as %s", file, whoami())
		}
	}}
}
