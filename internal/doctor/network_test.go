//go:build linux

package doctor_test

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/cchmon/cchmon/collector"
	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/daemon"
	"github.com/cchmon/cchmon/internal/doctor"
	"github.com/cchmon/cchmon/internal/doctor/doctortest"
	"github.com/cchmon/cchmon/internal/embedded/broker"
	"github.com/cchmon/cchmon/internal/testkit"
)

var quiet = slog.New(slog.DiscardHandler)

// certificate makes one for 127.0.0.1 that is valid between two days from now.
func certificate(t *testing.T, dir string, from, to int) daemon.TLSConfig {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	c := &x509.Certificate{
		NotBefore: time.Now().AddDate(0, 0, from), NotAfter: time.Now().AddDate(0, 0, to), IPAddresses: []net.IP{{127, 0, 0, 1}},
	}
	signed, err := x509.CreateCertificate(rand.Reader, c, c, key.Public(), key)
	must(t, err)
	secret, err := x509.MarshalPKCS8PrivateKey(key)
	must(t, err)
	return daemon.TLSConfig{
		Cert: write(t, dir+"/cert.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed}))),
		Key:  write(t, dir+"/key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: secret}))),
	}
}

func TestCertificates(t *testing.T) {
	good, old := certificate(t, t.TempDir(), -1, 90), certificate(t, t.TempDir(), -9, -1)
	expect(t, ok, "is valid until", doctor.Certificate("tls", good))
	expect(t, fail, "expired on", doctor.Certificate("tls", old))
	expect(t, warn, "expires on", doctor.Certificate("tls", certificate(t, t.TempDir(), -1, 9)))
	expect(t, fail, "not valid until", doctor.Certificate("tls", certificate(t, t.TempDir(), 1, 90)))
	expect(t, fail, "does not match", doctor.Certificate("tls", daemon.TLSConfig{Cert: good.Cert, Key: old.Key}))

	expect(t, ok, "is valid until", doctor.Authority("ca", good.Cert))
	expect(t, fail, "expired on", doctor.Authority("ca", old.Cert))
	expect(t, fail, "holds no PEM certificate", doctor.Authority("ca", good.Key))
	expect(t, fail, "no such file", doctor.Authority("ca", good.Cert+"x"))

	exposed := certificate(t, openFolder(t), -1, 90)
	must(t, os.Chmod(exposed.Key, 0o644))
	expect(t, warn, "any user can read", doctor.Certificate("tls", exposed))
}

func TestBrokerOfACollector(t *testing.T) {
	var roster access.Roster
	seed, err := roster.IssueClient(access.Client{Name: "site", Sources: []string{"north"}})
	must(t, err)
	stranger, err := new(access.Roster).IssueClient(access.Client{Name: "site"})
	must(t, err)
	user := broker.User{NKey: roster.Clients[0].PublicKey}
	user.Publish, user.Subscribe = roster.Clients[0].Subjects()
	dir := t.TempDir()
	files := certificate(t, dir, -1, 90)
	secure, err := files.Load()
	must(t, err)
	b, err := broker.Start(t.Context(), broker.Options{Dir: dir, Listen: "127.0.0.1:0", TLS: secure, Users: []broker.User{user}}, quiet)
	must(t, err)
	defer b.Close()

	checks := func(change func(*bus.Config), sources ...string) []doctor.Check {
		cfg := bus.Config{URL: config.Secret(b.URL()), CA: files.Cert, Credentials: write(t, dir+"/site.nk", string(seed))}
		change(&cfg)
		return doctor.Broker(cfg, doctor.Admits(sources))
	}
	const north, south = "pei+serial:///dev/a?name=north", "pei+serial:///dev/b?name=south"
	expect(t, ok, "answers at", checks(func(*bus.Config) {}, north)...)
	report := doctor.Run(t.Context(), checks(func(*bus.Config) {}, south, north)...)
	doctortest.Expect(t, report, fail, "do not name the source south")
	if report.Count(fail) != 1 {
		t.Errorf("north is admitted: %+v", report)
	}
	for text, change := range map[string]func(*bus.Config){
		"refuses the credentials": func(c *bus.Config) { write(t, c.Credentials, string(stranger)) },
		"nats.credentials: open":  func(c *bus.Config) { c.Credentials = filepath.Join(dir, "none") },
		"trust the authority":     func(c *bus.Config) { c.CA = "" },
		"start it":                func(c *bus.Config) { c.URL = config.Secret(doctortest.Refusing(t)) },
	} {
		expect(t, fail, text, checks(change)...)
	}
}

func TestRunningService(t *testing.T) {
	nc, err := bus.Connect(bus.Config{URL: config.Secret(doctortest.Refusing(t))}, "test", quiet)
	must(t, err)
	defer nc.Close()
	cfg, journal, reg := collector.DefaultConfig(), filepath.Join(t.TempDir(), "journal"), prometheus.NewRegistry()
	cfg.Sources = []string{"pei+tcp://" + doctortest.Refusing(t) + "?name=north"}
	c, err := collector.New(cfg, journal, nc, reg, quiet)
	must(t, err)
	if doctor.Recording(journal) {
		t.Error("nothing records yet")
	}

	monitor := daemon.MonitorConfig{TLS: certificate(t, t.TempDir(), -1, 90)}
	listener, err := daemon.Listen("127.0.0.1:0", monitor.TLS)
	must(t, err)
	monitor.Listen = listener.Addr().String()
	mux := http.NewServeMux()
	daemon.HandleProbes(mux, c.Ready)
	mux.Handle("/metrics", daemon.Metrics(reg))
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { ended <- c.Run(ctx) }()
	go func() { ended <- listener.Serve(ctx, mux, quiet) }()
	defer func() {
		stop()
		must(t, errors.Join(<-ended, <-ended))
	}()

	testkit.Eventually(t, func() error {
		report := doctor.Run(ctx, doctor.Sources(cfg.Sources, doctor.NewService(monitor, true))...)
		if !strings.Contains(report[0].Text, "does not hear the terminal") {
			return fmt.Errorf("%+v", report)
		}
		return nil
	})
	service := doctor.NewService(monitor, doctor.Recording(journal))
	expect(t, fail, "not ready", service.Check())
	expect(t, fail, "reload it", doctor.Sources([]string{cfg.Sources[0] + "east"}, service)...)
	monitor.TLS = certificate(t, t.TempDir(), -1, 90)
	expect(t, fail, "another certificate", doctor.NewService(monitor, true).Check())
}
