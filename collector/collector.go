// Package collector records terminals and receivers. It keeps their links,
// translates what they say into events, writes each event to a journal on disk
// and publishes it to NATS JetStream.
package collector

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/cchmon/cchmon/collector/internal/clock"
	"github.com/cchmon/cchmon/collector/internal/journal"
	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/collector/internal/publish"
	"github.com/cchmon/cchmon/events"
)

// drainTime is how long a collector that is stopping goes on publishing.
const drainTime = 3 * time.Second

// Why a source stops. The texts are the reasons of its last link event.
var (
	errStopped = errors.New("collector_stopped")
	errRemoved = errors.New("source_removed")
	errChanged = errors.New("source_changed")
)

// Collector runs a set of sources. Its methods are safe for concurrent use.
type Collector struct {
	cfg       Config
	dir       string
	log       *slog.Logger
	metrics   *metrics
	publisher *publish.Publisher
	protocols []protocol.Protocol
	system    clock.System

	// changing is held while sources are started and stopped.
	changing sync.Mutex
	wanted   []spec

	mu sync.Mutex
	// journal is nil unless the collector is running.
	journal *journal.Journal
	clock   *clock.Clock
	sources map[string]*source
}

// New checks cfg, and opens nothing. The journal is kept in the folder dir. The
// connection need not be up, and must stay open until [Collector.Run] returns.
func New(cfg Config, dir string, nc *nats.Conn, reg prometheus.Registerer, log *slog.Logger) (*Collector, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	publisher, err := publish.New(nc, reg, log)
	if err != nil {
		return nil, err
	}
	c := &Collector{
		cfg: cfg, dir: dir, log: log, metrics: newMetrics(reg), publisher: publisher,
		protocols: protocols(), system: clock.Real(), sources: map[string]*source{},
	}
	return c, c.Reload(cfg.Sources)
}

// Run records until ctx ends, and is called once. It fails if the journal
// cannot be opened, or could not be saved at the end; no failure of a link, the
// broker or the disk ends it.
func (c *Collector) Run(ctx context.Context) error {
	j, err := journal.Open(journal.Options{
		Dir: c.dir, MaxBytes: c.cfg.Journal.MaxMiB << 20, Keep: c.cfg.Journal.Keep, Urgent: c.publisher.Urgent,
	}, c.metrics.journal, c.log)
	if err != nil {
		return err
	}
	c.start(j)
	publishing, stopPublishing := context.WithCancel(context.WithoutCancel(ctx))
	var publisher sync.WaitGroup
	publisher.Go(func() { c.publisher.Run(publishing, j, c.declare) })

	<-ctx.Done()
	c.stop()
	j.Flush()
	draining, cancel := context.WithTimeout(publishing, drainTime)
	defer cancel()
	c.publisher.Drain(draining, j)
	stopPublishing()
	publisher.Wait()
	return j.Close()
}

func (c *Collector) start(j *journal.Journal) {
	c.changing.Lock()
	defer c.changing.Unlock()
	names := make([]string, len(c.wanted))
	for i, s := range c.wanted {
		names[i] = s.Name
	}
	c.mu.Lock()
	c.journal, c.clock = j, clock.New(c.system, j.LastTime(names))
	c.mu.Unlock()
	c.startSources()
}

func (c *Collector) stop() {
	c.changing.Lock()
	defer c.changing.Unlock()
	c.stopSources(func(*source) error { return errStopped })
	c.mu.Lock()
	c.journal = nil
	c.mu.Unlock()
}

// Reload makes sources the set that is recorded. Those whose URL is unchanged
// keep their links. After an error nothing has changed.
func (c *Collector) Reload(sources []string) error {
	specs, err := parseSources(sources, c.protocols)
	if err != nil {
		return err
	}
	c.changing.Lock()
	defer c.changing.Unlock()
	c.wanted = specs
	if c.journal == nil {
		return nil
	}
	urls := map[string]string{}
	for _, s := range specs {
		urls[s.Name] = s.canonical
	}
	c.stopSources(func(s *source) error {
		switch urls[s.Name] {
		case s.canonical:
			return nil
		case "":
			return errRemoved
		}
		return errChanged
	})
	c.startSources()
	return nil
}

// stopSources stops, all at once, the sources for which why gives a reason.
func (c *Collector) stopSources(why func(*source) error) {
	var stopping []*source
	for _, s := range c.sources {
		if reason := why(s); reason != nil {
			s.cancel(reason)
			stopping = append(stopping, s)
		}
	}
	for _, s := range stopping {
		<-s.done
		c.mu.Lock()
		delete(c.sources, s.Name)
		c.mu.Unlock()
	}
}

func (c *Collector) startSources() {
	for _, spec := range c.wanted {
		if c.sources[spec.Name] == nil {
			s := c.startSource(spec)
			c.mu.Lock()
			c.sources[spec.Name] = s
			c.mu.Unlock()
		}
	}
}

// declare records gap events, and returns the spans that it did so for. Losses
// of a source that is not running wait until it is.
func (c *Collector) declare(lost []journal.Span, reason string) (declared []journal.Span) {
	for _, span := range lost {
		c.mu.Lock()
		s := c.sources[span.Source]
		c.mu.Unlock()
		if s != nil && s.declare(span.Gap, reason) {
			declared = append(declared, span)
		}
	}
	return declared
}

// Ready says why events are not reaching both the disk and the broker, if they
// are not. It names no address and no source. A link that is down is recorded,
// and is no fault of the collector.
func (c *Collector) Ready(context.Context) error {
	c.mu.Lock()
	j := c.journal
	c.mu.Unlock()
	if j == nil {
		return errors.New("the collector is not running")
	}
	if j.Status().Failure != nil {
		return errors.New("the journal cannot be written")
	}
	return c.publisher.Err()
}

// ReadJournal calls each for every event in the journal in dir, restricted ones
// included, in the order in which they were written. It changes nothing, and a
// collector may be running. Damage is stepped over, and reported at the end as
// [ErrJournalDamaged].
func ReadJournal(dir string, each func(*events.Event) error) error {
	damaged, err := journal.Read(dir, func(entry *journal.Entry) error {
		e := new(events.Event)
		if err := events.Unmarshal(entry.Data, e); err != nil {
			return err
		}
		return each(e)
	})
	if err == nil && damaged > 0 {
		return fmt.Errorf("%s: %w: %d bytes could not be read", dir, ErrJournalDamaged, damaged)
	}
	return err
}

// ErrJournalDamaged says that a part of a journal is torn or corrupt.
var ErrJournalDamaged = errors.New("the journal is damaged")
