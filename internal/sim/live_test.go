package sim_test

import (
	"fmt"
	"math"
	"net"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"
	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/term"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/sim"
	"github.com/cchmon/cchmon/internal/sim/scene"
	"github.com/cchmon/cchmon/internal/sim/simrecord"
	"github.com/cchmon/cchmon/internal/sim/stcpterm"
	"github.com/cchmon/cchmon/internal/wire/stcp"
)

func TestOpeningReachesTheRecordAndTheAlerts(t *testing.T) {
	t.Parallel()
	cfg := sim.DefaultConfig()
	cfg.Cells, cfg.History, cfg.Speed, cfg.Wait = scene.MinCells, 5*time.Minute, 30, time.Hour
	past, live, r := must(simrecord.History(cfg, time.Now())), must(sim.Start(cfg, quiet)), newRig(t)
	t.Cleanup(live.Close)

	alerts := map[string]bool{}
	r.subscribe("cchmon.alerts.alert."+alert.Emergency, func(data []byte) {
		a := must(alertlog.Unmarshal(data))
		alerts[fmt.Sprintln(a.Status, a.Labels["unit"], a.Labels["cell"])] = true
	})
	r.run(must(alert.New(alert.DefaultConfig(), alert.Deps{JetStream: r.JS}, prometheus.NewRegistry(), quiet)))
	r.collect(live.Sources()...)

	await(t, "two minutes are played", func() bool { _, length := live.Played(); return length > 2*time.Minute })
	began, _ := live.Played()
	truth := scene.LiveTruth(scene.NewPlan(cfg.Cells), cfg.Seed, began, began.Add(2*time.Minute))
	if all := live.Truth(); len(all.Calls) < len(truth.Calls) || all.Calls[0].Spans[0].Start != truth.Calls[0].Spans[0].Start {
		t.Errorf("the network's truth has %d calls, and its opening %d", len(all.Calls), len(truth.Calls))
	}

	var protocols []string
	for _, em := range truth.Emergencies {
		protocols = append(protocols, em.Cell.Protocol)
		r.await(func([]*events.Event) error {
			for _, status := range []string{alertlog.Firing, alertlog.Resolved} {
				if !alerts[fmt.Sprintln(status, em.Unit.ID, em.Cell.ID)] {
					return fmt.Errorf("no alert is %s for %s in %s: %v", status, em.Unit.ID, em.Cell.ID, alerts)
				}
			}
			return nil
		})
	}
	if slices.Sort(protocols); strings.Join(protocols, " ") != "pei stcp tnp1 tsdu" {
		t.Errorf("the opening has emergencies from %v", protocols)
	}
	r.await(func(all []*events.Event) error { return checkCalls(truth, all) })
	r.await(func(all []*events.Event) error { return checkIncidents(truth, past, all) })
	if v := live.Violations(); len(v) > 0 {
		t.Errorf("the collector broke rules: %q", v)
	}
}

// checkCalls leaves out the sources whose record depends on the real clock: one
// that has to reconnect, and those that infer ends.
func checkCalls(truth *scene.Truth, all []*events.Event) error {
	starts := map[string]map[string]int{}
	for _, e := range all {
		if e.Kind == events.KindActivation && e.State == events.StateStart {
			if starts[e.Source] == nil {
				starts[e.Source] = map[string]int{}
			}
			starts[e.Source][e.Group]++
		}
	}
	for _, k := range truth.Calls {
		for _, span := range k.Spans {
			if k.Type != scene.TypeGroup || span.Cell.Protocol == scene.Air || span.Cell == truth.Outages[0].Cell {
				continue
			}
			for _, source := range span.Cell.Sources {
				if starts[source][strconv.Itoa(k.Group)] == 0 {
					return fmt.Errorf("%s has not recorded call %d, of group %d", source, k.Number, k.Group)
				}
				starts[source][strconv.Itoa(k.Group)]--
			}
		}
	}
	return nil
}

// checkIncidents folds the live record behind the history.
func checkIncidents(truth *scene.Truth, past *simrecord.Record, all []*events.Event) error {
	seen := map[string]bool{}
	fold := network.New(func(r network.Record) {
		if r.Start.After(past.End) {
			seen[fmt.Sprintln(r.Kind, r.Type, r.Cell)] = true
		}
	})
	for _, e := range slices.Concat(past.Events, all) {
		if fold.Apply(e); e.Kind == events.KindUndecodable || !e.Simulated {
			return fmt.Errorf("the record holds %+v", e)
		}
		seen[fmt.Sprintln(e.Kind, e.State, e.Unit)] = true
	}
	for _, want := range []string{
		fmt.Sprintln(network.RecordFallback, events.ModeRadioswitchDisconnected, truth.Fallbacks[0].Cell.ID),
		fmt.Sprintln(network.RecordLink, events.StateDown, truth.Outages[0].Cell.ID),
		fmt.Sprintln(events.KindDiscreetListening, "deactivate", truth.Listenings[0].Target.ID),
	} {
		if !seen[want] {
			return fmt.Errorf("the record has no %s", want)
		}
	}
	view := fold.View()
	for _, s := range view.Sources {
		if s.Imported || s.Link == network.LinkSilent {
			return fmt.Errorf("the live source has not taken over from the history: %+v", s)
		}
	}
	if len(view.Cells) != scene.MinCells+5 || len(view.Sources) != scene.MinCells+6 {
		return fmt.Errorf("history and live part make %d cells and %d sources", len(view.Cells), len(view.Sources))
	}
	return nil
}

func TestCollectorKeepsTheRulesOnASerialLine(t *testing.T) {
	t.Parallel()
	line, port, err := pty.Open()
	must(0, err)
	t.Cleanup(func() { port.Close(); line.Close() })
	must(term.MakeRaw(int(port.Fd())))

	cfg := stcpterm.DefaultConfig()
	cfg.Framing, cfg.Version, cfg.InitTimeout = stcp.HDLC, 2, time.Hour
	terminal, r := stcpterm.New(cfg), newRig(t)
	go terminal.Serve(line) //nolint:errcheck // it ends when the line is closed
	r.collect("stcp+serial://" + port.Name() + "?name=desk&init_wait=100ms")

	await(t, "the first session", terminal.Ready)
	terminal.Restart()
	await(t, "the second session", terminal.Ready)
	await(t, "a presence", func() bool {
		all := terminal.Received()
		return slices.Equal(all[len(all)-1], stcp.Encode(new(stcp.PresenceST)))
	})
	terminal.Send(stcp.Encode(&stcp.EmergencyNotification{Cell: cfg.Cell, Address: stcp.AddressOf("310127126")}))
	r.await(func(all []*events.Event) error {
		if !slices.ContainsFunc(all, func(e *events.Event) bool { return e.Unit == "310127126" && e.Cell == "310-1-1" }) {
			return fmt.Errorf("no emergency among %d events", len(all))
		}
		return nil
	})
	if v := terminal.Violations(); len(v) > 0 {
		t.Errorf("the collector broke rules: %q", v)
	}
}

func TestWrongClientsAreNamed(t *testing.T) {
	t.Parallel()
	live := must(sim.Start(sim.DefaultConfig(), quiet))
	t.Cleanup(live.Close)
	says := map[string]string{"harbour": "\x00\x03\x00\x33\x79", "lighthouse": "hello", "airport": "ATZ\r", "refinery": "\xff\xff"}
	for _, source := range live.Sources() {
		u := must(url.Parse(source))
		if text, ok := says[u.Query().Get("name")]; ok {
			_, transport, _ := strings.Cut(u.Scheme, "+")
			conn := must(net.Dial(transport, u.Host))
			defer conn.Close()
			must(conn.Write([]byte(text)))
		}
	}
	want := []string{
		"harbour: sent the forbidden command TCE_SUICIDE", "lighthouse: sent data to a receiver",
		"airport: sent the forbidden command ATZ", "refinery: sent the forbidden command ffff",
	}
	await(t, fmt.Sprint(want), func() bool { return slices.Equal(live.Violations(), want) })
}

func TestBadSettings(t *testing.T) {
	taken := must(net.Listen("tcp", "127.0.0.1:0"))
	defer taken.Close()
	for want, change := range map[string]func(*sim.Config){
		"cells: 2, expected 6 to 48":  func(c *sim.Config) { c.Cells = 2 },
		"history: -1s, expected 0s":   func(c *sim.Config) { c.History = -time.Second },
		"speed: NaN":                  func(c *sim.Config) { c.Speed = math.NaN() },
		"port: 65530, expected 0 to ": func(c *sim.Config) { c.Port = 65530 },
		"simulated source harbour: ":  func(c *sim.Config) { c.Port = taken.Addr().(*net.TCPAddr).Port },
	} {
		cfg := sim.DefaultConfig()
		change(&cfg)
		if _, err := sim.Start(cfg, quiet); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
