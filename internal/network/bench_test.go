package network_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/network"
)

const nationalCells = 2000

// national makes the traffic of 2,000 cells at 60,000 events a second: calls
// that span ten cells each. Or it makes their heartbeats, one every 10 s.
type national struct {
	sources, cells, groups []string
	n                      int
}

func newNational(apply func(*events.Event)) *national {
	g := &national{}
	for i := range nationalCells {
		g.sources, g.groups = append(g.sources, fmt.Sprint("site", i)), append(g.groups, fmt.Sprint(i))
		g.cells = append(g.cells, fmt.Sprintf("%d-%d-%d", 100+i/100, i/10%10, i%10))
		list := &events.Event{Kind: events.KindMOCHList, Source: g.sources[i], Cell: g.cells[i], Protocol: events.ProtocolSTCP, Time: start}
		for id := range 16 {
			list.Entries = append(list.Entries, events.Entry{ID: id, Type: events.CallMOCH, Group: fmt.Sprint(3500 + id)})
		}
		apply(list)
	}
	return g
}

func (g *national) next(e *events.Event, heartbeat bool) {
	i, round := g.n%nationalCells, g.n/nationalCells
	g.n++
	*e = events.Event{
		Source: g.sources[i], Cell: g.cells[i], Seq: uint64(round + 1), Protocol: events.ProtocolSTCP,
		Time: start.Add(time.Duration(g.n) * time.Second / 60_000), Kind: events.KindActivation, CallType: events.CallGroup,
		Group: g.groups[i/10*4+round%4], State: []string{events.StateStart, events.StateEnd}[round/4%2],
	}
	if heartbeat {
		e.Time, e.Kind = start.Add(time.Duration(g.n)*10*time.Second/nationalCells), events.KindHeartbeat
		e.State, e.Mode = events.StateUp, events.ModeNormal
	}
}

func BenchmarkFold(b *testing.B) {
	records := 0
	f := network.New(func(network.Record) { records++ })
	g := newNational(f.Apply)
	var e events.Event
	b.ReportAllocs()
	for b.Loop() {
		g.next(&e, false)
		f.Apply(&e)
	}
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "events/s")
	b.ReportMetric(float64(records)/float64(b.N), "records/event")
}

func BenchmarkSnapshot(b *testing.B) {
	f := network.New(nil)
	g := newNational(f.Apply)
	var e events.Event
	for range 4 * nationalCells {
		g.next(&e, false)
		f.Apply(&e)
	}
	snapshot := f.Snapshot()
	b.Run("write", func(b *testing.B) {
		for b.Loop() {
			f.Snapshot()
		}
		b.ReportMetric(float64(len(snapshot))/nationalCells, "bytes/cell")
	})
	b.Run("restore", func(b *testing.B) {
		for b.Loop() {
			if _, err := network.Restore(snapshot, nil); err != nil {
				b.Fatal(err)
			}
		}
	})
}

// BenchmarkLive is one second of what alerting does for 2,000 sources.
func BenchmarkLive(b *testing.B) {
	live := network.NewLive()
	g := newNational(live.Add)
	oneSecond := func() {
		var e *events.Event
		for range nationalCells / 10 {
			e = new(events.Event)
			g.next(e, true)
			live.Add(e)
		}
		live.Advance(e.Time)
	}
	for range network.LiveWindow/time.Second + 1 {
		oneSecond()
	}
	for b.Loop() {
		oneSecond()
		live.Current()
	}
}
