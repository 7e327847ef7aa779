// Package brokertest gives a test a real NATS server of its own.
package brokertest

import (
	"log/slog"
	"net/url"
	"os"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/embedded/broker"
)

// Server is a broker on loopback that keeps its address when it is restarted.
type Server struct {
	*broker.Broker
	// Conn is an admin's connection, which outlives a restart.
	Conn *nats.Conn
	JS   jetstream.JetStream

	tb   testing.TB
	opts broker.Options
}

// Start runs a broker, with cchmon's streams, until the test ends.
func Start(tb testing.TB) *Server {
	tb.Helper()
	s := &Server{tb: tb, opts: broker.Options{Dir: tb.TempDir(), Listen: "127.0.0.1:0", Password: "test-password"}}
	s.Restart()
	tb.Cleanup(func() { s.Close() })
	address, err := url.Parse(s.URL())
	s.check(err)
	s.opts.Listen = address.Host

	s.Conn, err = nats.Connect(s.AdminURL(), bus.Persistent("test", slog.New(slog.DiscardHandler))...)
	s.check(err)
	tb.Cleanup(s.Conn.Close)
	s.JS, err = jetstream.New(s.Conn)
	s.check(err)
	s.check(bus.EnsureStreams(tb.Context(), s.JS, Streams()))
	return s
}

// Streams is small enough for any disk.
func Streams() bus.StreamConfig {
	cfg := bus.DefaultStreamConfig()
	cfg.MaxMiB = 1024
	return cfg
}

// Restart stops the broker, unless Close has, and starts it on the same store.
func (s *Server) Restart() {
	s.tb.Helper()
	if s.Broker != nil {
		s.Close()
	}
	b, err := broker.Start(s.tb.Context(), s.opts, slog.New(slog.DiscardHandler))
	s.check(err)
	s.Broker = b
}

// Dir returns the folder of the broker's store.
func (s *Server) Dir() string { return s.opts.Dir }

// Wipe restarts the broker with nothing in its store, not even the streams.
func (s *Server) Wipe() {
	s.tb.Helper()
	s.Close()
	s.check(os.RemoveAll(s.opts.Dir))
	s.Restart()
}

func (s *Server) check(err error) {
	s.tb.Helper()
	if err != nil {
		s.tb.Fatal(err)
	}
}
