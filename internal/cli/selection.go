package cli

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/directory"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/when"
)

// selection is the flags that pick rows, and say how to print them.
type selection struct {
	from, to  string
	typed     query.Filter
	limit     int
	newest    bool
	json, csv bool
}

// onlyFlags explains the usual cause of a stray argument.
func onlyFlags(_ *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("%.60q belongs to no flag; put quotes around a time or a name that has spaces", args[0])
	}
	return nil
}

func (s *selection) bindWindow(cmd *cobra.Command) {
	f := cmd.Flags()
	f.StringVar(&s.from, "from", "", "earliest `TIME`, such as \"2026-03-02 10:00\" or \"15m ago\"")
	f.StringVar(&s.to, "to", "", "latest `TIME`; a date alone includes that day")
	f.IntVar(&s.limit, "limit", 0, "most rows to print (default: all)")
	f.BoolVar(&s.newest, "newest", false, "print the newest first")
}

func (s *selection) bindFilter(cmd *cobra.Command) {
	f := cmd.Flags()
	f.StringArrayVar(&s.typed.Cells, "cell", nil, "only these `CELLS`, by name or id; repeat it or use commas")
	f.StringArrayVar(&s.typed.Units, "unit", nil, "only these `UNITS`, by name or id")
	f.StringArrayVar(&s.typed.Groups, "group", nil, "only these `GROUPS`, by name or id")
	f.StringArrayVar(&s.typed.Sources, "source", nil, "only these `SOURCES`")
	f.StringArrayVar(&s.typed.Networks, "network", nil, "only these `NETWORKS`")
	f.BoolVar(&s.json, "json", false, "print JSON, one object a line")
	f.BoolVar(&s.csv, "csv", false, "print CSV that is safe to open in a spreadsheet")
	cmd.MarkFlagsMutuallyExclusive("json", "csv")
}

func (s *selection) bindKinds(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&s.typed.Kinds, "kind", nil, "only these `KINDS` of event, such as emergency or status")
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("kind", cobra.FixedCompletions(kindsBut(), cobra.ShellCompDirectiveNoFileComp)))
}

func kindsBut(left ...events.Kind) (kinds []string) {
	for _, kind := range events.Kinds() {
		if !kind.Restricted() && !slices.Contains(left, kind) {
			kinds = append(kinds, string(kind))
		}
	}
	return kinds
}

// request checks the times, opens the store with open, and resolves the rest.
func (s *selection) request(r *reading, open func() error) (req query.Request, err error) {
	if req.From, err = r.time("from", s.from, when.Parse); err != nil {
		return req, err
	}
	if req.To, err = r.time("to", s.to, when.ParseEnd); err != nil {
		return req, err
	}
	if !req.To.IsZero() && req.To.Before(req.From) {
		return req, fmt.Errorf("--to, %s, is before --from, %s", when.Format(req.To, r.zone), when.Format(req.From, r.zone))
	}
	if s.limit < 0 {
		return req, fmt.Errorf("--limit is %d, expected a number above zero", s.limit)
	}
	if err := open(); err != nil {
		return req, err
	}
	req.Filter, req.Paging = s.filter(r.names), query.Paging{Limit: s.limit, Newest: s.newest}
	_, err = query.NewMatcher(req.Filter, r.names) // so that a fault comes before any output
	return req, err
}

// filter splits values at commas, except those that are part of a name.
func (s *selection) filter(names *directory.Directory) query.Filter {
	split := func(values []string) (parts []string) {
		for _, value := range values {
			isName := func(e directory.Entry) bool { return strings.EqualFold(e.Name, strings.TrimSpace(value)) }
			if !strings.Contains(value, ",") || slices.ContainsFunc(names.Entries(), isName) {
				parts = append(parts, value)
			} else {
				parts = append(parts, strings.Split(value, ",")...)
			}
		}
		return parts
	}
	f := s.typed
	return query.Filter{
		Cells: split(f.Cells), Units: split(f.Units), Groups: split(f.Groups),
		Kinds: split(f.Kinds), Sources: split(f.Sources), Networks: split(f.Networks),
	}
}

// time gives the zero time for a flag that is not set.
func (r *reading) time(flag, text string, parse func(string, time.Time, *time.Location) (time.Time, error)) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	t, err := parse(text, r.now, r.zone)
	if err != nil {
		return t, fmt.Errorf("--%s: %w", flag, err)
	}
	return t, nil
}
