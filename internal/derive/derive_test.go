package derive

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"
	"golang.org/x/sync/errgroup"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/derived"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/internal/testkit"
)

var seeds = flag.Uint64("seeds", 1, "random histories in TestDerive")

func TestDerive(t *testing.T) {
	tests := map[string]func(*bench){
		"each event is folded once in a steady flow":   steadyFlow,
		"a correction stops when the state agrees":     correctionConverges,
		"a correction can wait, and outlive a deriver": postponed,
		"a deriver that dies leaves no half result":    crash,
		"two derivers do no harm":                      twoDerivers,
		"a rebuild prevails over a running deriver":    rebuildBesideDeriver,
		"an event from the future waits":               futureEvent,
		"a damaged snapshot is mended":                 damagedSnapshot,
		"compacting and sweeping change no answer":     compactAndSweep,
		"live state equals replayed state":             liveEqualsReplay,
	}
	for seed := range *seeds {
		tests[fmt.Sprint("any order of arrival equals the full fold, seed ", seed)] = func(b *bench) { anyOrder(b, rand.New(rand.NewPCG(seed, 1))) }
	}
	// Making a database takes longer than most of these tests.
	stores := make(chan *store.Store, 2)
	for range cap(stores) {
		stores <- storetest.Open(t)
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			st := <-stores
			defer func() { stores <- st }()
			test(newBench(t, st))
		})
	}
}

func seeded(n int) []*events.Event { return randomLog(rand.New(rand.NewPCG(7, 7)), n) }

func last(log []*events.Event) time.Time { return log[len(log)-1].Time }

// anyOrder inserts pieces of the log late, out of order and twice, while the
// deriver lags, restarts or stays away.
func anyOrder(b *bench, r *rand.Rand) {
	log := randomLog(r, 400)
	b.now = last(log).Add(time.Second)
	pieces := make([][]*events.Event, 5)
	for i, e := range log {
		piece := i * len(pieces) / len(log)
		if r.IntN(30) == 0 {
			piece = r.IntN(len(pieces))
		}
		pieces[piece] = append(pieces[piece], e)
	}
	i := r.IntN(len(pieces))
	pieces = append(slices.Delete(slices.Clone(pieces), i, i+1), pieces[i], pick(r, pieces...))
	d, through := b.deriver(), start
	for _, piece := range pieces {
		b.insert(piece...)
		b.wantState(pick(r, b.log...).Time)
		if r.IntN(4) == 0 {
			d = b.deriver()
		}
		if t := last(b.log).Add(-pick(r, 0, time.Second, time.Minute)); r.IntN(4) > 0 && t.After(through) {
			through = t
			b.step(d, through)
			b.wantViews(through)
		}
		from := pick(r, b.log...).Time
		b.wantRecords(query.Window{From: from, To: from.Add(pick(r, 0, time.Minute, 24*time.Hour))})
	}
	b.step(d, b.now)
	b.wantViews(b.now)
	b.wantRecords(query.Window{})
	for range 3 {
		b.wantState(pick(r, log...).Time)
	}
	b.check(b.deriver().Rebuild(b.Context()))
	b.wantRecords(query.Window{})
}

func steadyFlow(b *bench) {
	log, d := seeded(300), b.deriver()
	for piece := range slices.Chunk(log, 100) {
		b.insert(piece...)
		b.step(d, last(piece).Add(-time.Microsecond))
	}
	b.step(d, last(log))
	if d.Folded() != len(log) || len(d.head.Runs) != 2 {
		b.Fatalf("folded %d of %d events, in the runs %v", d.Folded(), len(log), d.head.Runs)
	}
	if tip, err := d.head.NearestState(b.Context(), b.store.Conn, b.now.UnixMicro()); err != nil || tip.Folded != last(log).UnixMicro() {
		b.Errorf("the present starts from %s, %v", derived.Time(tip.Folded), err)
	}
}

func correctionConverges(b *bench) {
	chain := events.Chain{Source: "a"}
	var log []*events.Event
	for i := range 600 {
		e := &events.Event{
			Time: start.Add(time.Duration(i) * time.Second), Network: "net", Cell: "310-1-1", Kind: events.KindActivation,
			CallType: events.CallGroup, Group: fmt.Sprint(1 + i/2%3), State: []string{events.StateStart, events.StateEnd}[i%2],
		}
		chain.Seal(e)
		log = append(log, e)
	}
	d := b.deriver()
	b.now = last(log)
	b.insert(slices.Concat(log[:50], log[52:])...)
	b.step(d, b.now)
	before := d.Folded()
	b.insert(log[50:52]...)
	b.step(d, b.now)
	if again := d.Folded() - before; again == 0 || again > 100 {
		b.Errorf("two late events had %d folded again", again)
	}
	b.wantRecords(query.Window{})
	b.wantViews(b.now)
}

func postponed(b *bench) {
	log, d := seeded(200), b.deriver()
	b.now = last(log)
	b.insert(log[50:150]...)
	b.step(d, log[149].Time.Add(-time.Microsecond))
	b.insert(slices.Concat(log[:50], log[150:])...)
	// A step is due, however quickly the insert went.
	d.rested, d.published = time.Now().Add(time.Hour), time.Time{}
	b.check(d.poll(b.Context()))
	if d.Folded() != 150 || len(d.head.Late) == 0 {
		b.Fatalf("a resting deriver folded %d events, and noted %v", d.Folded(), d.head.Late)
	}
	b.wantState(b.now)
	b.check(b.deriver().CatchUp(b.Context()))
	b.now = time.Now().UTC().Truncate(time.Second)
	b.wantViews(b.now)
}

// mortal is the connection of a process that dies after some inserts.
type mortal struct {
	driver.Conn
	inserts int
}

var errKilled = errors.New("killed")

func (m *mortal) PrepareBatch(ctx context.Context, sql string, opts ...driver.PrepareBatchOption) (driver.Batch, error) {
	if m.inserts--; m.inserts < 0 {
		return nil, errKilled
	}
	return m.Conn.PrepareBatch(ctx, sql, opts...)
}

// crash kills derivers one write later each time, until one lives to commit.
func crash(b *bench) {
	log := seeded(200)
	b.now = last(log)
	b.insert(log[100:]...)
	b.step(b.deriver(), b.now)
	b.check(b.store.Insert(b.Context(), log[:100]))
	for inserts := 0; ; inserts++ {
		d := b.deriver()
		d.conn = &mortal{d.conn, inserts}
		news, err := d.look(b.Context())
		b.check(err)
		if err := d.step(b.Context(), news, plan{through: b.now, publish: true}); !errors.Is(err, errKilled) {
			b.check(err)
			break
		}
		b.log = log[100:]
		b.wantViews(b.now)
		b.log = log
		b.wantRecords(query.Window{})
	}
	b.wantViews(b.now)
}

func rebuildBesideDeriver(b *bench) {
	log, d := seeded(200), b.deriver()
	b.insert(log[50:]...)
	b.step(d, log[150].Time)
	news, err := d.look(b.Context())
	b.check(err)
	rebuilder := b.deriver()
	b.check(rebuilder.Rebuild(b.Context()))
	b.check(d.step(b.Context(), news, plan{through: log[160].Time, publish: true}))
	if head, err := derived.ReadHead(b.Context(), b.store.Conn); err != nil || head.Writer != rebuilder.id {
		b.Fatalf("the head is %+v, %v", head, err)
	}
	b.insert(log[:50]...)
	b.step(d, b.now)
	b.wantViews(b.now)
	b.wantRecords(query.Window{})
}

func futureEvent(b *bench) {
	log, d := seeded(100), b.deriver()
	ahead := &events.Event{Time: time.Date(2099, 1, 1, 0, 0, 0, 0, time.UTC), Kind: events.KindEmergency, Unit: "310120001", Cell: "1-1-1"}
	(&events.Chain{Source: "fast"}).Seal(ahead)
	b.insert(append(slices.Clone(log), ahead)...)
	b.check(d.CatchUp(b.Context()))
	b.check(d.CatchUp(b.Context()))
	if d.Folded() != len(log) {
		b.Errorf("folded %d events of %d", d.Folded(), len(log))
	}
	b.wantRecords(query.Window{})
	b.wantState(ahead.Time)
}

func damagedSnapshot(b *bench) {
	b.insert(seeded(100)...)
	b.check(b.deriver().CatchUp(b.Context()))
	storetest.Exec(b, b.store, "ALTER TABLE derived_snapshots UPDATE state = 'torn' WHERE 1 SETTINGS mutations_sync = 2")
	if _, err := b.reader.State(b.Context(), last(b.log)); !errors.Is(err, derived.ErrDamaged) {
		b.Fatalf("got %v", err)
	}
	b.step(b.deriver(), b.now)
	b.wantState(last(b.log))
}

func compactAndSweep(b *bench) {
	log, d := seeded(200), b.deriver()
	b.now = last(log)
	b.insert(log[1:]...)
	b.step(d, b.now)
	b.insert(log[0])
	b.step(d, b.now)
	// Runs of a microsecond that hold no rows, so close together that they and
	// the run around them are the ones to be joined.
	for i := range int64(maxRuns/2 + 1) {
		at := log[20].Time.UnixMicro() + 1 + 2*i
		d.head.Assign(newID(), at, at+1)
	}
	before := len(d.head.Runs)
	b.check(compact(b.Context(), b.store.Conn, &d.head))
	b.check(d.commit(b.Context(), true))
	if len(d.head.Runs) >= before {
		b.Fatalf("%d runs became %d", before, len(d.head.Runs))
	}
	b.check(sweep(b.Context(), b.store.Conn, d.head, d.head, time.Now().Add(time.Hour)))
	testkit.Eventually(b, func() error {
		stored, shown := storetest.Count(b, b.store, "derived_records"), storetest.Count(b, b.store, "records WHERE end IS NOT NULL")
		if stored != shown {
			return fmt.Errorf("%d rows are stored, and %d shown", stored, shown)
		}
		return nil
	})
	b.wantViews(b.now)
	b.wantState(log[100].Time)
}

func twoDerivers(b *bench) {
	ctx, stop := context.WithCancel(b.Context())
	var running errgroup.Group
	for range 2 {
		running.Go(func() error { return b.deriver().Run(ctx) })
	}
	defer func() {
		stop()
		b.check(running.Wait())
	}()
	log := seeded(100)
	for _, piece := range [][]*events.Event{log[50:], log[:50]} {
		b.insert(piece...)
		b.wantRecords(query.Window{})
		_, want := b.fullFold(b.now)
		testkit.Eventually(b, func() error {
			if got := storetest.Count(b, b.store, "records WHERE reason != 'merged'"); got != len(want) {
				return fmt.Errorf("%d records, want %d", got, len(want))
			}
			return nil
		})
	}
	b.wantViews(b.now)
}

// liveEqualsReplay gives alerting's fold each event twice, and up to 20 s late.
func liveEqualsReplay(b *bench) {
	log, live, r := seeded(300), network.NewLive(), rand.New(rand.NewPCG(3, 3))
	b.insert(log...)
	b.step(b.deriver(), log[250].Time)
	type arrival struct {
		*events.Event
		at time.Time
	}
	var stream []arrival
	for _, e := range slices.Concat(log, log) {
		stream = append(stream, arrival{e, e.Time.Add(time.Duration(r.IntN(20)) * time.Second)})
	}
	slices.SortFunc(stream, func(a, b arrival) int { return a.at.Compare(b.at) })
	for _, a := range stream {
		live.Advance(a.at)
		live.Add(a.Event)
	}
	now := live.Current().View()
	replayed, err := b.reader.State(b.Context(), now.At)
	b.check(err)
	b.wantSame("the replay, held to the live state,", replayed, now)
}
