package console_test

import (
	"context"
	"encoding/csv"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/crypto/bcrypt"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/app"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/embedded/broker/brokertest"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/internal/testkit"
)

const (
	harbour, airport, quarry, unheard = "310-1-1", "310-1-2", "310-1-3", "310-1-9"
	medic, engine                     = "310120042", "310120077"
	dispatch                          = "100"

	zone = "Asia/Kathmandu" // no machine's default, and no whole number of hours

	// hostile is part of a unit's, a cell's, a group's and a status's name, and of a message.
	hostile = `"'><img src=/pwned onerror=window.pwned=1><script>window.pwned=1</script>&lt;`
)

func TestMain(m *testing.M) {
	access.PasswordCost = bcrypt.MinCost
	m.Run()
}

// rig is a whole server on a real broker and a real database, with a cable to
// each of them and to the browser.
type rig struct {
	t                         *testing.T
	js                        jetstream.JetStream
	store                     *store.Store
	roster                    *access.File
	browser, database, broker *cable
	// start is when the scene begins.
	start time.Time
}

func newRig(t *testing.T) *rig {
	nats, cfg := brokertest.Start(t), app.DefaultConfig()
	r := &rig{t: t, js: nats.JS, start: time.Now().Add(-10 * time.Minute).Truncate(time.Second)}
	r.database, r.broker = newCable(t, storetest.Server(t).URL.Reveal()), newCable(t, nats.AdminURL())
	cfg.Store.Data, cfg.Listen, cfg.Zone = t.TempDir(), "127.0.0.1:0", zone
	cfg.Store.ClickHouse.URL, cfg.NATS.URL = config.Secret(r.database.url), config.Secret(r.broker.url)
	cfg.Pipeline.Streams, cfg.Pipeline.Directory = brokertest.Streams(), []string{writeDirectory(t)}
	cfg.Pipeline.Alerts.LinkAfter, cfg.Pipeline.Alerts.MaxClockSkew, cfg.Pipeline.Ingest.MaxDelay = 0, time.Hour, 20*time.Millisecond
	cfg.Pipeline.Alerts.LateHold = time.Millisecond // the scene is sent after the fact
	r.roster = access.In(cfg.Store.Data)

	server, err := app.Start(context.Background(), cfg, slog.New(slog.DiscardHandler))
	must(t, err)
	t.Cleanup(func() { must(t, server.Close()) })
	testkit.Eventually(t, func() error { return server.Ready(t.Context()) })
	r.browser, r.store = newCable(t, server.URL), server.Store
	return r
}

func writeDirectory(t *testing.T) string {
	file, err := os.Create(filepath.Join(t.TempDir(), "names.csv"))
	must(t, err)
	defer file.Close()
	must(t, csv.NewWriter(file).WriteAll([][]string{
		{"type", "id", "name"},
		{"cell", harbour, "Harbour " + hostile}, {"cell", airport, "Airport"}, {"cell", quarry, "Quarry"}, {"cell", unheard, "Moor " + hostile},
		{"unit", medic, "Medic " + hostile}, {"unit", engine, "Engine 7"},
		{"group", dispatch, "Dispatch " + hostile}, {"status", "3", "On scene " + hostile},
	}))
	return file.Name()
}

// at is a moment of the scene.
func (r *rig) at(seconds int) time.Time { return r.start.Add(time.Duration(seconds) * time.Second) }

// source publishes as a collector does.
type source struct {
	*rig
	chain events.Chain
	cell  string
}

// watch starts a source at the start of the scene. Its one heartbeat lasts for
// the whole of a test.
func (r *rig) watch(name, cell string) *source {
	s := &source{r, events.Chain{Source: name, Epoch: 1}, cell}
	s.send(r.start, s.greeting()...)
	return s
}

func (s *source) greeting() []events.Event {
	return []events.Event{
		{Kind: events.KindHeartbeat, State: events.StateUp, Mode: events.ModeNormal, Health: &events.Health{Collector: "site", Interval: 600_000}},
		{Kind: events.KindRegistration, State: events.StateRegistered, Mode: events.ModeNormal},
	}
}

func (s *source) seal(at time.Time, e events.Event) *events.Event {
	e.Time, e.Protocol, e.Network, e.Cell, e.Simulated = at.UTC(), events.ProtocolSTCP, events.NetworkTetrapol, s.cell, true
	s.chain.Seal(&e)
	return &e
}

func (s *source) send(at time.Time, all ...events.Event) {
	s.t.Helper()
	sealed := make([]*events.Event, len(all))
	for i, e := range all {
		sealed[i] = s.seal(at, e)
	}
	s.publish(sealed)
}

func (r *rig) publish(all []*events.Event) {
	r.t.Helper()
	acks := make([]jetstream.PubAckFuture, len(all))
	for i, e := range all {
		data, err := events.Marshal(e)
		must(r.t, err)
		acks[i], err = r.js.PublishAsync(e.Subject(), data, jetstream.WithStallWait(time.Minute))
		must(r.t, err)
	}
	for _, ack := range acks {
		select {
		case <-ack.Ok():
		case err := <-ack.Err():
			r.t.Fatal(err)
		}
	}
}

func emergency(unit, cell string) events.Event {
	return events.Event{
		Kind: events.KindEmergency, Signal: events.SignalNotification, Unit: unit, Origin: cell, CallType: events.CallECH,
		Raw: events.Bytes{0x09, 0x79, 0xbe, 0xef},
	}
}

func message(format string, args ...any) events.Event {
	return events.Event{Kind: events.KindMessage, Unit: engine, Text: fmt.Sprintf(format, args...), Raw: events.Bytes{0xca, 0xfe}}
}

// playScene gives Harbour an emergency from second 120 to 240, and Quarry a
// link that fails at 180 for good. Airport only shares a call with Harbour. It returns their sources.
func (r *rig) playScene() (atHarbour, atAirport *source) {
	h, a, q := r.watch("harbour", harbour), r.watch("airport", airport), r.watch("quarry", quarry)
	h.send(r.at(1),
		events.Event{Kind: events.KindMOCHList, Entries: []events.Entry{{ID: 10, Type: events.CallMOCH, Group: dispatch}}},
		events.Event{Kind: events.KindNeighbourList, Entries: []events.Entry{{Cell: airport}, {Cell: unheard}}},
		events.Event{Kind: events.KindFieldLevel, Level: 3},
		events.Event{Kind: events.KindReception, Reception: &events.Reception{Frames: 1000, Lost: 25}})
	call := events.Event{Kind: events.KindActivation, State: events.StateStart, CallType: events.CallMOCH, Channel: 10, Group: dispatch}
	h.send(r.at(60), call)
	a.send(r.at(60), call, a.greeting()[1])
	call.State = events.StateEnd
	h.send(r.at(72), call)
	a.send(r.at(72), call)
	h.send(r.at(100),
		events.Event{Kind: events.KindStatus, Unit: medic, Status: new(3)},
		events.Event{Kind: events.KindMessage, Unit: medic, Group: dispatch, Text: hostile, Details: map[string]string{"coding": hostile}},
		events.Event{Kind: events.KindPosition, Unit: medic, Position: &events.Position{Lat: 48.85, Lon: 2.35}})
	h.send(r.at(120), emergency(medic, harbour))
	h.send(r.at(123), events.Event{Kind: events.KindECHList, Entries: []events.Entry{{Cell: harbour}}})
	q.send(r.at(180), events.Event{Kind: events.KindLink, State: events.StateDown, Reason: hostile})
	h.send(r.at(240), events.Event{Kind: events.KindECHList})
	return h, a
}
