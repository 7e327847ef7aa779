package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/user"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/derive"
	"github.com/cchmon/cchmon/internal/directory"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/report"
	"github.com/cchmon/cchmon/internal/store/datadir"
	"github.com/cchmon/cchmon/internal/when"
)

// readConfig is the part of the server's settings that reading needs.
type readConfig struct {
	datadir.Config `yaml:",inline"`

	Directory []string `help:"CSV file of names, or a folder of them, in place of the stored names" yaml:"directory"`
	Zone      string   `help:"zone of times typed and shown, such as UTC or Europe/Paris (default: this machine's)" yaml:"zone"`
}

func defaultReadConfig() readConfig { return readConfig{Config: datadir.DefaultConfig()} }

func bindPartial[T any](cmd *cobra.Command, defaults func() T) *config.Loader[T] {
	loader := config.Bind(cmd.Flags(), defaults)
	loader.Partial = true
	return loader
}

// reading is one run of a command that reads the record.
type reading struct {
	cmd  *cobra.Command
	cfg  readConfig
	log  *slog.Logger
	zone *time.Location
	now  time.Time

	// These are set by open.
	store  *datadir.Handle
	reader *query.Reader
	names  *directory.Directory
}

// runReading makes cmd one that reads the record.
func runReading(cmd *cobra.Command, run func(r *reading, args []string) error) {
	loader := bindPartial(cmd, defaultReadConfig)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg, err := loader.Load()
		if err != nil {
			return err
		}
		return read(cmd, cfg, func(r *reading) error { return run(r, args) })
	}
}

func read(cmd *cobra.Command, cfg readConfig, run func(*reading) error) (err error) {
	r := &reading{cmd: cmd, cfg: cfg, now: time.Now(), log: slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))}
	if r.zone, err = when.Zone(cfg.Zone); err != nil {
		return fmt.Errorf("--zone: %w", err)
	}
	if len(cfg.Directory) > 0 {
		if r.names, err = loadNames(cmd, cfg.Directory); err != nil {
			return err
		}
	}
	if err = run(r); r.store != nil {
		err = errors.Join(err, r.store.Close())
	}
	if bad, ok := errors.AsType[*query.RequestError](err); ok {
		return fmt.Errorf("--%w", bad)
	}
	return err
}

func (r *reading) ctx() context.Context { return r.cmd.Context() }

// open comes after the flags are checked, as it may have to start the database.
// A user of the database who may only read is warned, and not refused.
func (r *reading) open() (err error) {
	if err = r.connect(); err == nil {
		if err := r.logAccess(); err != nil {
			r.note("warning: this reading is not in the access log: %v", err)
		}
	}
	return err
}

func (r *reading) connect() (err error) {
	if r.store, err = datadir.Open(r.ctx(), r.cfg.Config, r.log); err != nil {
		return err
	}
	opts := query.Options{Exact: true}
	if r.names != nil {
		opts.Directory = func() *directory.Directory { return r.names }
	}
	r.reader = query.New(r.store.Store, opts)
	r.names, err = r.reader.Directory(r.ctx())
	return err
}

// openDerived is open for a command that replays.
func (r *reading) openDerived() error {
	if err := r.open(); err != nil {
		return err
	}
	return catchUp(r.cmd, r.store, r.log)
}

// catchUp does the deriver's work where no server does.
func catchUp(cmd *cobra.Command, h *datadir.Handle, log *slog.Logger) error {
	if h.Served {
		return nil
	}
	d, meter := derive.New(h.Store, derive.DefaultConfig(), nil, log), newEventMeter(cmd, "derived")
	defer meter.end()
	d.Progress = meter.show
	return d.CatchUp(cmd.Context())
}

func (r *reading) logAccess() error {
	line := query.Access{User: "uid " + strconv.Itoa(os.Getuid()), Action: r.cmd.Name(), Parameters: map[string]string{}}
	if u, err := user.Current(); err == nil {
		line.User = u.Username
	}
	if caller := os.Getenv("SUDO_USER"); caller != "" {
		line.User += " (sudo by " + caller + ")"
	}
	host, _ := os.Hostname() // the line is worth having without it
	line.Address = "cli@" + host
	r.cmd.Flags().Visit(func(f *pflag.Flag) {
		// The settings of a connection may hold a password.
		if !strings.HasPrefix(f.Name, "clickhouse") && !strings.HasPrefix(f.Name, "nats") {
			line.Parameters[f.Name] = f.Value.String()
		}
	})
	if args := r.cmd.Flags().Args(); len(args) > 0 {
		line.Parameters["arguments"] = strings.Join(args, " ")
	}
	return query.LogAccess(r.ctx(), r.store.Store, line)
}

// note tells the user something that is not part of the output.
func (r *reading) note(format string, args ...any) {
	r.cmd.PrintErrln(report.Plain(fmt.Sprintf(format, args...)))
}

// noteExtent says where the record lies, after an answer with nothing in it.
func (r *reading) noteExtent(nothing string) error {
	extent, err := r.reader.Extent(r.ctx())
	switch {
	case err != nil:
	case extent.First.IsZero():
		r.note("%s The record is empty.", nothing)
	default:
		r.note("%s The record runs from %s to %s.", nothing, when.Format(extent.First, r.zone), when.Format(extent.Last, r.zone))
	}
	return err
}
