package cli

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/internal/derive"
	"github.com/cchmon/cchmon/internal/store/datadir"
)

// keepConfig is the part of the server's settings that looking after the record
// needs.
type keepConfig struct {
	datadir.Config `yaml:",inline"`

	Zone string `help:"zone of times typed and shown, such as UTC or Europe/Paris (default: this machine's)" yaml:"zone"`
}

// runKeeping is runReading for a command that shows no names.
func runKeeping(cmd *cobra.Command, run func(r *reading, args []string) error) {
	loader := bindPartial(cmd, func() keepConfig { return keepConfig{Config: datadir.DefaultConfig()} })
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg, err := loader.Load()
		if err != nil {
			return err
		}
		return read(cmd, readConfig{Config: cfg.Config, Zone: cfg.Zone}, func(r *reading) error { return run(r, args) })
	}
}

// deriveNow does not leave the work to a server, so that whatever is asked next
// includes what was added. Beside a server's deriver it does no harm.
func deriveNow(r *reading) error {
	d, meter := derive.New(r.store.Store, derive.DefaultConfig(), nil, r.log), newEventMeter(r.cmd, "derived")
	defer meter.end()
	d.Progress = meter.show
	return d.CatchUp(r.ctx())
}

// input is a file that can be read more than once, as it was when it was opened.
type input struct {
	*io.SectionReader
	io.Closer
	name string
}

// openInput takes - for standard input.
func openInput(cmd *cobra.Command, path string) (*input, error) {
	if path == "-" {
		return spool(cmd, "stdin", cmd.InOrStdin())
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		return &input{io.NewSectionReader(file, 0, info.Size()), file, path}, nil
	}
	defer file.Close()
	return spool(cmd, path, file)
}

// spool copies a pipe to a file that has no name, so that nothing is left of it
// however the command ends.
func spool(cmd *cobra.Command, name string, pipe io.Reader) (*input, error) {
	file, err := os.CreateTemp("", "cchmon-")
	if err != nil {
		return nil, err
	}
	var size int64
	// A read of a pipe cannot be interrupted, so it is left behind.
	copied := make(chan error, 1)
	go func() {
		err := os.Remove(file.Name())
		if err == nil {
			size, err = io.Copy(file, pipe)
		}
		copied <- err
	}()
	select {
	case err = <-copied:
	case <-cmd.Context().Done():
		err = cmd.Context().Err()
	}
	if err != nil {
		file.Close()
		return nil, fmt.Errorf("copy %s to %s: %w", name, os.TempDir(), err)
	}
	return &input{io.NewSectionReader(file, 0, size), file, name}, nil
}

// counted gives "1 event" or "2 events".
func counted[N int | uint64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
