package alert

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/embedded/broker/brokertest"
	"github.com/cchmon/cchmon/internal/testkit"
)

var quiet = slog.New(slog.DiscardHandler)

// hook is a webhook receiver.
type hook struct {
	url string
	// failing makes it answer 503, and refusals counts those answers.
	failing  atomic.Bool
	refusals atomic.Int64
	arrived  chan struct{}

	mu       sync.Mutex
	messages []webhookMessage
}

func newHook(tb testing.TB) *hook {
	h := &hook{arrived: make(chan struct{}, 1)}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var m webhookMessage
		if err := json.NewDecoder(r.Body).Decode(&m); err != nil || h.failing.Load() {
			h.refusals.Add(1)
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		h.mu.Lock()
		defer h.mu.Unlock()
		h.messages = append(h.messages, m)
		nudge(h.arrived)
	}))
	tb.Cleanup(server.Close)
	h.url = server.URL
	return h
}

func (h *hook) lines() (lines []string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, m := range h.messages {
		for _, a := range m.Alerts {
			lines = append(lines, line(a.Status, a.Labels))
		}
	}
	return lines
}

// byWho keeps only the order that is promised: that of each unit's or source's alerts.
func byWho(lines []string) []string {
	who := func(line string) string { return append(strings.Fields(line), "")[2] }
	return slices.SortedStableFunc(slices.Values(lines), func(a, b string) int { return strings.Compare(who(a), who(b)) })
}

// want waits until the hook has had exactly these alerts.
func (h *hook) want(tb testing.TB, want ...string) {
	tb.Helper()
	want = byWho(want)
	testkit.Eventually(tb, func() error {
		got := byWho(h.lines())
		if len(got) < len(want) {
			return fmt.Errorf("the webhook got %q, want %q", got, want)
		}
		if !slices.Equal(got, want) {
			tb.Fatalf("the webhook got %q, want %q", got, want)
		}
		return nil
	})
}

func quickConfig(hooks ...*hook) Config {
	cfg := DefaultConfig()
	cfg.LinkAfter, cfg.ClearAfter, cfg.LateHold = 0, 0, 0
	for _, h := range hooks {
		cfg.Webhooks = append(cfg.Webhooks, config.Secret(h.url))
	}
	return cfg
}

// background runs a part until the test ends, or until stop is called.
func background(tb testing.TB, run func(context.Context) error) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error, 1)
	go func() { done <- run(ctx) }()
	stop = sync.OnceFunc(func() {
		cancel()
		if err := <-done; err != nil {
			tb.Error(err)
		}
	})
	tb.Cleanup(stop)
	return stop
}

func serve(tb testing.TB, b *brokertest.Server, cfg Config) (stop func()) {
	return background(tb, must(New(cfg, Deps{JetStream: b.JS}, nil, quiet)).Run)
}

// feed publishes as a collector's source in cell A would.
type feed struct {
	tb     testing.TB
	broker *brokertest.Server
	chain  events.Chain
	sent   []*events.Event
}

func newFeed(tb testing.TB, b *brokertest.Server) *feed {
	return &feed{tb: tb, broker: b, chain: events.Chain{Source: "a", Epoch: 2}}
}

func (f *feed) say(list ...events.Event) {
	for _, e := range list {
		e.Time, e.Protocol, e.Network, e.Cell = time.Now(), events.ProtocolSTCP, "net", cellA
		f.chain.Seal(&e)
		f.sent = append(f.sent, &e)
		f.publish(&e)
	}
}

func (f *feed) publish(list ...*events.Event) {
	for _, e := range list {
		testkit.Eventually(f.tb, func() error {
			_, err := f.broker.JS.Publish(f.tb.Context(), e.Subject(), must(events.Marshal(e)))
			return err
		})
	}
}

// wantBoard waits until the saved list of firing alerts is this.
func wantBoard(tb testing.TB, b *brokertest.Server, want ...string) {
	tb.Helper()
	testkit.Eventually(tb, func() error {
		board, err := Firing(tb.Context(), b.JS)
		var got []string
		for _, a := range board.Alerts {
			got = append(got, line(a.Status, a.Labels))
		}
		if err == nil && (board.At.IsZero() || !slices.Equal(got, want)) {
			err = fmt.Errorf("the board of %s has %q, want %q", board.At, got, want)
		}
		return err
	})
}
