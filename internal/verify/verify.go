// Package verify checks that the log is complete and as it was sealed.
//
// It holds three accounts against each other: the events' hash chains, the
// numbers that were noted when they were stored, and an earlier report.
package verify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/cenkalti/backoff/v4"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/schema"
)

// Options say what to verify.
type Options struct {
	// Audit verifies the restricted events instead of the ordinary ones.
	Audit bool
	// Sources, unless empty, are the only ones verified.
	Sources []string
	// Earlier, unless nil, is a report whose heads must still be in the log.
	Earlier *Report
	// Patience is how long an insert that is under way may take to be noted.
	Patience time.Duration
	// Progress, if set, is told now and then how far the reading has come.
	Progress func(events int, reached time.Time)
}

const progressEvents = 10_000

type verifier struct {
	Options
	store *store.Store
	walks map[store.ChainID]*walk
	// An event is noted after it is stored. So what was noted before the reading
	// must be found, and what is found must be noted after it.
	before, after *store.Coverage
	horizon       time.Time
}

// Verify reads the whole log once. It may run beside the programs that record.
func Verify(ctx context.Context, st *store.Store, opts Options) (*Report, error) {
	if opts.Earlier != nil && opts.Earlier.Audit != opts.Audit {
		return nil, errors.New("one of the two reports is of the audit log, and the other is not")
	}
	report := &Report{Verdict: Intact, Checked: time.Now().UTC().Truncate(time.Second), Audit: opts.Audit, Chains: []Chain{}}
	v := &verifier{Options: opts, store: st, walks: map[store.ChainID]*walk{}}
	if err := v.read(ctx); err != nil {
		return nil, err
	}
	for _, id := range slices.Collect(maps.Keys(v.walks)) {
		w := v.walks[id]
		if len(v.Sources) > 0 && !slices.Contains(v.Sources, id.Source) {
			continue
		}
		if err := v.judge(ctx, w); err != nil {
			return nil, err
		}
		report.Chains = append(report.Chains, w.Chain)
		report.Events, report.Verdict = report.Events+w.Events, worse(report.Verdict, w.Verdict)
	}
	slices.SortFunc(report.Chains, func(a, b Chain) int {
		return cmp.Or(cmp.Compare(a.Source, b.Source), a.First.Compare(b.First), cmp.Compare(a.Epoch, b.Epoch))
	})
	for _, source := range v.Sources {
		if !slices.ContainsFunc(report.Chains, func(c Chain) bool { return c.Source == source }) {
			return nil, fmt.Errorf("the record has no source %q", source)
		}
	}
	report.Horizon = v.horizon
	return report, st.Conn.QueryRow(ctx, "SELECT count() FROM "+v.database()+".set_aside").Scan(&report.SetAside)
}

func (v *verifier) database() string {
	if v.Audit {
		return v.store.AuditDatabase
	}
	return v.store.Database
}

func (v *verifier) walk(id store.ChainID) *walk {
	w := v.walks[id]
	if w == nil {
		w = newWalk(id)
		v.walks[id] = w
	}
	return w
}

func (v *verifier) read(ctx context.Context) (err error) {
	if v.before, err = v.store.Coverage(ctx, v.Audit); err != nil {
		return err
	}
	for id := range v.before.Chains {
		v.walk(id)
	}
	if v.Earlier != nil {
		for _, c := range v.Earlier.Chains {
			v.walk(c.ChainID).anchor = c.Head
		}
	}
	q, count := store.Query{Audit: v.Audit, Conflicts: true, Omit: []string{"id"}}, 0
	if len(v.Sources) > 0 {
		q.Where, q.Args = "source IN ?", []any{v.Sources}
	}
	err = v.store.Scan(ctx, q, func(e *events.Event) error {
		v.walk(store.ChainID{Source: e.Source, Epoch: e.Epoch}).add(e)
		if g := e.Gap; g != nil {
			v.walk(store.ChainID{Source: e.Source, Epoch: g.Epoch}).declared.Add(g.First, g.Last)
		}
		if count++; count%progressEvents == 0 && v.Progress != nil {
			v.Progress(count, e.Time)
		}
		return nil
	})
	if err != nil {
		return err
	}
	history, err := schema.ReadHistory(ctx, v.store.Conn, v.store.Database)
	if v.horizon = history.Horizon; err != nil {
		return err
	}
	return v.awaitNotes(ctx)
}

var errUnrecorded = errors.New("events are not yet noted")

func (v *verifier) awaitNotes(ctx context.Context) error {
	const pause = 250 * time.Millisecond
	tries := backoff.WithMaxRetries(backoff.NewConstantBackOff(pause), uint64(v.Patience/pause))
	err := backoff.Retry(func() (err error) {
		if v.after, err = v.store.Coverage(ctx, v.Audit); err != nil {
			return backoff.Permanent(err)
		}
		for id, w := range v.walks {
			if len(w.present.Minus(extent(v.after, id).Stored)) > 0 {
				return errUnrecorded
			}
		}
		return nil
	}, backoff.WithContext(tries, ctx))
	if errors.Is(err, errUnrecorded) {
		return nil
	}
	return err
}

func extent(c *store.Coverage, id store.ChainID) store.Extent {
	if x := c.Chains[id]; x != nil {
		return *x
	}
	return store.Extent{}
}

func (v *verifier) judge(ctx context.Context, w *walk) error {
	before, after := extent(v.before, w.ChainID), extent(v.after, w.ChainID)
	expected := union(before.Stored, store.Runs{{First: w.anchor.Seq, Last: w.anchor.Seq}})
	absent := expected.Minus(w.present)
	expired, err := v.expired(ctx, w, absent.Minus(absent.Minus(before.Stored)), before.Earliest)
	if err != nil {
		return err
	}
	// A note of a loss is no proof of one, unless its gap event can have expired.
	lost := w.declared
	if before.Earliest.Before(v.horizon) {
		lost = union(lost, before.Lost)
	}
	arrived := union(w.present, expected, after.Stored)
	due := store.UpTo(max(expected.Last(), before.Lost.Last()))

	w.Verdict, w.Unchecked = Intact, len(w.orphans)
	w.find(Altered, w.altered.Minus(w.conflicting))
	w.find(Rewritten, w.rewritten.Minus(w.conflicting))
	w.find(Conflicting, w.conflicting)
	w.find(Removed, absent.Minus(expired))
	w.find(Unrecorded, w.present.Minus(after.Stored))
	w.find(Missing, due.Minus(arrived).Minus(lost))
	w.find(Lost, lost.Minus(arrived))
	w.find(Expired, expired)
	return nil
}

// expired returns those of the absent events that can have been stored before
// the horizon. The event before them, or else the start of the chain, shows the
// earliest that they can have been.
func (v *verifier) expired(ctx context.Context, w *walk, absent store.Runs, began time.Time) (expired store.Runs, err error) {
	if v.horizon.IsZero() {
		return nil, nil
	}
	for _, run := range absent {
		earliest := began
		if seq, at := w.before(run.First); seq > 0 {
			err := v.store.Conn.QueryRow(ctx, "SELECT min(stored) FROM "+v.database()+".event_log "+
				"WHERE time = fromUnixTimestamp64Micro(toInt64(?), 'UTC') AND source = ? AND epoch = ? AND seq = ?",
				at.UnixMicro(), w.Source, uint64(w.Epoch), seq).Scan(&earliest)
			if err != nil {
				return nil, err
			}
			// A capture is stored in order, but a live event can overtake another.
			if !w.imported && at.Before(earliest) {
				earliest = at
			}
		}
		if !earliest.After(v.horizon) {
			expired = append(expired, run)
		}
	}
	return expired, nil
}
