// Package importer stores capture files in the log, each PDU once.
//
// A capture is known by the PDUs that it gives, not by its name or its bytes. It
// is read twice: to find what the log already holds of it, and to store the rest.
package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"time"

	"github.com/cchmon/cchmon/collector"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/store"
)

const (
	// batchEvents is how many events are held in memory for one insert.
	batchEvents    = 20_000
	progressEvents = 1_000
)

// Undated is the time of a capture that has none, unless one is given. Neither
// the present nor the file's own date would be the same for every copy.
var Undated = time.Unix(0, 0).UTC()

// undated allows for the timers and bit counts that move on from Undated.
func undated(t time.Time) bool { return t.Before(Undated.AddDate(1, 0, 0)) }

// Progress is told how many events have been read, and the time of the last.
type Progress func(events int, reached time.Time)

// Capture is a file to import.
type Capture struct {
	// Name stands in errors.
	Name    string
	Content *io.SectionReader
	// Protocol and Options are as in [collector.Capture].
	Protocol string
	Options  url.Values
	// Source, if empty, is that of the same capture in the log, or else a name
	// that follows from the content.
	Source string
	// Start is the time of the PDUs before the first that has one. If zero, it
	// is that first time, or [Undated].
	Start time.Time
	// Surveyed and Stored, if set, are told now and then how far the first and
	// the second reading have come.
	Surveyed, Stored Progress
}

// Result describes an import. It leaves restricted events out, so that it tells
// nobody whether there were any.
type Result struct {
	Source string
	// Events is how many the capture gives, and Added how many of them were new.
	Events, Added int
	Undecodable   int
	// Backwards counts the places at which the capture's time goes back.
	Backwards   int
	First, Last time.Time
	// Undated means that events lie at [Undated], marked as clock_suspect.
	Undated bool
	// Resembles is the source of a stored capture that shares PDUs with this one,
	// but differs too much to be the same.
	Resembles string
	// Unread names the lines that could not be read. The others are stored.
	Unread error
}

// Check reports settings that can never work. It needs no content.
func (c Capture) Check() error {
	if c.Source != "" {
		if err := events.CheckSource(c.Source); err != nil {
			return err
		}
	}
	if !c.Start.IsZero() && (c.Start.Before(Undated) || c.Start.Year() > 2260) {
		return errors.New("the start must lie in the years 1970 to 2260")
	}
	return collector.ReadCapture(collector.Capture{Protocol: c.Protocol, Options: c.Options, Reader: io.MultiReader()})
}

// Import stores what the log lacks of c. After an error, the same call finishes
// what was begun.
func Import(ctx context.Context, st *store.Store, c Capture) (Result, error) {
	if err := c.Check(); err != nil {
		return Result{}, err
	}
	s, err := c.survey(ctx)
	if err != nil {
		return Result{}, err
	}
	result := s.Result
	ordinary, err := place(ctx, st, &s.ordinary, c.Source, "")
	if err != nil {
		return result, err
	}
	restricted, err := place(ctx, st, &s.restricted, c.Source, ordinary.source)
	if err != nil {
		return result, err
	}
	result.Source, result.Resembles = ordinary.source, ordinary.resembles

	var batch []*events.Event
	flush := func() error {
		defer func() { batch = nil }()
		return st.Insert(ctx, batch)
	}
	_, err = c.read(ctx, s.start, c.Stored, func(e *events.Event) error {
		p := ordinary
		if e.Kind.Restricted() {
			p = restricted
		}
		if fresh, err := p.admit(e); !fresh || err != nil {
			return err
		}
		if batch = append(batch, e); len(batch) < batchEvents {
			return nil
		}
		return flush()
	})
	if err == nil {
		err = flush()
	}
	result.Added = ordinary.added
	return result, err
}

// read calls each for the capture's events. unread is the capture's own fault,
// and err any other.
func (c Capture) read(ctx context.Context, start time.Time, progress Progress, each func(*events.Event) error) (unread, err error) {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	count := 0
	unread = collector.ReadCapture(collector.Capture{
		Protocol: c.Protocol, Name: c.Name, Options: c.Options, Start: cmp.Or(start, Undated),
		Reader: &stoppable{ctx, io.NewSectionReader(c.Content, 0, c.Content.Size())},
		Event: func(e *events.Event) {
			if ctx.Err() != nil {
				return
			}
			e.Time = e.Time.Truncate(time.Microsecond)
			e.ClockSuspect = e.ClockSuspect || undated(e.Time)
			if progress != nil && !e.Kind.Restricted() {
				if count++; count%progressEvents == 0 {
					progress(count, e.Time)
				}
			}
			if err := each(e); err != nil {
				stop(fmt.Errorf("%s: %w", c.Name, err))
			}
		},
	})
	return unread, context.Cause(ctx)
}

type stoppable struct {
	ctx context.Context
	in  io.Reader
}

func (s *stoppable) Read(b []byte) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	return s.in.Read(b)
}
