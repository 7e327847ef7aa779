// Package doctor finds what would keep a program from recording or alerting,
// and says how to mend it. No check opens a serial port, starts a source's
// program, publishes an event or sends an alert.
//
// It links neither the database's client nor the broker, so that the collector
// can use it; package server has the checks that do.
package doctor

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/sync/errgroup"
)

const (
	// checkTimeout leaves room for the embedded database to start.
	checkTimeout = time.Minute
	// DialTimeout is how long another program has to answer.
	DialTimeout = 5 * time.Second
	// maxParallel bounds the connections that thousands of sources would open.
	maxParallel = 64
)

// Status is how bad a finding is.
type Status string

// The statuses. Only Failed means that the program cannot do its job.
const (
	OK      Status = "ok"
	Skipped Status = "skip"
	Warning Status = "warn"
	Failed  Status = "FAIL"
)

// Finding is the outcome of looking at one thing.
type Finding struct {
	Status Status `json:"status"`
	// Subject is a key of the settings, or a word such as "clock".
	Subject string `json:"subject"`
	Text    string `json:"text"`
	// Mend is set unless the status is OK.
	Mend string `json:"mend,omitempty"`
}

// Check looks at one subject, and may find several things.
type Check struct {
	Subject string
	Look    func(ctx context.Context, n *Notes)
}

// Notes collects the findings of one check.
type Notes struct {
	subject string
	found   Report
}

// OK notes that all is well.
func (n *Notes) OK(format string, args ...any) { n.add(OK, format, args) }

// Skip notes what could not be looked at.
func (n *Notes) Skip(format string, args ...any) Remedy { return n.add(Skipped, format, args) }

// Warn notes a risk.
func (n *Notes) Warn(format string, args ...any) Remedy { return n.add(Warning, format, args) }

// Fail notes a fault.
func (n *Notes) Fail(format string, args ...any) Remedy { return n.add(Failed, format, args) }

func (n *Notes) add(status Status, format string, args []any) Remedy {
	n.found = append(n.found, Finding{Status: status, Subject: n.subject, Text: fmt.Sprintf(format, args...)})
	return Remedy{&n.found[len(n.found)-1]}
}

// Remedy completes the finding that was just noted.
type Remedy struct{ finding *Finding }

// Mend says what to do.
func (r Remedy) Mend(format string, args ...any) { r.finding.Mend = fmt.Sprintf(format, args...) }

// Report is findings, in the order of their checks.
type Report []Finding

// Run makes the checks side by side, so that one dead host delays no other.
func Run(ctx context.Context, checks ...Check) Report {
	reports := make([]Report, len(checks))
	var group errgroup.Group
	group.SetLimit(maxParallel)
	for i, c := range checks {
		group.Go(func() error {
			reports[i] = c.run(ctx)
			return nil
		})
	}
	_ = group.Wait() // a check's failures are findings
	return slices.Concat(reports...)
}

// run leaves a check behind if it hangs, as any call does on a dead disk.
func (c Check) run(ctx context.Context) Report {
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	done := make(chan Report, 1)
	go func() {
		n := &Notes{subject: c.Subject}
		c.Look(ctx, n)
		done <- n.found
	}()
	select {
	case found := <-done:
		return found
	case <-ctx.Done():
		return Report{{Failed, c.Subject, "the check did not finish", "look for a disk or a server that hangs, and try again"}}
	}
}

// Count returns the number of findings that have a status.
func (r Report) Count(status Status) (n int) {
	for _, f := range r {
		if f.Status == status {
			n++
		}
	}
	return n
}

func (r Report) writeText(w io.Writer) error {
	width := 0
	for _, f := range r {
		width = max(width, len(f.Subject))
	}
	var b strings.Builder
	for _, f := range r {
		fmt.Fprintf(&b, "%-4s  %-*s  %s\n", f.Status, width, f.Subject, printable(f.Text))
		if f.Mend != "" {
			fmt.Fprintf(&b, "      %*s  -> %s\n", width, "", printable(f.Mend))
		}
	}
	fmt.Fprintf(&b, "\nfailed: %d, warnings: %d, skipped: %d, ok: %d\n", r.Count(Failed), r.Count(Warning), r.Count(Skipped), r.Count(OK))
	_, err := io.WriteString(w, b.String())
	return err
}

func (r Report) writeJSON(w io.Writer) error {
	lines := json.NewEncoder(w)
	for _, f := range r {
		f.Status = Status(strings.ToLower(string(f.Status)))
		if err := lines.Encode(f); err != nil {
			return err
		}
	}
	return nil
}

// printable keeps a server's answer or a file's row from driving the terminal.
func printable(text string) string {
	var b strings.Builder
	for _, r := range text {
		if unicode.IsPrint(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
	}
	return b.String()
}
