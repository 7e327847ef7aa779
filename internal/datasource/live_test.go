package datasource

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/datasource/model"
	"github.com/cchmon/cchmon/internal/store"
)

// viewer receives a stream.
type viewer struct {
	t       *testing.T
	packets chan []byte
	ended   chan error
}

func (v viewer) Send(p *backend.StreamPacket) error {
	v.packets <- p.Data
	return nil
}

func watch(t *testing.T, d *Datasource, s subscription) viewer {
	text, err := json.Marshal(s)
	check(t, err)
	v := viewer{t, make(chan []byte, 100), make(chan error, 1)}
	ctx, cancel := context.WithCancel(t.Context())
	t.Cleanup(cancel)
	go func() {
		v.ended <- d.RunStream(ctx, &backend.RunStreamRequest{Path: s.path(), Data: text}, backend.NewStreamSender(v))
	}()
	return v
}

// next gives the next frame with events, or with a notice that holds this text.
func (v viewer) next(notice string) *data.Frame {
	v.t.Helper()
	for {
		select {
		case packet := <-v.packets:
			var frame data.Frame
			if check(v.t, json.Unmarshal(packet, &frame)); frame.Rows() > 0 || notice != "" && strings.Contains(notices(&frame), notice) {
				return &frame
			}
		case <-time.After(2 * time.Minute):
			v.t.Fatal("the stream has stalled")
		}
	}
}

func testLive(t *testing.T, st *store.Store, reader form) {
	var cut atomic.Bool
	relayed, _ := reader.relayed(t, httptest.NewServer, &cut)
	d := relayed.open(t)
	prompt, late := newTerminal("prompt", "123-3-1", false), newTerminal("late", "123-3-2", false)
	status := func(s *terminal, second int) *events.Event {
		return s.add(second, events.Event{Kind: events.KindStatus, Unit: fmt.Sprint(123000000 + second), Status: new(1)})
	}

	// What was stored between the panel's query and the stream's start is not lost.
	first := status(prompt, 3000)
	prompt.flush(t, st)
	filter := subscription{Filter: model.Filter{Kinds: []string{"status", "emergency"}, Sources: []string{"prompt", "late"}}}
	v := watch(t, d, filter)
	wantColumn(t, v.next(""), "unit", `["123003000"]`)

	// An hour late, with a copy of one that was sent, and one that the filter stops.
	status(late, 5)
	late.add(6, events.Event{Kind: events.KindFieldLevel, Level: 3})
	late.events = append(late.events, first)
	late.flush(t, st)
	wantColumn(t, v.next(""), "unit", `["123000005"]`)

	cut.Store(true)
	v.next("Not live")
	status(late, 10)
	status(prompt, 3001)
	late.flush(t, st)
	prompt.flush(t, st)
	cut.Store(false)
	recovered := v.next("")
	if wantColumn(t, recovered, "unit", `["123000010","123003001"]`); notices(recovered) != "" {
		t.Errorf("it is live again, and says %q", notices(recovered))
	}

	// A flood is cut to its newest, but keeps an emergency that lies at its bottom.
	late.add(20, events.Event{Kind: events.KindEmergency, Unit: "123999999"})
	for i := range 2 * maxPerPoll {
		status(late, 21+i)
	}
	late.flush(t, st)
	flood := v.next("")
	if units := columnOf(t, flood, "unit"); flood.Rows() != maxPerPoll+1 || !strings.HasPrefix(units, `["123999999"`) || notices(flood) == "" {
		t.Errorf("a flood gave %d rows, %.40s and %q", flood.Rows(), units, notices(flood))
	}

	d.streams.Add(maxStreams)
	refused := watch(t, d, filter)
	if refused.next("limit of 32 live filters"); <-refused.ended == nil {
		t.Error("a stream over the limit ended without the error that makes Grafana try again")
	}
}

func FuzzSubscription(f *testing.F) {
	f.Add([]byte(`{"cells":["123-2-7"],"columns":["time","id"]}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		var s subscription
		_ = json.Unmarshal(text, &s)
		// Grafana allows a channel 160 characters, of which a UID can take 40.
		if path := s.path(); len("ds//")+40+len(path) > 160 {
			t.Fatalf("the path %s is too long", path)
		}
		if _, err := readSubscription(subscription{Filter: model.Filter{Units: append(s.Units, "another")}}.path(), text); err == nil {
			t.Fatal("it opened the channel of another filter")
		}
	})
}
