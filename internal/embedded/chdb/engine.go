// Package chdb runs the ClickHouse engine in this process, through the chDB
// library, behind the part of ClickHouse's HTTP interface that clients use.
package chdb

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"time"
)

// DefaultMemoryMiB is the memory that one statement may use, unless set.
const DefaultMemoryMiB = 2048

// Sessions that may run at once. Inserts have their own, so that no number of
// slow reads holds one up.
const (
	insertSessions = 4
	adminSessions  = 16
	readerSessions = 8
)

const killInterval = 50 * time.Millisecond

var errClosed = errors.New("the database is shutting down")

// Options are the settings of an engine.
type Options struct {
	// Dir holds the data. No other process may use it meanwhile.
	Dir   string
	Users []User
	// MemoryMiB bounds each statement, and each merge is held well below it.
	MemoryMiB int
}

// Engine is a running database, and the [net/http.Handler] in front of it.
type Engine struct {
	lib      *library
	args     []string
	version  string
	settings map[string]string
	accounts map[string]*account
	guard    guard
	inserts  *pool
	log      *slog.Logger

	// control keeps the engine alive while the pools are empty, and kills
	// statements.
	control *session

	closing  context.Context
	shutDown context.CancelFunc
	requests sync.RWMutex
}

// Start fetches the library if need be, and opens the data.
func Start(ctx context.Context, opts Options, log *slog.Logger) (*Engine, error) {
	dir, err := filepath.Abs(opts.Dir)
	if err != nil {
		return nil, err
	}
	if err := checkUsers(opts.Users); err != nil {
		return nil, err
	}
	path, err := Library(ctx, log)
	if err != nil {
		return nil, err
	}
	lib, err := claim(path, dir)
	if err != nil {
		return nil, err
	}
	e := &Engine{lib: lib, log: log, accounts: map[string]*account{}, inserts: newPool(insertSessions)}
	e.closing, e.shutDown = context.WithCancel(context.Background())
	for _, u := range opts.Users {
		e.accounts[u.Name] = newAccount(u)
	}
	if err := e.open(dir, opts); err != nil {
		e.Close()
		return nil, fmt.Errorf("open the database in %s: %w", dir, err)
	}
	return e, nil
}

func (e *Engine) open(dir string, opts Options) (err error) {
	memory := cmp.Or(opts.MemoryMiB, DefaultMemoryMiB) << 20
	e.settings = map[string]string{
		"session_timezone":                   "UTC",
		"implicit_select":                    "0",
		"async_insert":                       "0",
		"max_memory_usage":                   strconv.Itoa(memory),
		"max_bytes_before_external_sort":     strconv.Itoa(memory / 4),
		"max_bytes_before_external_group_by": strconv.Itoa(memory / 4),
		"max_query_size":                     strconv.Itoa(maxStatementBytes),
	}
	config := filepath.Join(dir, "config.xml")
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	if err := os.WriteFile(config, configXML(config, memory, opts.Users), 0o600); err != nil {
		return err
	}
	e.args = []string{"clickhouse", "--path=" + dir, "--config-file=" + config}
	if e.control, err = e.newSession(nil); err != nil {
		return err
	}
	return e.control.do(func() (err error) {
		if e.version, err = e.control.text("SELECT version()", ""); err != nil {
			return err
		}
		e.guard, err = newGuard(e.control)
		return err
	})
}

// Close ends the statements in progress, and closes the data.
func (e *Engine) Close() {
	e.shutDown()
	e.requests.Lock()
	defer e.requests.Unlock()
	if e.lib == nil {
		return
	}
	e.inserts.close()
	for _, a := range e.accounts {
		a.pool.close()
	}
	if e.control != nil {
		e.control.close()
	}
	e.lib = nil
	unclaim()
}

// newSession opens a session and runs setup in it.
func (e *Engine) newSession(setup []string) (*session, error) {
	s, err := openSession(e.lib, rand.Text(), e.args)
	if err != nil {
		return nil, err
	}
	err = s.do(func() error {
		for _, sql := range append([]string{"SET log_comment = '" + s.id + "'"}, setup...) {
			if err := s.exec(sql); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

// run calls f in a session of the pool, and kills its statement if ctx ends.
func (e *Engine) run(ctx context.Context, p *pool, r *request, f func(*session) error) error {
	e.requests.RLock()
	defer e.requests.RUnlock()
	if e.closing.Err() != nil {
		return errClosed
	}
	s, err := p.take(ctx, e.newSession)
	if err != nil {
		return err
	}
	defer p.give(s)

	finished, killed := make(chan struct{}), make(chan struct{})
	spare := context.AfterFunc(ctx, func() {
		defer close(killed)
		e.kill(s, finished)
	})
	settings := maps.Clone(e.settings)
	maps.Copy(settings, r.settings)
	err = s.do(func() error {
		if err := s.configure(r.database, settings); err != nil {
			return err
		}
		return f(s)
	})
	close(finished)
	if !spare() {
		<-killed
		s.spoilt = true // the engine may hold on to a statement that was killed
	}
	return err
}

// kill repeats, because the statement may not have begun.
func (e *Engine) kill(s *session, finished <-chan struct{}) {
	for ticks := time.Tick(killInterval); ; {
		select {
		case <-finished:
			return
		case <-ticks:
		}
		err := e.control.do(func() error {
			return e.control.exec("KILL QUERY WHERE Settings['log_comment'] = '" + s.id + "' ASYNC")
		})
		if err != nil {
			e.log.Warn("cannot cancel a query", "error", err)
		}
	}
}
