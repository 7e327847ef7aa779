//go:build linux

package chaos

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"testing"
)

var (
	seed     = flag.Uint64("seed", 1, "seed of the faults' order and moments")
	duration = flag.Duration("duration", 0, "how long TestRandomFaults goes on; it is skipped without")

	// programs is the folder of the built programs.
	programs string
)

func TestMain(m *testing.M) {
	// A rig mostly waits for timers, so more of them fit than there are cores.
	must(0, flag.Set("test.parallel", "8"))
	flag.Parse()
	programs = must(os.MkdirTemp("", "cchmon-chaos-"))
	defer os.RemoveAll(programs)
	// The flags are the Makefile's, so that its build is found in the cache.
	build := exec.Command("go", "build", "-trimpath", "-ldflags=-s -w", "-o", programs,
		"../../cmd/cchmon", "../../cmd/collector", "../../cmd/ingest")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		panic(fmt.Sprintf("build the programs: %v\n%s", err, out))
	}
	m.Run()
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
