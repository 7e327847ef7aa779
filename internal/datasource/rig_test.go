package datasource

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/datasource/model"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
)

// start is the start of a minute, an hour ago.
var start = time.Now().Add(-time.Hour).Truncate(time.Minute).UTC()

func at(seconds int) time.Time { return start.Add(time.Duration(seconds) * time.Second) }

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// form is what is typed into the config editor.
type form struct {
	settings
	secrets map[string]string
}

func formOf(t testing.TB, server store.Server) form {
	u, err := url.Parse(server.URL.Reveal())
	check(t, err)
	password, _ := u.User.Password()
	return form{settings{URL: "http://" + u.Host + u.Path, User: u.User.Username()}, map[string]string{"password": password}}
}

func (f form) open(t testing.TB) *Datasource {
	text, err := json.Marshal(f.settings)
	check(t, err)
	instance, err := New(t.Context(), backend.DataSourceInstanceSettings{JSONData: text, DecryptedSecureJSONData: f.secrets})
	check(t, err)
	t.Cleanup(instance.(*Datasource).Dispose)
	return instance.(*Datasource)
}

// relayed puts a relay before the database, which drops connections while cut is set.
func (f form) relayed(t testing.TB, serve func(http.Handler) *httptest.Server, cut *atomic.Bool) (form, *httptest.Server) {
	u, err := url.Parse(f.URL)
	check(t, err)
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: u.Scheme, Host: u.Host})
	relay := serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if cut.Load() {
			panic(http.ErrAbortHandler)
		}
		proxy.ServeHTTP(w, r)
	}))
	t.Cleanup(relay.Close)
	f.URL = relay.URL + u.Path
	return f, relay
}

func dataQuery(t testing.TB, q model.Query, from, to time.Time) backend.DataQuery {
	text, err := json.Marshal(q)
	check(t, err)
	return backend.DataQuery{RefID: "A", JSON: text, TimeRange: backend.TimeRange{From: from, To: to}, Interval: time.Minute}
}

func (d *Datasource) run(t testing.TB, q backend.DataQuery) backend.DataResponse {
	response, err := d.QueryData(t.Context(), &backend.QueryDataRequest{Queries: []backend.DataQuery{q}})
	check(t, err)
	return response.Responses[q.RefID]
}

func (d *Datasource) frame(t testing.TB, q model.Query, from, to time.Time) *data.Frame {
	t.Helper()
	response := d.run(t, dataQuery(t, q, from, to))
	check(t, response.Error)
	return response.Frames[0]
}

// columnOf gives a field's values as JSON, such as [1,null] or ["up"].
func columnOf(t testing.TB, frame *data.Frame, name string) string {
	t.Helper()
	f, _ := frame.FieldByName(name)
	if f == nil {
		t.Fatalf("there is no field %s", name)
	}
	values := make([]any, f.Len())
	for i := range values {
		values[i] = f.At(i)
	}
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	check(t, encoder.Encode(values))
	return strings.TrimSpace(text.String())
}

func wantColumn(t testing.TB, frame *data.Frame, name, want string) {
	t.Helper()
	if got := columnOf(t, frame, name); got != want {
		t.Errorf("%s is %s, want %s", name, got, want)
	}
}

func notices(frame *data.Frame) (text string) {
	if frame.Meta != nil {
		for _, n := range frame.Meta.Notices {
			text += n.Text
		}
	}
	return text
}

// terminal writes the events of one source.
type terminal struct {
	events.Chain
	cell     string
	imported bool
	events   []*events.Event
}

// newTerminal is registered from the start. Its heartbeat is so slow that it falls
// silent only after 35 minutes.
func newTerminal(source, cell string, imported bool) *terminal {
	s := &terminal{Chain: events.Chain{Source: source, Epoch: 1}, cell: cell, imported: imported}
	s.connect(0)
	return s
}

func (s *terminal) connect(second int) {
	s.add(second, events.Event{Kind: events.KindLink, State: events.StateUp})
	s.add(second, events.Event{Kind: events.KindRegistration, State: events.StateRegistered, Mode: events.ModeNormal})
	s.beat(second)
}

func (s *terminal) beat(second int) {
	s.add(second, events.Event{Kind: events.KindHeartbeat, State: events.StateUp, Mode: events.ModeNormal, Health: &events.Health{Interval: 600_000}})
}

func (s *terminal) add(second int, e events.Event) *events.Event {
	e.Time, e.Protocol, e.Network, e.Cell, e.Imported = at(second), events.ProtocolSTCP, "tetrapol", s.cell, s.imported
	s.Seal(&e)
	s.events = append(s.events, &e)
	return &e
}

func (s *terminal) flush(t testing.TB, st *store.Store) {
	storetest.Insert(t, st, s.events...)
	s.events = nil
}
