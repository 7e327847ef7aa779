// Command bench measures cchmon beside the limit of its servers and beside a
// plain baseline, and prints one table. It runs from the repository's root, on
// Linux; docs/benchmarks.md gives the method.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/cchmon/cchmon/internal/sim"
)

// bench is one run.
type bench struct {
	program, only, stores                string
	events, sources, rounds, emergencies int
	soakEvents, backlog                  int
	history, window                      time.Duration
	rate                                 float64

	dir    string
	corpus *corpus
	table  table
}

var quiet = slog.New(slog.DiscardHandler)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if err := run(ctx, os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string) error {
	if len(args) == 4 && args[0] == drainCommand {
		return drainAs(ctx, args[1], args[2], args[3])
	}
	b := new(bench)
	flags := flag.NewFlagSet("bench", flag.ExitOnError)
	flags.StringVar(&b.program, "cchmon", "bin/cchmon", "the built program")
	flags.StringVar(&b.only, "only", "drain,pipeline,latency,soak,disk,collector,replay,decoders", "the parts to run")
	flags.IntVar(&b.events, "events", 1_000_000, "events in each measurement of throughput")
	flags.IntVar(&b.soakEvents, "soak", 10_000_000, "events over which memory is watched")
	flags.IntVar(&b.sources, "sources", sim.MaxTerminals, "simulated terminals")
	flags.IntVar(&b.rounds, "rounds", 3, "how often throughput is measured; the table has the median")
	flags.IntVar(&b.emergencies, "emergencies", 1000, "emergencies that are timed")
	flags.Float64Var(&b.rate, "rate", 0, "PDUs a second behind the emergencies (default: half of what the pipeline reached)")
	flags.DurationVar(&b.history, "history", 48*time.Hour, "simulated time whose size on disk is measured")
	flags.IntVar(&b.backlog, "backlog", 16*lineRate*24*60*60, "events in the backlog of a collector with 16 sources; the default is a day of full lines")
	flags.StringVar(&b.stores, "stores", "5000000,50000000", "sizes of the store that is queried, in events")
	flags.DurationVar(&b.window, "window", time.Hour, "window by which the stores are compared, or 0 for all of the first")
	_ = flags.Parse(args) // it exits on an error
	if min(b.sources, b.rounds, b.emergencies, b.backlog) < 1 || min(b.events, b.soakEvents) < b.sources {
		return errors.New("every count must be at least 1, and -events and -soak at least -sources")
	}
	return b.run(ctx)
}

// run goes on after a part fails, so that a long run still gives its table.
func (b *bench) run(ctx context.Context) (err error) {
	parts := map[string]func(context.Context) error{
		"drain": b.drain, "pipeline": b.pipeline, "latency": b.latency, "soak": b.soak, "disk": b.disk,
		"collector": b.collector, "replay": b.replay, "decoders": b.decoders,
	}
	names := strings.Split(b.only, ",")
	if i := slices.IndexFunc(names, func(name string) bool { return parts[name] == nil }); i >= 0 {
		return fmt.Errorf("-only: there is no part %q; see -help", names[i])
	}
	if b.dir, err = os.MkdirTemp("", "cchmon-bench-"); err != nil {
		return err
	}
	defer os.RemoveAll(b.dir)
	load, _ := os.ReadFile("/proc/loadavg") // only for the heading
	for _, name := range names {
		fmt.Fprintf(os.Stderr, "%s %s\n", time.Now().Format(time.TimeOnly), name)
		if failure := parts[name](ctx); failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", name, failure))
		}
	}
	before, _, _ := strings.Cut(string(load), " ")
	fmt.Printf("%d cores, %s, load average %s before the run\n", runtime.NumCPU(), runtime.Version(), before)
	return errors.Join(err, b.table.print(os.Stdout))
}

// poll waits until done, however long a slow machine takes, but not for ever.
func poll(ctx context.Context, what string, done func() (bool, error)) error {
	ctx, cancel := context.WithTimeout(ctx, 15*time.Minute)
	defer cancel()
	for {
		if ok, err := done(); ok || err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("wait for %s: %w", what, ctx.Err())
		case <-time.After(20 * time.Millisecond):
		}
	}
}
