package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/report"
	"github.com/cchmon/cchmon/internal/when"
)

func newAudit() *cobra.Command {
	var s selection
	var access bool
	cmd := &cobra.Command{
		Use:   "audit",
		Short: "Print the uses of discreet listening, or who read the record",
		Long: "Print the uses of discreet listening, which no other command shows, or with --access who read the record.\n" +
			"It needs the data folder itself, or a database user who may read the audit database.",
		Example: "  cchmon audit --data data --unit 2345678\n  cchmon audit --data data --access --from yesterday",
		Args:    onlyFlags,
	}
	s.bindWindow(cmd)
	s.bindFilter(cmd)
	cmd.Flags().BoolVar(&access, "access", false, "print the access log instead")
	for _, filter := range []string{"cell", "unit", "group", "source", "network"} {
		cmd.MarkFlagsMutuallyExclusive("access", filter)
	}
	runReading(cmd, func(r *reading, _ []string) error {
		req, err := s.request(r, r.open)
		if err != nil {
			return err
		}
		if access {
			return s.printAccess(r, req)
		}
		return s.printLog(r, r.reader.Audit, req)
	})
	return cmd
}

func (s *selection) printAccess(r *reading, req query.Request) error {
	out := r.cmd.OutOrStdout()
	if s.json {
		lines := json.NewEncoder(report.JSONWriter(out))
		return query.Each(r.ctx(), r.reader.AccessLog, req, func(a *query.Access) error { return lines.Encode(a) })
	}
	table := report.NewTable(out)
	row, flush := table.Row, table.Flush
	if s.csv {
		rows := report.NewCSV(out)
		row, flush = func(cells ...string) { _ = rows.Write(cells...) }, rows.Flush // which reports the error
	}
	row("TIME", "USER", "ADDRESS", "ACTION", "PARAMETERS")
	err := query.Each(r.ctx(), r.reader.AccessLog, req, func(a *query.Access) error {
		var parameters []string
		for _, name := range slices.Sorted(maps.Keys(a.Parameters)) {
			parameters = append(parameters, fmt.Sprintf("%s=%q", name, a.Parameters[name]))
		}
		row(when.Format(a.Time, r.zone), a.User, a.Address, a.Action, strings.Join(parameters, " "))
		return nil
	})
	return cmp.Or(err, flush())
}
