package network_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/network"
)

var start = time.Date(2026, 3, 2, 10, 0, 0, 0, time.UTC)

const (
	cellA, cellB, cellC = "310-1-1", "310-1-2", "310-1-3"
	alice, bob          = "310120042", "310120077"
)

// scene plays terminals into a fold, with a heartbeat from each every 10 s.
type scene struct {
	*testing.T
	fold      *network.Fold
	now       time.Time
	records   []network.Record
	terminals []*terminal
}

type terminal struct {
	*scene
	chain                events.Chain
	protocol, cell, mode string
	down, dead, imported bool
}

func newScene(t *testing.T) *scene {
	s := &scene{T: t, now: start}
	s.fold = network.New(func(r network.Record) { s.records = append(s.records, r) })
	return s
}

func (s *scene) terminal(name, cell string) *terminal {
	t := &terminal{scene: s, chain: events.Chain{Source: name, Epoch: 1}, protocol: events.ProtocolSTCP}
	s.terminals = append(s.terminals, t)
	if cell != "" {
		t.register(cell, events.ModeNormal)
	}
	return t
}

func (s *scene) wait(d time.Duration) {
	end := s.now.Add(d)
	for beat := s.now.Truncate(10 * time.Second).Add(10 * time.Second); !beat.After(end); beat = beat.Add(10 * time.Second) {
		s.now = beat
		for _, t := range s.terminals {
			if state := map[bool]string{true: events.StateDown, false: events.StateUp}[t.down]; !t.dead && !t.imported {
				t.say(events.Event{Kind: events.KindHeartbeat, State: state, Mode: t.mode, Health: &events.Health{Interval: 10_000}})
			}
		}
	}
	s.now = end
	s.fold.Advance(end)
}

func (t *terminal) say(e events.Event) {
	e.Time, e.Protocol, e.Network, e.Cell, e.Imported = t.now, t.protocol, "net", t.cell, t.imported
	t.chain.Seal(&e)
	t.fold.Apply(&e)
}

func (t *terminal) register(cell, mode string) {
	t.cell, t.mode, t.down = cell, mode, false
	t.say(events.Event{Kind: events.KindRegistration, State: events.StateRegistered, Mode: mode})
}

func (t *terminal) unregister() {
	t.cell, t.mode = "", ""
	t.say(events.Event{Kind: events.KindRegistration, State: events.StateUnregistered})
}

func (t *terminal) loseLink(reason string) {
	t.cell, t.mode, t.down = "", "", true
	t.say(events.Event{Kind: events.KindLink, State: events.StateDown, Reason: reason})
}

func (t *terminal) echs(cells ...string) {
	e := events.Event{Kind: events.KindECHList}
	for _, c := range cells {
		e.Entries = append(e.Entries, events.Entry{Cell: c})
	}
	t.say(e)
}

func (t *terminal) mochs(kind string, ids ...int) {
	e := events.Event{Kind: events.KindMOCHList}
	for _, id := range ids {
		e.Entries = append(e.Entries, events.Entry{ID: id, Type: kind, Group: fmt.Sprint(3500 + id)})
	}
	t.say(e)
}

func (t *terminal) notify(unit, origin string) {
	t.say(events.Event{Kind: events.KindEmergency, Signal: events.SignalNotification, CallType: events.CallECH, Unit: unit, Origin: origin})
}

func (t *terminal) crisis(unit string, channel int) {
	t.say(events.Event{Kind: events.KindEmergency, Signal: events.SignalCrisis, CallType: events.CallCrisis, Unit: unit, Channel: channel})
}

func (t *terminal) group(state, group string) {
	t.say(events.Event{Kind: events.KindActivation, State: state, CallType: events.CallGroup, Group: group})
}

func (s *scene) cellNamed(name string) network.Cell {
	s.Helper()
	for _, c := range s.fold.Cells() {
		if c.Cell == name {
			return c
		}
	}
	s.Fatalf("no cell %s", name)
	return network.Cell{}
}

func (s *scene) wantInDanger(units ...string) {
	s.Helper()
	var got []string
	for _, em := range s.fold.View().Emergencies {
		got = append(got, em.Unit)
	}
	if !slices.Equal(got, units) {
		s.Fatalf("at %s in danger: %q, want %q", s.now.Sub(start), got, units)
	}
}

func (s *scene) closed(kind network.RecordKind) []network.Record {
	return slices.DeleteFunc(slices.Clone(s.records), func(r network.Record) bool { return r.Kind != kind })
}

// wantClosed takes each record as "START-END REASON", in time from the start.
func (s *scene) wantClosed(kind network.RecordKind, want ...string) {
	s.Helper()
	var got []string
	for _, r := range s.closed(kind) {
		got = append(got, fmt.Sprintf("%s-%s %s", r.Start.Sub(start), r.End.Sub(start), r.Reason))
	}
	if !slices.Equal(got, want) {
		s.Fatalf("%s records: %s, want %s", kind, strings.Join(got, "; "), strings.Join(want, "; "))
	}
}

func equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Fatalf("%s: %v, want %v", what, got, want)
	}
}
