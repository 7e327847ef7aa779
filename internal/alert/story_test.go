package alert

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/config"
)

const (
	second       = time.Second
	cellA, cellB = "310-1-1", "310-1-2"
	alice, bob   = "310120042", "310120077"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// story drives the engine with a clock of its own, for what takes too long to
// wait for. The tests in service_test.go run the same engine on a real broker.
type story struct {
	*testing.T
	*engine
	now   time.Time
	sites []*site
	// stream is what a broker would hold, and away is set while it cannot be read.
	stream []stored
	away   bool
	// sent is what the webhook's queues gave out, and told how much was checked.
	sent []alertlog.Alert
	told int
}

type stored struct {
	at   cursor
	data []byte
}

// site is a source that sends a heartbeat every 10 s.
type site struct {
	*story
	chain      events.Chain
	cell, mode string
	link       string
	skew       time.Duration
	health     events.Health
	// cut holds its events back in its journal.
	cut     bool
	journal []*events.Event
}

func newStory(t *testing.T, change ...func(*Config)) *story {
	cfg := DefaultConfig()
	cfg.Webhooks, cfg.ExternalURL = []config.Secret{"http://127.0.0.1/never-called"}, "https://console.example/"
	for _, f := range change {
		f(&cfg)
	}
	s := &story{T: t, now: time.Date(2026, 3, 2, 10, 0, 0, 0, time.UTC)}
	s.engine = newEngine(must(New(cfg, Deps{}, nil, slog.New(slog.DiscardHandler))), book{}, watch{}, s.clockOfItsOwn)
	s.storageChecked = true
	s.step()
	return s
}

func (s *story) clockOfItsOwn() time.Time { return s.now }

func (s *story) saved(key string) []byte { return must(s.documents(key == watchKey))[key] }

func (s *story) site(name, cell string) *site {
	st := &site{story: s, chain: events.Chain{Source: name, Epoch: 2}, health: events.Health{Collector: "hut", Interval: 10_000}}
	s.sites = append(s.sites, st)
	st.register(cell, events.ModeNormal)
	st.beat()
	return st
}

func (s *story) publish(e *events.Event) {
	s.stream = append(s.stream, stored{cursor{uint64(len(s.stream) + 1), s.now}, must(events.Marshal(e))})
	if !s.away {
		s.readStream(len(s.stream) - 1)
	}
}

func (s *story) readStream(from int) {
	for _, m := range s.stream[from:] {
		e, lane := new(events.Event), stateLane
		if err := events.Unmarshal(m.data, e); err != nil {
			s.Fatal(err)
		}
		if e.Kind == events.KindEmergency {
			lane = emergencyLane
		}
		if m.at.Seq > s.watch.Cursors[lane].Seq {
			s.receive(lane, m.at, e)
		}
	}
	s.drain()
}

func (s *story) drain() {
	for _, emergencies := range []bool{true, false} {
		r := s.receivers[0]
		q := s.book.Queues[queueName(r, emergencies)]
		for batch := q.take(); batch != nil; batch = q.take() {
			for _, n := range batch {
				s.sent = append(s.sent, n.Alert)
			}
			s.settle(r, q, batch, nil, s.now)
		}
	}
}

func (s *story) step() {
	if !s.away {
		s.advance(emergencyLane, s.now, s.now)
		s.advance(stateLane, s.now, s.now)
	}
	s.evaluate()
	s.drain()
}

func (s *story) wait(d time.Duration) {
	for end := s.now.Add(d); s.now.Before(end); {
		if s.now = s.now.Add(second); s.now.Second()%10 == 0 {
			for _, st := range s.sites {
				st.beat()
			}
		}
		s.step()
	}
}

// restart goes on from a watch that was saved earlier, and the book as it is.
func (s *story) restart(savedWatch []byte) {
	var b book
	var w watch
	if json.Unmarshal(s.saved(bookKey), &b) != nil || json.Unmarshal(savedWatch, &w) != nil {
		s.Fatal("cannot read what was saved")
	}
	s.engine = newEngine(s.Service, b, w, s.clockOfItsOwn)
	s.evaluate()
	s.readStream(0)
	s.step()
}

// want checks what was sent since it was last called, each as "STATUS NAME WHO".
func (s *story) want(want ...string) {
	s.Helper()
	var got []string
	for _, a := range s.sent[s.told:] {
		got = append(got, line(a.Status, a.Labels))
	}
	if s.told = len(s.sent); !slices.Equal(got, want) {
		s.Fatalf("at %s sent %q, want %q", s.now.Format(time.TimeOnly), got, want)
	}
}

func line(status string, labels map[string]string) string {
	words := []string{status, labels["alertname"]}
	for _, key := range []string{"unit", "source", "mode", "collector"} {
		if len(words) == 2 && labels[key] != "" {
			words = append(words, labels[key])
		}
	}
	if labels["late"] == "true" {
		words = append(words, "late")
	}
	return strings.Join(words, " ")
}

func (s *story) last() alertlog.Alert { return s.sent[len(s.sent)-1] }

func (st *site) say(e events.Event) *events.Event {
	e.Time, e.Protocol, e.Network, e.Cell = st.now.Add(st.skew), events.ProtocolSTCP, "net", st.cell
	st.chain.Seal(&e)
	if st.cut {
		st.journal = append(st.journal, &e)
	} else {
		st.publish(&e)
	}
	return &e
}

// reconnect sends the journal as a collector does: what is urgent first.
func (st *site) reconnect() {
	st.cut = false
	st.beat()
	for _, urgent := range []bool{true, false} {
		for _, e := range st.journal {
			if urgent == (e.Kind == events.KindEmergency) {
				st.publish(e)
			}
		}
	}
	st.journal = nil
}

func (st *site) beat() {
	st.health.Backlog = len(st.journal)
	st.say(events.Event{Kind: events.KindHeartbeat, State: st.link, Mode: st.mode, Health: &st.health})
}

func (st *site) register(cell, mode string) {
	if st.link != events.StateUp {
		st.link = events.StateUp
		st.say(events.Event{Kind: events.KindLink, State: st.link})
	}
	st.cell, st.mode = cell, mode
	st.say(events.Event{Kind: events.KindRegistration, State: events.StateRegistered, Mode: mode})
}

func (st *site) unregister() {
	st.cell, st.mode = "", ""
	st.say(events.Event{Kind: events.KindRegistration, State: events.StateUnregistered})
}

func (st *site) loseLink(reason string) {
	st.cell, st.mode, st.link = "", "", events.StateDown
	st.say(events.Event{Kind: events.KindLink, State: st.link, Reason: reason})
}

func notification(unit string) events.Event {
	return events.Event{Kind: events.KindEmergency, Signal: events.SignalNotification, CallType: events.CallECH, Unit: unit, Origin: cellA}
}

func echList(cells ...string) events.Event {
	e := events.Event{Kind: events.KindECHList}
	for _, c := range cells {
		e.Entries = append(e.Entries, events.Entry{Cell: c})
	}
	return e
}

func equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Fatalf("%s: %v, want %v", what, got, want)
	}
}
