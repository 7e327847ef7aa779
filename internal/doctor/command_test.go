//go:build linux

package doctor_test

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/creack/pty"

	"github.com/cchmon/cchmon/internal/daemon"
	"github.com/cchmon/cchmon/internal/doctor"
)

const (
	nobody = 65534
	// asProgram makes the test binary a doctor, with this file as its installed one.
	asProgram = "DOCTOR_TEST_INSTALLED"
)

type settings struct {
	Data    string   `yaml:"data"`
	Sources []string `yaml:"sources"`
	Warning string   `yaml:"warning"`
}

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) == "" {
		os.Exit(m.Run())
	}
	daemon.Main(doctor.Program[settings]{
		Defaults:  func() settings { return settings{} },
		Installed: os.Getenv(asProgram),
		Data:      func(s settings) string { return s.Data },
		Checks: func(s settings) []doctor.Check {
			return append(doctor.Sources(s.Sources, doctor.NewService(daemon.MonitorConfig{}, false)),
				doctor.Check{Subject: "warning", Look: func(_ context.Context, n *doctor.Notes) {
					if s.Warning != "" {
						n.Warn("%s", s.Warning).Mend("heed it")
					}
				}})
		},
	}.Command())
}

// openFolder is one that every user can enter.
func openFolder(t *testing.T) string {
	t.Helper()
	dir, err := os.MkdirTemp("/tmp", "doctor")
	must(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	must(t, os.Chmod(dir, 0o755))
	return dir
}

func run(t *testing.T, installed string, status int, text string, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), os.Args[0], args...)
	cmd.Env = append(os.Environ(), asProgram+"="+installed, "GORACE=atexit_sleep_ms=0")
	out, _ := cmd.CombinedOutput() // the status is checked
	if cmd.ProcessState.ExitCode() != status || !strings.Contains(string(out), text) {
		t.Errorf("doctor %q: expected status %d and %q, got %v:\n%s", args, status, text, cmd.ProcessState, out)
	}
}

func TestCommand(t *testing.T) {
	file := write(t, filepath.Join(t.TempDir(), "installed.yaml"), "sourcse: []\n")
	run(t, file, 1, `installed.yaml:1: unknown key "sourcse"; did you mean "sources"?`)
	run(t, file, 1, "failed: 1, warnings: 0, skipped: 1", "--config", file, "--warning", "careful")
	run(t, file, 1, "failed: 1, warnings: 1, skipped: 0", "--config", file, "--warning", "careful", "--data", t.TempDir())
	run(t, file+"x", 0, "failed: 0, warnings: 0")
	run(t, file, 0, `careful\x1b[2J`, "--warning", "careful\x1b[2J")
	run(t, file, 1, "warnings: 1", "--warning", "careful", "--strict")
	run(t, file, 0, `{"status":"warn","subject":"warning","text":"careful","mend":"heed it"}`, "--warning", "careful", "--json")
}

// Root may open anything, so under root this also shows that the checks are
// made as the owner of the data folder.
func TestPermissionsAreThoseOfTheService(t *testing.T) {
	far, near, err := pty.Open()
	must(t, err)
	defer far.Close()
	defer near.Close()
	data := openFolder(t)
	file := write(t, filepath.Join(openFolder(t), "installed.yaml"), "data: "+data+"\nsources: pei+serial://"+near.Name())
	closed := os.FileMode(0)
	if os.Geteuid() == 0 {
		closed = 0o600
		must(t, os.Chown(data, nobody, nobody))
	}
	must(t, os.Chmod(file, closed))
	run(t, file, 1, "let the service's group read the file")
	must(t, os.Chmod(file, 0o644))
	must(t, near.Chmod(closed))
	run(t, file, 1, "may not read and write "+near.Name())
	must(t, near.Chmod(0o666))
	run(t, file, 0, "can be opened")
}
