package hub

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nkeys"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/daemon"
	"github.com/cchmon/cchmon/internal/testkit"
)

const password = "test-password"

var quiet = slog.New(slog.DiscardHandler)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func start(t *testing.T, dir string, cfg Config) *Hub {
	t.Helper()
	h, err := Start(t.Context(), dir, cfg, quiet)
	must(t, err)
	t.Cleanup(h.Close)
	return h
}

func dial(t *testing.T, url string, opts ...nats.Option) (*nats.Conn, error) {
	nc, err := nats.Connect(url, append(opts, nats.NoReconnect(), nats.Timeout(time.Minute))...)
	if err == nil {
		t.Cleanup(nc.Close)
	}
	return nc, err
}

// ensureStreams waits, as a cluster needs to choose a leader first.
func ensureStreams(t *testing.T, nc *nats.Conn, replicas int) jetstream.JetStream {
	t.Helper()
	js, err := jetstream.New(nc)
	must(t, err)
	cfg := bus.DefaultStreamConfig()
	cfg.Replicas = replicas
	testkit.Eventually(t, func() error {
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
		defer cancel()
		return bus.EnsureStreams(ctx, js, cfg)
	})
	return js
}

func issue(t *testing.T, dir, source string) nats.Option {
	t.Helper()
	var seed []byte
	must(t, access.In(dir).Update(func(r *access.Roster) (err error) {
		seed, err = r.IssueClient(access.Client{Name: source, Sources: []string{source}})
		return err
	}))
	key, err := nkeys.FromSeed(seed)
	must(t, err)
	public, err := key.PublicKey()
	must(t, err)
	return nats.Nkey(public, key.Sign)
}

func revoke(t *testing.T, dir, name string) {
	t.Helper()
	must(t, access.In(dir).Update(func(r *access.Roster) error { return r.RevokeClient(name) }))
}

func TestCredentialsFollowTheRoster(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	cert, key := testkit.Certificate(t)
	h := start(t, dir, Config{Listen: "127.0.0.1:0", TLS: daemon.TLSConfig{Cert: cert, Key: key}})
	trust := nats.RootCAs(cert)
	admin, err := dial(t, h.LocalURL)
	must(t, err)
	heard, err := admin.SubscribeSync(events.AllSubjects)
	must(t, errors.Join(err, admin.Flush()))

	credentials := issue(t, dir, "north")
	var north *nats.Conn
	testkit.Eventually(t, func() (err error) {
		north, err = dial(t, h.URL(), trust, credentials, nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}))
		return err
	})
	own := events.Subject("north", events.KindStatus)
	must(t, errors.Join(north.Publish(events.Subject("south", events.KindStatus), nil), north.Publish(own, nil)))
	if m, err := heard.NextMsg(time.Minute); err != nil || m.Subject != own {
		t.Errorf("the first message through is %v, %v", m, err)
	}

	if _, err := dial(t, h.URL(), credentials); err == nil || !strings.Contains(err.Error(), "x509") {
		t.Errorf("without the authority: %v", err)
	}
	_, local, _ := strings.Cut(h.LocalURL, "@")
	for url, opts := range map[string][]nats.Option{h.URL(): {trust}, local: nil} {
		if _, err := dial(t, url, opts...); !errors.Is(err, nats.ErrAuthorization) {
			t.Errorf("without credentials at %s: %v", url, err)
		}
	}

	revoke(t, dir, "north")
	testkit.Eventually(t, func() error {
		if !north.IsClosed() {
			return errors.New("the revoked collector is still connected")
		}
		return nil
	})
	must(t, admin.Flush())
	must(t, h.Healthy())
}

func TestListeningBeyondLoopbackNeedsCredentials(t *testing.T) {
	dir, cfg := t.TempDir(), Config{Listen: "0.0.0.0:4222"}
	check := func() error { // it opens no port
		roster, err := access.In(dir).Roster()
		must(t, err)
		_, err = cfg.options(roster, quiet)
		return err
	}
	must(t, access.In(dir).Update(func(*access.Roster) error { return nil }))
	if err := check(); err == nil || !strings.Contains(err.Error(), "needs credentials") {
		t.Errorf("got %v", err)
	}
	issue(t, dir, "north")
	must(t, check())
	revoke(t, dir, "north")
	must(t, check())
}

func TestBadSettingsAreRefused(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	taken := strings.TrimPrefix(start(t, dir, Config{}).URL(), "nats://")
	cluster := ClusterConfig{Node: "a", Listen: "127.0.0.1:0", Peers: []string{taken}}
	for want, cfg := range map[string]Config{
		"at least 12":           {Password: "short"},
		"both cert and key":     {Listen: "127.0.0.1:0", TLS: daemon.TLSConfig{Cert: "cert.pem"}},
		"node, listen and peer": {Cluster: ClusterConfig{Node: "a"}},
		"the same on every":     {Listen: "127.0.0.1:0", Cluster: cluster},
		"a host and a port":     {Listen: "127.0.0.1", Password: password},
		"in use":                {Listen: taken},
	} {
		if _, err := Start(t.Context(), t.TempDir(), cfg, quiet); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := Start(t.Context(), dir, Config{}, quiet); err == nil || !strings.Contains(err.Error(), "already runs") {
		t.Errorf("a second broker on the folder: %v", err)
	}
}

func TestAClusterOverTLSReplicatesAndReloads(t *testing.T) {
	t.Parallel()
	cert, key := testkit.Certificate(t)
	var reserved []net.Listener
	var peers []string
	for range 2 {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		must(t, err)
		reserved, peers = append(reserved, l), append(peers, l.Addr().String())
	}
	var h *Hub
	var dir string
	for i, l := range reserved {
		must(t, l.Close())
		dir = t.TempDir()
		h = start(t, dir, Config{
			Listen: "127.0.0.1:0", Password: password, TLS: daemon.TLSConfig{Cert: cert, Key: key},
			Cluster: ClusterConfig{Node: fmt.Sprint("node", i), Listen: peers[i], Peers: peers, CA: cert},
		})
	}
	admin, err := dial(t, h.LocalURL)
	must(t, err)
	js := ensureStreams(t, admin, len(peers))
	credentials := issue(t, dir, "north")
	testkit.Eventually(t, func() error {
		_, err := dial(t, h.URL(), nats.RootCAs(cert), credentials)
		if err == nil {
			_, err = js.Publish(t.Context(), events.Subject("north", events.KindStatus), nil)
		}
		return err
	})
}

func TestAKeeperReplacesAStoppedBroker(t *testing.T) {
	t.Parallel()
	started := make(chan *Hub, 2)
	k, err := Keep(t.Context(), t.TempDir(), Config{}, quiet, func(h *Hub) error {
		started <- h
		return nil
	})
	must(t, err)
	defer k.Close()
	nc, err := k.Connect(bus.Persistent("test", quiet)...)
	must(t, err)
	defer nc.Close()
	js, subject := ensureStreams(t, nc, 1), events.Subject("north", events.KindStatus)
	_, err = js.Publish(t.Context(), subject, []byte("before"))
	must(t, err)

	(<-started).Broker.Close()
	must(t, (<-started).Healthy())
	testkit.Eventually(t, func() error {
		ack, err := js.Publish(t.Context(), subject, []byte("after"))
		if err == nil && ack.Sequence == 1 {
			t.Fatal("the stream was lost")
		}
		return err
	})
}
