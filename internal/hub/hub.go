// Package hub runs the embedded broker of a data folder, and admits to it the
// clients on the folder's roster.
package hub

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"sync"

	"github.com/gofrs/flock"

	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/daemon"
	"github.com/cchmon/cchmon/internal/embedded/broker"
)

// Folder is where a data folder holds the broker's streams.
const Folder = "nats"

// Hub is a running broker.
type Hub struct {
	*broker.Broker
	// LocalURL admits this machine's programs as the admin, with no need of a
	// certificate. It holds the password.
	LocalURL string

	lock     *flock.Flock
	stop     context.CancelFunc
	watching sync.WaitGroup
}

// Start runs the broker of the data folder until Close. Credentials that are
// issued or revoked meanwhile take effect within seconds.
func Start(ctx context.Context, data string, cfg Config, log *slog.Logger) (*Hub, error) {
	file := access.In(data)
	roster, err := file.Roster()
	if err != nil {
		return nil, err
	}
	opts, err := cfg.options(roster, log)
	if err != nil {
		return nil, err
	}
	opts.Dir = filepath.Join(data, Folder)
	h := new(Hub)
	if h.lock, err = lock(opts.Dir); err != nil {
		return nil, err
	}
	if h.Broker, err = broker.Start(ctx, opts, log); err != nil {
		_ = h.lock.Close() // the first error is the one to tell
		return nil, err
	}
	ctx, h.stop = context.WithCancel(context.WithoutCancel(ctx))
	if h.LocalURL, err = h.ListenLocally(); err != nil {
		h.Close()
		return nil, err
	}
	h.watching.Go(func() {
		file.Watch(ctx, roster, func(next *access.Roster, err error) {
			if err == nil {
				err = h.SetUsers(users(next))
			}
			if err != nil {
				log.Error("cannot reload the broker's credentials; the old ones stay", "error", err)
			}
		})
	})
	return h, nil
}

func (c Config) options(roster *access.Roster, log *slog.Logger) (opts broker.Options, err error) {
	if err := c.Validate(); err != nil {
		return opts, err
	}
	opts = broker.Options{
		Listen: cmp.Or(c.Listen, "127.0.0.1:0"), Password: c.Password.Reveal(), Users: users(roster),
		Cluster: broker.Cluster{Node: c.Cluster.Node, Listen: c.Cluster.Listen, Peers: c.Cluster.Peers},
	}
	// The list is nil until the first client is issued. Revoking the last one
	// leaves it empty, which must not keep a recorder from starting again.
	if !daemon.IsLoopback(opts.Listen) && c.Password == "" && roster.Clients == nil {
		return opts, fmt.Errorf("broker.listen: %q is not a loopback address and port, so it needs credentials: "+
			`issue some with "cchmon credentials issue", or set broker.password`, c.Listen)
	}
	if opts.TLS, err = c.TLS.Load(); err != nil {
		return opts, fmt.Errorf("broker.tls: %w", err)
	}
	if opts.TLS != nil {
		opts.Cluster.TLS, err = c.Cluster.routeTLS(opts.TLS)
	} else if !daemon.IsLoopback(opts.Listen) || c.Cluster.Listen != "" && !daemon.IsLoopback(c.Cluster.Listen) {
		log.Warn("the broker listens beyond loopback without TLS, so events travel in the clear")
	}
	return opts, err
}

func users(roster *access.Roster) []broker.User {
	all := make([]broker.User, len(roster.Clients))
	for i, c := range roster.Clients {
		all[i].NKey = c.PublicKey
		all[i].Publish, all[i].Subscribe = c.Subjects()
	}
	return all
}

// lock is needed because JetStream itself lets two servers ruin one store.
func lock(dir string) (*flock.Flock, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	l := flock.New(filepath.Join(dir, "lock"))
	locked, err := l.TryLock()
	if err == nil && !locked {
		err = fmt.Errorf("another cchmon already runs the broker in %s", dir)
	}
	return l, err
}

// Close stops the broker and waits for it.
func (h *Hub) Close() {
	h.stop()
	h.watching.Wait()
	h.Broker.Close()
	_ = h.lock.Close() // the system releases it at exit
}
