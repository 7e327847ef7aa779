package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/collector"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/testkit"
)

// asProgram makes the test binary run as the collector.
const asProgram = "RUN_AS_COLLECTOR"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
		return
	}
	m.Run()
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestLinksNoServerCode(t *testing.T) {
	deps := string(must(exec.Command(testkit.Tool(t, "go"), "list", "-deps", ".").Output()))
	if !strings.Contains(deps, "github.com/nats-io/nats.go") {
		t.Fatalf("not a list of packages: %s", deps)
	}
	if found := regexp.MustCompile(`(?im)^.*(clickhouse|purego|nats-server|grafana).*$`).FindAllString(deps, 5); found != nil {
		t.Errorf("the collector links %v", found)
	}
}

func startBroker(tb testing.TB) (url string, stream jetstream.Stream) {
	s := must(server.NewServer(&server.Options{Host: "127.0.0.1", Port: server.RANDOM_PORT, JetStream: true, StoreDir: tb.TempDir(), NoSigs: true}))
	s.Start()
	tb.Cleanup(func() { s.Shutdown(); s.WaitForShutdown() })
	if !s.ReadyForConnections(time.Minute) {
		tb.Fatal("the broker did not start")
	}
	nc := must(nats.Connect(s.ClientURL(), nats.Timeout(time.Minute)))
	tb.Cleanup(nc.Close)
	js := must(jetstream.New(nc, jetstream.WithDefaultTimeout(time.Minute)))
	must(0, bus.EnsureStreams(tb.Context(), js, bus.StreamConfig{MaxMiB: 512, Replicas: 1}))
	return s.ClientURL(), must(js.Stream(tb.Context(), events.Stream))
}

func listen(tb testing.TB) net.Listener {
	ln := must(net.Listen("tcp", "127.0.0.1:0"))
	tb.Cleanup(func() { ln.Close() })
	return ln
}

type process struct {
	*exec.Cmd
	monitor string
}

func start(tb testing.TB, program string, args ...string) process {
	cmd := exec.Command(program, append(args, "--listen", "127.0.0.1:0")...)
	cmd.Env = append(os.Environ(), asProgram+"=1")
	stderr := must(cmd.StderrPipe())
	log := bufio.NewScanner(stderr)
	must(0, cmd.Start())
	tb.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
	for log.Scan() {
		if _, url, ok := strings.Cut(log.Text(), "msg=monitoring url="); ok {
			go func() { _, _ = io.Copy(io.Discard, stderr) }()
			return process{cmd, url}
		}
	}
	tb.Fatal("the collector did not start")
	return process{}
}

func (p process) get(path string) (string, error) {
	response, err := http.Get(p.monitor + path)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK {
		err = errors.New(string(body))
	}
	return string(body), err
}

func (p process) await(tb testing.TB, path, want string) {
	tb.Helper()
	testkit.Eventually(tb, func() error {
		body, err := p.get(path)
		if err == nil && !strings.Contains(body, want) {
			err = fmt.Errorf("%s lacks %q", path, want)
		}
		return err
	})
}

func (p process) stop(tb testing.TB) {
	if err := errors.Join(p.Process.Signal(syscall.SIGTERM), p.Wait()); err != nil {
		tb.Fatal(err)
	}
}

// byID fails if an ID stands for two different events.
func byID(t *testing.T, messages [][]byte) map[string]events.Hash {
	all := map[string]events.Hash{}
	for _, data := range messages {
		var e events.Event
		must(0, events.Unmarshal(data, &e))
		if other, ok := all[e.ID]; ok && other != e.Chain {
			t.Fatalf("%s stands for two events", e.ID)
		}
		all[e.ID] = e.Chain
	}
	return all
}

func TestKilledCollectorPublishesAllThatItJournalled(t *testing.T) {
	url, stream := startBroker(t)
	receiver, data := listen(t), t.TempDir()
	args := []string{"--data", data, "--nats", url, "--source", fmt.Sprintf("tsdu+tcp://%s?name=north", receiver.Addr())}
	for round := range 3 {
		p := start(t, os.Args[0], args...)
		conn := must(receiver.Accept())
		var feeder sync.WaitGroup
		feeder.Go(func() {
			defer conn.Close()
			for n := 0; ; n++ {
				if _, err := fmt.Fprintf(conn, "7f%02x%08x\n", round, n); err != nil {
					return
				}
				time.Sleep(time.Millisecond)
			}
		})
		goal := must(stream.Info(t.Context())).State.Msgs + 200
		testkit.Eventually(t, func() error {
			if n := must(stream.Info(t.Context())).State.Msgs; n < goal {
				return fmt.Errorf("%d of %d messages", n, goal)
			}
			return nil
		})
		_, _ = p.Process.Kill(), p.Wait()
		feeder.Wait()
	}
	p := start(t, os.Args[0], args...)
	p.await(t, "/readyz", "ok")
	p.stop(t)

	var dump bytes.Buffer
	cmd := newCommand()
	cmd.SetArgs([]string{"journal", "--data", data})
	cmd.SetOut(&dump)
	// A kill may tear the last write, which nobody had seen.
	if err := cmd.Execute(); err != nil && !errors.Is(err, collector.ErrJournalDamaged) {
		t.Fatal(err)
	}
	var messages [][]byte
	for seq := range must(stream.Info(t.Context())).State.Msgs {
		messages = append(messages, must(stream.GetMsg(t.Context(), seq+1)).Data)
	}
	journalled, stored := byID(t, bytes.Split(bytes.TrimSpace(dump.Bytes()), []byte("\n"))), byID(t, messages)
	if !maps.Equal(journalled, stored) || len(stored) < 500 {
		t.Errorf("%d events were journalled, and %d stored", len(journalled), len(stored))
	}
}

func TestStartsWithoutABrokerAndReloads(t *testing.T) {
	silent, receiver, data := listen(t), listen(t), t.TempDir()
	go func() { // what answers on the broker's port is no broker
		for conn, err := silent.Accept(); err == nil; conn, err = silent.Accept() {
			conn.Close()
		}
	}()
	file := filepath.Join(data, "collector.yaml")
	configure := func(name string) {
		text := fmt.Sprintf("data: %s\nnats:\n  url: nats://%s\nsources:\n  - tsdu+tcp://%s?name=%s\n", data, silent.Addr(), receiver.Addr(), name)
		must(0, os.WriteFile(file, []byte(text), 0o600))
	}
	configure("north")
	p := start(t, os.Args[0], "--config", file)
	p.await(t, "/healthz", "ok")
	p.await(t, "/metrics", `cchmon_collector_link_up{source="north"}`)
	if _, err := p.get("/readyz"); err == nil || !strings.Contains(err.Error(), "broker cannot be reached") {
		t.Errorf("/readyz: %v", err)
	}
	configure("south")
	must(0, p.Process.Signal(syscall.SIGHUP))
	p.await(t, "/metrics", `cchmon_collector_link_up{source="south"}`)
	p.stop(t)
}
