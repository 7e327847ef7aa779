package network_test

import (
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/network"
)

const second = time.Second

// inDanger returns a scene in which Alice has had an ECH in cell A for 10 s.
func inDanger(t *testing.T) (*scene, *terminal) {
	s := newScene(t)
	a := s.terminal("a", cellA)
	a.notify(alice, cellA)
	a.echs(cellA)
	s.wait(10 * second)
	return s, a
}

func TestRepeatsInManyCellsAreOneEmergency(t *testing.T) {
	s := newScene(t)
	a, b := s.terminal("a", cellA), s.terminal("b", cellB)
	b.notify(alice, cellA)
	s.wait(second)
	a.echs(cellA)
	s.wait(second)
	a.say(events.Event{Kind: events.KindActivation, State: events.StateStart, CallType: events.CallECH, Origin: cellA})
	for range 3 {
		s.wait(5 * second)
		a.notify(alice, cellA)
		b.notify(alice, cellA)
	}
	s.wantInDanger(alice)
	em := s.fold.View().Emergencies[0]
	equal(t, "cell", em.Cell, cellA)
	equal(t, "heard", [][]string{em.HeardBy, em.HeardIn}, [][]string{{"a", "b"}, {cellA, cellB}})
	equal(t, "signals", em.SignalCount, 7)
	equal(t, "delays", []time.Duration{em.ChannelAt.Sub(em.Opened), em.FirstActivation.Sub(em.Opened)}, []time.Duration{second, 2 * second})

	a.notify(bob, cellA)
	s.wantInDanger(alice, bob)
	s.wait(3 * second)
	a.echs()
	s.wait(network.EmptyListGrace)
	s.wantClosed(network.RecordEmergency, "0s-20s released", "17s-20s released")
}

func TestBlindnessEndsNoEmergency(t *testing.T) {
	for name, blind := range map[string]func(*terminal){
		"lists emptied after the loss":  func(a *terminal) { a.unregister(); a.echs() },
		"lists emptied before the loss": func(a *terminal) { a.echs(); a.wait(second); a.unregister() },
		"lists emptied before a move":   func(a *terminal) { a.echs(); a.register(cellB, events.ModeNormal); a.echs() },
		"reset":                         func(a *terminal) { a.cell, a.mode = "", ""; a.say(events.Event{Kind: events.KindReset}); a.echs() },
		"link lost":                     func(a *terminal) { a.loseLink("eof") },
		"collector silent":              func(a *terminal) { a.dead = true },
		"source removed":                func(a *terminal) { a.loseLink(network.ReasonSourceRemoved); a.dead = true },
	} {
		t.Run(name, func(t *testing.T) {
			s, a := inDanger(t)
			blind(a)
			s.wait(network.UnwatchedLimit - time.Minute)
			s.wantInDanger(alice)
			c := s.cellNamed(cellA)
			if c.Watched || len(c.ECHs) != 1 || !c.ECHs[0].Unconfirmed {
				t.Fatalf("the cell should be unwatched, with its ECH unconfirmed: %+v", c)
			}
			s.wait(2 * time.Minute)
			s.wantInDanger()
			equal(t, "reason", s.closed(network.RecordEmergency)[0].Reason, network.ReasonUnwatched)
		})
	}
}

func TestWhatACellSaysOnItsReturn(t *testing.T) {
	for want, says := range map[string]func(*terminal){
		"0s-20s released":        func(a *terminal) { a.echs() },
		"0s-10m20s not_relisted": func(*terminal) {},
		"0s-72h0m0s time_limit":  func(a *terminal) { a.echs(cellA) },
	} {
		s, a := inDanger(t)
		a.unregister()
		s.wait(10 * second)
		a.register(cellA, events.ModeNormal)
		says(a)
		s.wait(network.EmergencyLimit)
		s.wantClosed(network.RecordEmergency, want)
	}
}

func TestListsThatSayNothingOfAnEmergency(t *testing.T) {
	s := newScene(t)
	a, b := s.terminal("a", cellA), s.terminal("b", cellB)
	a.notify(alice, cellA)
	a.echs() // predates the channel
	s.wait(5 * second)
	a.echs(cellA)
	b.echs() // outside its coverage
	s.terminal("standby", cellA).echs()
	s.wait(time.Hour)
	s.wantInDanger(alice)
}

func TestCrisisEndsWithTheLastWatchedCell(t *testing.T) {
	s := newScene(t)
	a, b, c := s.terminal("a", cellA), s.terminal("b", cellB), s.terminal("c", cellC)
	far := s.terminal("far", "420-1-1")
	a.crisis(alice, 30)
	for _, each := range []*terminal{a, b, c} {
		each.mochs(events.CallCrisis, 30)
	}
	far.mochs(events.CallMOCH, 30) // another base network's
	c.loseLink("eof")
	a.mochs(events.CallMOCH, 1)
	s.wait(5 * second)
	s.wantInDanger(alice)
	b.mochs(events.CallMOCH, 1)
	s.wantClosed(network.RecordEmergency, "0s-5s released")
}

func TestCrisisIdentifierUsedAgain(t *testing.T) {
	s := newScene(t)
	a := s.terminal("a", cellA)
	a.mochs(events.CallCrisis, 30)
	s.wantInDanger("")
	s.wait(second)
	a.mochs(events.CallMOCH, 30)
	s.wantInDanger()
	equal(t, "type", s.cellNamed(cellA).MOCHs[0].Type, events.CallMOCH)
}

func TestAnECHsOwnCellHasTheLastWord(t *testing.T) {
	s, a := inDanger(t)
	b := s.terminal("b", cellB)
	b.echs(cellA)
	a.echs()
	s.wait(5 * second)
	b.echs(cellA) // lagging
	s.wantInDanger()

	b.notify(bob, cellC)
	b.echs(cellC)
	b.loseLink("eof")
	s.terminal("c", cellC).echs()
	s.wait(5 * second)
	s.wantClosed(network.RecordEmergency, "0s-10s released", "15s-15s released")
}

func TestAnIsolatedCellReleasesNothing(t *testing.T) {
	s, a := inDanger(t)
	a.unregister()
	a.register(cellA, events.ModeBSCDisconnected)
	a.echs()
	s.wait(time.Minute)
	s.wantInDanger(alice)
	s.wantClosed(network.RecordChannel, "0s-10s cell_isolated")
}

func TestUnknownUnitBecomesTheNamedOne(t *testing.T) {
	s := newScene(t)
	a := s.terminal("a", cellA)
	a.echs(cellB)
	s.wantInDanger("")
	unknown := s.fold.View().Emergencies[0]
	s.wait(5 * second)
	a.notify(alice, cellB)
	s.wantInDanger(alice)
	named := s.fold.View().Emergencies[0]
	equal(t, "id and cell", []string{named.ID, named.Cell}, []string{unknown.ID, cellB})
	if !named.Matches(network.IncidentID(s.now, "net", alice)) || named.Matches(network.IncidentID(s.now, "net", bob)) ||
		named.Matches(network.IncidentID(s.now.Add(time.Hour), "net", alice)) || named.Matches("x") {
		t.Error("it should answer to the ID that its notification would have given, and to no other")
	}
}

func TestStatusThenChannel(t *testing.T) {
	s := newScene(t)
	a := s.terminal("a", cellA)
	status := events.Event{Kind: events.KindEmergency, Signal: events.SignalStatus, Unit: alice, Origin: cellA}
	a.say(status)
	s.wait(3 * second)
	a.echs(cellA)
	s.wantInDanger(alice)

	status.Unit = bob
	a.say(status)
	a.mochs(events.CallCrisis, 30)
	a.crisis(bob, 30)
	s.wantInDanger(alice, bob)
	s.wantClosed(network.RecordEmergency, "3s-3s merged")
}

func TestANewEmergencySoonAfterTheLast(t *testing.T) {
	s, a := inDanger(t)
	a.echs()
	s.wait(3 * second)
	a.notify(alice, cellA)
	s.wantInDanger(alice)
	if s.fold.View().Emergencies[0].ID == s.closed(network.RecordEmergency)[0].ID {
		t.Error("the second has the ID of the first")
	}

	a.echs(cellA)
	a.echs()
	s.wait(second)
	a.notify(bob, cellA) // while the empty list is still waiting
	s.wait(5 * second)
	s.wantInDanger(bob)
}

func TestEmergenciesWithoutAChannel(t *testing.T) {
	s := newScene(t)
	radio := s.terminal("radio", "")
	radio.protocol = events.ProtocolPEI
	here, there := &events.Position{Lat: 1, Lon: 2}, &events.Position{Lat: 3, Lon: 4}
	radio.say(events.Event{Kind: events.KindPosition, Unit: alice, Position: here})
	radio.say(events.Event{Kind: events.KindEmergency, Signal: events.SignalStatus, Unit: alice})
	equal(t, "position", s.fold.View().Emergencies[0].Position, here)
	for i, unit := range []string{alice, bob} {
		radio.say(events.Event{Kind: events.KindEmergency, Signal: events.SignalCall, Unit: unit, Call: []string{"1", "2"}[i]})
	}
	radio.say(events.Event{Kind: events.KindActivation, State: events.StateEnd, Call: "2"})
	s.wait(time.Minute)
	radio.say(events.Event{Kind: events.KindPosition, Unit: alice, Position: there})
	radio.say(events.Event{Kind: events.KindCall, State: events.StateEnd, Call: "1"})
	radio.say(events.Event{Kind: events.KindCall, State: events.StateEnd, Call: "2"})
	s.wait(network.NoChannelLimit)
	s.wantClosed(network.RecordEmergency, "0s-1m0s call_released", "0s-15m0s no_channel")
	em := s.closed(network.RecordEmergency)[1].Emergency
	equal(t, "last position", []any{*em.Position, em.PositionAt}, []any{*there, start.Add(time.Minute)})
}

func TestTheWaitForAChannelStopsWhileBlind(t *testing.T) {
	s := newScene(t)
	a := s.terminal("a", "")
	a.unregister()
	a.notify(alice, cellA) // believed, though the terminal is not registered
	s.wait(time.Hour + time.Minute)
	s.wantInDanger(alice)
	a.register(cellA, events.ModeNormal)
	s.wait(network.NoChannelLimit)
	s.wantClosed(network.RecordEmergency, "0s-1h15m0s no_channel")
}

func TestListJustBeforeRegistration(t *testing.T) {
	s := newScene(t)
	a := s.terminal("a", "")
	a.unregister()
	a.echs(cellA)
	s.wait(second)
	a.register(cellA, events.ModeNormal)
	s.wantInDanger("")
}
