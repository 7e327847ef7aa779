package journal

import (
	"cmp"
	"slices"
	"time"

	"github.com/cchmon/cchmon/events"
)

// Reasons to doubt that the journal knows every number that has been used.
const (
	DoubtDamaged    = "journal_damaged"
	DoubtCopied     = "journal_copied"
	DoubtPowerLoss  = "power_loss"
	DoubtUnwritable = "journal_unwritable"
)

// Break says why a source's epoch was not continued.
type Break struct {
	Reason string
	// Last is the last event of the old epoch that is known.
	Last events.Chain
}

// recover reads only the last segment, so that a start takes no longer for a
// large journal.
func (j *Journal) recover() (err error) {
	if j.segments, err = listSegments(j.opts.Dir); err != nil {
		return err
	}
	m, doubt := j.mark.read()
	next := max(m.End, m.Published)
	if len(j.segments) > 0 {
		sound, err := j.replay(j.last())
		if err != nil {
			return err
		}
		if !sound || j.last().end < m.End {
			doubt = DoubtDamaged
			j.metrics.errors.WithLabelValues("read").Inc()
		}
		next = max(next, j.last().end)
	}
	if doubt != "" && len(j.segments) > 0 {
		// The mark then lies beyond the old chains, in case the new ones never reach the disk.
		next++
	}
	j.published = m.Published
	if !j.writeMark(next) {
		// The next start would not know what this one publishes.
		doubt = cmp.Or(doubt, DoubtUnwritable)
	}
	if doubt != "" && len(j.segments) > 0 {
		j.abandonEpochs(doubt)
	}
	j.loadLosses()
	j.startSegment(next)
	return nil
}

// replay finds the segment's end, and the state of each chain there.
func (j *Journal) replay(s *segment) (sound bool, err error) {
	blocks, err := openScanner(j.opts.Dir, *s)
	if err != nil {
		return false, err
	}
	defer blocks.close()
	newest := map[chainKey][]byte{}
	err = blocks.each(func(block) bool { return true }, func(b block, entries []Entry) error {
		s.end = max(s.end, b.end())
		for _, e := range entries {
			if b.flags&flagChains != 0 {
				copy(e.head[:], e.Data)
				j.chains[e.key()] = e.chain()
			} else if b.flags&flagSpared == 0 {
				newest[e.key()] = append(newest[e.key()][:0], e.Data...)
			}
		}
		sound = sound || b.flags&flagChains != 0
		return nil
	})
	for key, data := range newest {
		var e events.Event
		sound = events.Unmarshal(data, &e) == nil && sound
		j.chains[key] = events.Chain{Source: key.source, Epoch: e.Epoch, Seq: e.Seq, Time: e.Time, Head: e.Chain}
	}
	return sound && blocks.damaged == 0, err
}

// abandonEpochs keeps only each chain's time, so that order holds across the break.
func (j *Journal) abandonEpochs(doubt string) {
	j.log.Warn("the journal may not know the last events that were published; each source starts a new epoch", "reason", doubt)
	for key, chain := range j.chains {
		if !key.restricted && chain.Seq > 0 {
			j.breaks[key.source] = Break{Reason: doubt, Last: chain}
		}
		j.chains[key] = events.Chain{Source: key.source, Epoch: newEpoch(chain.Time, key.restricted), Time: chain.Time}
	}
}

// TakeBreak reports, once, that a source's epoch was not continued.
func (j *Journal) TakeBreak(source string) (Break, bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	b, ok := j.breaks[source]
	delete(j.breaks, source)
	return b, ok
}

// LastTime returns the time of the newest event of the named sources, or the zero time.
func (j *Journal) LastTime(sources []string) time.Time {
	j.mu.Lock()
	defer j.mu.Unlock()
	times := []time.Time{{}}
	for _, source := range sources {
		times = append(times, j.chains[chainKey{source: source}].Time)
	}
	return slices.MaxFunc(times, time.Time.Compare)
}
