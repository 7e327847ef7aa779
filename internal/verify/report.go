package verify

import (
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/store"
)

// Verdict sums up a chain, or a whole log.
type Verdict string

// The verdicts, from best to worst.
const (
	// Intact: every event is there, or has expired, and is as it was sealed.
	Intact Verdict = "intact"
	// Gaps: what is not there was declared lost by the collector.
	Gaps Verdict = "gaps"
	// Incomplete: events have not arrived, and may yet.
	Incomplete Verdict = "incomplete"
	// Damaged: the log is not as it was stored.
	Damaged Verdict = "damaged"
)

var verdicts = []Verdict{Intact, Gaps, Incomplete, Damaged}

// Problem is what is the matter with some events.
type Problem string

// The problems.
const (
	// Altered events do not follow from the hash before them.
	Altered Problem = "altered"
	// Rewritten events have another hash than an earlier report gave them.
	Rewritten Problem = "rewritten"
	// Conflicting events share their identity with a different one.
	Conflicting Problem = "conflicting"
	// Removed events were stored, and are no longer.
	Removed Problem = "removed"
	// Unrecorded events are in the log, though cchmon has no note of storing them.
	Unrecorded Problem = "unrecorded"
	// Missing events were never stored, though a later one was.
	Missing Problem = "missing"
	// Lost events were declared so by a gap event.
	Lost Problem = "lost"
	// Expired events are gone, and retention can account for it.
	Expired Problem = "expired"
)

// Verdict returns the best that a chain with this problem can get.
func (p Problem) Verdict() Verdict {
	switch p {
	case Expired:
		return Intact
	case Lost:
		return Gaps
	case Missing:
		return Incomplete
	default:
		return Damaged
	}
}

// Report is the result of verifying one log.
type Report struct {
	Verdict Verdict   `json:"verdict"`
	Checked time.Time `json:"checked"`
	Audit   bool      `json:"audit"`
	Events  uint64    `json:"events"`
	// SetAside counts messages that could not be stored as events.
	SetAside uint64 `json:"set_aside"`
	// Horizon is that of [schema.History].
	Horizon time.Time `json:"horizon,omitzero"`
	Chains  []Chain   `json:"chains"`
}

// Chain is the state of one epoch of one source.
type Chain struct {
	store.ChainID
	Verdict Verdict `json:"verdict"`
	// Events are in the log, from the time First to the time Last.
	Events uint64    `json:"events"`
	First  time.Time `json:"first,omitzero"`
	Last   time.Time `json:"last,omitzero"`
	// Unchecked counts the events that lack the one before them, without whose
	// hash their own cannot be computed.
	Unchecked int `json:"unchecked"`
	// Head is the last event. Kept elsewhere, it vouches for all before it.
	Head     Head      `json:"head,omitzero"`
	Findings []Finding `json:"findings,omitempty"`
}

// Head is a place in a chain.
type Head struct {
	Seq   uint64      `json:"seq"`
	Chain events.Hash `json:"chain"`
}

// Finding names the events of a chain that have one problem.
type Finding struct {
	Problem Problem    `json:"problem"`
	Count   uint64     `json:"count"`
	Seqs    store.Runs `json:"seqs"`
}
