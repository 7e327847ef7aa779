package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/ingest"
	"github.com/cchmon/cchmon/internal/store"
)

// server is a process of its own on an empty folder, so that no measurement
// inherits another's merges or caches.
type server struct {
	*process
	dir, url string
}

func (b *bench) startServer(ctx context.Context, name, scheme, passwordFlag string) (s server, err error) {
	if s.dir, err = os.MkdirTemp(b.dir, name); err != nil {
		return s, err
	}
	password := rand.Text()
	s.process, err = start(name, b.program, name, "--data", s.dir, passwordFlag, password,
		"--listen", "127.0.0.1:0", "--monitor-listen", "127.0.0.1:0")
	if err != nil {
		return s, err
	}
	address, err := s.address(ctx, name)
	if err != nil {
		s.close()
	}
	s.url = scheme + "://admin:" + password + "@" + address
	return s, err
}

func (s server) close() {
	s.stop()
	os.RemoveAll(s.dir)
}

type broker struct {
	server
	js jetstream.JetStream
}

// withBroker lends a broker that has the streams.
func (b *bench) withBroker(ctx context.Context, use func(broker) error) error {
	s, err := b.startServer(ctx, "broker", "nats", "--password")
	if err != nil {
		return err
	}
	defer s.close()
	js, err := connect(s.url)
	if err != nil {
		return err
	}
	defer js.Conn().Close()
	if err := bus.EnsureStreams(ctx, js, bus.DefaultStreamConfig()); err != nil {
		return err
	}
	return use(broker{s, js})
}

func connect(url string) (jetstream.JetStream, error) {
	nc, err := nats.Connect(url)
	if err != nil {
		return nil, err
	}
	return jetstream.New(nc)
}

// end returns the number of events published.
func (b broker) end(ctx context.Context) (uint64, error) {
	stream, err := b.js.Stream(ctx, events.Stream)
	if err != nil {
		return 0, err
	}
	return stream.CachedInfo().State.LastSeq, nil
}

// awaitStored waits until p has acknowledged the first n events.
func (b broker) awaitStored(ctx context.Context, p *process, n uint64) error {
	return poll(ctx, p.name, func() (bool, error) {
		consumer, err := b.js.Consumer(ctx, events.Stream, ingest.Durable)
		if errors.Is(err, jetstream.ErrConsumerNotFound) {
			return false, p.alive()
		}
		return err == nil && consumer.CachedInfo().AckFloor.Stream >= n, errors.Join(err, p.alive())
	})
}

type database struct {
	server
	*store.Store
}

// withDatabase lends a database that has the tables.
func (b *bench) withDatabase(ctx context.Context, use func(database) error) error {
	s, err := b.startServer(ctx, "database", "http", "--admin-password")
	if err != nil {
		return err
	}
	defer s.close()
	st, err := store.Connect(store.Server{URL: config.Secret(s.url)})
	if err != nil {
		return err
	}
	defer st.Close()
	return use(database{s, st})
}

func (b *bench) withServers(ctx context.Context, use func(broker, database) error) error {
	return b.withBroker(ctx, func(br broker) error {
		return b.withDatabase(ctx, func(db database) error { return use(br, db) })
	})
}

func (d database) number(ctx context.Context, sql string) (n uint64, err error) {
	err = d.Conn.QueryRow(ctx, sql).Scan(&n)
	return n, err
}

// expect keeps a fast measurement from being one that lost events.
func (d database) expect(ctx context.Context, from string, want int) error {
	got, err := d.number(ctx, "SELECT count() FROM "+from)
	if err == nil && got != uint64(want) {
		return fmt.Errorf("%s has %d rows, expected %d", from, got, want)
	}
	return err
}
