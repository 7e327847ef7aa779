package refusals

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nkeys"

	"github.com/cchmon/cchmon/collector"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/internal/testkit"
)

// issue returns the settings of a client whose key has just been issued.
func (s *server) issue(t *testing.T, name string, flags ...string) bus.Config {
	key := filepath.Join(s.dir, name+".nk")
	s.command(t, "", append([]string{"credentials", "issue", name, "--url", s.BrokerURL, "--out", key}, flags...)...)
	seed, err := os.ReadFile(key)
	must(t, err)
	s.secrets = append(s.secrets, strings.TrimSpace(string(seed)))
	return bus.Config{URL: config.Secret(s.BrokerURL), Credentials: key, CA: s.tls.Cert}
}

func (s *server) connect(t *testing.T, cfg bus.Config) jetstream.JetStream {
	nc, err := bus.Connect(cfg, t.Name(), s.logger())
	must(t, err)
	t.Cleanup(nc.Close)
	testkit.Eventually(t, func() error { _, err := nc.RTT(); return err })
	js, err := jetstream.New(nc)
	must(t, err)
	return js
}

// denied checks that the broker refuses what has just been sent on a subject.
func denied(t *testing.T, nc *nats.Conn, subject string, sent error) {
	t.Helper()
	must(t, errors.Join(sent, nc.Flush()))
	if err := nc.LastError(); !errors.Is(err, nats.ErrPermissionViolation) || !strings.Contains(err.Error(), `"`+subject+`"`) {
		t.Errorf("%s is not refused: %v", subject, err)
	}
}

func mayNotPublish(t *testing.T, nc *nats.Conn, subjects ...string) {
	t.Helper()
	for _, subject := range subjects {
		denied(t, nc, subject, nc.Publish(subject, []byte("{}")))
	}
}

func mayNotSubscribe(t *testing.T, nc *nats.Conn, subjects ...string) {
	t.Helper()
	for _, subject := range subjects {
		_, err := nc.SubscribeSync(subject)
		denied(t, nc, subject, err)
	}
}

func strangerAtTheBroker(t *testing.T, s *server) {
	key, err := nkeys.CreateUser()
	must(t, err)
	public, err := key.PublicKey()
	must(t, err)
	for name, credentials := range map[string]nats.Option{
		"nothing": nats.Name("stranger"), "a wrong password": nats.UserInfo("admin", wrongPassword), "an unknown key": nats.Nkey(public, key.Sign),
	} {
		if _, err := nats.Connect(s.BrokerURL, nats.RootCAs(s.tls.Cert), credentials); !errors.Is(err, nats.ErrAuthorization) {
			t.Errorf("with %s: %v", name, err)
		}
	}
	// The right password is no good in the clear.
	conn, err := net.Dial("tcp", strings.TrimPrefix(s.BrokerURL, "tls://"))
	must(t, err)
	defer conn.Close()
	fmt.Fprintf(conn, "CONNECT {\"user\":\"admin\",\"pass\":%q}\r\nPING\r\n", brokerPassword)
	for lines := bufio.NewScanner(conn); lines.Scan(); {
		if lines.Text() == "PONG" {
			t.Fatal("the broker speaks without TLS")
		}
	}
}

func anotherSitesSubjects(t *testing.T, s *server) {
	js := s.connect(t, s.issue(t, "north"))
	for _, kind := range []events.Kind{events.KindStatus, events.KindDiscreetListening} {
		_, err := js.Publish(t.Context(), events.Subject("north", kind), []byte("{}"))
		must(t, err)
	}
	mayNotPublish(t, js.Conn(),
		events.Subject("south", events.KindEmergency), events.Subject("north2", events.KindStatus),
		events.Subject("south", events.KindDiscreetListening), bus.RepairSubject("south"), "cchmon.alerts.alert.Emergency",
		"$JS.API.STREAM.NAMES", "$JS.API.STREAM.MSG.GET."+events.AuditStream, "$JS.API.CONSUMER.CREATE."+events.Stream+".mine",
		"$JS.API.STREAM.INFO."+events.Stream, "$KV.any.key")
	mayNotSubscribe(t, js.Conn(),
		">", events.AllSubjects, events.Subject("south", ""), events.Subject("north", ""), events.AllAuditSubjects,
		events.Subject("north", events.KindDiscreetListening), bus.RepairSubject("south"), bus.AllAlertSubjects, "_INBOX.>", "$JS.API.>")
}

func readerOnlyReads(t *testing.T, s *server) {
	js := s.connect(t, s.issue(t, "map", "--reader"))
	_, err := js.CreateConsumer(t.Context(), events.Stream, jetstream.ConsumerConfig{Name: "reader_map"})
	must(t, err)
	mayNotPublish(t, js.Conn(), events.Subject("map", events.KindStatus), "$JS.API.STREAM.INFO."+events.AuditStream,
		"$JS.API.CONSUMER.CREATE."+events.AuditStream+".reader_map", "$JS.API.CONSUMER.MSG.NEXT."+events.Stream+".ingest")
	mayNotSubscribe(t, js.Conn(), events.AllAuditSubjects, "cchmon.>", "_INBOX.>")
}

// NATS sends its acknowledgement to whatever subject a client names. That must
// neither reach JetStream's API nor pass for another site's event.
func replySubject(t *testing.T, s *server) {
	nc := s.connect(t, s.issue(t, "east")).Conn()
	own, others := events.Subject("east", events.KindStatus), events.Subject("west", events.KindStatus)
	purge := "$JS.API.STREAM.PURGE." + events.Stream
	denied(t, nc, purge, nc.PublishRequest(own, purge, []byte("{}")))

	// Nor is an event believed that only says it is another site's.
	forged := storetest.Statuses(&events.Chain{Source: "west", Epoch: 1}, 1)[0]
	data, err := events.Marshal(forged)
	must(t, errors.Join(err, nc.PublishRequest(own, others, data)))
	testkit.Eventually(t, func() error {
		if n := storetest.Count(t, s.Store, "set_aside WHERE subject IN ('"+own+"', '"+others+"')"); n != 2 {
			return fmt.Errorf("%d messages are set aside, want the event and its acknowledgement", n)
		}
		return nil
	})
	if _, page := s.expect(t, http.StatusOK, "GET /api/v1/events?source=west", nil, s.bearer()); !strings.Contains(page, `"items":[]`) {
		t.Errorf("the record holds %s", page)
	}
}

func collectorJoinsAndIsRevoked(t *testing.T, s *server) {
	terminal, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer terminal.Close()
	cfg := collector.DefaultConfig()
	cfg.Sources, cfg.Heartbeat = []string{"stcp+tcp://" + terminal.Addr().String() + "?name=hill"}, time.Second
	credentials := s.issue(t, "hill", "--source", cfg.Sources[0])
	site, neighbour := s.connect(t, credentials).Conn(), s.connect(t, s.issue(t, "dale")).Conn()
	c, err := collector.New(cfg, t.TempDir(), site, nil, s.logger())
	must(t, err)
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { _ = c.Run(ctx) })
	defer running.Wait()
	defer stop()
	testkit.Eventually(t, func() error {
		if _, page := s.expect(t, http.StatusOK, "GET /api/v1/events?source=hill", nil, s.bearer()); !strings.Contains(page, `"source":"hill"`) {
			return errors.New("none of its events is in the record")
		}
		return nil
	})

	reconnects := neighbour.Stats().Reconnects
	s.command(t, "", "credentials", "revoke", "hill")
	testkit.Eventually(t, func() error {
		if site.IsConnected() {
			return errors.New("it is still connected")
		}
		return nil
	})
	opts, err := credentials.Options()
	must(t, err)
	if _, err := nats.Connect(s.BrokerURL, opts...); !errors.Is(err, nats.ErrAuthorization) {
		t.Errorf("connecting again: %v", err)
	}
	if err := neighbour.Flush(); err != nil || neighbour.Stats().Reconnects != reconnects {
		t.Errorf("another site was cut off too: %v", err)
	}
}
