package api

import (
	"encoding/csv"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/alert"
	"github.com/cchmon/cchmon/internal/query"
)

// TestRecord shares one database, as making its tables takes longer than any case.
func TestRecord(t *testing.T) {
	w := newWorld(t)
	for _, test := range []struct {
		name string
		run  func(*testing.T, world)
	}{
		{"every route answers", everyRouteAnswers},
		{"every route needs credentials", everyRouteNeedsCredentials},
		{"a moment is replayed as typed", momentIsReplayed},
		{"pages join up", pagesJoinUp},
		{"search", searchFindsAndRanks},
		{"bad requests name the parameter", badRequestsNameTheParameter},
		{"discreet listening is for auditors", listeningIsForAuditors},
		{"a hostile name is inert", hostileNameIsInert},
		{"access is logged", accessIsLogged},
		{"the access log fails", accessLogFails},
		{"a long export", longExport}, // last, as it adds to the log
	} {
		t.Run(test.name, func(t *testing.T) { test.run(t, w) })
	}
}

// tour has a request for each route but the stream, and what its answer holds.
var tour = map[string]string{
	"state?at=" + at(30):      `"channel_type":"ech"`,
	"events":                  `"raw":"24e3"`,
	"events?format=csv":       "0x24e3",
	"incidents":               `"seconds_to_channel":2`,
	"incidents?format=csv":    incidentID,
	"incidents/" + incidentID: `"summary":"`,
	"incidents/" + incidentID + "?format=html":  "</html>",
	"incidents/" + incidentID + "?format=csv":   "0x24e3",
	"records?kind=call&kind=blind":              `"kind":"blind"`,
	"activity?step=1h&by=group&" + window:       `"id":"100"`,
	"flow?by=kind&step=60&" + window:            `"id":"emergency"`,
	"reception?" + window:                       `"id":"north"`,
	"busiest?by=cell&" + window:                 `"airtime_seconds":4`,
	"lanes?by=modes&" + window:                  `"state":"unwatched"`,
	"values?by=unit":                            `"Engine 7"`,
	"values?by=kind":                            `"emergency"`,
	"positions?" + window:                       `"lat":48.85`,
	"search?q=2":                                `"type":"cell"`,
	"alerts":                                    `"status":"resolved"`,
	"firing":                                    `"alerts":[]`,
	"firing?at=" + at(30):                       `"alert_id":"a1"`,
	"pipeline?" + window:                        `"source":"north"`,
	"extent":                                    `"last":"` + at(50),
	"session":                                   `"zone":"UTC"`,
	"openapi.yaml":                              "openapi: 3",
	"audit":                                     `"raw":"` + secretRaw,
	"audit?format=csv&unit=" + target:           "0x" + secretRaw,
	"access-log?order=newest&from=1 minute ago": `"items":[`,
}

func routeOf(path string) *route {
	path, _, _ = strings.Cut(strings.Replace(path, incidentID, "{id}", 1), "?")
	routes := allRoutes()
	return routes[slices.IndexFunc(routes, func(rt *route) bool { return rt.path == path })]
}

func everyRouteAnswers(t *testing.T, w world) {
	r, visited := w.rig(t).auditor(), map[string]bool{"stream": true}
	for path, want := range tour {
		if body := r.ok(path); !strings.Contains(body, want) {
			t.Errorf("%s lacks %s:\n%.1000s", path, want, body)
		}
		visited[routeOf(path).path] = true
	}
	for _, rt := range allRoutes() {
		if !visited[rt.path] {
			t.Errorf("the tour misses %s", rt.path)
		}
	}
	// An empty list must not be null.
	for _, path := range []string{"events?", "incidents?", "records?", "alerts?", "busiest?by=cell&", "lanes?by=links&", "positions?", "activity?"} {
		r.ok(path + "from=2001-01-01&to=2001-01-01")
	}
	r.ok("state?at=2001-01-01")
	if got := r.get("events", "Accept-Encoding: identity"); got.header.Get("Content-Encoding") != "" {
		t.Error("a client that cannot decompress got a compressed answer")
	}
	if got := r.do(r.request("events", "Accept-Encoding: br, gzip;q=0.5")); !strings.HasPrefix(got.body, "\x1f\x8b") {
		t.Error("a long answer is not compressed")
	}
}

func everyRouteNeedsCredentials(t *testing.T, w world) {
	stranger := w.rig(t)
	scraper := stranger.as("scraper", access.Metrics)
	stranger.token = ""
	for _, rt := range allRoutes() {
		stranger.refused(rt.path, http.StatusUnauthorized, "")
		scraper.refused(rt.path, http.StatusForbidden, "")
	}
}

func momentIsReplayed(t *testing.T, w world) {
	r := w.rig(t)
	moment := start.Add(30 * time.Second)
	for _, typed := range []string{
		moment.Format(time.DateTime),
		moment.In(time.FixedZone("", 7200)).Format(time.RFC3339), // whose "+" is not escaped
		moment.Add(5*time.Hour+30*time.Minute).Format("02.01.2006 15:04:05") + "&zone=+05:30",
		moment.Add(9*time.Hour).Format(time.DateTime) + "&zone=Asia/Tokyo",
	} {
		s := decode[query.State](t, r.ok("state?at="+typed))
		if !s.At.Equal(moment) || len(s.Emergencies) != 1 || !s.Cells[0].Watched || len(s.Units) != 2 {
			t.Errorf("at=%s gave %+v", typed, s)
		}
	}
	if s := decode[query.State](t, r.ok("state?units=false")); len(s.Emergencies) != 0 || s.Cells[0].Watched || len(s.Units) != 0 {
		t.Errorf("now: %+v", s)
	}
	if s := decode[query.State](t, r.ok("state?unit=engine 7&at="+at(30))); len(s.Emergencies) != 0 || len(s.Units) != 1 {
		t.Errorf("one unit: %+v", s)
	}
	for seconds, want := range map[int]int{19: 0, 20: 1, 41: 1, 42: 0} {
		if board := decode[alert.Board](t, r.ok("firing?at="+at(seconds))); len(board.Alerts) != want {
			t.Errorf("firing after %d s: %+v", seconds, board)
		}
	}
}

func pagesJoinUp(t *testing.T, w world) {
	r := w.rig(t)
	var want []string
	for _, e := range scene() {
		want = append(want, e.ID)
	}
	for _, order := range []string{"oldest", "newest"} {
		var got []string
		for cursor, more := "", true; more; more = cursor != "" {
			page := decode[query.Page[event]](t, r.ok("events?limit=5&order="+order+"&cursor="+cursor))
			for _, e := range page.Items {
				got = append(got, e.ID)
			}
			cursor = page.Next
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%s first: %s", order, diff)
		}
		slices.Reverse(want)
	}
}

func searchFindsAndRanks(t *testing.T, w world) {
	r := w.rig(t)
	want := matches{Items: []match{
		{query.ByUnit, query.Key{Network: "tetrapol", ID: "045210999", Name: "Engine 7"}},
		{query.ByUnit, query.Key{ID: "045210111", Name: "Spare engine"}}, // which has never been heard
	}}
	if diff := cmp.Diff(want, decode[matches](t, r.ok("search?q=ENGINE"))); diff != "" {
		t.Error(diff)
	}
	if got := decode[matches](t, r.ok("search?q=engine&limit=1")); len(got.Items) != 1 || !got.Truncated {
		t.Errorf("with a limit: %+v", got)
	}
}

func badRequestsNameTheParameter(t *testing.T, w world) {
	r := w.rig(t)
	for path, parameter := range map[string]string{
		"events?units=1": "units", "extent?from=now": "from", "state?at=soon": "at", "state?at=now&at=now": "at",
		"events?from=03/04/2026": "from", "events?from=now&to=1h ago": "to", "events?zone=Mars": "zone",
		"events?limit=0": "limit", "events?limit=10001": "limit", "events?cursor=x": "cursor", "events?order=up": "order",
		"events?format=html": "format", "events?kind=emergancy": "kind", "events?unit=nobody": "unit", "events?source=%ff": "source",
		"events?source=100%": "source", "events?source=" + strings.Repeat("x", 257): "source",
		"events?format=csv&cell=nowhere": "cell", "records?kind=status": "kind", "stream?cell=nowhere": "cell", "stream?after=x": "after",
		"activity": "from", "activity?from=401d ago": "from", "activity?from=1d ago&step=1s": "step", "activity?from=now&step=-1m": "step",
		"activity?from=now&by=unit": "by", "lanes?from=now": "by", "values": "by", "search": "q",
	} {
		if p := r.refused(path, http.StatusBadRequest, parameter); !strings.HasPrefix(p.Message, parameter+": ") {
			t.Errorf("%s: %s", path, p.Message)
		}
	}
	if p := r.refused("events?units=1", http.StatusBadRequest, "units"); !strings.Contains(p.Message, `"unit"`) {
		t.Errorf("no suggestion in %q", p.Message)
	}
	r.refused("stream", http.StatusBadRequest, "Last-Event-ID", "Last-Event-ID: x")
	r.refused("incidents/nothing?format=html", http.StatusNotFound, "id")
	r.refused("events?source="+strings.Repeat("x", access.MaxURLBytes), http.StatusRequestURITooLong, "")
	if got := r.do(r.request("nothing")); got.status != http.StatusNotFound || decode[problem](t, got.body).Message == "" {
		t.Errorf("an unknown route: %+v", got)
	}
	req := r.request("events")
	req.Method = http.MethodDelete
	if got := r.do(req); got.status != http.StatusMethodNotAllowed || got.header.Get("Allow") != http.MethodGet {
		t.Errorf("DELETE: %+v", got)
	}
}

func listeningIsForAuditors(t *testing.T, w world) {
	r := w.rig(t)
	check := func(what, body string) {
		t.Helper()
		for _, trace := range []string{target, secretRaw, listening().Epoch.String(), "discreet_listening", `"lat":1,`} {
			if strings.Contains(body, trace) {
				t.Errorf("%s shows %s:\n%.500s", what, trace, body)
			}
		}
	}
	// Not even an auditor gets them in an ordinary export, which may be passed on.
	auditor := r.auditor()
	for path := range tour {
		if routeOf(path).needs == access.Audit {
			check(path, r.refused(path, http.StatusForbidden, "").Message)
			continue
		}
		check(path, r.ok(path))
		if strings.Contains(path, "format=") {
			check(path, auditor.ok(path))
		}
		for _, filter := range []string{"unit=" + target, "kind=discreet_listening", "kind=Discreet-Listening"} {
			if name, _, _ := strings.Cut(filter, "="); slices.Contains(routeOf(path).takes, name) {
				route, rest, _ := strings.Cut(path, "?")
				if got := r.get(route + "?" + filter + "&" + rest); got.status == http.StatusOK {
					check(path+" with "+filter, got.body)
				}
			}
		}
	}
	check("search", r.ok("search?q="+target[:4]))
	r.refused("events?kind=discreet_listening", http.StatusBadRequest, "kind")
	r.refused("stream?kind=discreet_listening", http.StatusBadRequest, "kind")

	// A faulty collector might send one on an ordinary subject.
	stream := r.stream("stream?from=1d ago")
	stream.next("reset") // the broker is younger than that
	publishOn(t, w.broker, "cchmon.events.north.status", listening())
	publishOn(t, w.broker, "cchmon.events.north.discreet_listening", listening())
	last := newSource("south", 1).status("045210999")
	publish(t, w.broker, last)
	for n := 0; ; n++ {
		f := stream.next("event")
		if check("the stream", f.data); strings.Contains(f.data, last.ID) {
			if n != len(scene()) {
				t.Errorf("the stream gave %d events before the last, want %d", n, len(scene()))
			}
			return
		}
	}
}

func hostileNameIsInert(t *testing.T, w world) {
	r, shown := w.rig(t), 0
	for path := range tour {
		got := r.get(path)
		if got.header.Get("X-Content-Type-Options") != "nosniff" || strings.ContainsAny(got.body, "\u009b\u202e") {
			t.Errorf("%s may be sniffed, or holds a control character", path)
		}
		if !strings.Contains(got.body, "DROP TABLE") {
			continue
		}
		if shown++; got.header.Get("Content-Type") == csvType {
			for _, row := range readCSV(t, got.body) {
				if i := slices.IndexFunc(row, func(field string) bool { return strings.HasPrefix(field, "=") }); i >= 0 {
					t.Errorf("%s has the formula %s", path, row[i])
				}
			}
		} else if strings.Contains(got.body, "<script") {
			t.Errorf("%s has a script", path)
		}
	}
	if shown < 12 {
		t.Errorf("only %d answers held the name", shown)
	}
	if policy := r.get("incidents/" + incidentID + "?format=html").header.Get("Content-Security-Policy"); policy != reportPolicy {
		t.Errorf("the report's policy is %q", policy)
	}
	// As a filter, it is a name where the directory has it, and else only text.
	name := url.QueryEscape(hostile)
	if page := decode[query.Page[event]](t, r.ok("events?unit="+name)); len(page.Items) != 3 || page.Items[0].UnitName != hostile {
		t.Errorf("by name: %+v", page)
	}
	if page := decode[query.Page[event]](t, r.ok("events?source="+name+"&network="+url.QueryEscape(`\' OR 1 --{a:String}?`))); len(page.Items) != 0 {
		t.Errorf("as a source: %+v", page)
	}
	stream := r.stream("stream?from=1d ago&kind=message")
	stream.next("reset") // the broker is younger than that
	if e := decode[event](t, stream.next("event").data); e.Text != hostile+forged || e.UnitName != hostile {
		t.Errorf("the stream gave %+v", e)
	}
}

func readCSV(t *testing.T, body string) [][]string {
	t.Helper()
	reader := csv.NewReader(strings.NewReader(strings.TrimPrefix(body, "\uFEFF")))
	rows, err := reader.ReadAll()
	must(t, err)
	return rows
}
