package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/internal/report"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/textfile"
	"github.com/cchmon/cchmon/internal/verify"
	"github.com/cchmon/cchmon/internal/when"
)

const (
	maxReportSize = 256 << 20
	// shownRuns is how many runs of numbers a line of text names.
	shownRuns = 5
	// insertPatience is how long a server gets to finish an insert.
	insertPatience = 5 * time.Second
)

var problemMeanings = map[verify.Problem]string{
	verify.Altered:     "not as sealed",
	verify.Rewritten:   "not the hash in the earlier report",
	verify.Conflicting: "different events have one identity",
	verify.Removed:     "stored, and no longer there",
	verify.Unrecorded:  "no note that cchmon stored it: forged, or an insert broke off",
	verify.Missing:     "never arrived; the collector may yet send it",
	verify.Lost:        "declared lost by the collector",
	verify.Expired:     "past the retention",
}

func newVerify() *cobra.Command {
	var opts verify.Options
	var asJSON bool
	var against string
	cmd := &cobra.Command{
		Use:   "verify",
		Short: "Check that each source's record is complete and unaltered",
		Long: "Check that each source's record is complete, and that its hash chain holds. It may run beside the server.\n" +
			"It fails if events are missing, altered, removed or forged, but not for a gap that a collector declared.\n" +
			"Keep the output of --json elsewhere: with --against it also exposes a chain that was cut short or sealed anew.",
		Example: "  cchmon verify --data data --json > monday.json\n  cchmon verify --data data --against monday.json",
		Args:    cobra.NoArgs,
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the whole report as JSON")
	cmd.Flags().BoolVar(&opts.Audit, "audit", false, "verify the log of discreet listening instead, which is for auditors only")
	cmd.Flags().StringSliceVar(&opts.Sources, "source", nil, "only this `source`; may be repeated")
	cmd.Flags().StringVar(&against, "against", "", "`file` with an earlier report from --json")
	runKeeping(cmd, func(r *reading, _ []string) (err error) {
		if against != "" {
			if opts.Earlier, err = readReport(against); err != nil {
				return fmt.Errorf("--against: %w", err)
			}
		}
		if err := r.open(); err != nil {
			return err
		}
		if r.store.Served {
			opts.Patience = insertPatience
		}
		meter := newEventMeter(cmd, "verified")
		opts.Progress = meter.show
		result, err := verify.Verify(r.ctx(), r.store.Store, opts)
		if meter.end(); err != nil {
			return err
		}
		if asJSON {
			out := json.NewEncoder(report.JSONWriter(cmd.OutOrStdout()))
			out.SetIndent("", "  ")
			err = out.Encode(result)
		} else {
			err = printVerified(cmd.OutOrStdout(), result, r.zone)
		}
		if err == nil && (result.Verdict == verify.Incomplete || result.Verdict == verify.Damaged) {
			err = errors.New("the record is " + string(result.Verdict))
		}
		return err
	})
	return cmd
}

func readReport(path string) (*verify.Report, error) {
	text, err := textfile.ReadFile(path, maxReportSize)
	if err != nil {
		return nil, err
	}
	earlier := new(verify.Report)
	if json.Unmarshal(text, earlier) != nil || earlier.Verdict == "" {
		return nil, fmt.Errorf("%s is not the output of verify --json", path)
	}
	return earlier, nil
}

func printVerified(out io.Writer, result *verify.Report, zone *time.Location) error {
	t := report.NewTable(out)
	if len(result.Chains) == 0 {
		t.Row("The record is empty.")
		return t.Flush()
	}
	var findings [][]string
	t.Row("SOURCE", "EPOCH", "EVENTS", "FROM", "TO", "VERDICT")
	for _, c := range result.Chains {
		from, to := "-", "-"
		if c.Events > 0 {
			from, to = when.Format(c.First, zone), when.Format(c.Last, zone)
		}
		t.Row(c.Source, c.Epoch.String(), strconv.FormatUint(c.Events, 10), from, to, string(c.Verdict))
		for _, f := range c.Findings {
			findings = append(findings, []string{
				c.Source, c.Epoch.String(), string(f.Problem), strconv.FormatUint(f.Count, 10), formatRuns(f.Seqs), problemMeanings[f.Problem],
			})
		}
	}
	if len(findings) > 0 {
		t.Heading("SOURCE", "EPOCH", "FINDING", "EVENTS", "SEQ", "MEANING")
	}
	for _, f := range findings {
		t.Row(f...)
	}
	t.Heading(fmt.Sprintf("%s in %s: %s.", counted(result.Events, "event"), counted(len(result.Chains), "chain"), result.Verdict))
	if result.SetAside > 0 {
		t.Row(fmt.Sprintf("The view set_aside holds %s that could not be stored.", counted(result.SetAside, "message")))
	}
	return t.Flush()
}

func formatRuns(runs store.Runs) string {
	var parts []string
	for i, run := range runs {
		switch {
		case i == shownRuns:
			return strings.Join(parts, ", ") + ", ..."
		case run.First == run.Last:
			parts = append(parts, strconv.FormatUint(run.First, 10))
		default:
			parts = append(parts, fmt.Sprintf("%d-%d", run.First, run.Last))
		}
	}
	return strings.Join(parts, ", ")
}
