package cli

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/report"
	"github.com/cchmon/cchmon/internal/when"
)

func newToken() *cobra.Command {
	list := newRosterList("List the tokens", []string{"NAME", "PERMISSIONS", "EXPIRES"}, func(r *access.Roster, t *report.Table) {
		for _, token := range r.Tokens {
			t.Row(token.Name, joinPermissions(token.Permissions), describeExpiry(token.Expires))
		}
	})
	revoke := &cobra.Command{Use: "revoke NAME", Short: "Revoke a token, and end its open requests", Args: cobra.ExactArgs(1)}
	onRoster(revoke, func(f rosterFolder, args []string) error {
		return f.change(func(r *access.Roster) error { return r.RevokeToken(args[0]) }, "Revoked token "+args[0]+".")
	})
	return newRosterGroup("token", "Manage the tokens with which programs use the API", newTokenIssue(), revoke, list)
}

func newTokenIssue() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "issue NAME",
		Short:   "Issue a token, and print it this once",
		Example: "  cchmon token issue reports --data data --expires 90d > reports.token\n  cchmon token issue prometheus --data data --metrics-only",
		Args:    cobra.ExactArgs(1),
	}
	audit := cmd.Flags().Bool("audit", false, auditHelp)
	metricsOnly := cmd.Flags().Bool("metrics-only", false, "let it read /metrics and nothing else")
	lasts := cmd.Flags().String("expires", "", "a length such as 90d or 12h, or a date (default: never)")
	cmd.MarkFlagsMutuallyExclusive("audit", "metrics-only")
	return onRoster(cmd, func(f rosterFolder, args []string) error {
		expires, err := parseExpiry(*lasts, time.Now())
		if err != nil {
			return fmt.Errorf("--expires: %w", err)
		}
		permissions := access.Reader(*audit)
		if *metricsOnly {
			permissions = []access.Permission{access.Metrics}
		}
		var secret string
		var locksOut bool
		err = f.add(func(r *access.Roster) (err error) {
			locksOut = !r.SignIn && !*metricsOnly
			secret, err = r.IssueToken(args[0], permissions, expires)
			return err
		}, "Issued token "+args[0])
		if err != nil {
			return err
		}
		if locksOut {
			cmd.PrintErrln(`The console now needs a sign-in, and has no user: add one with "cchmon user add".`)
		}
		_, err = fmt.Fprintln(cmd.OutOrStdout(), secret)
		return err
	})
}

// parseExpiry gives zero for no text.
func parseExpiry(text string, now time.Time) (expires time.Time, err error) {
	if text == "" {
		return time.Time{}, nil
	}
	if days, err := strconv.ParseUint(strings.TrimSuffix(text, "d"), 10, 16); err == nil && strings.HasSuffix(text, "d") {
		expires = now.AddDate(0, 0, int(days))
	} else if length, err := time.ParseDuration(text); err == nil {
		expires = now.Add(length)
	} else if expires, err = when.ParseEnd(text, now, time.Local); err != nil {
		return time.Time{}, fmt.Errorf("%.40q is neither a length such as 90d nor a date such as 2030-01-31", text)
	}
	if !expires.After(now) {
		return time.Time{}, fmt.Errorf("%q is not in the future", text)
	}
	return expires.UTC(), nil
}

func describeExpiry(expires time.Time) string {
	switch {
	case expires.IsZero():
		return "never"
	case expires.Before(time.Now()):
		return when.Format(expires, time.Local) + " (expired)"
	}
	return when.Format(expires, time.Local)
}
