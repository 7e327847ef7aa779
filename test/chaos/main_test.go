//go:build linux

package chaos

import (
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
)

// isolatedEnv gives the folder of the programs to the process that runs the tests.
const isolatedEnv = "CHAOS_ISOLATED_PROGRAMS"

var (
	seed     = flag.Uint64("seed", 1, "seed of the faults' order and moments")
	duration = flag.Duration("duration", 0, "how long TestRandomFaults goes on; it is skipped without")

	// programs is the folder of the built programs.
	programs = os.Getenv(isolatedEnv)
	// errNoMounts says why no disk can be mounted, if so.
	errNoMounts error
)

func TestMain(m *testing.M) {
	// A rig mostly waits for timers, so more of them fit than there are cores.
	must(0, flag.Set("test.parallel", "8"))
	if programs != "" {
		os.Exit(m.Run())
	}
	programs = must(os.MkdirTemp("", "cchmon-chaos-"))
	code := buildAndRun(m)
	must(0, os.RemoveAll(programs))
	os.Exit(code)
}

// buildAndRun runs the tests in a mount namespace if it may, so that no tmpfs
// outlives them, however they end.
func buildAndRun(m *testing.M) (code int) {
	// The flags are the Makefile's, so that its build is found in the cache.
	build := exec.Command("go", "build", "-trimpath", "-ldflags=-s -w", "-o", programs,
		"../../cmd/cchmon", "../../cmd/collector", "../../cmd/ingest")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		fmt.Printf("build the programs: %v\n%s", err, out)
		return 1
	}
	isolated := exec.Command(must(os.Executable()), os.Args[1:]...)
	isolated.Env, isolated.Stdout, isolated.Stderr = append(os.Environ(), isolatedEnv+"="+programs), os.Stdout, os.Stderr
	isolated.SysProcAttr = &syscall.SysProcAttr{Unshareflags: syscall.CLONE_NEWNS, Pdeathsig: syscall.SIGKILL}
	if errNoMounts = isolated.Start(); errNoMounts != nil {
		return m.Run()
	}
	if isolated.Wait() != nil {
		return 1
	}
	return 0
}

// dependOnSources keeps "go test" from reusing a result after the programs have
// changed. It notes the folders that a test reads.
var dependOnSources = sync.OnceFunc(func() {
	for _, dir := range []string{"cmd", "collector", "internal"} {
		must(0, filepath.WalkDir(filepath.Join("..", "..", dir), func(_ string, entry fs.DirEntry, err error) error {
			if err != nil || entry.Name() == "node_modules" {
				return fs.SkipDir
			}
			return nil
		}))
	}
})

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
