package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/internal/backup"
	"github.com/cchmon/cchmon/internal/derive"
	"github.com/cchmon/cchmon/internal/store/datadir"
	"github.com/cchmon/cchmon/internal/when"
	"github.com/cchmon/cchmon/schema"
)

func newRestore() *cobra.Command {
	var checkOnly bool
	cmd := &cobra.Command{
		Use:   "restore FILE",
		Short: "Add a backup to a new or an existing record",
		Long: "Add a backup, or with - standard input, to a new or an existing record. It may run beside the server.\n" +
			"The whole file is checked first. Nothing is deleted, and restoring it again adds nothing.",
		Example: "  cchmon restore --data data monday.tar.zst",
		Args:    cobra.ExactArgs(1),
	}
	cmd.Flags().BoolVar(&checkOnly, "check", false, "only check that the file is whole")
	runKeeping(cmd, func(r *reading, args []string) error {
		in, err := openInput(cmd, args[0])
		if err != nil {
			return err
		}
		defer in.Close()
		var header *backup.Header
		if err = in.metered(cmd, "checked", func(content io.Reader) (err error) {
			header, err = backup.Check(content)
			return err
		}); err != nil {
			return fmt.Errorf("%s: %w; nothing was restored", in.name, err)
		}
		about := fmt.Sprintf("the backup of %s, with %s", when.Format(header.Made, r.zone), backedUp(header))
		if checkOnly {
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "%s is whole: %s.\n", in.name, about)
			return err
		}
		gained, err := restore(r, header, in)
		if err != nil {
			return err
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "Restored %s. The record gained %d.\n", about, gained)
		return err
	})
	return cmd
}

func restore(r *reading, header *backup.Header, in *input) (gained uint64, err error) {
	if r.store, err = datadir.Create(r.ctx(), r.cfg.Config, r.log); err != nil {
		return 0, err
	}
	if err := r.logAccess(); err != nil {
		return 0, err
	}
	if err := in.metered(r.cmd, "restored", func(content io.Reader) (err error) {
		gained, err = backup.Restore(r.ctx(), r.store.Store, header, content)
		return err
	}); err != nil {
		return 0, fmt.Errorf("%w; the same command finishes what was begun", err)
	}
	history, err := schema.ReadHistory(r.ctx(), r.store.Conn, r.store.Database)
	if err != nil {
		return 0, err
	}
	if days := history.RetentionDays; days > 0 && !history.Horizon.IsZero() {
		r.note("This record keeps what was first stored in the last %s. To read what is older, restore into a new folder.", counted(days, "day"))
	}
	d, meter := derive.New(r.store.Store, derive.DefaultConfig(), nil, r.log), newEventMeter(r.cmd, "derived")
	defer meter.end()
	d.Progress = meter.show
	return gained, d.Rebuild(r.ctx())
}

// metered lends the content from its start, and shows how far use has read.
func (in *input) metered(cmd *cobra.Command, verb string, use func(io.Reader) error) error {
	meter := newByteMeter(cmd, verb, in.Size())
	defer meter.end()
	// A read does not heed the context, but it does a closed file.
	defer context.AfterFunc(cmd.Context(), func() { in.Close() })()
	err := use(io.TeeReader(io.NewSectionReader(in, 0, in.Size()), meter))
	if cmd.Context().Err() != nil {
		return cmd.Context().Err()
	}
	return err
}
