// Package collector records terminals and receivers. It keeps their links,
// translates what they say into events, writes each event to a journal on disk
// and publishes it to NATS JetStream.
package collector

import (
	"context"
	"errors"
	"log/slog"

	"github.com/nats-io/nats.go"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/cchmon/cchmon/events"
)

// Collector runs a set of sources.
type Collector struct{}

var errUnfinished = errors.New("the collector runtime is not finished")

// New checks cfg, and opens nothing. The journal is kept in the folder dir. The
// connection need not be up.
func New(cfg Config, dir string, nc *nats.Conn, reg prometheus.Registerer, log *slog.Logger) (*Collector, error) {
	return &Collector{}, cfg.Validate()
}

// Run records until ctx ends.
func (c *Collector) Run(ctx context.Context) error { return errUnfinished }

// Reload changes the sources that differ from those that are running.
func (c *Collector) Reload(sources []string) error { return errUnfinished }

// Ready says why the collector cannot do its whole job now.
func (c *Collector) Ready(context.Context) error { return errUnfinished }

// ReadJournal calls each for every event in the journal in dir, oldest first.
func ReadJournal(dir string, each func(*events.Event) error) error { return errUnfinished }
