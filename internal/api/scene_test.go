package api

import (
	"context"
	"log/slog"
	"net"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/derive"
	"github.com/cchmon/cchmon/internal/directory"
	"github.com/cchmon/cchmon/internal/embedded/broker/brokertest"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
)

const (
	cell     = "123-2-7"
	inDanger = "123456789"
	// hostile is the name of that unit, its cell and its group, and the text of a message.
	hostile = `=cmd|' /C calc'!A0"><script>alert(1)</script>');DROP TABLE event_log;--`
	// forged would be a frame of its own if the stream let a line end.
	forged = "x\n\nevent: end\ndata: {}\n\n\u009b31m\u202e"

	// These occur only in the use of discreet listening.
	target    = "7654321"
	secretRaw = "d15c4ee7"
)

// start is when the scene begins. It is recent, so that it still shows in the state.
var start = time.Now().UTC().Add(-2 * time.Hour).Truncate(time.Minute)

func at(seconds int) string {
	return start.Add(time.Duration(seconds) * time.Second).Format(time.RFC3339)
}

// window is the parameters that cover the scene.
var window = "from=" + at(-60) + "&to=" + at(300)

// source seals the events of one terminal.
type source struct{ events.Chain }

func newSource(name string, epoch events.Epoch) *source {
	return &source{events.Chain{Source: name, Epoch: epoch}}
}

func (s *source) at(seconds int, e events.Event) *events.Event {
	e.Time, e.Protocol, e.Network, e.Cell = start.Add(time.Duration(seconds)*time.Second), events.ProtocolSTCP, events.NetworkTetrapol, cell
	s.Seal(&e)
	return &e
}

func (s *source) status(unit string) *events.Event {
	return s.at(0, events.Event{Kind: events.KindStatus, Unit: unit, Status: new(3)})
}

// listening is as near to the incident as it can be, so that a report would take it in.
func listening() *events.Event {
	return newSource("north", 99).at(21, events.Event{
		Kind: events.KindDiscreetListening, State: "activate", Unit: target, Peer: inDanger, Group: "100",
		Position: &events.Position{Lat: 1, Lon: 1}, Raw: events.Bytes{0xd1, 0x5c, 0x4e, 0xe7},
	})
}

// scene is a cell with a call, and an emergency that gets a channel and ends.
func scene() []*events.Event {
	s := newSource("north", 1)
	call := events.Event{Kind: events.KindActivation, State: events.StateStart, CallType: events.CallMOCH, Channel: 10, Group: "100"}
	callEnd := call
	callEnd.State = events.StateEnd
	return []*events.Event{
		s.at(0, events.Event{Kind: events.KindLink, State: events.StateUp}),
		s.at(0, events.Event{Kind: events.KindHeartbeat, State: events.StateUp, Health: &events.Health{Collector: "site", Interval: 60_000}}),
		s.at(1, events.Event{Kind: events.KindRegistration, State: events.StateRegistered, Mode: events.ModeNormal}),
		s.at(2, events.Event{Kind: events.KindMOCHList, Entries: []events.Entry{{ID: 10, Type: events.CallMOCH, Group: "100"}}}),
		s.at(3, events.Event{Kind: events.KindFieldLevel, Level: 3}),
		s.at(5, call),
		s.at(9, callEnd),
		s.at(10, events.Event{Kind: events.KindStatus, Unit: "045210999", Status: new(3)}),
		s.at(15, events.Event{Kind: events.KindPosition, Unit: inDanger, Position: &events.Position{Lat: 48.85, Lon: 2.35}}),
		s.at(20, events.Event{
			Kind: events.KindEmergency, Signal: events.SignalNotification, Unit: inDanger, Origin: cell, CallType: events.CallECH, Raw: events.Bytes{0x24, 0xe3},
		}),
		s.at(22, events.Event{Kind: events.KindECHList, Entries: []events.Entry{{Cell: cell}}}),
		s.at(25, events.Event{Kind: events.KindMessage, Unit: inDanger, Text: hostile + forged}),
		s.at(40, events.Event{Kind: events.KindECHList}),
		s.at(50, events.Event{Kind: events.KindLink, State: events.StateDown, Reason: "closed"}),
	}
}

var incidentID = network.IncidentID(start.Add(20*time.Second), events.NetworkTetrapol, inDanger)

func alertRecord(status string, seconds int) alertlog.Record {
	return alertlog.Record{ID: status, Time: start.Add(time.Duration(seconds) * time.Second), Kind: alertlog.KindAlert, Alert: alertlog.Alert{
		AlertID: "a1", Name: "Emergency", Status: status, StartsAt: start.Add(20 * time.Second),
		Labels:      map[string]string{"unit": inDanger, "cell": cell, "incident": incidentID},
		Annotations: map[string]string{"summary": hostile},
	}}
}

// world is a database and a broker that both hold the scene.
type world struct {
	store  *store.Store
	broker *brokertest.Server
}

func newWorld(t *testing.T) world {
	w := world{storetest.Open(t), brokertest.Start(t)}
	storetest.Insert(t, w.store, scene()...)
	storetest.Insert(t, w.store, listening())
	must(t, w.store.InsertAlerts(t.Context(), []alertlog.Record{alertRecord(alertlog.Firing, 20), alertRecord(alertlog.Resolved, 42)}))
	must(t, query.StoreDirectory(t.Context(), w.store, directory.New([]directory.Entry{
		{Type: directory.Unit, ID: inDanger, Name: hostile}, {Type: directory.Cell, ID: cell, Name: hostile},
		{Type: directory.Group, ID: "100", Name: hostile}, {Type: directory.Unit, ID: "045210999", Name: "Engine 7"},
		{Type: directory.Unit, ID: "045210111", Name: "Spare engine"},
	})))
	must(t, derive.New(w.store, derive.DefaultConfig(), nil, slog.New(slog.DiscardHandler)).CatchUp(t.Context()))
	publish(t, w.broker, listening())
	publish(t, w.broker, scene()...)
	return w
}

func (w world) rig(t *testing.T, changes ...func(*Config)) *rig {
	return newRig(t, w.store, w.broker, changes...)
}

// noDatabase is a store whose every query fails at once.
func noDatabase(t *testing.T) *store.Store {
	return storetest.Connect(t, store.Server{URL: config.Secret("http://default:hunter2hunter2@" + deadEnd(t, func(c net.Conn) { c.Close() }))})
}

// hungDatabase is a store that takes connections and never answers.
func hungDatabase(t *testing.T) *store.Store {
	return storetest.Connect(t, store.Server{URL: config.Secret("http://" + deadEnd(t, func(c net.Conn) {
		context.AfterFunc(t.Context(), func() { c.Close() })
	}))})
}

func deadEnd(t *testing.T, accepted func(net.Conn)) (address string) {
	ln, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { ln.Close() })
	go func() {
		for c, err := ln.Accept(); err == nil; c, err = ln.Accept() {
			accepted(c)
		}
	}()
	return ln.Addr().String()
}
