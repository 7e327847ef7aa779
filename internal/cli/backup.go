package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/internal/backup"
)

func newBackup() *cobra.Command {
	var force bool
	cmd := &cobra.Command{
		Use:   "backup FILE",
		Short: "Write the whole record to one file",
		Long: "Write the whole record to one file, or with - to standard output. It may run beside the server.\n" +
			"The file is not encrypted. It holds discreet listening and the access log too, but no credentials or settings.",
		Example: "  cchmon backup --data data monday.tar.zst",
		Args:    cobra.ExactArgs(1),
	}
	cmd.Flags().BoolVar(&force, "force", false, "replace FILE if it exists")
	runKeeping(cmd, func(r *reading, args []string) error {
		path := args[0]
		if path == "-" && onTerminal(cmd.OutOrStdout()) {
			return errors.New("a backup is not text: name a file, or pipe it somewhere")
		}
		if info, err := os.Lstat(path); err == nil && path != "-" {
			if !info.Mode().IsRegular() {
				return fmt.Errorf("%s is not an ordinary file: name one, or use - and a pipe", path)
			} else if !force {
				return fmt.Errorf("%s exists: choose another name, or use --force", path)
			}
		}
		if err := r.open(); err != nil {
			return err
		}
		var header *backup.Header
		meter := newByteMeter(cmd, "wrote", 0)
		write := func(out io.Writer) (err error) {
			defer meter.end()
			header, err = backup.Write(r.ctx(), r.store.Store, io.MultiWriter(out, meter), r.store.Served)
			return err
		}
		if path == "-" {
			return write(cmd.OutOrStdout())
		}
		if err := writeWhole(path, write); err != nil {
			return err
		}
		_, err := fmt.Fprintf(cmd.OutOrStdout(), "Backed up %s to %s, %s.\n", backedUp(header), path, formatBytes(meter.done))
		return err
	})
	return cmd
}

// backedUp allows for the events that a server stored after they were counted.
func backedUp(h *backup.Header) string {
	if h.Live {
		return "at least " + counted(h.Events, "event")
	}
	return counted(h.Events, "event")
}

// writeWhole leaves a private file that is whole and on disk, or none.
func writeWhole(path string, write func(io.Writer) error) error {
	file, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*.partial")
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("create %s: %w", path, pathErr.Err)
	} else if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	if err := cmp.Or(write(file), file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), path); err != nil {
		return err
	}
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Sync() // not every file system can
		return dir.Close()
	}
	return nil
}

// byteMeter shows the progress of a long copy, by being written to.
type byteMeter struct {
	out         io.Writer
	verb        string
	done, total int64
	shown       time.Time
	dirty       bool
}

// newByteMeter takes a total of 0 for an unknown one.
func newByteMeter(cmd *cobra.Command, verb string, total int64) *byteMeter {
	return &byteMeter{out: cmd.ErrOrStderr(), verb: verb, total: total, shown: time.Now()}
}

func (m *byteMeter) Write(b []byte) (int, error) {
	m.done += int64(len(b))
	inPlace, interval, format := onTerminal(m.out), 5*time.Second, "%s %s\n"
	if inPlace {
		interval, format = time.Second, "\r%s %s\x1b[K"
	}
	if time.Since(m.shown) >= interval {
		amount := formatBytes(m.done)
		if m.total > 0 {
			amount += " of " + formatBytes(m.total)
		}
		m.shown, m.dirty = time.Now(), inPlace
		fmt.Fprintf(m.out, format, m.verb, amount)
	}
	return len(b), nil
}

func (m *byteMeter) end() {
	if m.dirty {
		fmt.Fprint(m.out, "\r\x1b[K")
	}
}

func formatBytes(n int64) string {
	if n < 1e6 {
		return fmt.Sprintf("%.1f kB", float64(n)/1e3)
	}
	return fmt.Sprintf("%.1f MB", float64(n)/1e6)
}
