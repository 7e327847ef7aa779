package cli

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/internal/app"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/sim"
	"github.com/cchmon/cchmon/internal/sim/simrecord"
	"github.com/cchmon/cchmon/internal/store/datadir"
	"github.com/cchmon/cchmon/internal/when"
)

const demoNames = "simulated-directory.csv"

// demo is one run of "cchmon demo".
type demo struct {
	network sim.Config
	loader  *config.Loader[app.Config]
	// data, listen and sources are what the demo adds to the settings.
	data, listen string
	sources      []string
}

func newDemo() *cobra.Command {
	d := demo{network: sim.DefaultConfig()}
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Serve a simulated network",
		Long: "Run serve, fed by simulated terminals on loopback, with some hours of history behind them. The first two minutes\n" +
			"hold emergencies, a fallback and a link loss. Without --data the record is temporary, and is removed at the end.",
		Example: "  cchmon demo\n  cchmon demo --data demo-data --listen 127.0.0.1:9000 --webhook http://127.0.0.1:9001/alerts",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return d.run(cmd) },
	}
	flags, n := cmd.Flags(), &d.network
	bindScene(flags, n)
	flags.DurationVar(&n.History, "history", n.History, "length of the history that a new record starts with")
	d.loader = config.Bind(flags, func() app.Config {
		cfg := app.DefaultConfig()
		cfg.Store.Data, cfg.Listen = d.data, cmp.Or(d.listen, cfg.Listen)
		cfg.Log.Level = slog.LevelWarn // keeps the address on the screen
		return cfg
	})
	return cmd
}

func (d *demo) run(cmd *cobra.Command) error {
	d.listen = freeOrAny(app.DefaultConfig().Listen)
	cfg, err := d.loader.Load()
	if err = errors.Join(err, d.network.Validate()); err != nil {
		return err
	}
	if d.network.Zone, err = when.Zone(cfg.Zone); err != nil {
		return err
	}
	if cfg.Store.Data == "" {
		if d.data, err = os.MkdirTemp("", "cchmon-demo-"); err != nil {
			return err
		}
		defer os.RemoveAll(d.data)
		cfg.Store.Data = d.data
	}
	log := cfg.Log.Logger(cmd.ErrOrStderr())
	if err := d.prepare(cmd, cfg.Store, log); err != nil {
		return err
	}
	terminals, err := sim.Start(d.network, log)
	if err != nil {
		return err
	}
	defer terminals.Close()
	d.sources = terminals.Sources()
	if cfg, err = d.settings(); err != nil {
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "A simulated network of %d terminals. An emergency comes within half a minute. Ctrl-C stops.\n", len(d.sources))
	return serve(cmd, cfg, d.settings)
}

// freeOrAny lets a demo start beside a server, or beside another demo.
func freeOrAny(address string) string {
	ln, err := net.Listen("tcp", address)
	if err != nil {
		return "127.0.0.1:0"
	}
	defer ln.Close()
	return address
}

func (d *demo) settings() (app.Config, error) {
	cfg, err := d.loader.Load()
	if err != nil {
		return cfg, err
	}
	cfg.Collector.Sources = append(cfg.Collector.Sources, d.sources...)
	if len(cfg.Pipeline.Directory) > 0 {
		return cfg, nil
	}
	cfg.Pipeline.Directory = []string{filepath.Join(cfg.Store.Data, demoNames)}
	return cfg, errors.Join(os.MkdirAll(cfg.Store.Data, 0o700), os.WriteFile(cfg.Pipeline.Directory[0], d.network.Directory(), 0o600))
}

// prepare gives an empty record its history, and keeps the demo out of a real one.
func (d *demo) prepare(cmd *cobra.Command, where datadir.Config, log *slog.Logger) (err error) {
	ctx := cmd.Context()
	h, err := datadir.Create(ctx, where, log)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, h.Close()) }()
	if h.Served && where.ClickHouse.URL == "" {
		return fmt.Errorf("another cchmon already serves %s", where.Data)
	}
	reader := query.New(h.Store, query.Options{})
	extent, err := reader.Extent(ctx)
	if err != nil {
		return err
	}
	if !extent.Last.IsZero() {
		state, err := reader.State(ctx, extent.Last)
		if err == nil && slices.ContainsFunc(state.Sources, func(s network.Source) bool { return !s.Simulated && !s.Imported }) {
			err = errors.New("that record is of real terminals, and the demo would mix simulated emergencies into it: give it a new folder or database")
		}
		return err
	}
	history, err := simrecord.History(d.network, time.Now())
	if err != nil {
		return err
	}
	if err := h.Insert(ctx, slices.Concat(history.Events, history.Audit)); err != nil {
		return fmt.Errorf("store the simulated history: %w", err)
	}
	return catchUp(cmd, h, log)
}
