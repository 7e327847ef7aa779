package datadir

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"time"

	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/daemon"
	"github.com/cchmon/cchmon/internal/embedded/chdb"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/schema"
)

// The users of the embedded database.
const (
	AdminUser   = "admin"
	ReaderUser  = "reader"
	AuditorUser = "auditor"
)

const (
	minPasswordLen = 12
	minMemoryMiB   = 256
	anyLoopback    = "127.0.0.1:0"
)

// DatabaseConfig is how a program that records keeps its database. All but the
// layout applies to the embedded engine only.
type DatabaseConfig struct {
	store.Layout    `yaml:",inline"`
	MemoryMiB       int              `help:"memory that one query of the embedded database may use, in MiB" yaml:"memory_mib"`
	Listen          string           `help:"address at which the embedded database is open to Grafana"      yaml:"listen"`
	TLS             daemon.TLSConfig `yaml:"tls"`
	ReaderPassword  config.Secret    `help:"password of the read-only user \"reader\""                      yaml:"reader_password"`
	AuditorPassword config.Secret    `help:"password of \"auditor\", who also reads discreet listening"     yaml:"auditor_password"`
	AdminPassword   config.Secret    `help:"password of \"admin\", for an ingest that runs elsewhere"       yaml:"admin_password"`
}

// DefaultDatabaseConfig keeps everything, and opens the database to nobody.
func DefaultDatabaseConfig() DatabaseConfig { return DatabaseConfig{MemoryMiB: chdb.DefaultMemoryMiB} }

// Validate implements the check of package config.
func (c DatabaseConfig) Validate() error {
	errs := []error{c.Layout.Validate()}
	if c.MemoryMiB < minMemoryMiB {
		errs = append(errs, fmt.Errorf("database.memory_mib is %d, expected at least %d", c.MemoryMiB, minMemoryMiB))
	}
	if c.Listen != "" && c.ReaderPassword+c.AuditorPassword+c.AdminPassword == "" {
		errs = append(errs, errors.New("database.listen needs a password: set database.reader_password"))
	}
	for user, password := range c.passwords() {
		if password != "" && len(password) < minPasswordLen {
			errs = append(errs, fmt.Errorf("database.%s_password needs at least %d characters", user, minPasswordLen))
		}
	}
	return errors.Join(errs...)
}

func (c DatabaseConfig) passwords() map[string]config.Secret {
	return map[string]config.Secret{AdminUser: c.AdminPassword, ReaderUser: c.ReaderPassword, AuditorUser: c.AuditorPassword}
}

// Engine is the embedded database with its listeners.
type Engine struct {
	// Admin reaches it on a loopback port of its own.
	Admin store.Server
	// URL is that of the listener in the settings, if there is one.
	URL string

	engine *chdb.Engine
	server *http.Server
}

// StartEngine runs the database in dir, which the caller has to itself.
func StartEngine(ctx context.Context, dir string, cfg DatabaseConfig, log *slog.Logger) (*Engine, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	if cfg.Cluster != "" {
		return nil, errors.New("database.cluster needs external servers: set clickhouse.url")
	}
	admin := chdb.User{Name: AdminUser, Password: cmp.Or(cfg.AdminPassword.Reveal(), rand.Text()), Admin: true}
	users := []chdb.User{admin}
	for name, reads := range map[string][]string{
		ReaderUser:  {store.DefaultDatabase},
		AuditorUser: {store.DefaultDatabase, schema.AuditDatabase(store.DefaultDatabase)},
	} {
		if password := cfg.passwords()[name]; password != "" {
			users = append(users, chdb.User{Name: name, Password: password.Reveal(), Reads: reads})
		}
	}
	engine, err := chdb.Start(ctx, chdb.Options{Dir: dir, Users: users, MemoryMiB: cfg.MemoryMiB}, log)
	if err != nil {
		return nil, err
	}
	e := &Engine{engine: engine, server: &http.Server{
		Handler: engine, ReadHeaderTimeout: 10 * time.Second, ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelDebug),
	}}
	own, err := e.listen(anyLoopback, daemon.TLSConfig{}, log)
	if err == nil && cfg.Listen != "" {
		var public *daemon.Listener
		if public, err = e.listen(cfg.Listen, cfg.TLS, log); err == nil {
			e.URL = public.URL
		}
	}
	if err != nil {
		e.Close()
		return nil, fmt.Errorf("database.listen: %w", err)
	}
	u := url.URL{Scheme: "http", User: url.User(AdminUser), Host: own.Addr().String(), Path: store.DefaultDatabase}
	e.Admin = store.Server{URL: config.Secret(u.String()), Password: config.Secret(admin.Password)}
	return e, nil
}

func (e *Engine) listen(address string, certificate daemon.TLSConfig, log *slog.Logger) (*daemon.Listener, error) {
	listener, err := daemon.Listen(address, certificate)
	if err != nil {
		return nil, err
	}
	if !daemon.IsLoopback(address) && certificate.Cert == "" {
		log.Warn("the database listens beyond loopback without TLS, so passwords and the record travel in the clear")
	}
	go func() {
		if err := e.server.Serve(listener); !errors.Is(err, http.ErrServerClosed) && !errors.Is(err, net.ErrClosed) {
			log.Error("the database stopped listening", "error", err)
		}
	}()
	return listener, nil
}

// Close ends the statements in progress and closes the data.
func (e *Engine) Close() {
	_ = e.server.Close() // nothing can be done about a listener that will not close
	e.engine.Close()
}
