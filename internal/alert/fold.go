package alert

import (
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/network"
)

const (
	// catchUpStep is how far the clock may run between two looks at the
	// emergencies. The fold forgets one soon after it has ended.
	catchUpStep = network.EndedMemory / 2
	// maxUnfolded is how many events may wait for the fold before the state lane waits too.
	maxUnfolded = 20_000
)

// picture is what the fold shows at clock.
type picture struct {
	clock   time.Time
	sources []network.Source
	cells   []network.Cell
}

// toFold needs mu held.
func (e *engine) toFold(ev *events.Event) {
	e.unfolded = append(e.unfolded, ev)
	e.positions.note(ev)
}

// feedFold gives the fold the events that wait, and needs folding held. with
// runs under mu, and sees the state that goes with exactly those events.
func (e *engine) feedFold(with func(now time.Time)) {
	var batch []*events.Event
	e.locked(func(now time.Time) {
		batch, e.unfolded = e.unfolded, nil
		for _, inc := range e.book.Incidents {
			inc.unfolded = false
		}
		with(now)
	})
	for _, ev := range batch {
		e.watch.Live.Add(ev)
	}
}

// foldIsBehind needs mu held.
func (e *engine) foldIsBehind() bool {
	return len(e.unfolded) >= maxUnfolded || e.clock().Sub(e.reconciled) > catchUpStep
}

// catchUp brings the fold and the emergencies to the engine's clock. It goes in
// steps, and skips the time in which nothing happened. The fold is nil while
// there is no clock; nobody may change it.
func (e *engine) catchUp() (_ *network.Fold, clock time.Time) {
	e.folding.Lock()
	defer e.folding.Unlock()
	var from time.Time
	e.feedFold(func(time.Time) { from, clock = e.reconciled, e.clock() })
	if clock.IsZero() {
		return nil, clock
	}
	if from.IsZero() {
		from = e.watch.Live.Next()
	}
	for ; !from.IsZero() && clock.Sub(from) > catchUpStep; from = e.watch.Live.Next() {
		e.foldTo(from.Add(catchUpStep))
	}
	return e.foldTo(clock), clock
}

func (e *engine) foldTo(clock time.Time) *network.Fold {
	e.watch.Live.Advance(clock)
	fold := e.watch.Live.Current()
	emergencies := fold.Emergencies()
	e.locked(func(now time.Time) {
		e.reconcile(emergencies, clock, now)
		e.reconciled = clock
		e.positions.rebase(fold)
	})
	return fold
}

// evaluate brings every alert up to date.
func (e *engine) evaluate() {
	var p *picture
	if fold, clock := e.catchUp(); fold != nil {
		p = &picture{clock, fold.Sources(), fold.Cells()}
	}
	e.locked(func(now time.Time) { e.conclude(p, now) })
}
