package main

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cchmon/cchmon/internal/testkit"
)

// use is a query in a generated file, and what takes its answer.
type use struct {
	name, source string
	// consumer is a type of panel, "variable", "annotation" or "alert".
	consumer string
	model    map[string]any
	panel    panel
	// variables holds the initial values of its dashboard's.
	variables map[string][]string
}

type sourceRef struct{ UID string }

type panel struct {
	Type, Title string
	Datasource  sourceRef
	Targets     []map[string]any
	FieldConfig struct{ Defaults struct{ Unit string } }
}

type dashboard struct {
	Panels     []panel
	Templating struct {
		List []struct {
			Name, Type, AllValue string
			Datasource           sourceRef
			Query                any
		}
	}
	Annotations struct {
		List []struct {
			Name       string
			Datasource sourceRef
			Target     map[string]any
		}
	}
}

type alertRule struct {
	Title       string
	Annotations map[string]string
	Settings    struct {
		GroupBy []string `json:"group_by"`
	} `json:"notification_settings"`
	Data []struct {
		DatasourceUID     string
		Model             map[string]any
		RelativeTimeRange struct{ From int }
	}
}

func readJSON(tb testing.TB, path string, into any) {
	check(tb, json.Unmarshal(must(os.ReadFile(path))(tb), into))
}

func dashboardUses(tb testing.TB) (uses []use) {
	for _, path := range must(filepath.Glob(filepath.Join(testkit.Root(tb), "dashboards/generated/*/*.json")))(tb) {
		var d dashboard
		readJSON(tb, path, &d)
		variables := map[string][]string{}
		add := func(name, consumer string, source sourceRef, model map[string]any, p panel) {
			uses = append(uses, use{strings.TrimSuffix(filepath.Base(path), ".json") + "/" + name, source.UID, consumer, model, p, variables})
		}
		for _, v := range d.Templating.List {
			if v.Type == "textbox" {
				variables[v.Name] = []string{v.Query.(string)}
			} else {
				variables[v.Name] = []string{v.AllValue}
				add("$"+v.Name, "variable", v.Datasource, v.Query.(map[string]any), panel{})
			}
		}
		for _, a := range d.Annotations.List {
			add("@"+a.Name, "annotation", a.Datasource, a.Target, panel{})
		}
		for _, p := range d.Panels {
			for _, target := range p.Targets {
				add(p.Title, p.Type, p.Datasource, target, p)
			}
		}
	}
	if len(uses) < 100 {
		tb.Fatalf("only %d queries were found", len(uses))
	}
	return uses
}

func alertRules(tb testing.TB) []alertRule {
	var file struct{ Groups []struct{ Rules []alertRule } }
	readJSON(tb, filepath.Join(testkit.Root(tb), "deploy/grafana/provisioning/alerting/cchmon-rules.json"), &file)
	return file.Groups[0].Rules
}

// with gives the query as the front end sends it when these values are chosen.
func (u use) with(tb testing.TB, chosen map[string][]string) map[string]any {
	values := func(entry string) []string {
		name, isVariable := strings.CutPrefix(entry, "$")
		switch {
		case !isVariable:
			return []string{entry}
		case u.variables[name] == nil:
			tb.Fatalf("the dashboard has no variable %s", entry)
		case chosen[name] != nil:
			return chosen[name]
		}
		return u.variables[name]
	}
	model := maps.Clone(u.model)
	for key, value := range model {
		switch value := value.(type) {
		case string:
			model[key] = values(value)[0]
		case []any:
			var list []string
			for _, entry := range value {
				list = append(list, values(entry.(string))...)
			}
			model[key] = list
		}
	}
	return model
}
