// Package simrecord turns a simulated network's history into the events that a
// collector would have recorded. It stands beside package sim, which must not
// know how its bytes are read.
package simrecord

import (
	"bytes"
	"fmt"
	"net/url"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/cchmon/cchmon/collector"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/sim"
	"github.com/cchmon/cchmon/internal/sim/scene"
)

// Record is a history as events. They are sealed, in the order of
// [events.Compare], and marked as simulated and as imported, so they page nobody.
type Record struct {
	Start, End time.Time
	Events     []*events.Event
	// Audit holds the restricted events, which belong in the audit record.
	Audit []*events.Event
	Truth *scene.Truth
	// Directory is a CSV file.
	Directory []byte
}

// History reads the captures of [sim.Past] with the collector's own decoders,
// and adds what a capture cannot hold: link events and heartbeats. A collector
// that starts within a minute of end carries on without a source falling silent.
func History(cfg sim.Config, end time.Time) (*Record, error) {
	past, err := sim.Past(cfg, end)
	if err != nil {
		return nil, err
	}
	read := make([][]*events.Event, len(past.Captures))
	var readers errgroup.Group
	readers.SetLimit(runtime.GOMAXPROCS(0))
	for i, capture := range past.Captures {
		readers.Go(func() (err error) {
			read[i], err = record(past, capture, cfg.Seed)
			return err
		})
	}
	if err := readers.Wait(); err != nil {
		return nil, fmt.Errorf("simulated history: %w", err)
	}
	all := slices.Concat(read...)
	slices.SortFunc(all, events.Compare)
	r := &Record{Start: past.Start, End: past.End, Truth: past.Truth, Directory: cfg.Directory()}
	for _, e := range all {
		if e.Kind.Restricted() {
			r.Audit = append(r.Audit, e)
		} else {
			r.Events = append(r.Events, e)
		}
	}
	return r, nil
}

func record(past *sim.History, capture sim.Capture, seed uint64) ([]*events.Event, error) {
	r := newRecorder(past, capture, seed)
	err := collector.ReadCapture(collector.Capture{
		Protocol: capture.Protocol, Name: capture.Source, Reader: bytes.NewReader(capture.Data),
		Options: url.Values{"simulated": {"true"}}, Start: past.Start, Event: r.take,
	})
	r.catchUp(past.End.Add(-time.Microsecond))
	return r.events, err
}
