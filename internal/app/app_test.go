package app_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/creack/pty"
	"golang.org/x/term"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/app"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/sim/stcpterm"
	"github.com/cchmon/cchmon/internal/store/datadir"
	"github.com/cchmon/cchmon/internal/testkit"
	"github.com/cchmon/cchmon/internal/wire/stcp"
)

// A process runs one embedded database at a time, so these tests take turns.

var (
	discard   = slog.New(slog.DiscardHandler)
	emergency = stcp.Encode(&stcp.EmergencyNotification{Cell: stcp.Cell{RSW: 1, BS: 1}, Address: stcp.AddressOf("310120042")})
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// pager is a webhook that keeps the labels of the emergencies that fire.
type pager struct {
	mu    sync.Mutex
	paged []map[string]string
}

func (p *pager) ServeHTTP(_ http.ResponseWriter, r *http.Request) {
	var body struct {
		Alerts []struct {
			Status string
			Labels map[string]string
		}
	}
	_ = json.NewDecoder(r.Body).Decode(&body) // a body that is wrong pages nobody
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, a := range body.Alerts {
		if a.Status == "firing" && a.Labels["alertname"] == "Emergency" {
			p.paged = append(p.paged, a.Labels)
		}
	}
}

func (p *pager) await(t *testing.T) {
	t.Helper()
	testkit.Eventually(t, func() error {
		p.mu.Lock()
		defer p.mu.Unlock()
		if len(p.paged) == 0 || p.paged[0]["unit"] != "310120042" || p.paged[0]["cell"] != "310-1-1" {
			return fmt.Errorf("paged for %v", p.paged)
		}
		return nil
	})
}

func settings(t *testing.T, sources ...string) (app.Config, *pager) {
	p := new(pager)
	hook := httptest.NewServer(p)
	t.Cleanup(hook.Close)
	cfg := app.DefaultConfig()
	cfg.Store.Data, cfg.Listen, cfg.Collector.Sources = filepath.Join(t.TempDir(), "data"), "127.0.0.1:0", sources
	cfg.Pipeline.Alerts.Webhooks = []config.Secret{config.Secret(hook.URL)}
	return cfg, p
}

func serve(t *testing.T, cfg app.Config) *app.App {
	t.Helper()
	a, err := app.Start(t.Context(), cfg, discard)
	must(t, err)
	t.Cleanup(func() { must(t, a.Close()) })
	return a
}

func terminalOnTCP(t *testing.T, name string) (*stcpterm.Terminal, string) {
	terminal := stcpterm.New(stcpterm.DefaultConfig())
	t.Cleanup(terminal.Close)
	address, err := terminal.Listen("127.0.0.1:0")
	must(t, err)
	return terminal, "stcp+tcp://" + address + "?init_wait=200ms&name=" + name
}

func awaitReady(t *testing.T, terminal *stcpterm.Terminal) {
	t.Helper()
	testkit.Eventually(t, func() error {
		if !terminal.Ready() {
			return errors.New("the terminal is not initialised")
		}
		return nil
	})
}

// record reads a folder as a command does, whether or not it is served.
func record(t *testing.T, cfg app.Config, kinds ...string) []query.Event {
	t.Helper()
	h, err := datadir.Open(t.Context(), cfg.Store, discard)
	must(t, err)
	defer func() { must(t, h.Close()) }()
	page, err := query.New(h.Store, query.Options{}).Events(t.Context(), query.Request{Filter: query.Filter{Kinds: kinds}})
	must(t, err)
	return page.Items
}

func status(t *testing.T, url string) int {
	t.Helper()
	response, err := http.Get(url)
	must(t, err)
	defer response.Body.Close()
	return response.StatusCode
}

func TestFromASerialLineToTheRecordAndAPager(t *testing.T) {
	line, port, err := pty.Open()
	must(t, err)
	t.Cleanup(func() { _ = errors.Join(line.Close(), port.Close()) })
	_, err = term.MakeRaw(int(port.Fd()))
	must(t, err)
	serial := stcpterm.DefaultConfig()
	serial.Framing = stcp.HDLC
	terminal := stcpterm.New(serial)
	go func() { _ = terminal.Serve(line) }() // it ends with the line

	cfg, pager := settings(t, "stcp+serial://"+port.Name()+"?name=north&init_wait=200ms")
	a := serve(t, cfg)
	awaitReady(t, terminal)
	terminal.Send(emergency)
	pager.await(t)
	testkit.Eventually(t, func() error { return a.Ready(t.Context()) })
	for _, path := range []string{"/", "/healthz", "/readyz", "/metrics", "/api/v1/state"} {
		if got := status(t, a.URL+path); got != http.StatusOK {
			t.Errorf("%s gives %d", path, got)
		}
	}

	must(t, a.Close())
	got := record(t, cfg, "emergency", "link")
	if len(got) != 3 || got[1].Unit != "310120042" || got[2].Reason != "collector_stopped" {
		t.Errorf("a server that has stopped left %+v", got)
	}
	if v := terminal.Violations(); len(v) > 0 {
		t.Error(v)
	}
}

func TestReloadKeepsOtherLinksAndRestartKeepsTheNumbering(t *testing.T) {
	north, northURL := terminalOnTCP(t, "north")
	south, southURL := terminalOnTCP(t, "south")
	cfg, _ := settings(t, northURL)
	a := serve(t, cfg)
	awaitReady(t, north)
	if _, err := app.Start(t.Context(), cfg, discard); err == nil || !strings.Contains(err.Error(), "already serves") {
		t.Errorf("a second server on the folder: %v", err)
	}

	names := filepath.Join(t.TempDir(), "cells.csv")
	must(t, os.WriteFile(names, []byte("cell,name\n310-1-1,Harbour\n"), 0o600))
	cfg.Collector.Sources, cfg.Pipeline.Directory = []string{northURL, southURL}, []string{names}
	must(t, a.Reload(cfg))
	awaitReady(t, south)
	testkit.Eventually(t, func() error {
		if got := record(t, cfg, "registration"); len(got) != 2 || got[0].CellName != "Harbour" {
			return fmt.Errorf("got %+v", got)
		}
		return nil
	})
	if links := record(t, cfg, "link"); len(links) != 2 {
		t.Errorf("a link was dropped: %+v", links)
	}

	must(t, a.Close())
	serve(t, cfg)
	var all []query.Event
	testkit.Eventually(t, func() error {
		if got := record(t, cfg, "registration"); len(got) != 4 {
			return fmt.Errorf("%d registrations", len(got))
		}
		all = record(t, cfg)
		return nil
	})
	last := map[string]events.Event{}
	for _, e := range all {
		if before, ok := last[e.Source]; ok && e.Epoch != before.Epoch {
			t.Errorf("%s follows %s", e.ID, before.ID)
		}
		last[e.Source] = e.Event
	}
}

func TestAlertsWorkWhileTheDatabaseIsDown(t *testing.T) {
	refusing, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	must(t, refusing.Close())
	terminal, source := terminalOnTCP(t, "north")
	cfg, pager := settings(t, source)
	cfg.Store.ClickHouse.URL = config.Secret("http://" + refusing.Addr().String() + "/cchmon")
	a := serve(t, cfg)
	awaitReady(t, terminal)
	terminal.Send(emergency)
	pager.await(t)
	if health, ready := status(t, a.URL+"/healthz"), status(t, a.URL+"/readyz"); health != http.StatusOK || ready != http.StatusServiceUnavailable {
		t.Errorf("healthz %d, readyz %d", health, ready)
	}
}

func TestSettingsThatContradict(t *testing.T) {
	cfg := app.DefaultConfig()
	cfg.Listen, cfg.Zone, cfg.NATS.URL, cfg.Broker.Listen, cfg.Pipeline.Streams.Replicas = "8480", "Europe/Pariss", "nats://127.0.0.1", "127.0.0.1:4222", 9
	err := cfg.Validate()
	for _, want := range []string{`listen: "8480"`, "zone: ", "set only one", "streams: replicas is 9"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q is not in %v", want, err)
		}
	}
}
