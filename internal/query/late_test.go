package query_test

import (
	"slices"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/query"
	. "github.com/cchmon/cchmon/internal/query/querytest" //nolint:revive // the story's names read as the tests' own
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
)

// lateEvents adds emergencies to a past that is derived, and that a reader has
// already been through.
func lateEvents(r rig, st *store.Store) {
	chain := events.Chain{Source: "late"}
	signal := func(second int, unit string) {
		e := &events.Event{
			Time: At(second), Protocol: events.ProtocolSTCP, Kind: events.KindEmergency, Network: Network, Unit: unit,
			Origin: "310-9-9",
		}
		chain.Seal(e)
		storetest.Insert(r, st, e)
	}
	inDanger := func(reader *query.Reader, at int) (units []string) {
		s := try(reader.State(r.ctx, At(at))).in(r)
		for _, e := range s.Emergencies {
			units = append(units, e.Unit)
		}
		if slices.Sort(units); s.Provisional {
			units = append(units, "provisional")
		}
		return units
	}
	signal(33, "1")
	r.equal("before the deriver knows", inDanger(r.Reader, 210), list("1", Alice))
	r.SetLimits(5, 1000)
	r.equal("when that takes too long", inDanger(r.Reader, 210), list(Alice, "provisional"))
	exact := query.New(st, query.Options{Exact: true, Now: func() time.Time { return At(End) }})
	exact.SetLimits(5, 1)
	r.equal("for a command", inDanger(exact, 210), list("1", Alice))

	storetest.Exec(r, st, "SYSTEM START MERGES event_log")
	storetest.Exec(r, st, "OPTIMIZE TABLE event_log FINAL")
	r.equal("from a checkpoint", inDanger(exact, 300), list("1"))
	r.equal("checkpoints", exact.Checkpoints(), 1)
	signal(100, "2")
	r.equal("after a checkpoint was overtaken", inDanger(exact, 550), list("1", "2", Bob))
	records(rig{r.T, exact, r.ctx})

	id := try(exact.Incidents(r.ctx, query.Request{})).in(r).Items[0].ID
	r.equal("a unit in a cell that nobody ever watched", each(try(exact.Incident(r.ctx, id)).in(r).Blind, recordLine), list("blind -27 open 310-9-9"))
}
