package cli

import (
	"encoding/json"
	"errors"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/report"
	"github.com/cchmon/cchmon/internal/when"
)

func newReplay() *cobra.Command {
	var s selection
	var at string
	cmd := &cobra.Command{
		Use:   "replay [--at TIME | --from TIME --to TIME]",
		Short: "Show the network as it was, or what happened between two times",
		Long: "Show the network as it was at a time, which is now unless --at says otherwise.\n" +
			"With --from or --to, print a timeline instead: the log without heartbeats and other routine.",
		Example: "  cchmon replay --data data --at \"2026-03-02 10:00\"\n" +
			"  cchmon replay --data data --from 10:00 --to 10:15 --cell 123-2-7",
		Args: onlyFlags,
	}
	cmd.Flags().StringVar(&at, "at", "", "the `TIME` to show, such as \"2026-03-02 10:00\" or \"15m ago\"")
	s.bindWindow(cmd)
	s.bindFilter(cmd)
	s.bindKinds(cmd)
	cmd.MarkFlagsMutuallyExclusive("at", "from")
	cmd.MarkFlagsMutuallyExclusive("at", "to")
	runReading(cmd, func(r *reading, _ []string) error {
		if s.from != "" || s.to != "" {
			return s.printTimeline(r)
		}
		return s.printState(r, at)
	})
	return cmd
}

func (s *selection) printTimeline(r *reading) error {
	req, err := s.request(r, r.open)
	if err != nil {
		return err
	}
	if len(req.Kinds) == 0 {
		req.Kinds = kindsBut(events.KindHeartbeat, events.KindFieldLevel, events.KindReception, events.KindCommand,
			events.KindListSegment, events.KindOther)
	}
	return s.printLog(r, r.reader.Events, req)
}

func (s *selection) printState(r *reading, text string) error {
	if s.csv || s.newest || s.limit != 0 || len(s.typed.Kinds)+len(s.typed.Groups) > 0 {
		return errors.New("--kind, --group, --limit, --newest and --csv are for a timeline: add --from or --to")
	}
	at, err := r.time("at", text, when.Parse)
	if err != nil {
		return err
	}
	req, err := s.request(r, r.openDerived)
	if err != nil {
		return err
	}
	filter, err := query.NewMatcher(req.Filter, r.names)
	if err != nil {
		return err
	}
	whole, err := r.reader.State(r.ctx(), at)
	if err != nil {
		return err
	}
	state := filter.Narrow(*whole)
	if s.json {
		err = json.NewEncoder(report.JSONWriter(r.cmd.OutOrStdout())).Encode(state)
	} else {
		err = report.State(r.cmd.OutOrStdout(), &state, r.zone)
	}
	switch {
	case err != nil:
	case len(whole.Sources) == 0:
		err = r.noteExtent("No source is known at that time.")
	case at.After(r.now):
		r.note("That time is in the future: this is what holds if nothing more is heard.")
	}
	return err
}
