package cli

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/report"
)

func newEvents() *cobra.Command {
	var s selection
	cmd := &cobra.Command{
		Use:   "events",
		Short: "Print the log, all of it unless filtered",
		Example: "  cchmon events --data data --from \"15m ago\" --kind emergency,status\n" +
			"  cchmon events --data data --from yesterday --to yesterday --unit \"Engine 7\" --csv > engine7.csv",
		Args: onlyFlags,
	}
	s.bindWindow(cmd)
	s.bindFilter(cmd)
	s.bindKinds(cmd)
	runReading(cmd, func(r *reading, _ []string) error {
		req, err := s.request(r, r.open)
		if err != nil {
			return err
		}
		return s.printLog(r, r.reader.Events, req)
	})
	return cmd
}

type eventList func(context.Context, query.Request) (query.Page[query.Event], error)

func (s *selection) printLog(r *reading, list eventList, req query.Request) error {
	write, flush := s.eventPrinter(r)
	meter, printed := newEventMeter(r.cmd, "exported"), 0
	export := !onTerminal(r.cmd.OutOrStdout())
	err := query.Each(r.ctx(), list, req, func(e *query.Event) error {
		if printed++; export && printed%query.MaxLimit == 0 {
			meter.show(printed, e.Time)
		}
		return write(e)
	})
	meter.end()
	if err = cmp.Or(err, flush()); err != nil || printed > 0 {
		return err
	}
	return r.noteExtent("No event matches.")
}

func (s *selection) eventPrinter(r *reading) (write func(*query.Event) error, flush func() error) {
	if s.csv {
		rows := report.NewEventCSV(r.cmd.OutOrStdout(), r.zone)
		return rows.Write, rows.Flush
	}
	out := bufio.NewWriter(r.cmd.OutOrStdout())
	lines := json.NewEncoder(report.JSONWriter(out))
	return func(e *query.Event) error {
		if s.json {
			return lines.Encode(e)
		}
		_, err := fmt.Fprintln(out, report.Line(e, r.zone))
		return err
	}, out.Flush
}

func onTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// eventMeter shows how far a long job has come: in place on a terminal, and
// else as a line now and then.
type eventMeter struct {
	out     io.Writer
	verb    string
	shown   time.Time
	inPlace bool
	dirty   bool
}

func newEventMeter(cmd *cobra.Command, verb string) *eventMeter {
	return &eventMeter{out: cmd.ErrOrStderr(), verb: verb, shown: time.Now(), inPlace: onTerminal(cmd.ErrOrStderr())}
}

func (m *eventMeter) show(events int, reached time.Time) {
	interval, format := 5*time.Second, "%s %d events, to %s UTC\n"
	if m.inPlace {
		interval, format = time.Second, "\r%s %d events, to %s UTC"
	}
	if time.Since(m.shown) >= interval {
		m.shown, m.dirty = time.Now(), m.inPlace
		fmt.Fprintf(m.out, format, m.verb, events, reached.UTC().Format(time.DateTime))
	}
}

func (m *eventMeter) end() {
	if m.dirty {
		m.dirty = false
		fmt.Fprint(m.out, "\r\x1b[K")
	}
}
