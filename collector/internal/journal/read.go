package journal

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/cchmon/cchmon/events"
)

// view returns a copy of the segment as it is now.
func (j *Journal) view(s *segment) segment {
	j.mu.Lock()
	defer j.mu.Unlock()
	return *s
}

// segmentAfter returns the first segment that ends after index, or nil.
func (j *Journal) segmentAfter(index uint64) *segment {
	j.mu.Lock()
	defer j.mu.Unlock()
	if i := slices.IndexFunc(j.segments, func(s *segment) bool { return s.end > max(index, s.first) }); i >= 0 {
		return j.segments[i]
	}
	return nil
}

// scan visits the entries of the blocks that want accepts.
func (j *Journal) scan(s *segment, want func(block) bool, visit func(*Entry) error) error {
	blocks, err := openScanner(j.opts.Dir, j.view(s))
	if err != nil {
		j.metrics.errors.WithLabelValues("read").Inc()
		return err
	}
	defer blocks.close()
	return blocks.eachEntry(want, visit)
}

// walk visits each segment that ends after index, those that are added
// meanwhile included, with a copy of it from before the visit.
func (j *Journal) walk(index uint64, visit func(s *segment, before segment, complete bool) error) error {
	for s := j.segmentAfter(index); s != nil; s = j.segmentAfter(index) {
		j.mu.Lock()
		before, complete := *s, s != j.last()
		j.mu.Unlock()
		if err := visit(s, before, complete); err != nil || !complete {
			return err
		}
		index = before.end
	}
	return nil
}

// Emergencies visits those that the broker has not taken, oldest first.
func (j *Journal) Emergencies(visit func(*Entry) error) error {
	return j.walk(j.Published(), func(s *segment, _ segment, _ bool) error {
		return j.scan(s, func(b block) bool { return b.flags&flagEmergency != 0 }, func(e *Entry) error {
			if e.Kind != events.KindEmergency || j.Taken(e.Index) {
				return nil
			}
			return visit(e)
		})
	})
}

// Reader follows the journal. It holds one block in memory at a time.
type Reader struct {
	j       *Journal
	next    uint64
	segment *segment
	blocks  *scanner
	decoder decoder
}

// Backlog returns a reader of the entries that the broker has not taken.
func (j *Journal) Backlog() *Reader { return &Reader{j: j, next: j.Published()} }

// Grown returns a channel that is closed at the next commit. Get it before the
// call of [Reader.Next] that finds nothing.
func (j *Journal) Grown() <-chan struct{} {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.grown
}

// Next returns the next entries, which are valid until it is called again, or
// none at the end of the journal.
func (r *Reader) Next() ([]Entry, error) {
	for {
		s := r.j.segmentAfter(r.next)
		if s == nil {
			return nil, nil
		}
		now := r.j.view(s)
		if err := r.follow(s, now); err != nil {
			r.j.metrics.errors.WithLabelValues("read").Inc()
			return nil, fmt.Errorf("read the journal: %w", err)
		}
		for b, ok := r.blocks.next(); ok; b, ok = r.blocks.next() {
			if !holdsEvents(b) || b.end() <= r.next {
				continue
			}
			if entries, err := r.decoder.decode(b); err == nil && len(entries) == int(b.count) {
				entries = entries[max(r.next, b.first)-b.first:]
				r.next = b.end()
				return entries, nil
			}
		}
		r.next = now.end
	}
}

// follow points the scanner at all that s holds now.
func (r *Reader) follow(s *segment, now segment) (err error) {
	if r.segment != s {
		r.Close()
		if r.blocks, err = openScanner(r.j.opts.Dir, now); err == nil {
			r.segment = s
		}
		return err
	}
	if _, inMemory := r.blocks.from.(*bytes.Reader); inMemory {
		fresh, err := openScanner(r.j.opts.Dir, now)
		if err != nil {
			return err
		}
		r.blocks.from = fresh.from
	}
	r.blocks.size = now.size
	return nil
}

// Close releases the reader's file.
func (r *Reader) Close() {
	if r.segment == nil {
		return
	}
	if r.blocks.damaged > 0 {
		r.j.metrics.errors.WithLabelValues("read").Inc()
		r.j.log.Error("skipped a damaged part of the journal", "file", r.segment.path(r.j.opts.Dir), "bytes", r.blocks.damaged)
	}
	r.blocks.close()
	r.segment = nil
}

// Read visits every entry of the journal in dir, without locking or changing
// it. It returns the number of damaged bytes that it stepped over.
func Read(dir string, visit func(*Entry) error) (damaged int64, err error) {
	segments, err := listSegments(dir)
	if err == nil && len(segments) == 0 {
		err = fmt.Errorf("%s holds no journal", dir)
	}
	for i := 0; err == nil && i < len(segments); i++ {
		var blocks *scanner
		if blocks, err = openScanner(dir, *segments[i]); err == nil {
			err = blocks.eachEntry(holdsEvents, visit)
			damaged += blocks.damaged
			blocks.close()
		}
	}
	return damaged, err
}
