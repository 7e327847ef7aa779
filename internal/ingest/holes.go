package ingest

import (
	"slices"
	"time"

	"github.com/cenkalti/backoff/v4"

	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/store"
)

// maxPatience is the longest pause between two requests for the same holes, in
// intervals.
const maxPatience = 12

// holes remembers each chain's holes from one sighting to the next.
type holes map[store.ChainID]*chainHoles

type chainHoles struct {
	seen, asked store.Runs
	askAgain    time.Time
	delays      backoff.BackOff
}

// update returns what to ask for now, and the number of events in holes that
// stand still.
func (h *holes) update(c *store.Coverage, now time.Time, interval time.Duration) (due map[store.ChainID]store.Runs, missing uint64) {
	before := *h
	*h, due = holes{}, map[store.ChainID]store.Runs{}
	for id, extent := range c.Chains {
		open := extent.Holes()
		if len(open) == 0 {
			continue
		}
		chain := before[id]
		if chain == nil {
			chain = &chainHoles{delays: backoff.NewExponentialBackOff(backoff.WithMaxElapsedTime(0),
				backoff.WithInitialInterval(2*interval), backoff.WithMaxInterval(maxPatience*interval))}
		}
		(*h)[id] = chain
		still := standing(chain.seen, open)
		chain.seen = open
		missing += still.Count()
		if request := still[:min(len(still), bus.MaxRepairRanges)]; chain.shouldAsk(request, now) {
			due[id] = request
		}
	}
	return due, missing
}

func (c *chainHoles) shouldAsk(request store.Runs, now time.Time) bool {
	if len(request) == 0 {
		return false
	}
	if !slices.Equal(request, c.asked) {
		c.delays.Reset()
	} else if now.Before(c.askAgain) {
		return false
	}
	c.asked, c.askAgain = request, now.Add(c.delays.NextBackOff())
	return true
}

// standing returns the holes that still begin where they did. A collector sends
// its backlog and its repairs in order, so any other is being filled.
func standing(before, now store.Runs) (still store.Runs) {
	for _, run := range now {
		for len(before) > 0 && before[0].First < run.First {
			before = before[1:]
		}
		if len(before) > 0 && before[0].First == run.First {
			still = append(still, run)
		}
	}
	return still
}
