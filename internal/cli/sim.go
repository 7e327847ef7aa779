package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cchmon/cchmon/internal/sim"
	"github.com/cchmon/cchmon/internal/sim/scene"
)

type simFlags struct {
	network       sim.Config
	load          sim.LoadConfig
	listen, write string
	exit          bool
}

// simulation is a [sim.Network] or a [sim.Load].
type simulation interface {
	Sources() []string
	Violations() []string
	Close()
}

func newSim() *cobra.Command {
	f := simFlags{network: sim.DefaultConfig()}
	cmd := &cobra.Command{
		Use:   "sim",
		Short: "Run simulated terminals for a separate collector",
		Long: "Run simulated terminals for a separate collector, until interrupted. It prints a --source flag for each.\n" +
			"The scene begins when a collector connects. The exit status is 1 if one broke a terminal's rules.",
		Example: "  cchmon sim --listen 127.0.0.1:4001\n  cchmon sim --write sample --exit\n  cchmon sim --load 500 --rate 20",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags, n := cmd.Flags(), &f.network
	bindScene(flags, n)
	flags.StringVar(&f.listen, "listen", "127.0.0.1:0", "`address` of the first terminal; the others count up from its port, or with 0 take any")
	flags.StringVar(&f.write, "write", "", "write the directory, and the history as capture files, to this `folder`")
	flags.DurationVar(&n.History, "history", n.History, fmt.Sprintf("length of the history that --write makes, up to %.0fh", sim.MaxHistory.Hours()))
	flags.BoolVar(&f.exit, "exit", false, "stop after --write, and run no terminal")
	flags.IntVar(&f.load.Terminals, "load", 0, fmt.Sprintf("run this many STCP `terminals` with plain traffic instead of the scene, up to %d", sim.MaxTerminals))
	flags.Float64Var(&f.load.Rate, "rate", 1, "PDUs a second from each terminal of --load; 0 is as fast as they are read")
	for _, name := range []string{"cells", "speed", "write"} {
		cmd.MarkFlagsMutuallyExclusive("load", name)
	}
	return cmd
}

// bindScene adds the flags that sim and demo share.
func bindScene(flags *pflag.FlagSet, n *sim.Config) {
	flags.Uint64Var(&n.Seed, "seed", n.Seed, "the same seed gives the same traffic at the same time of day")
	flags.IntVar(&n.Cells, "cells", n.Cells, fmt.Sprintf("STCP cells, from %d to %d, beside 2 air-interface and 3 TETRA cells", scene.MinCells, scene.MaxCells))
	flags.Float64Var(&n.Speed, "speed", n.Speed, fmt.Sprintf("how much faster than life to play, up to %d", sim.MaxSpeed))
}

func (f *simFlags) run(cmd *cobra.Command) error {
	for _, pair := range [][2]string{{"history", "write"}, {"exit", "write"}, {"rate", "load"}} {
		if cmd.Flags().Changed(pair[0]) && !cmd.Flags().Changed(pair[1]) {
			return fmt.Errorf("--%s needs --%s", pair[0], pair[1])
		}
	}
	host, portText, err := net.SplitHostPort(f.listen)
	port, portErr := strconv.ParseUint(portText, 10, 16)
	if err != nil || portErr != nil {
		return fmt.Errorf("--listen: %q is not an address such as 127.0.0.1:4001", f.listen)
	}
	log := slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
	if cmd.Flags().Changed("load") {
		f.load.Seed, f.load.Host, f.load.Port = f.network.Seed, host, int(port)
		load, err := sim.StartLoad(f.load)
		if err != nil {
			return err
		}
		defer func() { log.Info("the load has ended", "pdus_sent", load.Sent()) }()
		return simulate(cmd, load, log)
	}
	if cmd.Flags().Changed("write") {
		if err := f.writeHistory(log); err != nil || f.exit {
			return err
		}
	}
	f.network.Host, f.network.Port = host, int(port)
	network, err := sim.Start(f.network, log)
	if err != nil {
		return err
	}
	return simulate(cmd, network, log)
}

// writeHistory replaces no file, since one of that name may be a real capture.
func (f *simFlags) writeHistory(log *slog.Logger) error {
	if f.write == "" {
		return errors.New("--write: name a folder")
	}
	past, err := sim.Past(f.network, time.Now())
	if err != nil {
		return err
	}
	if err := os.MkdirAll(f.write, 0o700); err != nil {
		return fmt.Errorf("--write: %w", err)
	}
	if old, err := os.ReadDir(f.write); err != nil {
		return fmt.Errorf("--write: %w", err)
	} else if len(old) > 0 {
		return fmt.Errorf("--write: %s is not empty; name a new folder", f.write)
	}
	files := map[string][]byte{"directory.csv": f.network.Directory()}
	for _, c := range past.Captures {
		header := fmt.Sprintf("# Simulated by cchmon sim with seed %d; not a capture of a real network.\n", f.network.Seed)
		files[filepath.Join(c.Protocol, c.Source+".log")] = append([]byte(header), c.Data...)
	}
	for name, data := range files {
		path := filepath.Join(f.write, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, data, 0o600)); err != nil {
			return fmt.Errorf("--write: %w", err)
		}
	}
	log.Info("wrote the directory and the history", "folder", f.write, "captures", len(past.Captures))
	return nil
}

func simulate(cmd *cobra.Command, s simulation, log *slog.Logger) error {
	defer s.Close()
	if _, err := fmt.Fprintf(cmd.OutOrStdout(), "--source '%s'\n", strings.Join(s.Sources(), "'\n--source '")); err != nil {
		return fmt.Errorf("write the output: %w", err)
	}
	log.Info("waiting for a collector", "sources", len(s.Sources()))
	if n := watchViolations(cmd.Context(), s, log); n > 0 {
		return fmt.Errorf("clients broke the terminals' rules in %d ways, as logged above", n)
	}
	return nil
}

// watchViolations logs each different one until ctx ends, and returns their number.
func watchViolations(ctx context.Context, s simulation, log *slog.Logger) int {
	logged := map[string]bool{}
	for done := false; !done; {
		select {
		case <-ctx.Done():
			done = true
		case <-time.After(time.Second):
		}
		for _, v := range s.Violations() {
			if !logged[v] {
				logged[v] = true
				log.Warn("a client broke a rule", "violation", v)
			}
		}
	}
	return len(logged)
}
