package main

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"go.yaml.in/yaml/v3"

	"github.com/cchmon/cchmon/internal/datasource/model"
	"github.com/cchmon/cchmon/internal/testkit"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// read takes a path from the repository's root. JSON is YAML too.
func read(t *testing.T, path string, into any) []byte {
	text, err := os.ReadFile(filepath.Join(testkit.Root(t), path))
	check(t, err)
	if into != nil {
		check(t, yaml.Unmarshal(text, into))
	}
	return text
}

func generated(t *testing.T) map[string][]byte {
	all, err := files()
	check(t, err)
	return all
}

func TestNoDrift(t *testing.T) {
	all := generated(t)
	for path, want := range all {
		if !bytes.Equal(read(t, path, nil), want) {
			t.Errorf(`%s is out of date; run "make dashboards"`, path)
		}
	}
	committed, err := filepath.Glob(filepath.Join(testkit.Root(t), "dashboards/generated/*/*"))
	check(t, err)
	for _, path := range committed {
		if path, _ = filepath.Rel(testkit.Root(t), path); all[path] == nil {
			t.Errorf("%s is no longer generated; delete it", path)
		}
	}
}

// parsed is what the checks need of a dashboard.
type parsed struct {
	UID, Title string
	Templating struct{ List []struct{ Name string } }
	Panels     []struct {
		Title, Description string
		GridPos            dashboard.GridPos
		Targets            []model.Query
		FieldConfig        struct {
			Defaults  json.RawMessage
			Overrides json.RawMessage
		}
	}
}

func (d parsed) has(variable string) bool {
	return slices.ContainsFunc(d.Templating.List, func(v struct{ Name string }) bool { return v.Name == variable })
}

func boardsIn(t *testing.T, folder string) map[string]parsed {
	boards := map[string]parsed{}
	for path, text := range generated(t) {
		if strings.HasPrefix(path, folder) {
			var d parsed
			check(t, json.Unmarshal(text, &d))
			boards[d.UID] = d
		}
	}
	return boards
}

var (
	linkPattern     = regexp.MustCompile(`d/(cchmon-\w+)\?([^"]*)`)
	variablePattern = regexp.MustCompile(`var-(\w+)=`)
	columnPattern   = regexp.MustCompile(`__data\.fields\.(\w+)|"byName",\s+"options": "(\w+)"`)
)

// checkLinks counts the links in a text, and holds each to a dashboard and its variables.
func checkLinks(t *testing.T, text string, boards map[string]parsed, into map[string]int) {
	t.Helper()
	for _, link := range linkPattern.FindAllStringSubmatch(text, -1) {
		if into[link[1]]++; boards[link[1]].UID == "" {
			t.Errorf("%s leads nowhere", link[0])
		}
		for _, variable := range variablePattern.FindAllStringSubmatch(link[2], -1) {
			if !boards[link[1]].has(variable[1]) {
				t.Errorf("%s sets a variable that is not there", link[0])
			}
		}
	}
}

func TestPanels(t *testing.T) {
	for _, folder := range []string{operatorFolder, auditFolder} {
		boards, linked := boardsIn(t, folder), map[string]int{}
		for _, d := range boards {
			area, bottom := uint32(0), uint32(0)
			for _, p := range d.Panels {
				name, config := d.Title+": "+p.Title, string(p.FieldConfig.Defaults)+string(p.FieldConfig.Overrides)
				if p.Title == "" || p.Description == "" || !strings.Contains(string(p.FieldConfig.Defaults), `"unit": "`) {
					t.Errorf("%s lacks a title, a description or a unit", name)
				}
				area, bottom = area+p.GridPos.W*p.GridPos.H, max(bottom, p.GridPos.Y+p.GridPos.H)
				checkLinks(t, config, boards, linked)
				for _, column := range columnPattern.FindAllStringSubmatch(config, -1) {
					if !slices.Contains(p.Targets[0].Columns, column[1]+column[2]) {
						t.Errorf("%s does not ask for the column in %s", name, column[0])
					}
				}
				if (p.Targets[0].Type == model.Audit) != (folder == auditFolder) {
					t.Errorf("%s does not belong in %s", name, folder)
				}
			}
			if area != 24*bottom {
				t.Errorf("the panels of %s overlap or leave holes", d.Title)
			}
		}
		// The overview is where one starts.
		if folder == operatorFolder && len(linked) != len(boards)-1 {
			t.Errorf("panels lead only to %q", slices.Sorted(maps.Keys(linked)))
		}
	}
}

func TestRulesAndProvisioningAgree(t *testing.T) {
	var contacts struct {
		ContactPoints []struct{ Name string } `yaml:"contactPoints"`
	}
	read(t, "deploy/grafana/provisioning/alerting/cchmon-contact.yaml", &contacts)
	var file struct {
		Groups []struct {
			Interval time.Duration
			Rules    []struct {
				UID, Title, Condition string
				For                   *time.Duration
				Data                  []struct {
					RefID string `yaml:"refId"`
				}
				Settings struct {
					Receiver string
					Wait     time.Duration `yaml:"group_wait"`
					Interval time.Duration `yaml:"group_interval"`
				} `yaml:"notification_settings"`
			}
		}
	}
	text := string(read(t, rulesFile, &file))
	if strings.Contains(text, "$") {
		t.Error("provisioning would take a $ in the rules for an environment variable")
	}
	checkLinks(t, text, boardsIn(t, operatorFolder), map[string]int{})
	group := file.Groups[0]
	for _, r := range group.Rules {
		if r.UID == "" || r.For == nil || r.Condition != r.Data[len(r.Data)-1].RefID || r.Settings.Receiver != contacts.ContactPoints[0].Name {
			t.Fatalf("%+v is incomplete", r)
		}
		limit := map[bool]time.Duration{true: 10 * time.Second, false: 30 * time.Second}[r.Title == "Emergency"]
		if worst := group.Interval + *r.For + r.Settings.Wait; worst > limit || r.Settings.Interval > limit {
			t.Errorf("%s can take %s to be sent", r.Title, worst)
		}
	}

	var manifest struct{ ID, Executable string }
	read(t, "dashboards/plugin/src/plugin.json", &manifest)
	if manifest.ID != model.PluginID || !bytes.Contains(read(t, "mk/plugin.mk", nil), []byte("/"+manifest.Executable+"_$${GOOS}_$${GOARCH}")) {
		t.Errorf("plugin.json has %+v", manifest)
	}
}

func TestAuditIsProvisionedApartAndOnRequest(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(testkit.Root(t), "deploy/grafana/*/*/*"))
	check(t, err)
	audited := 0
	for _, path := range paths {
		path, _ = filepath.Rel(testkit.Root(t), path)
		type entry struct {
			Org int `yaml:"orgId"`
		}
		var file struct {
			Version                int `yaml:"apiVersion"`
			Datasources, Providers []entry
		}
		text := read(t, path, &file)
		isAudit := strings.HasPrefix(path, "deploy/grafana/audit/")
		if file.Version != 1 || bytes.Contains(text, []byte("audit")) != isAudit {
			t.Errorf("%s lacks apiVersion, or is in the wrong folder", path)
		}
		for _, e := range append(file.Datasources, file.Providers...) {
			if isAudit && e.Org > 1 {
				audited++
			}
		}
	}
	if audited != 2 {
		t.Error("the audit data source and its dashboard must be outside the main organisation")
	}
}
