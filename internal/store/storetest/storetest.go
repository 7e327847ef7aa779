// Package storetest gives a test a database of its own on a real ClickHouse: the
// server that CCHMON_TEST_CLICKHOUSE names, or else the embedded engine.
//
// A process can run one engine. The tests of a package share it while they
// overlap, so a test that opens a data folder itself must not run in parallel
// with those that use this package.
package storetest

import (
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"net/url"
	"os"
	"sync"
	"testing"

	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/datadir"
)

const (
	serverVariable = "CCHMON_TEST_CLICKHOUSE"
	readerPassword = "reader-password"
)

var shared struct {
	sync.Mutex
	users  int
	dir    string
	engine *datadir.Engine
	// turn is held by the test that has the database which the readers can read.
	turn sync.Mutex
}

// Open returns an empty store with all its tables.
func Open(tb testing.TB) *store.Store {
	tb.Helper()
	s := Connect(tb, Server(tb))
	check(tb, s.Migrate(tb.Context()))
	return s
}

// Server returns the address of a database that does not exist yet, and is
// dropped when the test ends. Its URL holds the password.
func Server(tb testing.TB) store.Server {
	tb.Helper()
	base := store.Server{URL: config.Secret(os.Getenv(serverVariable))}
	if base.URL == "" {
		base = engine(tb).Admin
	}
	return database(tb, base, "test_"+rand.Text()[:12])
}

// Readers returns an empty store on the embedded engine, and the addresses of
// its ordinary read-only user and its auditor.
func Readers(tb testing.TB) (s *store.Store, reader, auditor store.Server) {
	tb.Helper()
	admin := engine(tb).Admin
	shared.turn.Lock()
	tb.Cleanup(shared.turn.Unlock)
	s = Connect(tb, database(tb, admin, store.DefaultDatabase))
	check(tb, s.Migrate(tb.Context()))
	as := func(user string) store.Server {
		return edit(tb, admin, func(u *url.URL) { u.User = url.UserPassword(user, readerPassword) })
	}
	return s, as(datadir.ReaderUser), as(datadir.AuditorUser)
}

// Connect connects until the test ends.
func Connect(tb testing.TB, server store.Server) *store.Store {
	tb.Helper()
	s, err := store.Connect(server)
	check(tb, err)
	tb.Cleanup(func() { _ = s.Close() })
	return s
}

func database(tb testing.TB, base store.Server, name string) store.Server {
	outside := Connect(tb, edit(tb, base, func(u *url.URL) { u.Path = "default" }))
	tb.Cleanup(func() {
		drop := func(name string) error {
			return outside.Conn.Exec(context.Background(), "DROP DATABASE IF EXISTS "+name+" SYNC")
		}
		check(tb, errors.Join(drop(name), drop(name+"_audit")))
	})
	return edit(tb, base, func(u *url.URL) { u.Path = name })
}

func edit(tb testing.TB, server store.Server, change func(*url.URL)) store.Server {
	u, err := url.Parse(server.URL.Reveal())
	check(tb, err)
	if server.Password != "" {
		u.User = url.UserPassword(u.User.Username(), server.Password.Reveal())
	}
	change(u)
	return store.Server{URL: config.Secret(u.String())}
}

// engine starts the engine for its first user and stops it after its last, so
// that a package needs no TestMain to leave nothing behind.
func engine(tb testing.TB) *datadir.Engine {
	shared.Lock()
	defer shared.Unlock()
	if shared.users == 0 {
		var err error
		shared.dir, err = os.MkdirTemp("", "cchmon-test-")
		check(tb, err)
		cfg := datadir.DefaultDatabaseConfig()
		cfg.ReaderPassword, cfg.AuditorPassword = readerPassword, readerPassword
		shared.engine, err = datadir.StartEngine(tb.Context(), shared.dir, cfg, slog.Default())
		check(tb, err)
	}
	shared.users++
	tb.Cleanup(func() {
		shared.Lock()
		defer shared.Unlock()
		if shared.users--; shared.users == 0 {
			shared.engine.Close()
			check(tb, os.RemoveAll(shared.dir))
		}
	})
	return shared.engine
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}
