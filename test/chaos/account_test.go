//go:build linux

package chaos

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/cchmon/cchmon/collector"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/testkit"
)

var (
	errNotStored     = errors.New("journalled but not stored")
	errNotJournalled = errors.New("stored but never journalled")
	errDiffers       = errors.New("not stored as it was journalled")
	errTwice         = errors.New("stored twice")
	errGap           = errors.New("declared lost, though no fault allows that")
	errNotPaged      = errors.New("not paged")
)

// account is all that the journal has been seen to hold, which outlasts
// eviction and damage.
type account struct {
	events map[string]*events.Event
	// excused are the events that a fault took from the journal before they were published.
	excused map[string]bool
	// gaps says that the journal has been full, or damaged.
	gaps bool
	// unread says that the journal may have dropped events before they were seen in it.
	unread bool
}

func newAccount() account {
	return account{events: map[string]*events.Event{}, excused: map[string]bool{}}
}

// readJournal adds to the account, and returns the IDs that the journal holds now.
func (r *rig) readJournal() map[string]bool {
	r.Helper()
	held := map[string]bool{}
	err := collector.ReadJournal(r.journalDisk.path("journal"), func(e *events.Event) error {
		held[e.ID] = true
		if known, ok := r.account.events[e.ID]; !ok {
			r.account.events[e.ID] = e
		} else if known.Chain != e.Chain {
			return fmt.Errorf("%s stands for two events", e.ID)
		}
		return nil
	})
	// A kill may tear the last write, and so may reading beside one.
	if !errors.Is(err, collector.ErrJournalDamaged) {
		r.must(err)
	}
	return held
}

// settle waits until an emergency that each terminal sends from now on is in the
// journal, and all that is in there has been stored and paged.
func (r *rig) settle() {
	r.Helper()
	r.awaitReady()
	r.awaitJournalled()
	due := slices.Collect(maps.Values(r.account.events))
	testkit.Eventually(r, func() error { return r.paged(due) })
	testkit.Eventually(r, func() error { return paced(r.compare(due)) })
	testkit.Eventually(r, func() error { return paced(r.verify()) })
	r.account.unread = false
	for _, p := range r.processes {
		p.mayExit.Store(false)
	}
	r.note("settled at %d events", len(due))
}

// paced keeps a costly check from taking the processor from what it waits for.
func paced(err error) error {
	if err != nil {
		time.Sleep(500 * time.Millisecond)
	}
	return err
}

func (r *rig) awaitJournalled() {
	r.Helper()
	for _, t := range r.terminals {
		since := t.nextUnit()
		testkit.Eventually(r, func() error {
			t.emergency() // again each time, as the link may have been dead
			time.Sleep(100 * time.Millisecond)
			r.readJournal()
			for _, e := range r.account.events {
				if e.Source == t.name && e.Kind == events.KindEmergency && e.Unit > since {
					return nil
				}
			}
			return paced(fmt.Errorf("the journal gets nothing from %s", t.name))
		})
	}
}

func (r *rig) paged(due []*events.Event) error {
	var errs []error
	for _, e := range due {
		if e.Kind == events.KindEmergency && !r.account.excused[e.ID] && r.pager.count(alert.Emergency, e.Unit) == 0 {
			errs = append(errs, fmt.Errorf("%w: %s of unit %s at %s", errNotPaged, e.ID, e.Unit, e.Time.Format(clock)))
		}
	}
	return some(errs)
}

// compare holds the record against the journal, both ways.
func (r *rig) compare(due []*events.Event) error {
	stored, lost, err := r.readRecord()
	if err != nil {
		return err
	}
	if len(lost) > 0 && !r.account.gaps {
		return fmt.Errorf("%w: %+v", errGap, lost)
	}
	var errs []error
	for _, e := range due {
		declared := e.Kind != events.KindEmergency && slices.ContainsFunc(lost, func(g *events.Event) bool {
			return g.Source == e.Source && g.Gap.Epoch == e.Epoch && g.Gap.First <= e.Seq && e.Seq <= g.Gap.Last
		})
		if _, ok := stored[e.ID]; !ok && !declared && !r.account.excused[e.ID] {
			errs = append(errs, fmt.Errorf("%w: %s at %s", errNotStored, e.ID, e.Time.Format(clock)))
		}
	}
	if len(errs) > 0 {
		return some(errs)
	}
	r.readJournal() // for what has come meanwhile
	for id, e := range stored {
		switch known, ok := r.account.events[id]; {
		case !ok && r.account.unread:
			r.account.events[id] = e
		case !ok:
			errs = append(errs, fmt.Errorf("%w: %s", errNotJournalled, id))
		case !reflect.DeepEqual(known, e): // far quicker than Diff, but tells nil from empty
			if diff := cmp.Diff(known, e, cmpopts.EquateEmpty()); diff != "" {
				errs = append(errs, fmt.Errorf("%w: %s", errDiffers, diff))
			}
		}
	}
	return some(errs)
}

// readRecord returns the stored events by ID, and the gaps among them.
func (r *rig) readRecord() (stored map[string]*events.Event, gaps []*events.Event, err error) {
	ctx, cancel := context.WithTimeout(r.Context(), time.Minute)
	defer cancel()
	var copies uint64
	if err := r.store.Conn.QueryRow(ctx, "SELECT toUInt64(count() - uniqExact(source, epoch, seq)) FROM events").Scan(&copies); err != nil {
		return nil, nil, err
	} else if copies > 0 {
		return nil, nil, fmt.Errorf("%w: %d rows of the view", errTwice, copies)
	}
	stored = map[string]*events.Event{}
	err = r.store.Scan(ctx, store.Query{Keep: true, Conflicts: true}, func(e *events.Event) error {
		if _, ok := stored[e.ID]; ok {
			return fmt.Errorf("%w: %s", errTwice, e.ID)
		}
		if stored[e.ID] = e; e.Kind == events.KindGap {
			gaps = append(gaps, e)
		}
		return nil
	})
	return stored, gaps, err
}

func (r *rig) verify() error {
	_, err := r.cchmon("verify")
	return err
}

// some joins the first few errors, in the order of their texts.
func some(errs []error) error {
	const shown = 5
	slices.SortFunc(errs, func(a, b error) int { return strings.Compare(a.Error(), b.Error()) })
	if len(errs) > shown {
		errs = append(errs[:shown], fmt.Errorf("and %d more", len(errs)-shown))
	}
	return errors.Join(errs...)
}
