package publish

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/time/rate"

	"github.com/cchmon/cchmon/collector/internal/journal"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/bus"
)

const (
	// repairInterval gathers the requests for many sources into one pass over the journal.
	repairInterval = 500 * time.Millisecond
	// repairRate is the most events a second that are published again.
	repairRate = 20_000
	// maxRepairEpochs is the most epochs of one source that a pass serves.
	maxRepairEpochs = 16
	// A gap is declared again only after declaredFor, in case its event was lost
	// too, or once more than maxDeclared have followed it.
	declaredFor = time.Hour
	maxDeclared = 1 << 15
)

// Reasons of gap events.
const (
	reasonFull    = "journal_full"
	reasonMissing = "not_in_journal"
)

type repairs struct {
	mu       sync.Mutex
	requests map[string]map[events.Epoch][]bus.Range
	surveys  map[string]survey
	// asOf is the time of the oldest view among the requests, if any gives one.
	asOf time.Time

	// Only runRepairs uses these.
	limit    *rate.Limiter
	declared []declaration
	progress progress
}

type declaration struct {
	span journal.Span
	at   time.Time
}

func (r *repairs) init() {
	r.requests, r.limit = map[string]map[events.Epoch][]bus.Range{}, rate.NewLimiter(repairRate, maxWindow)
	r.surveys = map[string]survey{}
}

// ServeRepairs answers requests for a source's events until stop is called.
func (p *Publisher) ServeRepairs(source string) (stop func(), err error) {
	sub, err := p.nc.Subscribe(bus.RepairSubject(source), func(m *nats.Msg) {
		if err := p.repairs.add(source, m.Data); err != nil {
			p.badRepair.Inc()
			p.log.Debug("ignored a repair request", "source", source, "error", err)
		}
	})
	if err != nil {
		return nil, fmt.Errorf("subscribe to repair requests for %s: %w", source, err)
	}
	return func() { _ = sub.Unsubscribe() }, nil // fails only on a closed connection
}

// add replaces an earlier request for the same epoch, which is out of date.
func (r *repairs) add(source string, body []byte) error {
	var request bus.RepairRequest
	if err := json.Unmarshal(body, &request); err != nil {
		return err
	}
	if n := max(len(request.Ranges), len(request.Survey)); n > bus.MaxRepairRanges {
		return fmt.Errorf("%d ranges or epochs, over the limit of %d", n, bus.MaxRepairRanges)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(request.Survey) > 0 {
		r.surveys[source] = request.Survey
		return nil
	}
	if r.requests[source] == nil {
		r.requests[source] = map[events.Epoch][]bus.Range{}
	}
	epochs := r.requests[source]
	if _, known := epochs[request.Epoch]; !known && len(epochs) >= maxRepairEpochs {
		return fmt.Errorf("more than %d epochs at once", maxRepairEpochs)
	}
	epochs[request.Epoch] = request.Ranges
	asOf := time.Now().Add(-time.Duration(request.LagMillis) * time.Millisecond)
	if request.LagMillis > 0 && (r.asOf.IsZero() || asOf.Before(r.asOf)) {
		r.asOf = asOf
	}
	return nil
}

func (r *repairs) wanted() (spans []journal.Span, asOf time.Time) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for source, epochs := range r.requests {
		maps.DeleteFunc(epochs, func(_ events.Epoch, ranges []bus.Range) bool { return len(ranges) == 0 })
		for epoch, ranges := range epochs {
			for _, run := range ranges {
				spans = append(spans, journal.Span{Source: source, Gap: events.Gap{Epoch: epoch, First: run.First, Last: run.Last}})
			}
		}
	}
	asOf, r.asOf = r.asOf, time.Time{}
	return spans, asOf
}

// served also drops the requests that were repeated during the pass, since
// ingest made them before it had seen the answer.
func (r *repairs) served(spans []journal.Span) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, s := range spans {
		delete(r.requests[s.Source], s.Epoch)
	}
}

func (r *repairs) remember(spans []journal.Span) {
	for _, s := range spans {
		r.declared = append(r.declared, declaration{s, time.Now()})
	}
	r.declared = slices.DeleteFunc(r.declared[max(0, len(r.declared)-maxDeclared):],
		func(d declaration) bool { return time.Since(d.at) > declaredFor })
}

func (r *repairs) undeclared(spans []journal.Span) []journal.Span {
	r.remember(nil)
	declared := make([]journal.Span, len(r.declared))
	for i, d := range r.declared {
		declared[i] = d.span
	}
	return journal.Subtract(spans, declared)
}

func (p *Publisher) runRepairs(ctx context.Context, j *journal.Journal, declare func([]journal.Span, string) []journal.Span) {
	p.repairs.progress.note(j.Published())
	for bus.Sleep(ctx, repairInterval) {
		p.repairs.progress.note(j.Published())
		// Until a gap event can be delivered, losses are left to grow into one.
		if p.Err() != nil {
			continue
		}
		if done := declare(j.Losses(), reasonFull); len(done) > 0 {
			j.Flush()
			j.Declared(done)
			p.repairs.remember(done)
		}
		if err := p.answerSurveys(ctx, j); err != nil && ctx.Err() == nil {
			p.badRepair.Inc()
			p.log.Warn("a survey failed; ingest will ask again", "error", err)
		}
		wanted, asOf := p.repairs.wanted()
		if len(wanted) == 0 {
			continue
		}
		missing, err := p.republish(ctx, j, wanted, p.repairs.progress.at(cmp.Or(asOf, time.Now())))
		p.repairs.served(wanted)
		if err == nil {
			p.repairs.remember(declare(p.repairs.undeclared(missing), reasonMissing))
		} else if ctx.Err() == nil {
			p.badRepair.Inc()
			p.log.Warn("a repair failed; ingest will ask again", "error", err)
		}
	}
}

func (p *Publisher) republish(ctx context.Context, j *journal.Journal, wanted []journal.Span, published uint64) (missing []journal.Span, err error) {
	err = p.withWindow(func(uint64) { p.repaired.Inc() }, func(w *window) error {
		w.anonymous = true
		missing, err = j.Find(wanted, published, func(e *journal.Entry) error {
			if err := p.repairs.limit.Wait(ctx); err != nil {
				return err
			}
			return w.send(ctx, e)
		})
		if err != nil {
			return err
		}
		return w.settleAll(ctx)
	})
	return missing, err
}
