package alert

import (
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/directory"
	"github.com/cchmon/cchmon/internal/network"
)

const aliceFires, aliceResolves = "firing Emergency " + alice, "resolved Emergency " + alice

func TestOneAlertForOneEmergency(t *testing.T) {
	s := newStory(t)
	a, b := s.site("a", cellA), s.site("b", cellB)
	b.say(notification(alice))
	s.want(aliceFires) // before any time has passed
	first := s.last()
	equal(t, "cell", first.Labels["cell"], cellA)
	a.say(echList(cellA))
	for range 3 {
		s.wait(5 * second)
		a.say(notification(alice))
		b.say(notification(alice))
	}
	s.wait(time.Hour)
	s.want()
	a.say(notification(bob))
	s.want("firing Emergency " + bob)
	a.say(echList())
	s.wait(3 * second)
	s.want(aliceResolves, "resolved Emergency "+bob)
	equal(t, "labels", s.sent[2].Labels, first.Labels)
	equal(t, "reason", s.last().Annotations["resolved_because"], network.ReasonReleased)

	a.say(notification(alice))
	s.want(aliceFires)
	if s.last().Labels["incident"] == first.Labels["incident"] || s.last().AlertID == first.AlertID {
		t.Error("the second emergency should be another incident")
	}
	s.wait(time.Minute)
	s.want()
}

func TestASecondEmergencyBeforeTheFirstIsKnownToBeOver(t *testing.T) {
	s := newStory(t)
	a := s.site("a", cellA)
	a.say(notification(alice))
	a.say(echList(cellA))
	s.wait(5 * second)
	a.say(echList(cellB, "310-1-9"))
	s.now = s.now.Add(second / 10)
	a.say(notification(alice))
	s.now = s.now.Add(second / 10)
	s.step()
	s.want(aliceFires, aliceFires, aliceResolves)
	equal(t, "firing", len(s.book.firing()), 1)
}

func TestAnUnknownUnitIsNamed(t *testing.T) {
	for _, signal := range []events.Event{
		notification(alice),
		{Kind: events.KindEmergency, Signal: events.SignalStatus, Unit: alice, Origin: cellA},
	} {
		s := newStory(t)
		a := s.site("a", cellA)
		a.say(echList(cellA))
		s.wait(5 * second)
		s.want("firing Emergency unknown")
		a.say(signal)
		s.wait(time.Minute)
		s.want(aliceFires, "resolved Emergency unknown")
		equal(t, "labels that resolve", s.last().Labels, s.sent[0].Labels)
		equal(t, "id", s.sent[1].AlertID, s.sent[0].AlertID)
		a.say(echList())
		s.wait(3 * second)
		s.want(aliceResolves)
	}
}

func TestAListJustAheadOfItsNotification(t *testing.T) {
	s := newStory(t)
	a := s.site("a", cellA)
	a.say(echList(cellA))
	s.now = s.now.Add(second / 5)
	s.step()
	a.say(notification(alice))
	s.wait(time.Minute)
	a.say(echList())
	s.wait(3 * second)
	s.want(aliceFires, aliceResolves)
}

func TestLateEmergenciesAreSentOnce(t *testing.T) {
	s := newStory(t)
	a := s.site("a", cellA)
	a.cut = true
	for range 2 {
		for range 3 {
			a.say(notification(alice))
			a.say(echList(cellA))
			s.wait(5 * second)
		}
		a.say(echList())
		s.wait(time.Hour)
	}
	s.want("firing CollectorSilent a")
	backlog := a.journal
	a.reconnect()
	s.want(aliceFires+" late", aliceFires+" late")
	if got := s.last().Annotations["description"]; !s.last().Late || !strings.Contains(got, "1h0m15s later") {
		t.Errorf("it should say how late it is: %s", got)
	}
	s.wait(s.cfg.LateHold - 2*second)
	s.want("resolved CollectorSilent a")
	s.wait(5 * second)
	s.want(aliceResolves+" late", aliceResolves+" late")

	for range 2 { // as a repair would, soon after and once the fold has forgotten
		for _, e := range backlog {
			s.publish(e)
		}
		s.wait(20 * time.Minute)
	}
	s.want()
}

func TestImportedHistoryPagesNobody(t *testing.T) {
	s := newStory(t)
	chain := events.Chain{Source: "capture"}
	for _, e := range []events.Event{notification(alice), echList(cellB), {Kind: events.KindLink, State: events.StateDown}} {
		e.Time, e.Imported = s.now, true
		chain.Seal(&e)
		s.publish(&e)
	}
	s.wait(5 * time.Minute)
	s.want()
}

func TestAWrongClockHidesNoEmergency(t *testing.T) {
	for skew, mark := range map[time.Duration]string{time.Hour: "", -time.Hour: " late"} {
		s := newStory(t)
		a := &site{story: s, chain: events.Chain{Source: "a"}, skew: skew}
		s.sites = append(s.sites, a)
		a.register(cellA, events.ModeNormal)
		s.wait(2 * time.Minute)
		s.want("firing ClockWrong a")
		for range 2 {
			signal := a.say(notification(alice))
			a.say(echList(cellA))
			s.wait(time.Minute)
			s.want(aliceFires + mark)
			a.say(echList())
			s.wait(10 * second)
			s.publish(signal)
			s.wait(10 * second)
			s.want(aliceResolves + mark)
		}
	}
}

func TestAnEmergencyOutlastsBlindnessAndRestarts(t *testing.T) {
	s := newStory(t)
	a := s.site("a", cellA)
	before := s.saved(watchKey)
	a.say(notification(alice))
	a.say(echList(cellA))
	s.wait(10 * second)
	a.say(echList())
	a.unregister()
	s.wait(20 * time.Minute)
	s.want(aliceFires, "firing RegistrationLost a")
	for _, saved := range [][]byte{before, s.saved(watchKey), []byte("{}")} {
		s.restart(saved)
		s.wait(time.Minute)
		s.want()
	}
	a.register(cellA, events.ModeNormal)
	a.say(echList())
	s.wait(time.Minute)
	s.want(aliceResolves, "resolved RegistrationLost a")
	s.restart(before)
	s.wait(time.Minute)
	s.want()
}

func TestWhatHappenedWhileAwayIsSent(t *testing.T) {
	s := newStory(t)
	a := s.site("a", cellA)
	saved := s.saved(watchKey)
	s.away = true
	a.say(notification(alice))
	a.say(echList(cellA, cellB))
	s.wait(time.Minute)
	a.say(echList())
	s.wait(time.Hour)
	s.want("firing BrokerLost")
	s.away = false
	s.restart(saved)
	s.wait(2 * time.Minute)
	s.want(aliceFires+" late", "firing Emergency unknown late", "resolved BrokerLost",
		aliceResolves+" late", "resolved Emergency unknown late")
}

func TestAnEmergencyCarriesNamesAndPosition(t *testing.T) {
	path := filepath.Join(t.TempDir(), "names.csv")
	if err := os.WriteFile(path, []byte("type,id,name\nunit,"+alice+",Engine 4\ncell,"+cellA+",Harbour\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	s := newStory(t)
	s.directory = directory.NewHolder([]string{path}, nil, slog.New(slog.DiscardHandler))
	if err := s.directory.Reload(); err != nil {
		t.Fatal(err)
	}
	a := s.site("a", cellA)
	locate := func(unit string, lat float64) {
		a.say(events.Event{Kind: events.KindPosition, Unit: unit, Position: &events.Position{Lat: lat, Lon: 2.5}})
	}
	locate(alice, 48.5)
	a.say(notification(alice))
	notes := s.last().Annotations
	equal(t, "summary", notes["summary"], "Emergency: Engine 4 (310120042) in Harbour (310-1-1)")
	equal(t, "position", notes["position"], "48.50000, 2.50000")
	equal(t, "link", notes["link"], "https://console.example/incidents/"+s.last().Labels["incident"])

	a.say(notification(bob))
	for _, lat := range []float64{1, 2} {
		s.wait(5 * second)
		locate(bob, lat)
	}
	s.wait(5 * second)
	s.want(aliceFires, "firing Emergency "+bob, "firing Emergency "+bob) // again for its first position only
	equal(t, "position on the board", s.book.firing()[1].Annotations["position"], "2.00000, 2.50000")
}
