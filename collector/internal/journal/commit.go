package journal

import (
	"errors"
	"maps"
	"os"
	"syscall"
	"time"

	"github.com/cchmon/cchmon/events"
)

const (
	// commitDelay is how long an event waits for others to share its sync. An
	// emergency does not wait.
	commitDelay = 50 * time.Millisecond
	// tidyInterval paces expiry, saving progress and trying a failed disk again.
	tidyInterval = time.Second
	// While the disk fails, up to maxMemory is kept in segments of memorySegment.
	maxMemory, memorySegment = 8 << 20, 512 << 10
)

// run is the committing goroutine.
func (j *Journal) run() {
	defer close(j.stopped)
	tidy := time.NewTicker(tidyInterval)
	defer tidy.Stop()
	var batch []Entry
	commit := func() {
		batch = j.queue.take(batch)
		j.commit(batch, 0)
		j.makeRoom()
	}
	var due <-chan time.Time
	for {
		select {
		case <-j.queue.filled:
			due = time.After(commitDelay)
		case <-due:
			commit()
		case <-j.queue.pressing:
			commit()
		case done := <-j.queue.flushes:
			commit()
			close(done)
		case <-tidy.C:
			j.tidy()
		case <-j.stop:
			commit()
			j.tidy()
			return
		}
	}
}

// commit makes entries durable, or failing that keeps them in memory, and only
// then lets them be read.
func (j *Journal) commit(entries []Entry, flags byte) {
	if len(entries) == 0 {
		return
	}
	s := j.last()
	frames := j.encode(entries, s.end, flags)
	if s.memory == nil {
		if err := j.appendToFile(s, frames); err != nil {
			j.fail(err)
			s = j.addSegment(s.end)
			defer j.saveSegments()
		}
	}
	end := s.end + uint64(len(entries))
	j.writeMark(end)

	j.mu.Lock()
	if s.memory != nil {
		s.memory = append(s.memory, frames...)
	}
	s.end, s.size = end, s.size+int64(len(frames))
	for i := range entries {
		e := &entries[i]
		if flags&flagSpared == 0 {
			j.chains[e.key()] = e.chain()
		}
		if vital(e.Kind) {
			s.vital++
		}
	}
	close(j.grown)
	j.grown = make(chan struct{})
	j.mu.Unlock()

	for _, e := range entries {
		if j.opts.Urgent != nil && Urgent(e.Kind) {
			j.opts.Urgent(e)
		}
	}
	if s.size-s.preamble >= j.segmentSize() || len(s.memory) >= memorySegment {
		j.startSegment(end)
	}
}

// encode gives the entries their indexes, and returns their blocks.
func (j *Journal) encode(entries []Entry, first uint64, flags byte) []byte {
	j.frames = j.frames[:0]
	b := block{flags: flags, first: first, body: j.body[:0]}
	for i := range entries {
		e := &entries[i]
		e.Index = b.end()
		b.body, b.count = appendEntry(b.body, e), b.count+1
		if e.Kind == events.KindEmergency {
			b.flags |= flagEmergency
		}
		if len(b.body) >= blockTarget || i == len(entries)-1 {
			j.frames = b.appendTo(j.frames)
			b = block{flags: flags, first: b.end(), body: b.body[:0]}
		}
	}
	j.body = b.body
	return j.frames
}

// appendToFile gives the file up after an error: the kernel may have dropped
// pages that it failed to write, and a later sync would not say so.
func (j *Journal) appendToFile(s *segment, frames []byte) (err error) {
	if j.active == nil {
		if j.active, err = os.OpenFile(s.path(j.opts.Dir), os.O_WRONLY, 0); err != nil {
			return err
		}
	}
	if _, err = j.active.WriteAt(frames, s.size); err == nil {
		err = j.active.Sync()
	}
	if err != nil {
		_ = j.active.Truncate(s.size) // if the piece stays, readers step over it
		j.closeActive()
	}
	return err
}

func (j *Journal) closeActive() {
	if j.active != nil {
		_ = j.active.Close() // every write has been synced
		j.active = nil
	}
}

func (j *Journal) startSegment(first uint64) {
	j.addSegment(first)
	j.saveSegments()
}

// addSegment begins a segment in memory with the state of every chain, so that
// no older one is needed to continue them. It replaces an empty last segment.
func (j *Journal) addSegment(first uint64) *segment {
	j.closeActive()
	j.mu.Lock()
	defer j.mu.Unlock()
	chains := block{flags: flagChains, first: first}
	for _, c := range j.chains {
		chains.body = appendEntry(chains.body, &Entry{Source: c.Source, Epoch: c.Epoch, Seq: c.Seq, Time: c.Time, Data: c.Head[:]})
	}
	s := &segment{first: first, end: first, memory: chains.appendTo(nil), started: time.Now()}
	s.size, s.preamble = int64(len(s.memory)), int64(len(s.memory))
	if len(j.segments) > 0 && j.last().first == first {
		j.segments = j.segments[:len(j.segments)-1]
	}
	j.segments = append(j.segments, s)
	return s
}

// saveSegments writes out those that are in memory. On a full disk, published
// segments make way.
func (j *Journal) saveSegments() {
	for i := 0; i < len(j.segments); i++ {
		s := j.segments[i]
		if s.memory == nil {
			continue
		}
		err := replaceFile(s.path(j.opts.Dir), s.memory)
		full := errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT)
		if full && i > 0 && j.segments[0].end <= j.Published() {
			j.remove(j.segments[0])
			i -= 2
			continue
		}
		if err != nil {
			j.fail(err)
			return
		}
		j.mu.Lock()
		s.memory = nil
		j.mu.Unlock()
	}
	if j.setFailure(nil) != nil {
		j.log.Info("the journal is on disk again")
	}
}

func (j *Journal) fail(err error) {
	j.metrics.errors.WithLabelValues("write").Inc()
	if j.setFailure(err) == nil {
		j.log.Error("cannot write the journal; events are kept in memory and still published", "error", err)
	}
}

func (j *Journal) setFailure(err error) (previous error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	previous, j.failure = j.failure, err
	return previous
}

func (j *Journal) writeMark(end uint64) (ok bool) {
	j.marked = mark{End: end, Published: j.Published()}
	err := j.mark.write(j.marked, false)
	if err != nil {
		j.metrics.errors.WithLabelValues("write").Inc()
	}
	return err == nil
}

func (j *Journal) tidy() {
	j.saveSegments()
	// A quiet site would otherwise keep its one segment for ever.
	if s := j.last(); s.end > s.first && s.memory == nil && time.Since(s.started) > j.opts.Keep/8 {
		j.startSegment(s.end)
	}
	if j.marked.Published != j.Published() {
		j.writeMark(j.last().end)
	}
	j.expire()
	j.saveLosses()

	j.mu.Lock()
	maps.DeleteFunc(j.overtakers, func(index uint64, _ struct{}) bool { return index < j.published })
	j.mu.Unlock()
	status := j.Status()
	j.metrics.size.Set(float64(status.Bytes))
	j.metrics.backlog.Set(float64(status.Backlog))
}
