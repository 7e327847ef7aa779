package cli

import (
	"bytes"
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cchmon/cchmon/collector"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/directory"
)

// runSim runs the command as if it were interrupted at once.
func runSim(t *testing.T, args ...string) (string, error) {
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	var out bytes.Buffer
	cmd := newSim()
	cmd.SilenceUsage = true
	cmd.SetArgs(args)
	cmd.SetOut(&out)
	cmd.SetErr(io.Discard)
	err := cmd.ExecuteContext(ctx)
	return out.String(), err
}

func TestSimPrintsSourcesThatACollectorTakes(t *testing.T) {
	for args, want := range map[string]int{"--cells=6": 12, "--load=3": 3} {
		out, err := runSim(t, args)
		cfg := collector.DefaultConfig()
		for line := range strings.Lines(out) {
			cfg.Sources = append(cfg.Sources, strings.TrimSuffix(strings.TrimPrefix(line, "--source '"), "'\n"))
		}
		if err != nil || cfg.Validate() != nil || strings.Count(out, "&simulated=true") != want || strings.Count(out, "://127.0.0.1:") != want {
			t.Errorf("%s: %v, %v:\n%s", args, err, cfg.Validate(), out)
		}
	}
}

func TestSimWritesCapturesAndTheDirectory(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "sample")
	args := []string{"--write", dir, "--exit", "--history=5m", "--cells=6"}
	if out, err := runSim(t, args...); err != nil || out != "" {
		t.Fatal(out, err)
	}
	names, _, err := directory.Load(filepath.Join(dir, "directory.csv"))
	paths, _ := filepath.Glob(filepath.Join(dir, "*", "*.log"))
	if err != nil || len(paths) != 12 {
		t.Fatal(paths, err)
	}
	for _, path := range paths {
		data, _ := os.ReadFile(path)
		var last events.Event
		err := collector.ReadCapture(collector.Capture{
			Protocol: filepath.Base(filepath.Dir(path)), Name: path, Reader: bytes.NewReader(data), Event: func(e *events.Event) {
				if last = *e; e.Kind == events.KindUndecodable {
					t.Errorf("%s: %s", path, e.Reason)
				}
			},
		})
		if err != nil || names.Cell(last.Network, last.Cell) == "" {
			t.Errorf("%s ends with %+v: %v", path, last, err)
		}
	}
	if _, err := runSim(t, args...); err == nil || !strings.Contains(err.Error(), "is not empty") {
		t.Errorf("writing again gave %v", err)
	}
}

func TestSimRefusesBadFlags(t *testing.T) {
	for args, want := range map[string]string{
		"--listen=4001":      `--listen: "4001" is not an address`,
		"--cells=100":        "cells: 100, expected 6 to 48",
		"--load=0":           "terminals: 0, expected 1 to 2000",
		"--rate=5":           "--rate needs --load",
		"--history=1h":       "--history needs --write",
		"--write= --exit":    "--write: name a folder",
		"--load=2 --cells=8": "[cells load] were all set",
	} {
		if _, err := runSim(t, strings.Fields(args)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", args, err, want)
		}
	}
}
