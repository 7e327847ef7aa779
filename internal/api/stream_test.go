package api

import (
	"bufio"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/alert"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/embedded/broker/brokertest"
	"github.com/cchmon/cchmon/internal/testkit"
)

// client reads server-sent events as a browser does.
type client struct {
	t      *testing.T
	lines  *bufio.Scanner
	close  func()
	lastID string
}

type received struct{ name, data string }

func (r *rig) stream(path string, headers ...string) *client {
	r.t.Helper()
	ctx, cancel := context.WithTimeout(r.t.Context(), time.Minute)
	resp, err := http.DefaultClient.Do(r.request(path, headers...).WithContext(ctx)) //nolint:bodyclose // client.close does
	must(r.t, err)
	c := &client{t: r.t, lines: bufio.NewScanner(resp.Body), close: func() { cancel(); resp.Body.Close() }}
	c.lines.Buffer(nil, 2*events.MaxSize)
	r.t.Cleanup(c.close)
	if resp.StatusCode != http.StatusOK || resp.Header.Get("Content-Type") != "text/event-stream" {
		r.t.Fatalf("%s: %s", path, resp.Status)
	}
	return c
}

// read returns the next frame, having held it to the contract, or false at the end.
func (c *client) read() (f received, ok bool) {
	c.t.Helper()
	for c.lines.Scan() {
		switch field, value, _ := strings.Cut(c.lines.Text(), ": "); field {
		case "event":
			f.name = value
		case "id":
			c.lastID = value
		case "data":
			f.data += value
		case "":
			if f.name == "" {
				continue
			}
			schema := map[string]string{"event": "Event", "alert": "AlertRecord", "ready": "Pulse", "ping": "Pulse", "reset": "Notice", "end": "Notice"}[f.name]
			must(c.t, contract(c.t).Components.Schemas[schema].Value.VisitJSON(decode[any](c.t, f.data)))
			return f, true
		}
	}
	must(c.t, c.lines.Err())
	return f, false
}

// next returns a frame of this name. Only "ping" and "ready" may come before it.
func (c *client) next(name string) received {
	c.t.Helper()
	for {
		switch f, ok := c.read(); {
		case f.name == name:
			return f
		case !ok || f.name != "ping" && f.name != "ready":
			c.t.Fatalf("got %+v, want %s", f, name)
		}
	}
}

func (c *client) expect(all ...*events.Event) {
	c.t.Helper()
	for _, want := range all {
		if got := decode[event](c.t, c.next("event").data); got.ID != want.ID || got.Summary == "" {
			c.t.Fatalf("got %+v, want %s", got, want.ID)
		}
	}
}

func (c *client) awaitPing(live bool) {
	c.t.Helper()
	for decode[pulse](c.t, c.next("ping").data).Live != live {
		continue
	}
}

// liveRig has no database, which the stream must do without.
func liveRig(t *testing.T, changes ...func(*Config)) (*rig, *brokertest.Server, *source) {
	t.Parallel()
	broker := brokertest.Start(t)
	return newRig(t, noDatabase(t), broker, changes...), broker, newSource("north", 1)
}

func TestStreamFiltersAndResumes(t *testing.T) {
	r, broker, north := liveRig(t)
	const path = "stream?kind=status&unit=" + inDanger
	c := r.stream(path)
	c.next("ready")
	c.close() // before the broker has had any event

	first, other, second, third := north.status(inDanger), north.status("045210999"), north.status(inDanger), north.status(inDanger)
	publish(t, broker, first, other, first, north.at(0, events.Event{Kind: events.KindMessage, Unit: inDanger}), second)
	c = r.stream(path + "&after=" + c.lastID)
	c.expect(first, second)
	c.close()

	publish(t, broker, third)
	r.stream(path+"&after=0-1", "Last-Event-ID: "+c.lastID).expect(third)

	c = r.stream(path)
	c.next("ready")
	fourth := north.status(inDanger)
	publish(t, broker, fourth)
	c.expect(fourth)
}

func TestStreamOutlastsTheBrokerAndSaysWhenItIsAway(t *testing.T) {
	r, broker, north := liveRig(t)
	before, after := north.status(inDanger), north.status(inDanger)
	c := r.stream("stream")
	c.next("ready")
	publish(t, broker, before)
	c.expect(before)
	c.awaitPing(true)
	broker.Close()
	c.awaitPing(false)
	broker.Restart()
	publish(t, broker, after)
	c.expect(after)
	c.awaitPing(true)
}

func TestStreamSaysThatTheBrokerWasWiped(t *testing.T) {
	r, broker, north := liveRig(t)
	open := r.stream("stream")
	open.next("ready")
	beforeAny := open.lastID
	old := north.status(inDanger)
	publish(t, broker, old)
	open.expect(old)
	afterOld := open.lastID

	broker.Wipe()
	testkit.Eventually(t, func() error {
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
		defer cancel()
		return bus.EnsureStreams(ctx, broker.JS, brokertest.Streams())
	})
	// The first of these has the number that the old one had.
	fresh := []*events.Event{north.status(inDanger), north.status(inDanger)}
	publish(t, broker, fresh...)
	for _, c := range []*client{open, r.stream("stream", "Last-Event-ID: "+afterOld), r.stream("stream", "Last-Event-ID: "+beforeAny)} {
		c.next("reset")
		c.expect(fresh...)
	}
}

func TestStreamEndsWithItsToken(t *testing.T) {
	r, _, _ := liveRig(t)
	kept := r.as("other", access.Read).stream("stream")
	c := r.stream("stream")
	c.next("ready")
	must(t, r.roster.Update(func(roster *access.Roster) error { return roster.RevokeToken(r.name) }))
	if n := decode[notice](t, c.next("end").data); n.Reason != "revoked" {
		t.Errorf("it ended for %q", n.Reason)
	}
	if f, more := c.read(); more {
		t.Errorf("after the end came %+v", f)
	}
	r.refused("stream", http.StatusUnauthorized, "")
	r.awaitOpen(r.api.streams, 1)
	kept.awaitPing(true)
}

func TestClientThatStopsReadingIsDroppedAndMakesRoom(t *testing.T) {
	r, broker, north := liveRig(t, func(c *Config) { c.MaxStreams, c.WriteTimeout = 1, 100*time.Millisecond })
	r.stream("stream").next("ready")
	r.refused("stream", http.StatusTooManyRequests, "")
	text := strings.Repeat("x", 100<<10)
	testkit.Eventually(t, func() error {
		if len(r.api.streams.places) == 0 {
			return nil
		}
		for range 4 {
			publish(t, broker, north.at(0, events.Event{Kind: events.KindMessage, Text: text}))
		}
		return fmt.Errorf("it is still served after %d events", north.Seq)
	})
	r.stream("stream").next("ready")
}

func TestEmergencyShowsWithoutTheDatabase(t *testing.T) {
	r, broker, north := liveRig(t)
	cfg := alert.DefaultConfig()
	service, err := alert.New(cfg, alert.Deps{JetStream: broker.JS}, nil, slog.New(slog.DiscardHandler))
	must(t, err)
	var running sync.WaitGroup
	running.Go(func() { _ = service.Run(t.Context()) })
	t.Cleanup(running.Wait)

	alertsOnly, elsewhere := r.stream("stream?kind=gap"), r.stream("stream?unit=045210999")
	alertsOnly.next("ready")
	elsewhere.next("ready")
	publish(t, broker, north.at(int(time.Since(start).Seconds()), events.Event{Kind: events.KindEmergency, Signal: events.SignalStatus, Unit: inDanger}))
	if a := decode[alertlog.Record](t, alertsOnly.next("alert").data); a.Name != alert.Emergency || a.Labels["unit"] != inDanger {
		t.Errorf("the stream gave %+v", a)
	}
	testkit.Eventually(t, func() error {
		if board := decode[alert.Board](t, r.ok("firing")); len(board.Alerts) == 0 || board.Alerts[0].Labels["unit"] != inDanger {
			return fmt.Errorf("firing: %+v", board)
		}
		return nil
	})
	status := north.status("045210999")
	publish(t, broker, status)
	elsewhere.expect(status)
}

func TestFiringWithoutTheBrokerIsAnErrorAndNotAnEmptyList(t *testing.T) {
	r, broker, _ := liveRig(t)
	broker.Close()
	r.refused("firing", http.StatusServiceUnavailable, "")
}
