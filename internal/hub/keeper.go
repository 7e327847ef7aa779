package hub

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/cenkalti/backoff/v4"
	"github.com/nats-io/nats.go"

	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/embedded/broker"
)

const (
	healthInterval = time.Second
	// leastRoom is what the disk must take before a broker is started on it again.
	leastRoom = 1 << 20
)

// Keeper runs a hub, and replaces it when JetStream stops writing, as it does for
// good on a full disk. Exiting instead would drop the terminals' links, and the
// events held in memory.
type Keeper struct {
	current atomic.Pointer[Hub]
	stop    context.CancelFunc
	done    chan struct{}
}

// Keep starts a hub, and keeps one running until Close. It calls started with each.
func Keep(ctx context.Context, data string, cfg Config, log *slog.Logger, started func(*Hub) error) (*Keeper, error) {
	k := &Keeper{done: make(chan struct{})}
	start := func(ctx context.Context) error {
		h, err := Start(ctx, data, cfg, log)
		if err != nil {
			return err
		}
		if err := started(h); err != nil {
			h.Close()
			return err
		}
		k.current.Store(h)
		return nil
	}
	if err := start(ctx); err != nil {
		return nil, err
	}
	ctx, k.stop = context.WithCancel(context.WithoutCancel(ctx))
	go func() {
		defer close(k.done)
		for running := true; running; {
			err := k.awaitFault(ctx, data)
			if k.Hub().Close(); err == nil {
				return
			}
			log.Error("starting the broker again", "error", err)
			running = backoff.Retry(func() error { return start(ctx) }, backoff.WithContext(bus.Backoff(), ctx)) == nil
		}
	}()
	return k, nil
}

// awaitFault returns nil when ctx ends. It waits out a full disk, because until
// then the broken hub still passes emergencies to alerting, and a new one may not start.
func (k *Keeper) awaitFault(ctx context.Context, data string) error {
	for ticks := time.Tick(healthInterval); ; {
		select {
		case <-ctx.Done():
			return nil
		case <-ticks:
			if err := k.Hub().Healthy(); err != nil && hasRoom(data) {
				return err
			}
		}
	}
}

func hasRoom(data string) bool {
	probe := filepath.Join(data, Folder, "probe")
	defer os.Remove(probe)
	err := os.WriteFile(probe, make([]byte, leastRoom), 0o600)
	return !errors.Is(err, syscall.ENOSPC) && !errors.Is(err, syscall.EDQUOT)
}

// Hub returns the hub that was started last.
func (k *Keeper) Hub() *Hub { return k.current.Load() }

// InProcessConn implements [nats.InProcessConnProvider].
func (k *Keeper) InProcessConn() (net.Conn, error) { return k.Hub().InProcessConn() }

// Connect returns an admin's connection that follows from one hub to the next.
func (k *Keeper) Connect(opts ...nats.Option) (*nats.Conn, error) {
	admin := func() (user, password string) { return broker.AdminUser, k.Hub().Password() }
	return nats.Connect("", append(opts, nats.InProcessServer(k), nats.UserInfoHandler(admin))...)
}

// Close stops the hub and waits for it.
func (k *Keeper) Close() {
	k.stop()
	<-k.done
}
