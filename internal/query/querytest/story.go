// Package querytest is ten minutes of a small network, short enough for a test
// to state every answer about it.
package querytest

import (
	"slices"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/directory"
)

// Who and where. The sources a and standby listen in CellA, and b in CellB.
const (
	Network = "net"
	CellA   = "310-1-1"
	CellB   = "310-1-2"
	Alice   = "310120042"
	Bob     = "310120077"
)

// Hostile tries to be SQL, a query parameter, HTML, a formula and a command to
// a terminal.
const Hostile = "=1+1;@A1') OR 1=1 --\\{p0:String}?$1<img src=x onerror=\"document.title='owned'\">\x1b[2J\u009b\u202e\r\n"

// End is the second at which the story is told.
const End = 600

// At gives a second of the story.
func At(second int) time.Time { return time.Date(2026, 3, 2, 10, 0, second, 0, time.UTC) }

// Names names all but Bob and CellB.
func Names() *directory.Directory {
	return directory.New([]directory.Entry{
		{Type: directory.Unit, ID: Alice, Name: "Engine 7"},
		{Type: directory.Cell, ID: CellA, Name: "Harbour", Position: &events.Position{Lat: 48.5, Lon: 2.5}},
		{Type: directory.Group, ID: "7", Name: "Fire"},
		{Type: directory.Status, ID: "3", Name: "On scene"},
	})
}

// Story gives the events in the log's order. One of them is restricted.
func Story() []*events.Event {
	var log []*events.Event
	for source, told := range map[string][]line{"a": sourceA(), "standby": sourceStandby(), "b": sourceB()} {
		chain, audit := events.Chain{Source: source, Epoch: 1}, events.Chain{Source: source, Epoch: 2}
		for _, l := range told {
			e := l.Event
			e.Time, e.Protocol, e.Network, e.Cell, e.Raw = At(l.second), events.ProtocolSTCP, Network, CellA, events.Bytes{0x24, 0xe3}
			if source == "b" {
				e.Cell = CellB
			}
			if e.Kind.Restricted() {
				audit.Seal(&e)
			} else {
				chain.Seal(&e)
			}
			log = append(log, &e)
		}
	}
	slices.SortFunc(log, events.Compare)
	return log
}

type line struct {
	second int
	events.Event
}

func sourceA() []line {
	ech := func(state string) events.Event {
		return events.Event{Kind: events.KindActivation, State: state, CallType: events.CallECH, Origin: CellA}
	}
	return []line{
		{0, heartbeat()},
		{5, mochs(10)},
		{10, group("7", events.StateStart)},
		{13, events.Event{Kind: events.KindTalker, State: events.StateStart, Group: "7", Unit: Alice}},
		{15, events.Event{Kind: events.KindDiscreetListening, State: events.StateStart, Unit: Alice}},
		{20, group("7", events.StateEnd)},
		{30, events.Event{Kind: events.KindFieldLevel, Level: 3, DBm: -90}},
		{40, events.Event{Kind: events.KindFieldLevel, Level: 2, DBm: -105}},
		{50, group("8", events.StateStart)},
		{70, group("8", events.StateEnd)},
		{95, events.Event{Kind: events.KindStatus, Unit: Alice, Status: new(3), Origin: CellA}},
		{96, events.Event{Kind: events.KindMessage, Unit: Bob, Peer: Alice, Text: Hostile}},
		{105, position(Alice, 48.7)},
		{200, emergency()},
		{202, events.Event{Kind: events.KindECHList, Entries: []events.Entry{{Cell: CellA}}}},
		{205, ech(events.StateStart)},
		{215, ech(events.StateEnd)},
		{260, events.Event{Kind: events.KindECHList}},
		{360, registered("inter_bn_disconnected")},
		{400, mochs()},
		{420, registered(events.ModeNormal)},
	}
}

func sourceStandby() []line {
	return []line{
		{0, heartbeat()},
		{10, group("7", events.StateStart)},
		{20, group("7", events.StateEnd)},
		{200, emergency()},
		{230, events.Event{Kind: events.KindGap, Reason: "journal_full", Gap: &events.Gap{First: 11, Last: 15, From: At(210), Until: At(220)}}},
	}
}

func sourceB() []line {
	return []line{
		{0, heartbeat()},
		{6, mochs(10)},
		{12, group("7", events.StateStart)},
		{25, group("7", events.StateEnd)},
		{30, events.Event{Kind: events.KindReception, Reception: &events.Reception{Frames: 100, Lost: 10}}},
		{45, events.Event{Kind: events.KindReception, Reception: &events.Reception{Frames: 300, Lost: 90}}},
		{80, group("8", events.StateQueued)},
		{90, group("7", events.StateFailed)},
		{100, position(Bob, 48.1)},
		{110, position(Bob, 48.2)},
		{120, events.Event{Kind: events.KindLink, State: events.StateDown, Reason: "cable"}},
		{300, heartbeat()},
		{301, mochs(10)},
		{410, mochs()},
		{500, events.Event{Kind: events.KindEmergency, Signal: events.SignalStatus, Unit: Bob}},
		{570, group("7", events.StateStart)},
	}
}

// heartbeat promises the next for so late that no source falls silent.
func heartbeat() events.Event {
	return events.Event{Kind: events.KindHeartbeat, State: events.StateUp, Mode: events.ModeNormal, Health: &events.Health{Interval: 600_000}}
}

func registered(mode string) events.Event {
	return events.Event{Kind: events.KindRegistration, State: events.StateRegistered, Mode: mode}
}

func group(id, state string) events.Event {
	return events.Event{Kind: events.KindActivation, State: state, CallType: events.CallGroup, Group: id}
}

func mochs(ids ...int) events.Event {
	e := events.Event{Kind: events.KindMOCHList}
	for _, id := range ids {
		e.Entries = append(e.Entries, events.Entry{ID: id, Type: events.CallMOCH, Group: "9"})
	}
	return e
}

func position(unit string, lat float64) events.Event {
	return events.Event{Kind: events.KindPosition, Unit: unit, Position: &events.Position{Lat: lat, Lon: 2, Accuracy: 20}}
}

func emergency() events.Event {
	return events.Event{Kind: events.KindEmergency, Signal: events.SignalNotification, CallType: events.CallECH, Unit: Alice, Origin: CellA}
}
