package link

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"golang.org/x/time/rate"

	"github.com/cchmon/cchmon/collector/internal/protocol"
)

const (
	// exitGrace is the time from SIGTERM to SIGKILL.
	exitGrace = time.Second
	// A program's standard error is logged in lines of up to maxStderrLine
	// bytes: stderrBurst at once, then one a second.
	maxStderrLine = 512
	stderrBurst   = 20
)

func parseExec(u *url.URL, opts *protocol.Options) (Endpoint, error) {
	path, args := u.Host+u.Path, opts.All("arg")
	if path == "" {
		return Endpoint{}, errors.New("expected a program, as in exec:///usr/local/bin/adapter?arg=-v")
	}
	// The log's budget outlives a program that fails as soon as it starts.
	budget := rate.NewLimiter(1, stderrBurst)
	return Endpoint{Address: path, Label: filepath.Base(path), open: func(_ context.Context, log *slog.Logger) (io.ReadWriteCloser, error) {
		return startProgram(path, args, budget, log)
	}}, nil
}

// program is a link to a child process, which leads a process group of its own.
type program struct {
	cmd           *exec.Cmd
	stdin, stdout *os.File
	exited        chan struct{}
}

func startProgram(path string, args []string, budget *rate.Limiter, log *slog.Logger) (io.ReadWriteCloser, error) {
	// These are not the pipes of os/exec, whose Wait would drop unread output.
	var readers, writers [3]*os.File
	var err error
	for i := 0; i < len(readers) && err == nil; i++ {
		readers[i], writers[i], err = os.Pipe()
	}
	cmd := exec.Command(path, args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = readers[0], writers[1], writers[2], childAttributes()
	// The collector's own settings hold its credentials.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "CCHMON_") })
	p := &program{cmd: cmd, stdin: writers[0], stdout: readers[1], exited: make(chan struct{})}
	if err == nil {
		started := make(chan error)
		go p.run(started)
		err = <-started
	}
	closeAll(readers[0], writers[1], writers[2])
	if err != nil {
		closeAll(writers[0], readers[1], readers[2])
		return nil, err
	}
	go logLines(readers[2], budget, log)
	return p, nil
}

// run keeps a thread for the program's life. Linux kills the program when the
// thread that started it ends, and any other thread may be ended by whoever uses it next.
func (p *program) run(started chan<- error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	err := p.cmd.Start()
	if started <- err; err != nil {
		return
	}
	_ = p.cmd.Wait() // Read reports the state
	// Children that are left would hold the pipe open, and hide the exit.
	p.signal(syscall.SIGKILL)
	close(p.exited)
}

func closeAll(files ...*os.File) {
	for _, f := range files {
		_ = f.Close()
	}
}

func logLines(stderr *os.File, budget *rate.Limiter, log *slog.Logger) {
	defer stderr.Close()
	lines, skipped := bufio.NewReaderSize(stderr, maxStderrLine), 0
	for {
		line, _, err := lines.ReadLine()
		if err != nil {
			return
		}
		if !budget.Allow() {
			skipped++
			continue
		}
		log.Info("link program says", "text", string(line), "lines_skipped", skipped)
		skipped = 0
	}
}

func (p *program) signal(s syscall.Signal) { _ = syscall.Kill(-p.cmd.Process.Pid, s) }

func (p *program) Write(b []byte) (int, error) { return p.stdin.Write(b) }

func (p *program) Read(b []byte) (int, error) {
	n, err := p.stdout.Read(b)
	if !errors.Is(err, io.EOF) {
		return n, err
	}
	select {
	case <-p.exited:
		return n, fmt.Errorf("%s ended: %s", filepath.Base(p.cmd.Path), p.cmd.ProcessState)
	case <-time.After(exitGrace):
		return n, fmt.Errorf("%s closed its output", filepath.Base(p.cmd.Path))
	}
}

func (p *program) Close() error {
	defer closeAll(p.stdin, p.stdout)
	for _, s := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		select {
		case <-p.exited:
			return nil
		default:
			p.signal(s)
		}
		select {
		case <-p.exited:
			return nil
		case <-time.After(exitGrace):
		}
	}
	return fmt.Errorf("%s does not end", p.cmd.Path)
}
