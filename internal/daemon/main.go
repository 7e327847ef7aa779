// Package daemon is what the programs share as processes: signals, exit codes,
// logging, and the HTTP listener with its health checks and metrics.
package daemon

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/internal/version"
)

// Main runs a program's command and exits. The first SIGINT or SIGTERM cancels
// the command's context, and a second ends the process at once.
func Main(root *cobra.Command) {
	// The record says where crews are, so whatever a program writes is private.
	syscall.Umask(0o077)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)

	// Packages install "collector" as "cchmon-collector", and help and shell
	// completion must use the name that is typed.
	if name := "cchmon-" + root.Name(); filepath.Base(os.Args[0]) == name {
		root.Example = strings.ReplaceAll(root.Example, "  "+root.Name()+" ", "  "+name+" ")
		root.Use = name
	}
	root.Version = version.String()
	completeSettings(root)
	root.SilenceUsage, root.SilenceErrors = true, true
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %q", err, cmd.CommandPath()+" --help")
	})
	if err := root.ExecuteContext(ctx); err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", root.Name(), err)
		os.Exit(1)
	}
}

// JournalDir is where a data folder holds the journal, whichever program records.
func JournalDir(data string) string { return filepath.Join(data, "journal") }

// OnReload calls reload at each SIGHUP until ctx ends. It returns once the
// signal is caught, so that an early SIGHUP does not end the process.
func OnReload(ctx context.Context, log *slog.Logger, reload func() error) {
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	go func() {
		defer signal.Stop(hangups)
		for {
			select {
			case <-ctx.Done():
				return
			case <-hangups:
				if err := reload(); err != nil {
					log.Error("reload failed; the old settings stay", "error", err)
				} else {
					log.Info("reloaded")
				}
			}
		}
	}()
}

// LogConfig says how to log.
type LogConfig struct {
	Level slog.Level `help:"least level that is logged: debug, info, warn or error" yaml:"level"`
	JSON  bool       `help:"log JSON lines instead of text"                         yaml:"json"`
}

// Logger returns a logger that writes to w.
func (c LogConfig) Logger(w io.Writer) *slog.Logger {
	opts := &slog.HandlerOptions{Level: c.Level}
	if c.JSON {
		return slog.New(slog.NewJSONHandler(w, opts))
	}
	return slog.New(slog.NewTextHandler(w, opts))
}
