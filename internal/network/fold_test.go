package network_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/network"
)

func TestOneCallInSeveralCells(t *testing.T) {
	s := newScene(t)
	a, standby, b := s.terminal("a", cellA), s.terminal("standby", cellA), s.terminal("b", cellB)
	a.group(events.StateStart, "7")
	a.group(events.StateStart, "7")
	standby.group(events.StateStart, "7")
	s.wait(second)
	b.group(events.StateStart, "7")
	a.say(events.Event{Kind: events.KindTalker, State: events.StateStart, Unit: alice})
	equal(t, "talker", s.cellNamed(cellA).Active[0].Talker, alice)
	s.wait(4 * second)
	a.group(events.StateEnd, "7")
	a.group(events.StateStart, "7")     // the next call,
	standby.group(events.StateEnd, "7") // which the end of the last must not cut short
	s.wait(2 * second)
	b.group(events.StateEnd, "7")
	s.wait(second)
	a.group(events.StateEnd, "7")

	s.wantClosed(network.RecordCall, "0s-7s ended", "5s-8s ended")
	call := s.closed(network.RecordCall)[0]
	equal(t, "spans", call.Spans, []network.Span{
		{Cell: cellA, Start: start, End: start.Add(5 * second)}, {Cell: cellB, Start: start.Add(second), End: start.Add(7 * second)},
	})
	equal(t, "who", [][]string{call.HeardBy, call.Talkers}, [][]string{{"a", "b", "standby"}, {alice}})
}

func TestCallsWhoseEndIsNotSeen(t *testing.T) {
	s := newScene(t)
	a, b := s.terminal("a", cellA), s.terminal("b", cellB)
	a.group(events.StateStart, "7")
	s.wait(5 * second)
	a.loseLink("eof")
	s.wait(time.Minute)
	equal(t, "kept", s.cellNamed(cellA).Active[0].Unconfirmed, true)
	b.group(events.StateStart, "7")
	s.wait(time.Hour)
	s.wantClosed(network.RecordCall, "0s-5s unwatched", "1m5s-31m5s time_limit")
}

func TestAStandbyTakesOver(t *testing.T) {
	s := newScene(t)
	a := s.terminal("a", cellA)
	a.mochs(events.CallMOCH, 10, 11)
	a.group(events.StateStart, "7")
	standby := s.terminal("standby", cellA)
	standby.mochs(events.CallMOCH, 10, 11)
	a.unregister()
	a.mochs(events.CallMOCH)
	s.wait(5 * second)
	standby.group(events.StateEnd, "7")
	standby.mochs(events.CallMOCH, 10)
	s.wantClosed(network.RecordCall, "0s-5s ended")
	s.wantClosed(network.RecordChannel, "0s-5s released")
	s.wantClosed(network.RecordWatched)
}

func TestAttemptsAreCountedOnce(t *testing.T) {
	s := newScene(t)
	a, standby := s.terminal("a", cellA), s.terminal("standby", cellA)
	for range 2 {
		for _, each := range []*terminal{a, standby} {
			each.group(events.StateQueued, "7")
			each.group(events.StateFailed, "8")
		}
		s.wait(4 * second)
	}
	a.group(events.StateStart, "7")
	s.wait(time.Minute)
	s.wantClosed(network.RecordQueued, "0s-8s granted")
	s.wantClosed(network.RecordFailed, "0s-0s ended", "4s-4s ended")
	equal(t, "congestion", s.cellNamed(cellA).Congestion, network.Congestion{Queued: 1, Failed: 2})
	s.wait(4 * time.Minute)
	equal(t, "congestion", s.cellNamed(cellA).Congestion, network.Congestion{})
}

func TestPrivateCalls(t *testing.T) {
	s := newScene(t)
	a, b := s.terminal("a", cellA), s.terminal("b", cellB)
	setup := events.Event{Kind: events.KindCall, State: events.StateSetup, CallType: events.CallPrivate, Unit: alice, Peer: bob, Call: "1"}
	a.say(setup)
	b.say(setup)
	s.wait(2 * second)
	a.say(events.Event{Kind: events.KindCall, State: events.StateConnected, Call: "1"})
	s.wait(8 * second)
	for _, each := range []*terminal{b, a} {
		each.say(events.Event{Kind: events.KindCall, State: events.StateEnd, Call: "1"})
	}
	a.say(setup)
	s.wait(time.Hour)
	s.wantClosed(network.RecordCall, "0s-10s ended", "10s-1m10s time_limit")
	equal(t, "airtime", s.closed(network.RecordCall)[0].Spans[0].Start, start.Add(2*second))
}

func TestPeriodsOfACellAndItsSource(t *testing.T) {
	s := newScene(t)
	a := s.terminal("a", cellA)
	s.wait(10 * second)
	a.register(cellA, events.ModeMainSwitchDisconnected)
	s.wait(10 * second)
	a.register(cellA, events.ModeBSCDisconnected)
	a.loseLink("eof")
	s.wait(10 * second)
	equal(t, "last mode", s.cellNamed(cellA).Mode, events.ModeBSCDisconnected)
	a.register(cellA, events.ModeNormal)
	s.wait(15 * second)
	a.dead = true
	s.wait(network.ForgetAfter + time.Minute)
	s.wantClosed(network.RecordFallback, "10s-20s mode_changed", "20s-30s restored")
	s.wantClosed(network.RecordWatched, "0s-20s link_down", "30s-40s silent")
	s.wantClosed(network.RecordBlind, "20s-30s restored", "40s-720h0m40s forgotten")
	s.wantClosed(network.RecordLink, "0s-20s link_down", "20s-30s link_up", "30s-40s silent", "40s-720h0m40s forgotten")
	equal(t, "left open", len(s.fold.Open()), 0)
}

func TestAnImportedSourceIsUpUntilItIsLongSilent(t *testing.T) {
	s := newScene(t)
	a := s.terminal("a", "")
	a.imported = true
	a.register(cellA, events.ModeNormal)
	s.wait(time.Hour)
	a.notify(alice, cellA)
	s.wantClosed(network.RecordBlind, "2m0s-1h0m0s restored")
	equal(t, "imported", s.fold.View().Emergencies[0].Imported, true)
}

func TestStateIsLearntAgainAfterANewEpoch(t *testing.T) {
	s := newScene(t)
	a := s.terminal("a", cellA)
	a.unregister()
	a.chain, a.cell = events.Chain{Source: "a", Epoch: 2}, cellB
	a.say(events.Event{Kind: events.KindGap, Reason: "journal_full", Gap: &events.Gap{First: 3, Last: 9, From: start, Until: start}})
	a.group(events.StateStart, "7")
	equal(t, "active", len(s.cellNamed(cellB).Active), 1)
	equal(t, "lost", s.closed(network.RecordGap)[0].Lost, 7)
}

func TestASourceWithoutACell(t *testing.T) {
	s := newScene(t)
	radio := s.terminal("radio", "")
	radio.group(events.StateStart, "7")
	s.wait(3 * second)
	radio.group(events.StateEnd, "7")
	s.wantClosed(network.RecordCall, "0s-3s ended")
	equal(t, "cells", len(s.fold.Cells()), 0)
}

func TestView(t *testing.T) {
	s := newScene(t)
	a, standby := s.terminal("a", cellA), s.terminal("standby", cellA)
	s.terminal("b", cellB)
	a.say(events.Event{Kind: events.KindNeighbourList, Entries: []events.Entry{{Cell: cellB}, {Cell: cellC}, {}}})
	a.say(events.Event{Kind: events.KindFieldLevel, Level: 1, Simulated: true})
	standby.say(events.Event{Kind: events.KindFieldLevel, Level: 3})
	standby.say(events.Event{Kind: events.KindReception, Reception: &events.Reception{Frames: 200, Lost: 50}})
	standby.say(events.Event{Kind: events.KindStatus, Unit: alice, Status: new(0), Origin: cellC})
	standby.say(events.Event{Kind: events.KindAlarm, State: events.StateWarning, Reason: "hot"})
	standby.say(events.Event{Kind: events.KindDiscreetListening, Unit: bob})
	data, err := json.Marshal(s.fold.View())
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		`"simulated":true,"emergencies":[]`, `"sources":["a","standby"],"level":3,"frame_error_rate":0.25`, `"active":[]`,
		`"unwatched_neighbours":[{"network":"net","cell":"310-1-3","of":["310-1-1"]}]`,
		`"unit":"310120042","cell":"310-1-3","last_heard":"2026-03-02T10:00:00Z","status":0`, `"reason":"hot"`,
	} {
		if !strings.Contains(string(data), want) {
			t.Errorf("the view lacks %s: %s", want, data)
		}
	}
	if strings.Contains(string(data), "null") || strings.Contains(string(data), bob) {
		t.Errorf("the view has a null, or a restricted event's unit: %s", data)
	}
	s.wait(network.WarningLimit)
	equal(t, "alarm", s.fold.Sources()[2].Alarm, nil)
}

func TestLimitsNeverDropAnEmergency(t *testing.T) {
	f := network.New(nil)
	for i := range network.MaxUnits + 10 {
		name := fmt.Sprint(i)
		f.Apply(&events.Event{Source: name, Time: start, Kind: events.KindStatus, Cell: name, Unit: name})
	}
	f.Apply(&events.Event{Source: "one-too-many", Time: start, Kind: events.KindEmergency, Unit: alice})
	v := f.View()
	equal(t, "sizes", []int{len(v.Sources), len(v.Cells), len(v.Units), len(v.Emergencies)},
		[]int{network.MaxSources, network.MaxCells, network.MaxUnits, 1})
	equal(t, "oldest unit", v.Units[0].Unit, "11")
	equal(t, "over the limit", v.OverLimit, network.MaxUnits+11-network.MaxSources)
}
