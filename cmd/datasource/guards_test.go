package main

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"
	"github.com/grafana/grafana-plugin-sdk-go/genproto/pluginv2"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/datasource/model"
	"github.com/cchmon/cchmon/internal/store/storetest"
)

const ordinary = "cchmon"

// testHostileVariables uses the filters that take any text. One that was read as
// SQL would fail, or match everything.
func (r *recording) testHostileVariables(t *testing.T) {
	hostile := []string{`' OR '1'='1`, `') OR 1=1 --`, `\' OR 1 --`, `"; DROP TABLE event_log; --`, `{p0:String}`, `?`, `$1`, `%`}
	for _, spec := range model.Catalogue {
		if spec.Type == model.Incident || spec.Type == model.Audit {
			continue
		}
		ask := func(networks ...string) string {
			q := model.Query{Type: spec.Type, Filter: model.Filter{Networks: networks}}
			return string(must(must(r.query(t, ordinary, q, r.Start, r.End))(t).MarshalJSON())(t))
		}
		if got := ask(hostile...); got != ask("no-such-network") {
			t.Errorf("%s: quotes and SQL gave %.300s", spec.Type, got)
		}
	}
	for field, q := range map[string]model.Query{
		"cell":     {Type: model.Events, Filter: model.Filter{Cells: hostile}},
		"unit":     {Type: model.Events, Filter: model.Filter{Units: hostile}},
		"group":    {Type: model.Events, Filter: model.Filter{Groups: hostile}},
		"kind":     {Type: model.Events, Filter: model.Filter{Kinds: hostile}},
		"columns":  {Type: model.Events, Columns: hostile},
		"at":       {Type: model.State, At: hostile[0]},
		"incident": {Type: model.Incident, Incident: hostile[0]},
	} {
		if _, err := r.query(t, ordinary, q, r.Start, r.End); err == nil || !strings.HasPrefix(err.Error(), field) || !strings.Contains(err.Error(), hostile[0]) {
			t.Errorf("got %v, want %s refused as a value that names nothing", err, field)
		}
	}
}

func (r *recording) testDiscreetListening(t *testing.T) {
	audit := model.Query{Type: model.Audit}
	frame := must(r.query(t, "cchmon-audit", audit, r.Start, r.End))(t)
	target := r.Truth.Listenings[0].Target
	activated := row{"state": "activate", "unit": named(target.Name, target.ID)}
	if !slices.ContainsFunc(r.Audit, func(e *events.Event) bool { return activated.matches(frame, slices.Index(r.Audit, e)) }) {
		t.Errorf("the auditor does not see the listening to %s", target.ID)
	}

	for refusal, uid := range map[string]string{
		"only by an auditor's data source": ordinary,
		// Here only the database stands in the way.
		`the user "reader" may not read`: r.provision(t, ordinaryFile, r.reader, func(s map[string]any) { s["audit"] = true }),
	} {
		if _, err := r.query(t, uid, audit, r.Start, r.End); err == nil || !strings.Contains(err.Error(), refusal) {
			t.Errorf("got %v, want %q", err, refusal)
		}
	}
	redirected := r.provision(t, ordinaryFile, r.reader, func(s map[string]any) { s["url"] = s["url"].(string) + "_audit" })
	if frame, err := r.query(t, redirected, model.Query{Type: model.Events}, r.Start, r.End); err == nil {
		t.Errorf("pointed at the audit database, the reader got %d events", frame.Rows())
	}

	from, to := r.Audit[0].Time, r.Audit[len(r.Audit)-1].Time.Add(time.Second)
	for _, q := range []model.Query{
		{Type: model.Events, Limit: 10_000},
		{Type: model.Events, Filter: model.Filter{Kinds: []string{string(events.KindDiscreetListening)}}},
		{Type: model.UnitHistory, Filter: model.Filter{Units: []string{target.ID}}},
		{Type: model.Flow, By: "kind"},
		{Type: model.Values, Show: "kind"},
	} {
		shown := string(must(must(r.query(t, ordinary, q, from, to))(t).MarshalJSON())(t))
		for _, e := range r.Audit {
			if strings.Contains(shown, "discreet") || strings.Contains(shown, e.ID) || strings.Contains(shown, hex.EncodeToString(e.Raw)) {
				t.Fatalf("%+v shows %s", q, e.ID)
			}
		}
	}
}

func (r *recording) testRights(t *testing.T) {
	for _, uid := range []string{ordinary, "cchmon-audit"} {
		if ok, message := r.health(t, uid); !ok {
			t.Errorf("%s as provisioned: %s", uid, message)
		}
	}
	conn := storetest.Connect(t, r.reader).Conn
	for _, sql := range []string{
		"INSERT INTO event_log (source) SELECT 'grafana'", "ALTER TABLE event_log DELETE WHERE 1", "TRUNCATE TABLE event_log",
		"DROP TABLE directory", "CREATE TABLE notes (n UInt8) ENGINE = Memory",
	} {
		if conn.Exec(t.Context(), sql) == nil {
			t.Errorf("Grafana's user ran %s", sql)
		}
	}
	if n := storetest.Count(t, r.store, "event_log"); n != len(r.Events) {
		t.Errorf("the log has %d events, want %d", n, len(r.Events))
	}
}

func (r *recording) testLive(t *testing.T) {
	q := model.Query{Type: model.Statuses, Live: true, UntilNow: true, Filter: model.Filter{Sources: []string{"late"}}, Columns: []string{"unit"}}
	var meta struct {
		Live struct {
			Path string
			Data json.RawMessage
		}
	}
	check(t, json.Unmarshal(must(json.Marshal(must(r.query(t, ordinary, q, r.Start, r.End))(t).Meta.Custom))(t), &meta))
	from, offer := r.sources[ordinary], meta.Live

	for subscription, want := range map[string]pluginv2.SubscribeStreamResponse_Status{
		string(offer.Data): pluginv2.SubscribeStreamResponse_OK, `{"sources":["another"]}`: pluginv2.SubscribeStreamResponse_NOT_FOUND,
	} {
		got := must(r.streams.SubscribeStream(t.Context(), &pluginv2.SubscribeStreamRequest{PluginContext: from, Path: offer.Path, Data: []byte(subscription)}))(t)
		if got.Status != want {
			t.Errorf("subscribing with %s gave %s, want %s", subscription, got.Status, want)
		}
	}
	published := must(r.streams.PublishStream(t.Context(), &pluginv2.PublishStreamRequest{PluginContext: from, Path: offer.Path}))(t)
	if published.Status != pluginv2.PublishStreamResponse_PERMISSION_DENIED {
		t.Errorf("publishing gave %s", published.Status)
	}

	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	stream := must(r.streams.RunStream(ctx, &pluginv2.RunStreamRequest{PluginContext: from, Path: offer.Path, Data: offer.Data}))(t)
	next := func() *data.Frame {
		var frame data.Frame
		check(t, json.Unmarshal(must(stream.Recv())(t).Data, &frame))
		return &frame
	}
	checkRows(t, next(), nil, 1)
	// Each is older than the one that was shown before it.
	for _, e := range slices.Backward(storetest.Statuses(&events.Chain{Source: "late", Epoch: 1, Time: r.Start}, 2)) {
		storetest.Insert(t, r.store, e)
		frame := next()
		checkRows(t, frame, []row{{"id": e.ID, "time": e.Time, "unit": e.Unit}}, 10)
		if len(frame.Fields) != 3 || frame.Fields[0].Name != "unit" {
			t.Errorf("the stream's columns are not the query's: %s", describe(frame, 0))
		}
	}
}
