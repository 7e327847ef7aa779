// Package datadir opens the store that a command is pointed at: an external
// server, the one that runs on a data folder, or the folder itself.
package datadir

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/gofrs/flock"

	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/schema"
)

// What a data folder holds of this package's.
const (
	lockFile  = "lock"
	engineDir = "clickhouse"
)

const (
	pollInterval = 100 * time.Millisecond
	probeTimeout = 5 * time.Second
)

// Config says where the store is.
type Config struct {
	Data       string       `help:"folder that holds the record" yaml:"data"`
	ClickHouse store.Server `yaml:"clickhouse"`
}

// DefaultConfig uses a folder under the working directory.
func DefaultConfig() Config { return Config{Data: "data"} }

// Handle is an open store.
type Handle struct {
	*store.Store
	// Served means that another program looks after the store and derives its
	// tables. That is assumed of an external server.
	Served bool
	// Broker is the URL, with credentials, that the folder's server announced.
	Broker string
	// Engine is the embedded database, if this process runs it.
	Engine *Engine

	dir       string
	server    store.Server
	lock      *flock.Flock
	announced bool
	// stopRetrying, unless nil, gives up an announcement that waits for room.
	stopRetrying func()
}

// Open opens a store that exists.
func Open(ctx context.Context, cfg Config, log *slog.Logger) (*Handle, error) {
	if cfg.ClickHouse.URL != "" {
		h, err := external(ctx, cfg.ClickHouse, (*store.Store).Check)
		if errors.Is(err, schema.ErrBehind) {
			err = fmt.Errorf("%w; serve, ingest or import makes them", err)
		}
		return h, err
	}
	if !exists(filepath.Join(cfg.Data, lockFile)) && !exists(filepath.Join(cfg.Data, engineDir)) {
		return nil, fmt.Errorf("there is no record in %q: give --data the folder of serve or import, or use --clickhouse", cfg.Data)
	}
	return Create(ctx, cfg, log)
}

// Create is Open for a command that adds to the store, and makes it if need be.
func Create(ctx context.Context, cfg Config, log *slog.Logger) (*Handle, error) {
	if cfg.ClickHouse.URL != "" {
		return external(ctx, cfg.ClickHouse, (*store.Store).Migrate)
	}
	h, err := acquire(ctx, cfg.Data, log)
	if err != nil {
		return nil, err
	}
	if h.Served {
		return h.or(h.Check(ctx))
	}
	if err := h.startEngine(ctx, DefaultDatabaseConfig(), log); err != nil {
		return h.or(err)
	}
	return h.or(h.Migrate(ctx))
}

// Serve takes the folder for a program that keeps running, and lets commands
// reach the store through it. The embedded database is ready on return. An
// external one is not even dialled, so that recording starts while it is down:
// ingest prepares it.
func Serve(ctx context.Context, cfg Config, db DatabaseConfig, log *slog.Logger) (*Handle, error) {
	h, err := acquire(ctx, cfg.Data, log)
	if err != nil {
		return nil, err
	}
	if h.Served {
		return h.or(fmt.Errorf("another cchmon already serves %s", cfg.Data))
	}
	if cfg.ClickHouse.URL != "" {
		err = h.connect(cfg.ClickHouse)
	} else if err = h.startEngine(ctx, db, log); err == nil {
		err = h.Prepare(ctx, db.Layout)
	}
	if err != nil {
		return h.or(err)
	}
	return h.or(h.Announce(""))
}

func external(ctx context.Context, server store.Server, ready func(*store.Store, context.Context) error) (*Handle, error) {
	h := &Handle{Served: true}
	if err := h.connect(server); err != nil {
		return nil, err
	}
	return h.or(ready(h.Store, ctx))
}

// acquire returns a handle that either holds the folder's lock or is connected
// to the server that does.
func acquire(ctx context.Context, dir string, log *slog.Logger) (*Handle, error) {
	if err := makePrivate(dir); err != nil {
		return nil, err
	}
	h := &Handle{dir: dir}
	lock := flock.New(filepath.Join(dir, lockFile))
	for waits := 0; ; waits++ {
		locked, err := lock.TryLock()
		if err != nil {
			return nil, fmt.Errorf("lock the data folder: %w", err)
		}
		if locked {
			h.lock = lock
			return h.or(withdraw(dir))
		}
		if h.attach(ctx) {
			return h, nil
		}
		if waits == int(time.Second/pollInterval) {
			log.Info("waiting for another cchmon command to finish with the folder", "folder", dir)
		}
		select {
		case <-ctx.Done():
			return nil, fmt.Errorf("wait for %s: %w", dir, context.Cause(ctx))
		case <-time.After(pollInterval):
		}
	}
}

func makePrivate(dir string) error {
	if dir == "" {
		return errors.New("data: no folder is given")
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return fmt.Errorf("make the data folder: %w", err)
	}
	info, err := os.Stat(dir)
	if err != nil || info.Mode().Perm()&0o077 == 0 {
		return err
	}
	if info.Mode()&os.ModeSticky != 0 {
		return fmt.Errorf("%s is shared by all users: give --data a folder of its own", dir)
	}
	return os.Chmod(dir, 0o700)
}

// attach connects to the announced server. The announcement may be that of one
// which was killed, and which the lock's new holder is about to withdraw.
func (h *Handle) attach(ctx context.Context) bool {
	a, err := readAnnouncement(h.dir)
	if err != nil || h.connect(a.server()) != nil {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	if a.Embedded && h.Conn.Ping(ctx) != nil {
		_ = h.Store.Close() // it never worked
		h.Store = nil
		return false
	}
	h.Served, h.Broker = true, a.Broker
	return true
}

func (h *Handle) startEngine(ctx context.Context, db DatabaseConfig, log *slog.Logger) (err error) {
	if err := checkOwner(h.dir); err != nil {
		return err
	}
	if h.Engine, err = StartEngine(ctx, filepath.Join(h.dir, engineDir), db, log); err != nil {
		return err
	}
	return h.connect(h.Engine.Admin)
}

func (h *Handle) connect(server store.Server) (err error) {
	h.server = server
	h.Store, err = store.Connect(server)
	return err
}

// or returns h, or closes it and returns err.
func (h *Handle) or(err error) (*Handle, error) {
	if err != nil {
		return nil, errors.Join(err, h.Close())
	}
	return h, nil
}

// Close releases the connections, the engine and the folder.
func (h *Handle) Close() error {
	var errs []error
	if h.stopAnnouncing(); h.announced {
		errs = append(errs, withdraw(h.dir))
	}
	if h.Store != nil {
		errs = append(errs, h.Store.Close())
	}
	if h.Engine != nil {
		h.Engine.Close()
	}
	if h.lock != nil {
		errs = append(errs, h.lock.Close())
	}
	*h = Handle{}
	return errors.Join(errs...)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return !errors.Is(err, os.ErrNotExist)
}

// checkOwner keeps root from leaving files that the folder's owner, the service,
// could not open afterwards.
func checkOwner(dir string) error {
	info, err := os.Stat(dir)
	if err != nil {
		return err
	}
	if stat, ok := info.Sys().(*syscall.Stat_t); ok && int(stat.Uid) != os.Geteuid() {
		return fmt.Errorf("%s belongs to another user: start its server, or run this command with sudo -u '#%d'", dir, stat.Uid)
	}
	return nil
}
