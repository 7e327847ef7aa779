package querytest

import (
	"container/heap"
	"context"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"strconv"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/store"
)

// The size of a [National] network.
const (
	NationalCells = 2000
	nationalUnits = 30_000
	cellsPerBase  = 20
	groupsPerBase = 200
	batchEvents   = 50 * store.BlockEvents
)

// National is a large network for benchmarks, with one source in each cell.
// Calls span 1 to 7 cells. Its hashes are random, which costs the same disk.
type National struct {
	// Now is the time of the last event, and Events their number.
	Now    time.Time
	Events int

	random                        *rand.Rand
	pace                          time.Duration
	due                           agenda
	seq                           [NationalCells]uint64
	sources, cells, groups, units []string
	mochs                         []events.Entry
}

// NewNational returns a network that gives about rate events a second, beside
// its heartbeats.
func NewNational(rate int) *National {
	const eventsPerHappening = 4
	n := &National{Now: At(0), random: rand.New(rand.NewPCG(1, 2)), pace: eventsPerHappening * time.Second / time.Duration(rate)}
	for i := range NationalCells {
		n.sources = append(n.sources, fmt.Sprint("site", i))
		n.cells = append(n.cells, fmt.Sprintf("%d-%d-%d", 100+i/cellsPerBase, 1+i%cellsPerBase/10, i%10))
		n.after(n.upTo(10*time.Second), i, n.beat)
		n.after(10*time.Second, i, func(e *events.Event, _ int) { e.Kind, e.Entries = events.KindMOCHList, n.mochs })
	}
	for i := range groupsPerBase {
		n.groups = append(n.groups, strconv.Itoa(1+i))
	}
	for i := range nationalUnits {
		n.units = append(n.units, strconv.Itoa(100_000_000+i*37))
	}
	for id := range 8 {
		n.mochs = append(n.mochs, events.Entry{ID: 1 + id, Type: events.CallMOCH, Group: strconv.Itoa(3500 + id)})
	}
	n.after(11*time.Second, 0, n.happen)
	return n
}

// Fill stores the next count events.
func (n *National) Fill(ctx context.Context, st *store.Store, count int) error {
	sending, ctx := errgroup.WithContext(ctx)
	sending.SetLimit(1)
	values, block := make([]events.Event, store.BlockEvents), make([]*events.Event, store.BlockEvents)
	for count > 0 && ctx.Err() == nil {
		batch := new(store.Batch)
		for count > 0 && batch.Len() < batchEvents {
			size := min(count, len(block))
			for i := range size {
				block[i] = &values[i]
				n.next(block[i])
			}
			if err := batch.Add(block[:size]); err != nil {
				return err
			}
			count -= size
		}
		sending.Go(func() error { return st.Send(ctx, batch) })
	}
	return sending.Wait()
}

func (n *National) next(e *events.Event) {
	step := heap.Pop(&n.due).(*step)
	n.Now, *e = time.UnixMicro(step.at).UTC(), events.Event{}
	n.Events++
	cell := step.cell
	if cell == anyCell {
		cell = n.random.IntN(NationalCells)
	}
	step.fill(e, cell)
	n.seq[cell]++
	e.Time, e.Source, e.Epoch, e.Seq = n.Now, n.sources[cell], events.Epoch(cell+1)*0x9e3779b97f4a7c15, n.seq[cell]
	e.Protocol, e.Network, e.Cell = events.ProtocolSTCP, "tetrapol", n.cells[cell]
	binary.LittleEndian.PutUint64(e.Chain[:], n.random.Uint64())
	binary.LittleEndian.PutUint32(e.Chain[8:], n.random.Uint32())
}

func (n *National) beat(e *events.Event, cell int) {
	*e = heartbeat()
	e.Health.Interval = 10_000
	n.after(10*time.Second, cell, n.beat)
}

// happen is the first event of something, whose others it puts on the agenda.
func (n *National) happen(e *events.Event, cell int) {
	n.after(n.upTo(2*n.pace), anyCell, n.happen)
	unit := n.units[cell*(nationalUnits/NationalCells)+n.random.IntN(nationalUnits/NationalCells)]
	switch luck := n.random.IntN(100_000); {
	case luck < 5:
		*e = events.Event{Kind: events.KindEmergency, Signal: events.SignalStatus, Unit: unit}
	case luck < 10:
		*e = events.Event{Kind: events.KindLink, State: events.StateDown, Reason: "timeout"} // until its next heartbeat
	case luck < 25_000:
		e.Kind, e.Unit, e.Status, e.Origin = events.KindStatus, unit, new(luck%24), n.cells[cell]
	case luck < 40_000:
		*e = position(unit, 42+float64(luck%9000)/1000)
	case luck < 53_000:
		e.Kind, e.Level = events.KindFieldLevel, 1+luck%4
	case luck < 55_000:
		*e = group(n.groups[luck%groupsPerBase], events.StateQueued)
	default:
		n.call(e, cell, n.groups[luck%groupsPerBase])
	}
}

func (n *National) call(first *events.Event, cell int, id string) {
	activation := func(state string) func(*events.Event, int) {
		return func(e *events.Event, _ int) { *e = group(id, state) }
	}
	start, end := activation(events.StateStart), activation(events.StateEnd)
	length := min(2*time.Second+n.upTo(12*time.Second), 2000*n.pace) // a fuller line has shorter calls
	start(first, cell)
	n.after(length, cell, end)
	for i := range n.random.IntN(7) {
		other, lag := cell-cell%cellsPerBase+(cell+1+i)%cellsPerBase, n.upTo(length/50)
		n.after(lag, other, start)
		n.after(length+n.upTo(length/50), other, end)
	}
}

func (n *National) upTo(d time.Duration) time.Duration {
	return time.Duration(n.random.Int64N(int64(d)))
}

const anyCell = -1

func (n *National) after(d time.Duration, cell int, fill func(*events.Event, int)) {
	heap.Push(&n.due, &step{n.Now.Add(d).UnixMicro(), cell, fill})
}

type step struct {
	at   int64
	cell int
	fill func(e *events.Event, cell int)
}

type agenda []*step

func (a agenda) Len() int           { return len(a) }
func (a agenda) Less(i, j int) bool { return a[i].at < a[j].at }
func (a agenda) Swap(i, j int)      { a[i], a[j] = a[j], a[i] }
func (a *agenda) Push(x any)        { *a = append(*a, x.(*step)) }

func (a *agenda) Pop() any {
	last := (*a)[len(*a)-1]
	*a = (*a)[:len(*a)-1]
	return last
}
