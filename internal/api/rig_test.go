package api

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/embedded/broker/brokertest"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/testkit"
)

// rig is the API behind its guard, on loopback. Every response that it gets is
// checked against openapi.yaml.
type rig struct {
	t        *testing.T
	api      *API
	url      string
	roster   *access.File
	registry *prometheus.Registry
	log      *logBuffer
	// stop ends [API.Run].
	stop func()
	// name is that of the token which requests carry, and is the test's own.
	name, token string
}

func newRig(t *testing.T, st *store.Store, broker *brokertest.Server, changes ...func(*Config)) *rig {
	t.Helper()
	r := &rig{t: t, roster: access.In(t.TempDir()), registry: prometheus.NewRegistry(), log: new(logBuffer)}
	log := slog.New(slog.NewTextHandler(r.log, nil))
	guard, err := access.NewGuard(access.Config{SessionTTL: time.Hour, RequestRate: 10_000}, r.roster, false, r.registry, log)
	must(t, err)
	cfg := DefaultConfig()
	for _, change := range changes {
		change(&cfg)
	}
	r.api = New(Deps{Reader: query.New(st, query.Options{}), Store: st, JetStream: broker.JS, Guard: guard, Zone: time.UTC}, cfg, r.registry, log)
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { _ = r.api.Run(ctx) })
	r.stop = func() { cancel(); running.Wait() }
	t.Cleanup(r.stop)
	server := httptest.NewServer(guard.Wrap(r.api))
	t.Cleanup(server.Close)
	r.url = server.URL + Prefix
	return r.as("reader", access.Read)
}

// as returns the rig of another client, who has a token of its own.
func (r *rig) as(role string, permissions ...access.Permission) *rig {
	other := *r
	other.name = role + "-" + rand.Text()
	must(r.t, r.roster.Update(func(roster *access.Roster) (err error) {
		other.token, err = roster.IssueToken(other.name, permissions, time.Time{})
		return err
	}))
	return &other
}

func (r *rig) auditor() *rig { return r.as("auditor", access.Read, access.Audit) }

func (r *rig) request(path string, headers ...string) *http.Request {
	req, err := http.NewRequestWithContext(r.t.Context(), http.MethodGet, r.url+strings.ReplaceAll(path, " ", "+"), nil)
	must(r.t, err)
	if r.token != "" {
		req.Header.Set("Authorization", "Bearer "+r.token)
	}
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		req.Header.Set(name, value)
	}
	return req
}

type reply struct {
	status int
	header http.Header
	body   string
}

func (r *rig) do(req *http.Request) reply {
	r.t.Helper()
	resp, err := http.DefaultClient.Do(req)
	must(r.t, err)
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	must(r.t, err)
	return reply{resp.StatusCode, resp.Header, string(body)}
}

func (r *rig) get(path string, headers ...string) reply {
	r.t.Helper()
	req := r.request(path, headers...)
	got := r.do(req)
	checkContract(r.t, req, got)
	return got
}

// ok returns the body of a request that must succeed.
func (r *rig) ok(path string) string {
	r.t.Helper()
	got := r.get(path)
	if got.status != http.StatusOK {
		r.t.Fatalf("%s: %d %s\n%s", path, got.status, got.body, r.log)
	}
	return got.body
}

// refused checks a request's status, and the parameter that it blames.
func (r *rig) refused(path string, status int, parameter string, headers ...string) problem {
	r.t.Helper()
	got := r.get(path, headers...)
	if got.status != status {
		r.t.Fatalf("%.100s: %d %.300s, want %d", path, got.status, got.body, status)
	}
	p := decode[problem](r.t, got.body)
	if p.Parameter != parameter {
		r.t.Errorf("%.100s blames %q, want %q: %s", path, p.Parameter, parameter, p.Message)
	}
	return p
}

// awaitOpen waits until so many requests hold a place in a pool.
func (r *rig) awaitOpen(p *pool, want int) {
	r.t.Helper()
	testkit.Eventually(r.t, func() error {
		if n := len(p.places); n != want {
			return fmt.Errorf("%d %s are open, want %d", n, p.name, want)
		}
		return nil
	})
}

func publish(t *testing.T, broker *brokertest.Server, all ...*events.Event) {
	t.Helper()
	for _, e := range all {
		publishOn(t, broker, e.Subject(), e)
	}
}

func publishOn(t *testing.T, broker *brokertest.Server, subject string, e *events.Event) {
	t.Helper()
	data, err := events.Marshal(e)
	must(t, err)
	testkit.Eventually(t, func() error { // the connection may be coming back
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
		defer cancel()
		_, err := broker.JS.Publish(ctx, subject, data)
		return err
	})
}

func decode[T any](t *testing.T, text string) (v T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &v); err != nil {
		t.Fatalf("%v in %.300s", err, text)
	}
	return v
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type logBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *logBuffer) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *logBuffer) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}
