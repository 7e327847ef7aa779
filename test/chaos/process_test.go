//go:build linux

package chaos

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	restartDelay = 300 * time.Millisecond
	// shownLines is how much of each log a test that fails prints.
	shownLines = 40
)

// process is a program under a supervisor, which starts it again if it exits.
type process struct {
	rig     *rig
	name    string
	program string
	args    []string
	// monitor is the address of its probes and metrics.
	monitor string
	log     string
	// mayExit keeps an exit from failing the test.
	mayExit atomic.Bool

	stop context.CancelFunc
	done chan struct{}
}

func (r *rig) spawn(name, monitor, program string, args ...string) *process {
	p := &process{rig: r, name: name, program: program, args: args, monitor: monitor, log: filepath.Join(r.ArtifactDir(), name+".log")}
	r.processes = append(r.processes, p)
	p.start()
	r.Cleanup(func() {
		if p.kill(); r.Failed() {
			lines := slices.DeleteFunc(strings.Split(p.said(), "\n"), func(line string) bool { return strings.Contains(line, "alert firing") })
			r.Logf("the log of %s ends:\n%s", name, strings.Join(lines[max(0, len(lines)-shownLines):], "\n"))
		}
	})
	return p
}

// command is killed with ctx, and with the test binary however that ends. It
// takes no settings from the developer's environment.
func command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, filepath.Join(programs, program), args...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "CCHMON_")
	})
	return cmd
}

func (p *process) start() {
	ctx, stop := context.WithCancel(context.Background())
	log := must(os.OpenFile(p.log, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600))
	done := make(chan struct{})
	p.stop, p.done = stop, done
	go func() {
		defer close(done)
		defer log.Close()
		for ctx.Err() == nil {
			fmt.Fprintln(log, "--- started at", time.Now().Format(clock))
			cmd := command(ctx, p.program, p.args...)
			cmd.Stdout, cmd.Stderr = log, log
			if err := cmd.Run(); ctx.Err() == nil {
				if !p.mayExit.Load() || cmd.ProcessState.ExitCode() != 1 {
					p.rig.Errorf("%s ended by itself at %s: %v", p.name, time.Now().Format(clock), err)
				}
				time.Sleep(restartDelay)
			}
		}
	}()
}

// kill sends SIGKILL, and leaves the process down until start.
func (p *process) kill() {
	p.stop()
	<-p.done
}

func (p *process) said() string { return string(must(os.ReadFile(p.log))) }

func (p *process) get(path string) ([]byte, error) {
	client := http.Client{Timeout: 30 * time.Second}
	response, err := client.Get("http://" + p.monitor + path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", p.name, err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %s: %s", p.name, path, bytes.TrimSpace(body))
	}
	return body, err
}

// metric is 0 if the process does not answer.
func (p *process) metric(series string) float64 {
	body, _ := p.get("/metrics")
	_, rest, _ := strings.Cut(string(body), "\n"+series+" ")
	digits, _, _ := strings.Cut(rest, "\n")
	value, _ := strconv.ParseFloat(digits, 64)
	return value
}

// address reserves a port for the whole test, also while its server is down.
// A socket that is bound but does not listen refuses connections, lets a server
// bind beside it, and keeps the system from giving the port to another.
func (r *rig) address() string {
	socket := must(syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM|syscall.SOCK_CLOEXEC, 0))
	r.Cleanup(func() { _ = syscall.Close(socket) })
	r.must(syscall.SetsockoptInt(socket, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1))
	r.must(syscall.Bind(socket, &syscall.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}}))
	return fmt.Sprint("127.0.0.1:", must(syscall.Getsockname(socket)).(*syscall.SockaddrInet4).Port)
}
