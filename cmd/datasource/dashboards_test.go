package main

import (
	"bytes"
	"debug/buildinfo"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"text/template"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/cchmon/cchmon/internal/datasource/model"
	"github.com/cchmon/cchmon/internal/sim/scene"
)

func TestExecutableLinksNoServer(t *testing.T) {
	for _, module := range must(buildinfo.ReadFile(must(executable())(t)))(t).Deps {
		// The embedded engine is loaded through purego.
		if strings.Contains(module.Path, "nats-server") || strings.Contains(module.Path, "purego") {
			t.Errorf("the plugin links %s", module.Path)
		}
	}
}

func TestAgainstSimulation(t *testing.T) {
	r := record(t, scene.MinCells, time.Hour)
	t.Run("dashboards", r.testDashboards)
	t.Run("alert rules", r.testAlertRules)
	t.Run("hostile variables", r.testHostileVariables)
	t.Run("discreet listening", r.testDiscreetListening)
	t.Run("rights", r.testRights)
	t.Run("live", r.testLive) // last, since it adds events
}

// urgentCall is the last emergency that has a TETRA call, and so a position.
func (r *recording) urgentCall(tb testing.TB) *scene.Emergency {
	for _, e := range slices.Backward(r.Truth.Emergencies) {
		if e.Channel.Type == scene.TypeGroup {
			return e
		}
	}
	tb.Fatal("the simulation has no emergency call")
	return nil
}

func (r *recording) linkLoss() scene.Outage {
	return r.Truth.Outages[slices.IndexFunc(r.Truth.Outages, func(o scene.Outage) bool { return !o.Unregistered })]
}

// view is a way of looking at the dashboards.
type view struct {
	name      string
	to        time.Time
	variables map[string][]string
	// only, if set, picks the queries.
	only func(model.Query) bool
}

func (r *recording) testDashboards(t *testing.T) {
	e, outage, fallback := r.urgentCall(t), r.linkLoss(), r.Truth.Fallbacks[0]
	inEmergency := r.settled(e.Start.Add(5 * time.Second))
	ofState := func(q model.Query) bool { return q.Type == model.State && q.Incident == "" && q.Show != "neighbours" }
	for _, v := range []view{
		{name: "all", to: inEmergency},
		{name: "chosen", to: inEmergency, variables: map[string][]string{
			"network": {scene.Tetrapol, scene.TETRA}, "cell": {outage.Cell.ID, e.Cell.ID},
			"group": {groupID(outage.Cell.Groups[0].ID), groupID(e.Channel.Group)},
			"unit":  {e.Unit.ID, r.Truth.Listenings[0].Target.ID}, "source": {outage.Source},
		}},
		{name: "link lost", to: r.settled(outage.Start.Add(5 * time.Second)), only: func(q model.Query) bool {
			return ofState(q) && slices.Contains([]string{"summary", "attention", "cells"}, q.Show)
		}},
		{name: "fallback", to: r.settled(fallback.Start.Add(5 * time.Second)), only: ofState},
	} {
		// Dashboards share many queries.
		byQuery := map[string][]use{}
		for _, u := range dashboardUses(t) {
			text := must(json.Marshal(u.with(t, v.variables)))(t)
			unchanged := v.variables != nil && bytes.Equal(text, must(json.Marshal(u.with(t, nil)))(t))
			if !unchanged && (v.only == nil || v.only(must(model.Parse(text, ""))(t))) {
				byQuery[string(text)] = append(byQuery[string(text)], u)
			}
		}
		// A browser asks for many panels at once.
		var browser errgroup.Group
		browser.SetLimit(16)
		for text, uses := range byQuery {
			browser.Go(func() error {
				t.Run(v.name+"/"+uses[0].name, func(t *testing.T) { r.testQuery(t, v, []byte(text), uses) })
				return nil
			})
		}
		check(t, browser.Wait())
	}
}

func (r *recording) testQuery(t *testing.T, v view, text json.RawMessage, uses []use) {
	q := must(model.Parse(text, ""))(t)
	frame := must(r.query(t, uses[0].source, text, r.Start, v.to))(t)
	for _, u := range uses {
		checkShape(t, u, frame)
	}
	oracle{recording: r, Query: q, from: r.Start, to: v.to}.checkValues(t, frame)
	// The incident was watched throughout, and TETRA has no open channels.
	if empty := q.Incident != "" && (q.Show == "blind" || q.Show == "channels"); v.name == "all" && frame.Rows() == 0 && !empty {
		t.Error("it has no data, so nothing was checked")
	}
}

// firing evaluates a rule as Grafana would, and gives the summaries of its alerts.
func (r *recording) firing(t *testing.T, rule alertRule, at time.Time) (summaries []string) {
	q := rule.Data[0]
	frame := must(r.query(t, q.DatasourceUID, q.Model, at.Add(-time.Duration(q.RelativeTimeRange.From)*time.Second), at))(t)
	checkShape(t, use{consumer: "alert"}, frame)
	for i := range frame.Rows() {
		labels, value := map[string]string{"alertname": rule.Title, "grafana_folder": "cchmon"}, 0.0
		for _, f := range frame.Fields {
			if text, isLabel := f.At(i).(string); isLabel {
				labels[f.Name] = text
			} else {
				value = f.At(i).(float64)
			}
		}
		if slices.ContainsFunc(rule.Settings.GroupBy, func(label string) bool { return labels[label] == "" }) {
			t.Errorf("it is grouped by %q, and has the labels %v", rule.Settings.GroupBy, labels)
		}
		for name, text := range rule.Annotations {
			var expanded strings.Builder
			functions := template.FuncMap{"externalURL": func() string { return "http://grafana/" }}
			parsed := must(template.New(name).Funcs(functions).Option("missingkey=error").Parse(text))(t)
			check(t, parsed.Execute(&expanded, struct{ Labels map[string]string }{labels}))
			if name == "summary" && value > 0 {
				summaries = append(summaries, expanded.String())
			}
		}
	}
	return slices.Sorted(slices.Values(summaries))
}

func (r *recording) testAlertRules(t *testing.T) {
	var emergencies []scene.Period
	for _, e := range r.Truth.Emergencies {
		emergencies = append(emergencies, e.Period)
	}
	whole := oracle{recording: r, from: r.Start, to: r.End}
	rules := map[string]struct {
		periods []scene.Period
		want    func(o oracle) []row
	}{
		"Emergency": {emergencies, func(o oracle) []row {
			return rowsOf(o.emergencies(), func(e *scene.Emergency) row {
				return row{"": fmt.Sprintf("Emergency of %s in %s", named(e.Unit.Name, e.Unit.ID), cellName(e.Cell))}
			})
		}},
		"LinkLost": {periodsOf(whole.linksDown()), func(o oracle) []row {
			return rowsOf(o.at(o.to).linksDown(), func(p scene.Outage) row {
				return row{"": fmt.Sprintf("The link to %s is lost, cell %s", p.Source, cellName(p.Cell))}
			})
		}},
		"CellFallback": {r.Truth.Fallbacks, func(o oracle) []row {
			return rowsOf(o.at(o.to).fallbacks(), func(p scene.Period) row { return row{"": "Cell " + cellName(p.Cell) + " is in fallback"} })
		}},
	}
	for _, rule := range alertRules(t) {
		truth := rules[rule.Title]
		if delete(rules, rule.Title); len(truth.periods) == 0 {
			t.Fatalf("nothing makes %s fire", rule.Title)
		}
		for _, p := range truth.periods {
			// An emergency must still fire just after its end.
			for _, at := range []time.Time{p.Start.Add(-time.Second), p.Start.Add(time.Second), p.End.Add(time.Second)} {
				var want []string
				for _, w := range truth.want(oracle{recording: r, from: at.Add(-5 * time.Minute), to: at}) {
					want = append(want, w[""].(string))
				}
				if got := r.firing(t, rule, at); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
					t.Errorf("%s at %s fires %q, want %q", rule.Title, at, got, want)
				}
			}
		}
	}
	if len(rules) > 0 {
		t.Errorf("%d rules are missing", len(rules))
	}
}

// BenchmarkDashboards times each different query of the dashboards, through gRPC,
// over three hours of the demo's network.
func BenchmarkDashboards(b *testing.B) {
	r := record(b, 12, 3*time.Hour)
	seen := map[string]bool{}
	for _, u := range dashboardUses(b) {
		if sent := u.with(b, nil); !seen[fmt.Sprint(sent)] {
			seen[fmt.Sprint(sent)] = true
			b.Run(u.name, func(b *testing.B) {
				for b.Loop() {
					must(r.query(b, u.source, sent, r.Start, time.Now()))(b)
				}
			})
		}
	}
}
