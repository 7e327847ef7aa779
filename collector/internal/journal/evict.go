package journal

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/cchmon/cchmon/events"
)

const (
	lossesFile = "losses.json"
	// maxSpared bounds the memory that one eviction takes.
	maxSpared = 4 << 20
)

// expire counts on the monotonic clock, so no jump of the wall clock removes anything.
func (j *Journal) expire() {
	published := j.Published()
	for _, s := range slices.Clone(j.segments[:len(j.segments)-1]) {
		if s.end > published {
			return
		}
		if s.published.IsZero() {
			j.mu.Lock()
			s.published = time.Now()
			j.mu.Unlock()
		}
		if time.Since(s.published) >= j.opts.Keep {
			j.remove(s)
		}
	}
}

// makeRoom evicts the oldest segments, which are the published ones if there
// are any, until the newest has room to fill.
func (j *Journal) makeRoom() {
	// Spared entries fill new segments, so the rounds are counted.
	for range len(j.segments) {
		var total, inMemory int64
		var oldestInMemory *segment
		for _, s := range slices.Backward(j.segments[:len(j.segments)-1]) {
			total += s.size
			if s.memory != nil {
				inMemory, oldestInMemory = inMemory+s.size, s
			}
		}
		switch {
		case total > 0 && total+max(j.last().size, j.segmentSize()) > j.opts.MaxBytes:
			j.evict(j.segments[0])
		case inMemory > maxMemory:
			j.evict(oldestInMemory)
		default:
			return
		}
	}
}

// evict notes what the broker has not taken from s, and moves emergencies and
// gap events to the end of the journal.
func (j *Journal) evict(s *segment) {
	if s.end > j.Published() {
		spared, lost := j.sift(s)
		j.commit(spared, flagSpared)
		j.mu.Lock()
		count := j.losses.merge(lost)
		j.lossesOK = false
		if s == j.segments[0] {
			j.published = max(j.published, s.end)
		}
		j.mu.Unlock()
		j.saveLosses()
		j.metrics.lost.Add(float64(count))
		j.log.Error("the journal is full: its oldest events are lost", "lost", count, "spared", len(spared))
	}
	j.remove(s)
}

// sift spares all it can. Once emergencies are most of the journal it spares only
// the newer half of a segment, or evicting would gain nothing.
func (j *Journal) sift(s *segment) (spared []Entry, lost spanSet) {
	lost = spanSet{}
	var size, sparedSize int
	err := j.scan(s, holdsEvents, func(e *Entry) error {
		size += len(e.Data)
		switch {
		case j.Taken(e.Index):
		case vital(e.Kind) && sparedSize < maxSpared:
			sparedSize += len(e.Data)
			spared = append(spared, *e)
			spared[len(spared)-1].Data = bytes.Clone(e.Data)
		default:
			lost.add(e)
		}
		return nil
	})
	if err != nil {
		j.log.Error("cannot read a segment before evicting it; repair will declare its events lost", "error", err)
	}
	if j.mostlyVital() {
		for sparedSize > size/2 {
			sparedSize -= len(spared[0].Data)
			lost.add(&spared[0])
			spared = spared[1:]
		}
	}
	return spared, lost
}

func vital(kind events.Kind) bool { return kind == events.KindEmergency || kind == events.KindGap }

func (j *Journal) mostlyVital() bool {
	var vital, all uint64
	for _, s := range j.segments {
		vital, all = vital+s.vital, all+s.end-s.first
	}
	return vital > all/2
}

func (j *Journal) remove(s *segment) {
	j.mu.Lock()
	j.segments = slices.DeleteFunc(j.segments, func(other *segment) bool { return other == s })
	j.mu.Unlock()
	if err := os.Remove(s.path(j.opts.Dir)); err != nil && s.memory == nil && !errors.Is(err, os.ErrNotExist) {
		j.metrics.errors.WithLabelValues("write").Inc()
		j.log.Error("cannot remove a segment of the journal", "error", err)
	}
}

// Losses returns the evicted events that no gap event has declared yet. They
// are kept outside the segments, where they merge and cannot be evicted.
func (j *Journal) Losses() []Span {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.losses.all()
}

// Declared forgets losses, once their gap events have been committed.
func (j *Journal) Declared(spans []Span) {
	j.mu.Lock()
	defer j.mu.Unlock()
	for _, s := range spans {
		id := s.id()
		if j.losses[id] = Subtract(j.losses[id], []Span{s}); len(j.losses[id]) == 0 {
			delete(j.losses, id)
		}
		j.lossesOK = false
	}
}

func (j *Journal) loadLosses() {
	j.losses, j.lossesOK = spanSet{}, true
	var spans []Span
	content, err := os.ReadFile(filepath.Join(j.opts.Dir, lossesFile))
	if err == nil {
		err = json.Unmarshal(content, &spans)
	}
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		j.metrics.errors.WithLabelValues("read").Inc()
		j.log.Warn("cannot read the journal's list of losses; repair will find them again", "error", err)
	}
	for _, s := range spans {
		j.losses.addSpan(s)
	}
}

func (j *Journal) saveLosses() {
	j.mu.Lock()
	if j.lossesOK {
		j.mu.Unlock()
		return
	}
	spans := j.losses.all()
	j.lossesOK = true
	j.mu.Unlock()

	content, err := json.Marshal(spans)
	if err == nil {
		err = replaceFile(filepath.Join(j.opts.Dir, lossesFile), content)
	}
	if err != nil {
		j.metrics.errors.WithLabelValues("write").Inc()
		j.mu.Lock()
		j.lossesOK = false
		j.mu.Unlock()
	}
}
