package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/collector"
	"github.com/cchmon/cchmon/internal/importer"
	"github.com/cchmon/cchmon/internal/report"
	"github.com/cchmon/cchmon/internal/store/datadir"
	"github.com/cchmon/cchmon/internal/when"
)

func newImport() *cobra.Command {
	var capture importer.Capture
	var options []string
	var start string
	cmd := &cobra.Command{
		Use:   "import --protocol PROTOCOL FILE...",
		Short: "Store captures under their own times",
		Long: "Store captures under their own times. Only what the record lacks is added, so a capture can be imported again,\n" +
			"under any name, after it has grown or a bad line is mended. Without FILE, or with -, it reads standard input.",
		Example: "  cchmon import --data data --protocol stcp north.log\n  zcat air.log.gz | cchmon import --protocol tsdu --source mast",
	}
	flags := cmd.Flags()
	flags.StringVar(&capture.Protocol, "protocol", "", "protocol of the captures: "+strings.Join(collector.Protocols(), ", "))
	flags.StringArrayVar(&options, "option", nil, "a protocol's setting as `key=value`, as in a source's URL; may be repeated")
	flags.StringVar(&capture.Source, "source", "", "`name` of the terminal or receiver (default: one that follows from the content)")
	flags.StringVar(&start, "start", "", "`time` of a capture whose lines have none (default: the start of 1970)")
	cobra.CheckErr(errors.Join(
		cmd.MarkFlagRequired("protocol"),
		cmd.RegisterFlagCompletionFunc("protocol", cobra.FixedCompletions(collector.Protocols(), cobra.ShellCompDirectiveNoFileComp)),
	))
	runKeeping(cmd, func(r *reading, paths []string) (err error) {
		if capture.Options = captureOptions(options); start != "" {
			if capture.Start, err = when.Parse(start, r.now, r.zone); err != nil {
				return fmt.Errorf("--start: %w", err)
			}
		}
		if len(paths) == 0 {
			if file, ok := cmd.InOrStdin().(*os.File); ok && onTerminal(file) {
				return errors.New("name the capture files to import, or pipe one in")
			}
			paths = []string{"-"}
		}
		if err := cmp.Or(capture.Check(), checkFiles(paths)); err != nil {
			return err
		}
		return importFiles(r, capture, paths)
	})
	return cmd
}

// checkFiles spares a long import from ending at a mistyped name.
func checkFiles(paths []string) error {
	for _, path := range paths {
		if path == "-" {
			continue
		}
		if info, err := os.Stat(path); err != nil {
			return err
		} else if info.IsDir() {
			return fmt.Errorf("%s is a folder: name the files in it", path)
		}
	}
	return nil
}

func importFiles(r *reading, capture importer.Capture, paths []string) (err error) {
	if r.store, err = datadir.Create(r.ctx(), r.cfg.Config, r.log); err != nil {
		return err
	}
	if err := r.logAccess(); err != nil {
		return err
	}
	var failures []error
	for _, path := range paths {
		if failures = append(failures, importFile(r, capture, path)); r.ctx().Err() != nil {
			return errors.New("interrupted; the same command goes on from here")
		}
	}
	return errors.Join(append(failures, deriveNow(r))...)
}

func importFile(r *reading, c importer.Capture, path string) error {
	in, err := openInput(r.cmd, path)
	if err != nil {
		return err
	}
	defer in.Close()
	meter := newEventMeter(r.cmd, "checked")
	c.Name, c.Content, c.Surveyed = in.name, in.SectionReader, meter.show
	c.Stored = func(events int, reached time.Time) {
		meter.verb = "imported"
		meter.show(events, reached)
	}
	result, err := importer.Import(r.ctx(), r.store.Store, c)
	if meter.end(); err != nil {
		return err
	}
	if err := printImport(r, report.Plain(c.Name), result); err != nil || result.Unread == nil {
		return err
	}
	return fmt.Errorf("%w\n%s: what could be read is stored; mend the file and import it again to add the rest", result.Unread, c.Name)
}

func printImport(r *reading, name string, result importer.Result) error {
	out := r.cmd.OutOrStdout()
	if result.Events == 0 {
		_, err := io.WriteString(out, name+": no events.\n")
		return err
	}
	if result.Undated {
		r.note("%s has no times, so it lies at %s, marked clock_suspect. --start dates such a capture.",
			name, importer.Undated.Format(time.RFC3339))
	}
	if result.Backwards > 0 {
		r.note("%s: the time goes back in %s. Each event keeps its own.", name, counted(result.Backwards, "place"))
	}
	if result.Undecodable > 0 {
		r.note("%s: %d of %s are undecodable, and are stored as such. If that is most, check --protocol.",
			name, result.Undecodable, counted(result.Events, "event"))
	}
	if result.Resembles != "" {
		r.note("%s shares PDUs with the capture of %s but differs from it, so it is stored whole.", name, result.Resembles)
	}
	_, err := fmt.Fprintf(out, "%s: %s added, %d already stored; source %s, from %s to %s.\n", name, counted(result.Added, "event"),
		result.Events-result.Added, result.Source, when.Format(result.First, r.zone), when.Format(result.Last, r.zone))
	return err
}
