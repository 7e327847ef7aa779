package publish

import (
	"context"
	"maps"
	"slices"

	"github.com/cchmon/cchmon/collector/internal/journal"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/bus"
)

// survey is how far ingest has each epoch of one source; see [bus.RepairRequest].
type survey map[events.Epoch]uint64

func (s survey) lacks(end journal.Span) bool {
	if len(s) == 0 {
		return false
	}
	leftOut := len(s) == bus.MaxRepairRanges && end.Epoch < slices.Min(slices.Collect(maps.Keys(s)))
	return !leftOut && s[end.Epoch] < end.Last
}

func (p *Publisher) answerSurveys(ctx context.Context, j *journal.Journal) error {
	p.repairs.mu.Lock()
	surveys := p.repairs.surveys
	p.repairs.surveys = map[string]survey{}
	p.repairs.mu.Unlock()
	if len(surveys) == 0 {
		return nil
	}
	ends, err := j.Ends()
	ends = slices.DeleteFunc(ends, func(end journal.Span) bool { return !surveys[end.Source].lacks(end) })
	if err == nil && len(ends) > 0 {
		_, err = p.republish(ctx, j, ends, j.Published())
	}
	return err
}
