package datasource

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"pgregory.net/rapid"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/datasource/model"
	"github.com/cchmon/cchmon/internal/directory"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
)

const hostileName = `<img src=x onerror="alert(1)">'; --`

// The tests share a database, since making one takes longer than they do.
func TestDatasource(t *testing.T) {
	st, reader, auditor := storetest.Readers(t)
	ordinary := formOf(t, reader)
	t.Run("empty record", func(t *testing.T) { testEmptyRecord(t, ordinary.open(t)) })
	tellStory(t, st)
	for name, test := range map[string]func(*testing.T, *Datasource){
		"unwatched is a gap": testGaps, "state at an instant": testInstants, "conditions": testConditions,
		"names are text": testNames, "bad queries": testBadQueries, "cut lists say so": testCut,
	} {
		t.Run(name, func(t *testing.T) { test(t, ordinary.open(t)) })
	}
	t.Run("health", func(t *testing.T) { testHealth(t, ordinary, formOf(t, auditor), formOf(t, storetest.Server(t))) })
	t.Run("live", func(t *testing.T) { testLive(t, st, ordinary) })
}

// tellStory stores ten minutes. North has a call, is unwatched from 2:00 to 4:00,
// and has an emergency at 5:00. South stays quiet. A capture file adds a third cell,
// in fallback and with an emergency.
func tellStory(t *testing.T, st *store.Store) {
	north := newTerminal("north", "123-2-7", false)
	for second, state := range []string{events.StateStart, events.StateEnd} {
		north.add(45+30*second, events.Event{Kind: events.KindActivation, State: state, CallType: events.CallGroup, Group: "101", Channel: 4})
	}
	north.add(120, events.Event{Kind: events.KindLink, State: events.StateDown, Reason: "connection reset"})
	north.connect(240)
	north.add(300, events.Event{Kind: events.KindEmergency, Signal: "status", Unit: "045210999"})
	capture := newTerminal("capture", "123-2-9", true)
	capture.add(10, events.Event{Kind: events.KindRegistration, State: events.StateRegistered, Mode: events.ModeBSCDisconnected})
	capture.add(20, events.Event{Kind: events.KindEmergency, Signal: "status", Unit: "123000001"})
	south := newTerminal("south", "123-2-8", false)
	north.beat(600)
	south.beat(600)
	storetest.Insert(t, st, slices.Concat(north.events, south.events, capture.events)...)
	check(t, query.StoreDirectory(t.Context(), st, directory.New([]directory.Entry{
		{Type: directory.Unit, ID: "045210999", Name: hostileName},
		{Type: directory.Cell, ID: "123-2-7", Name: "Harbour", Position: &events.Position{Lat: 47, Lon: -4}},
		{Type: directory.Cell, ID: "123-2-8", Name: "Harbour"},
	})))
}

var north = model.Filter{Cells: []string{"123-2-7"}}

// testEmptyRecord asks for every choice in the catalogue.
func testEmptyRecord(t *testing.T, d *Datasource) {
	for _, spec := range model.Catalogue {
		var queries []model.Query
		for _, show := range spec.Show {
			queries = append(queries, model.Query{Type: spec.Type, Show: show.Value})
		}
		for _, by := range spec.By {
			queries = append(queries, model.Query{Type: spec.Type, By: by.Value})
		}
		if queries == nil && spec.Type != model.Audit {
			queries = []model.Query{{Type: spec.Type}}
		}
		for _, q := range queries {
			response := d.run(t, dataQuery(t, q, start, at(600)))
			if response.Error != nil {
				t.Errorf("%+v: %v", q, response.Error)
			} else if _, err := response.Frames[0].MarshalArrow(); err != nil {
				t.Errorf("%+v: %v", q, err)
			}
		}
	}
	wantColumn(t, d.frame(t, model.Query{Type: model.State, Show: "attention"}, start, at(600)), "problem", `["No cell is watched"]`)
	wantColumn(t, d.frame(t, model.Query{Type: model.Activity}, start, at(120)), "calls", `[null,null]`)
	wantHealth(t, d, true, "the record is empty")
}

func testGaps(t *testing.T, d *Datasource) {
	for show, want := range map[string]string{
		"calls": `[1,0,null,null,0]`, "airtime": `[15,15,null,null,0]`,
		// The range holds only half of the first bucket.
		"load": `[0.5,0.25,null,null,0]`,
	} {
		wantColumn(t, d.frame(t, model.Query{Type: model.Activity, Show: show, Filter: north}, at(30), at(300)), show, want)
	}
	wantColumn(t, d.frame(t, model.Query{Type: model.Timeline, Filter: north}, start, at(300)), "state", `["normal","unwatched","normal",null]`)
	wantColumn(t, d.frame(t, model.Query{Type: model.State, Filter: north}, start, at(180)), "calls", `[null]`)

	q := dataQuery(t, model.Query{Type: model.Activity, Show: "airtime", Filter: north}, at(40), at(80))
	q.Interval = 10 * time.Second
	wantColumn(t, d.run(t, q).Frames[0], "airtime", `[5,10,10,5]`)
}

func testInstants(t *testing.T, d *Datasource) {
	tokyo := time.FixedZone("", 9*60*60)
	for want, q := range map[string]model.Query{
		`["Nothing needs action"]`:  {At: at(60).Format(exactTime)},
		`["Link lost","Unwatched"]`: {At: at(180).In(tokyo).Format(time.DateTime), Zone: "Asia/Tokyo"},
		`["Emergency"]`:             {},
		// The browser's clock is behind.
		`["Source silent","Source silent","No cell is watched","Unwatched","Unwatched"]`: {UntilNow: true},
	} {
		q.Type, q.Show, q.Cells = model.State, "attention", []string{"123-2-7", "123-2-8"}
		wantColumn(t, d.frame(t, q, start, at(400)), "problem", want)
	}

	list := d.frame(t, model.Query{Type: model.Emergencies, Filter: north}, start, at(400))
	wantColumn(t, list, "located_by", `["cell"]`)
	wantColumn(t, list, "latitude", `[47]`)
	wantColumn(t, list, "from", fmt.Sprintf(`["%d"]`, at(240).UnixMilli()))
	// An incident is found by its ID wherever the range is.
	id := strings.Trim(columnOf(t, list, "incident_id"), `["]`)
	wantColumn(t, d.frame(t, model.Query{Type: model.State, Show: "emergencies", Incident: id}, start, at(1)), "unit_id", `["045210999"]`)
	if none := d.frame(t, model.Query{Type: model.Incident}, start, at(1)); none.Rows() != 0 || notices(none) != noIncident {
		t.Errorf("a range without an incident gave %d rows and %q", none.Rows(), notices(none))
	}
}

func testConditions(t *testing.T, d *Datasource) {
	condition := func(show string, filter model.Filter, second int, label, labels, values string) {
		t.Helper()
		frame := d.frame(t, model.Query{Type: model.Condition, Show: show, Filter: filter}, start, at(second))
		wantColumn(t, frame, label, labels)
		wantColumn(t, frame, "value", values)
	}
	// Nothing of the capture file shows.
	condition("emergency", model.Filter{}, 400, "unit", `["045210999"]`, `[1]`)
	condition("fallback", model.Filter{}, 60, "cell", `["123-2-7","123-2-8"]`, `[0,0]`)
	condition("unwatched", model.Filter{}, 180, "cell", `["123-2-7","123-2-8"]`, `[1,0]`)
	condition("link_lost", model.Filter{}, 180, "source", `["north","south"]`, `[1,0]`)
	condition("link_lost", model.Filter{}, 3000, "source", `["north","south"]`, `[1,1]`)
	condition("link_lost", model.Filter{Sources: []string{"south", "never-started"}}, 60, "source", `["south","never-started"]`, `[0,1]`)
}

func testNames(t *testing.T, d *Datasource) {
	named := model.Filter{Units: []string{hostileName}}
	wantColumn(t, d.frame(t, model.Query{Type: model.UnitHistory, Filter: named}, start, at(400)), "unit", fmt.Sprintf(`[%q]`, hostileName+" (045210999)"))
	if text := columnOf(t, d.frame(t, model.Query{Type: model.Annotations, Filter: named}, start, at(400)), "text"); !strings.Contains(text, "&lt;img") {
		t.Errorf("an annotation, which is HTML, says %s", text)
	}
	lanes := d.frame(t, model.Query{Type: model.Timeline, Filter: model.Filter{Cells: []string{"harbour"}}}, start, at(400))
	if got := lanes.Fields[1].Config.DisplayNameFromDS + "; " + lanes.Fields[2].Config.DisplayNameFromDS; got != "Harbour (123-2-7), tetrapol; Harbour (123-2-8), tetrapol" {
		t.Errorf("two cells of one name are shown as %s", got)
	}
}

func testBadQueries(t *testing.T, d *Datasource) {
	for text, want := range map[string]string{
		`{"queryType":"activty"}`:                      `"activity"`,
		`{"queryType":"activity","by":"unit"}`:         `by: "unit" is unknown`,
		`{"queryType":"events","cells":"123-2-7"}`:     "cannot be read",
		`{"queryType":"events","cells":["Harbor"]}`:    `"Harbour"`,
		`{"queryType":"events","columns":["sumary"]}`:  `"summary"`,
		`{"queryType":"timeline","limit":-1}`:          "limit: is -1",
		`{"queryType":"state","at":"2200-01-01"}`:      "is in the future",
		`{"queryType":"state","at":"9:00","zone":"x"}`: "zone:",
	} {
		good := dataQuery(t, model.Query{Type: model.Values}, start, at(60))
		bad := good
		bad.RefID, bad.JSON = "B", []byte(text)
		got, err := d.QueryData(t.Context(), &backend.QueryDataRequest{Queries: []backend.DataQuery{good, bad}})
		check(t, err)
		check(t, got.Responses["A"].Error)
		if b := got.Responses["B"]; b.Status != backend.StatusBadRequest || !strings.Contains(b.Error.Error(), want) {
			t.Errorf("%s gave %d %v, want %q", text, b.Status, b.Error, want)
		}
	}
}

func testCut(t *testing.T, d *Datasource) {
	for _, of := range []model.Type{model.Events, model.State, model.Timeline, model.Emergencies} {
		if frame := d.frame(t, model.Query{Type: of, Limit: 1}, start, at(400)); !strings.Contains(notices(frame), "There is more") {
			t.Errorf("%s is cut without a word", of)
		}
	}
	// North, which comes first, is calm in this range.
	lanes := d.frame(t, model.Query{Type: model.Timeline, Limit: 1}, start, at(60))
	if got := lanes.Fields[1].Labels["cell"]; got != "123-2-9" {
		t.Errorf("the one lane is %s, and not the one in fallback", got)
	}
}

func TestAnyPanelGetsBucketsThatFit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		span := time.Duration(rapid.Int64Range(0, int64(query.MaxRange)).Draw(t, "span"))
		in := backend.DataQuery{
			TimeRange: backend.TimeRange{From: start.Add(-span), To: start}, MaxDataPoints: rapid.Int64Range(0, 50_000).Draw(t, "points"),
			Interval: time.Duration(rapid.Int64Range(1, 1e8).Draw(t, "interval")) * time.Millisecond,
		}
		step := newRequest(nil, model.Query{}, in, start).seriesRequest().Step
		fits := int64(span/in.Interval) <= min(in.MaxDataPoints, query.MaxBuckets-2)
		if span/step > query.MaxBuckets-2 || step < in.Interval || fits && step != in.Interval {
			t.Fatalf("the step is %s", step)
		}
	})
}
