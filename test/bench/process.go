package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"
)

// clockTick is the unit of processor time in /proc.
const clockTick = 10 * time.Millisecond

// process is a child, or this one.
type process struct {
	name   string
	pid    int
	cmd    *exec.Cmd
	exited chan struct{}

	mu  sync.Mutex
	log bytes.Buffer
}

func self(name string) *process { return &process{name: name, pid: os.Getpid()} }

func start(name, program string, args ...string) (*process, error) {
	p := &process{name: name, cmd: exec.Command(program, args...), exited: make(chan struct{})}
	p.cmd.Stdout, p.cmd.Stderr = p, p
	// The user's own settings must not steer a benchmark to their servers.
	p.cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "CCHMON_") })
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	p.pid = p.cmd.Process.Pid
	go func() {
		defer close(p.exited)
		_ = p.cmd.Wait() // any exit before stop is a failure, and alive reports it
	}()
	return p, nil
}

func (p *process) Write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.log.Write(b)
}

func (p *process) output() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.log.String()
}

func (p *process) alive() error {
	select {
	case <-p.exited:
		log := p.output()
		return fmt.Errorf("%s ended with %s: %s", p.name, p.cmd.ProcessState, log[max(0, len(log)-2000):])
	default:
		return nil
	}
}

// address waits for a server, or serve, to say where it listens.
func (p *process) address(ctx context.Context, server string) (address string, err error) {
	listening := regexp.MustCompile(`(?i)` + server + `(?: is listening.*url=|: +)\w+://([\d.:]+)[\s/]`)
	err = poll(ctx, "the "+server, func() (bool, error) {
		if match := listening.FindStringSubmatch(p.output()); match != nil {
			address = match[1]
		}
		return address != "", p.alive()
	})
	return address, err
}

// stop kills the process, since its data is thrown away.
func (p *process) stop() {
	_ = p.cmd.Process.Signal(syscall.SIGKILL) // it fails if the process has ended
	<-p.exited
}

func (p *process) cpu() time.Duration {
	const user, system = 13, 14
	return time.Duration(p.proc("stat", user)+p.proc("stat", system)) * clockTick
}

// resident is in megabytes.
func (p *process) resident() float64 { return float64(p.proc("statm", 1)*os.Getpagesize()) / 1e6 }

// proc reads a number from a file in /proc, or 0 once the process has ended.
func (p *process) proc(file string, field int) (n int) {
	content, _ := os.ReadFile(fmt.Sprintf("/proc/%d/%s", p.pid, file))
	if fields := strings.Fields(string(content)); field < len(fields) {
		n, _ = strconv.Atoi(fields[field])
	}
	return n
}
