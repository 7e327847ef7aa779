package verify

import (
	"slices"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/store"
)

// walk follows one chain. It relies on no order, because an altered time moves
// an event, and its memory follows the number of holes.
type walk struct {
	Chain
	imported bool
	// anchor is the head that an earlier report gave.
	anchor Head

	present, altered, conflicting, rewritten store.Runs
	// declared is what the log's gap events say was lost of this chain.
	declared store.Runs
	// ends are the events whose successor has not been seen, and orphans those
	// whose predecessor has not.
	ends    map[uint64]end
	orphans map[uint64]*events.Event
}

type end struct {
	time time.Time
	hash events.Hash
	// rivals are the hashes of conflicting events.
	rivals []events.Hash
}

func newWalk(id store.ChainID) *walk {
	return &walk{Chain: Chain{ChainID: id}, ends: map[uint64]end{0: {}}, orphans: map[uint64]*events.Event{}}
}

func (n end) leadsTo(e *events.Event) bool {
	sealed := func(prev events.Hash) bool { return e.Digest(prev) == e.Chain }
	return sealed(n.hash) || slices.ContainsFunc(n.rivals, sealed)
}

func (w *walk) add(e *events.Event) {
	if w.Events++; w.Events == 1 {
		w.First, w.imported = e.Time, e.Imported
	}
	w.Last = e.Time
	if e.Seq == 0 { // no chain gives this number, and no set of numbers can hold it
		w.conflicting.Add(1, 1)
		return
	}
	if w.present.Has(e.Seq) {
		w.conflicting.Add(e.Seq, e.Seq)
		if n, open := w.ends[e.Seq]; open {
			n.rivals = append(n.rivals, e.Chain)
			w.ends[e.Seq] = n
		}
		return
	}
	w.present.Add(e.Seq, e.Seq)
	if e.Seq > w.Head.Seq {
		w.Head = Head{e.Seq, e.Chain}
	}
	if e.Seq == w.anchor.Seq && e.Chain != w.anchor.Chain {
		w.rewritten.Add(e.Seq, e.Seq)
	}

	if before, seen := w.ends[e.Seq-1]; seen {
		w.link(before, e)
	} else {
		w.orphans[e.Seq] = new(*e)
	}
	w.ends[e.Seq] = end{time: e.Time, hash: e.Chain}
	if next := w.orphans[e.Seq+1]; next != nil {
		delete(w.orphans, next.Seq)
		w.link(w.ends[e.Seq], next)
	}
}

func (w *walk) link(before end, e *events.Event) {
	delete(w.ends, e.Seq-1)
	if !before.leadsTo(e) {
		w.altered.Add(e.Seq, e.Seq)
	}
}

// before returns the last event that is present ahead of an absent one.
func (w *walk) before(absent uint64) (seq uint64, at time.Time) {
	i, _ := slices.BinarySearchFunc(w.present, absent, func(r store.Run, seq uint64) int {
		if r.Last < seq {
			return -1
		}
		return 1
	})
	if i == 0 {
		return 0, time.Time{}
	}
	seq = w.present[i-1].Last
	return seq, w.ends[seq].time
}

func (w *walk) find(problem Problem, seqs store.Runs) {
	if len(seqs) > 0 {
		w.Findings = append(w.Findings, Finding{problem, seqs.Count(), seqs})
		w.Verdict = worse(w.Verdict, problem.Verdict())
	}
}

func worse(a, b Verdict) Verdict {
	return verdicts[max(slices.Index(verdicts, a), slices.Index(verdicts, b))]
}

func union(sets ...store.Runs) (all store.Runs) {
	for _, run := range slices.Concat(sets...) {
		all.Add(run.First, run.Last)
	}
	return all
}
