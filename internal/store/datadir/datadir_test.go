package datadir_test

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/gofrs/flock"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/daemon"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/datadir"
	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/internal/testkit"
)

var quiet = slog.New(slog.DiscardHandler)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func wantError(tb testing.TB, err error, text string) {
	tb.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		tb.Errorf("got the error %v, want one with %q", err, text)
	}
}

func TestCommandsAttachToTheServerOrOpenTheFolder(t *testing.T) {
	cfg := datadir.Config{Data: t.TempDir()}
	must(t, os.Chmod(cfg.Data, 0o755))
	server, err := datadir.Serve(t.Context(), cfg, datadir.DefaultDatabaseConfig(), quiet)
	must(t, err)
	defer server.Close()
	must(t, server.Announce("nats://broker"))
	announcement := filepath.Join(cfg.Data, "server.json")
	for path, want := range map[string]os.FileMode{cfg.Data: 0o700, announcement: 0o600} {
		if info, err := os.Stat(path); err != nil || info.Mode().Perm() != want {
			t.Errorf("%s: %v, %v", path, info, err)
		}
	}
	_, err = datadir.Serve(t.Context(), cfg, datadir.DefaultDatabaseConfig(), quiet)
	wantError(t, err, "already serves")

	command, err := datadir.Open(t.Context(), cfg, quiet)
	must(t, err)
	if !command.Served || command.Broker != "nats://broker" {
		t.Errorf("got %+v", command)
	}
	storetest.Insert(t, command.Store, storetest.Statuses(&events.Chain{Source: "north"}, 3)...)
	stale, err := os.ReadFile(announcement)
	must(t, errors.Join(err, command.Close(), server.Close()))

	// A server that is killed leaves its announcement, and a folder may be moved.
	moved := datadir.Config{Data: filepath.Join(t.TempDir(), "moved")}
	must(t, errors.Join(os.WriteFile(announcement, stale, 0o600), os.Rename(cfg.Data, moved.Data)))
	command, err = datadir.Open(t.Context(), moved, quiet)
	must(t, err)
	defer command.Close()
	if n := storetest.Count(t, command.Store, "events"); command.Served || n != 3 {
		t.Errorf("served %v, with %d events", command.Served, n)
	}
}

func TestFoldersThatCannotBeUsed(t *testing.T) {
	dir := t.TempDir()
	_, err := datadir.Open(t.Context(), datadir.Config{Data: dir}, quiet)
	wantError(t, err, "there is no record in")

	other := flock.New(filepath.Join(dir, "lock"))
	must(t, other.Lock())
	defer other.Close()
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	_, err = datadir.Create(ctx, datadir.Config{Data: dir}, quiet)
	wantError(t, err, "wait for "+dir)

	must(t, os.Chmod(dir, 0o777|os.ModeSticky))
	_, err = datadir.Create(t.Context(), datadir.Config{Data: dir}, quiet)
	wantError(t, err, "shared by all users")
}

func TestTheListenerNeedsAPassword(t *testing.T) {
	db := datadir.DefaultDatabaseConfig()
	db.Listen = "0.0.0.0:8123"
	wantError(t, db.Validate(), "needs a password")
	db.ReaderPassword = "short"
	wantError(t, db.Validate(), "at least 12")
}

func TestOnlyTheAuditorReadsTheAuditDatabase(t *testing.T) {
	db := datadir.DefaultDatabaseConfig()
	cert, key := testkit.Certificate(t)
	db.Listen, db.TLS = "127.0.0.1:0", daemon.TLSConfig{Cert: cert, Key: key}
	db.ReaderPassword, db.AuditorPassword = "password-of-reader", "password-of-auditor"
	h, err := datadir.Serve(t.Context(), datadir.Config{Data: t.TempDir()}, db, quiet)
	must(t, err)
	defer h.Close()
	restricted := &events.Event{Kind: events.KindDiscreetListening, Time: time.Now()}
	(&events.Chain{Source: "north", Epoch: 1}).Seal(restricted)
	ordinary := storetest.Statuses(&events.Chain{Source: "north"}, 2)
	storetest.Insert(t, h.Store, append(ordinary, restricted)...)
	as := func(user, password, ca string) *store.Store {
		url := strings.Replace(h.Engine.URL, "https://", "https://"+user+"@", 1)
		return storetest.Connect(t, store.Server{URL: config.Secret(url), Password: config.Secret(password), CA: ca})
	}

	reader, auditor := as("reader", "password-of-reader", cert), as("auditor", "password-of-auditor", cert)
	must(t, reader.Check(t.Context()))
	if len(storetest.Events(t, reader, store.Query{})) != 2 || len(storetest.Events(t, auditor, store.Query{Audit: true})) != 1 {
		t.Error("events are missing")
	}
	for _, table := range []string{"event_log", "events", "runs", "set_aside", "access_log"} {
		wantError(t, reader.Conn.Exec(t.Context(), "SELECT count() FROM cchmon_audit."+table), "ACCESS_DENIED")
	}
	wantError(t, auditor.Insert(t.Context(), ordinary), "ACCESS_DENIED")
	wantError(t, as("auditor", "password-of-reader", cert).Check(t.Context()), "Wrong user or password")
	wantError(t, as("admin", "", cert).Check(t.Context()), "Wrong user or password")
	wantError(t, as("reader", "password-of-reader", "").Check(t.Context()), "x509")
}
