package cli

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/report"
)

const auditHelp = "also grant the audit permission: discreet listening, and who read what"

func newUser() *cobra.Command {
	list := newRosterList("List the users", []string{"NAME", "PERMISSIONS"}, func(r *access.Roster, t *report.Table) {
		for _, u := range r.Users {
			t.Row(u.Name, joinPermissions(u.Permissions))
		}
	})
	return newRosterGroup("user", "Manage who signs in to the console", newUserAdd(), newUserPasswd(), newUserSet(), newUserRemove(), list)
}

func newUserAdd() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "add NAME",
		Short:   "Add a user; from the first on, everyone must sign in",
		Example: "  cchmon user add desk1 --data data\n  cchmon user add desk2 --data data --password-file desk2.password",
		Args:    cobra.ExactArgs(1),
	}
	audit, password := cmd.Flags().Bool("audit", false, auditHelp), bindPassword(cmd)
	return onRoster(cmd, func(f rosterFolder, args []string) error {
		if roster, err := f.read(); err == nil && hasUser(roster, args[0]) {
			return fmt.Errorf(`user %q exists; "cchmon user passwd" changes the password`, args[0])
		}
		secret, err := password()
		if err != nil {
			return err
		}
		return f.add(func(r *access.Roster) error { return r.AddUser(args[0], secret, *audit) }, "Added user "+args[0])
	})
}

func hasUser(r *access.Roster, name string) bool {
	return slices.ContainsFunc(r.Users, func(u access.User) bool { return u.Name == name })
}

func newUserPasswd() *cobra.Command {
	cmd := &cobra.Command{Use: "passwd NAME", Short: "Change a user's password, and sign the user out everywhere", Args: cobra.ExactArgs(1)}
	password := bindPassword(cmd)
	return onRoster(cmd, func(f rosterFolder, args []string) error {
		roster, err := f.read()
		if err != nil {
			return err
		}
		if !hasUser(roster, args[0]) { // before anyone types a password twice
			return fmt.Errorf("there is no user %q", args[0])
		}
		secret, err := password()
		if err != nil {
			return err
		}
		return f.change(func(r *access.Roster) error { return r.SetPassword(args[0], secret) }, "Changed the password of "+args[0]+".")
	})
}

func newUserSet() *cobra.Command {
	cmd := &cobra.Command{Use: "set NAME --audit[=false]", Short: "Grant a user the audit permission, or take it away", Args: cobra.ExactArgs(1)}
	audit := cmd.Flags().Bool("audit", false, "whether the user sees discreet listening, and who read what")
	cobra.CheckErr(cmd.MarkFlagRequired("audit"))
	return onRoster(cmd, func(f rosterFolder, args []string) error {
		return f.change(func(r *access.Roster) error { return r.SetAudit(args[0], *audit) },
			fmt.Sprintf("%s now has %s.", args[0], joinPermissions(access.Reader(*audit))))
	})
}

func newUserRemove() *cobra.Command {
	cmd := &cobra.Command{Use: "remove NAME", Short: "Remove a user, and end the user's sessions", Args: cobra.ExactArgs(1)}
	return onRoster(cmd, func(f rosterFolder, args []string) error {
		return f.change(func(r *access.Roster) error { return r.RemoveUser(args[0]) }, "Removed user "+args[0]+".")
	})
}
