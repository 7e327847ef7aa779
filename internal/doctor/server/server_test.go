package server

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/app"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/doctor"
	"github.com/cchmon/cchmon/internal/doctor/doctortest"
	"github.com/cchmon/cchmon/internal/embedded/broker/brokertest"
	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/internal/testkit"
)

const ok, warn, fail = doctor.OK, doctor.Warning, doctor.Failed

func settings(t *testing.T) app.Config {
	cfg := app.DefaultConfig()
	cfg.Store.Data, cfg.Listen, cfg.Pipeline.Streams = filepath.Join(t.TempDir(), "data"), "127.0.0.1:0", brokertest.Streams()
	return cfg
}

// expect makes the checks of one subject, and returns what they found.
func expect(t *testing.T, cfg app.Config, subject string, status doctor.Status, text string) doctor.Report {
	t.Helper()
	report := doctor.Run(t.Context(), slices.DeleteFunc(Checks(cfg), func(c doctor.Check) bool { return c.Subject != subject })...)
	doctortest.Expect(t, report, status, text)
	return report
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestBeforeWhileAndAfterServing(t *testing.T) {
	cfg := settings(t)
	// A radio that agrees to everything.
	cfg.Collector.Sources = []string{"pei+exec:///bin/bash?name=north&arg=-c&arg=" +
		url.QueryEscape(`while read -rd $'\r'; do printf '\r\nOK\r\n'; done`)}
	before := doctor.Run(t.Context(), Checks(cfg)...)
	doctortest.Expect(t, before, warn, "wakes nobody")
	if _, err := os.Stat(cfg.Store.Data); err == nil {
		t.Error("the checks made the data folder")
	}

	dead := "pei+tcp://" + doctortest.Refusing(t) + "?name=south"
	serving := cfg
	serving.Collector.Sources = append(serving.Collector.Sources, dead)
	a, err := app.Start(t.Context(), serving, quiet)
	must(t, err)
	defer a.Close()
	cfg.Listen, serving.Listen = strings.TrimPrefix(a.URL, "http://"), strings.TrimPrefix(a.URL, "http://")
	var report doctor.Report
	testkit.Eventually(t, func() error {
		_, err := hears(cfg)(t.Context(), "south")
		if report = doctor.Run(t.Context(), Checks(cfg)...); err != nil || report.Count(fail) > 0 {
			return fmt.Errorf("%w: %+v", err, report)
		}
		return nil
	})
	for _, text := range []string{"running and ready", "hears the terminal", "stream " + events.Stream, "are this release's"} {
		doctortest.Expect(t, report, ok, text)
	}
	expect(t, serving, "source south", fail, "does not hear")
	serving.Collector.Sources = []string{dead + "east"}
	expect(t, serving, "source southeast", fail, "reload it")

	storetest.Exec(t, a.Store, "ALTER TABLE schema_migrations DELETE WHERE version > 1 SETTINGS mutations_sync = 2")
	must(t, a.Close())
	expect(t, cfg, "service", ok, "not running")
	for range 2 { // the first must not have migrated it
		expect(t, cfg, "database", warn, "lacks tables of this release")
	}
}

func TestLibrary(t *testing.T) {
	cfg, library := settings(t), filepath.Join(t.TempDir(), "libchdb.so")
	t.Setenv("CHDB_LIB_PATH", library)
	expect(t, cfg, "database", fail, "no such file")
	must(t, os.WriteFile(library, []byte("half a download"), 0o600))
	expect(t, cfg, "database", fail, "load the ClickHouse library")

	if _, err := os.Stat("/usr/lib/cchmon"); err != nil {
		for _, name := range []string{"CHDB_LIB_PATH", "XDG_CACHE_HOME", "PATH"} {
			t.Setenv(name, "")
		}
		t.Setenv("HOME", t.TempDir())
		expect(t, cfg, "database", fail, "no npm")
	}
}

func TestExternalDatabase(t *testing.T) {
	cfg := settings(t)
	cfg.Store.ClickHouse = storetest.Server(t)
	expect(t, cfg, "database", warn, "lacks tables")
	s := storetest.Connect(t, cfg.Store.ClickHouse)
	must(t, s.Migrate(t.Context()))
	if report := expect(t, cfg, "database", ok, "are this release's"); report.Count(warn) > 0 {
		t.Errorf("nothing is wrong: %+v", report)
	}
	storetest.Exec(t, s, "INSERT INTO schema_migrations (version, checksum) VALUES (9999, '')")
	expect(t, cfg, "database", fail, "schema version 9999")
	cfg.Store.ClickHouse.Password = "not the password"
	expect(t, cfg, "database", fail, "refuses the user or the password")
	cfg.Store.ClickHouse.URL = config.Secret("http://user:hunter2@" + doctortest.Refusing(t))
	cfg.Store.ClickHouse.Password = ""
	if report := expect(t, cfg, "database", fail, "refused"); strings.Contains(fmt.Sprint(report), "hunter2") {
		t.Errorf("the password is shown: %+v", report)
	}
	cfg.Store.ClickHouse.URL = "clickhouse://localhost:9000"
	expect(t, cfg, "database", fail, "HTTP interface")

	other := doctor.Run(t.Context(), doctor.Check{Look: func(_ context.Context, n *doctor.Notes) {
		judgeVersion(n, "24.12.1.3")
		judgeSkew(n, time.Minute)
	}})
	doctortest.Expect(t, other, warn, "24.12.1.3 is older")
	doctortest.Expect(t, other, warn, "its clock is 1m0s")
}

func TestExternalBroker(t *testing.T) {
	cfg, b := settings(t), brokertest.Start(t)
	cfg.NATS.URL = config.Secret(b.AdminURL())
	expect(t, cfg, "broker", ok, "holds 0 events")
	must(t, b.JS.DeleteStream(t.Context(), events.Stream))
	expect(t, cfg, "broker", warn, "no event stream")
	cfg.Pipeline.Streams.Replicas = 3
	expect(t, cfg, "broker", fail, "in no cluster")
	cfg.NATS.URL = config.Secret(b.URL())
	expect(t, cfg, "broker", fail, "refuses the credentials")
}

func TestAccessAndDirectory(t *testing.T) {
	cfg := settings(t)
	expect(t, cfg, "access", warn, "there are no sources")
	cfg.Listen, cfg.Broker.Listen = ":8480", ":4222"
	expect(t, cfg, "access", fail, "cchmon user add")
	expect(t, cfg, "access", fail, "cchmon credentials issue")

	file := filepath.Join(t.TempDir(), "names.csv")
	cfg.Pipeline.Directory = []string{file}
	expect(t, cfg, "directory", fail, "names.csv")
	must(t, os.WriteFile(file, []byte("type,id,name\nunit,123456789,Medic 1\n"), 0o600))
	expect(t, cfg, "directory", ok, "1 names")
	must(t, os.WriteFile(file, []byte("type,id,name\ncell,north,Harbour\n"), 0o600))
	expect(t, cfg, "directory", fail, "names.csv:2")
}

func TestWebhooksAreSentNothing(t *testing.T) {
	pager := http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { t.Errorf("the pager got %s %s", r.Method, r.URL) })
	plain, secure := httptest.NewServer(pager), httptest.NewTLSServer(pager)
	defer plain.Close()
	defer secure.Close()
	cfg := settings(t)
	for _, address := range []string{plain.URL, secure.URL, "http://" + doctortest.Refusing(t)} {
		cfg.Pipeline.Alerts.Webhooks = append(cfg.Pipeline.Alerts.Webhooks, config.Secret(address+"/hunter2"))
	}
	said := fmt.Sprint(
		expect(t, cfg, "webhook-1", ok, "takes connections"),
		expect(t, cfg, "webhook-2", fail, "trust the authority"),
		expect(t, cfg, "webhook-3", fail, "start it"))
	if strings.Contains(said, "hunter2") {
		t.Errorf("a URL's token is shown: %s", said)
	}
}

func TestAlertmanager(t *testing.T) {
	dir := t.TempDir()
	file, log := filepath.Join(dir, "alertmanager.yml"), filepath.Join(dir, "log")
	must(t, os.WriteFile(file, []byte("{route: {receiver: none}, receivers: [{name: none}]}"), 0o600))
	cmd := exec.Command(testkit.Tool(t, "prometheus-alertmanager", "alertmanager"),
		"--config.file="+file, "--storage.path="+dir, "--web.listen-address=127.0.0.1:0", "--cluster.listen-address=")
	out, err := os.Create(log)
	must(t, err)
	defer out.Close()
	cmd.Stderr = out
	must(t, cmd.Start())
	defer func() { _, _ = cmd.Process.Kill(), cmd.Wait() }() // it ends by the signal
	u := url.URL{Scheme: "http"}
	testkit.Eventually(t, func() error {
		said, err := os.ReadFile(log)
		if m := regexp.MustCompile(`address=(127\.0\.0\.1:[1-9]\d*)\s`).FindSubmatch(said); m != nil {
			u.Host = string(m[1])
			return nil
		}
		return fmt.Errorf("it does not listen: %w %s", err, said)
	})
	cfg := settings(t)
	cfg.Pipeline.Alerts.Alertmanagers = []config.Secret{
		config.Secret(u.String()), config.Secret(u.String() + "/mistyped"), config.Secret("http://" + doctortest.Refusing(t)),
	}
	expect(t, cfg, "alertmanager-1", ok, "answers")
	expect(t, cfg, "alertmanager-2", fail, "answers 404")
	expect(t, cfg, "alertmanager-3", fail, "start it")
}
