package hub

import (
	"context"
	"log/slog"
	"net"
	"sync/atomic"
	"time"

	"github.com/cenkalti/backoff/v4"
	"github.com/nats-io/nats.go"

	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/embedded/broker"
)

const healthInterval = time.Second

// Keeper runs a hub inside a program that has other work, and replaces it when
// JetStream turns itself off, as it does for good on a full disk. Exiting
// instead would drop the terminals' links, and the events held in memory.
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
			err := k.awaitFault(ctx)
			if k.Hub().Close(); err == nil {
				return
			}
			log.Error("starting the broker again", "error", err)
			running = backoff.Retry(func() error { return start(ctx) }, backoff.WithContext(bus.Backoff(), ctx)) == nil
		}
	}()
	return k, nil
}

// awaitFault returns nil when ctx ends.
func (k *Keeper) awaitFault(ctx context.Context) error {
	for ticks := time.Tick(healthInterval); ; {
		select {
		case <-ctx.Done():
			return nil
		case <-ticks:
			if err := k.Hub().Healthy(); err != nil {
				return err
			}
		}
	}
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
