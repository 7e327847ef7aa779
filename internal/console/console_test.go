package console

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/cchmon/cchmon/events"
)

func request(h http.Handler, method, target string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest(method, target, nil))
	return w
}

func TestServesItsPagesAndNothingElse(t *testing.T) {
	h := New()
	for target, want := range map[string]int{
		"GET /": 200, "HEAD /": 200, "GET /cells/310-1-4?at=10:00": 200, "GET /incidents/a%2Fb": 200, "GET /audit": 200,
		"GET /cells": 404, "GET /nothing": 404, "GET /assets/main.js": 404, "GET /assets/000000000000/main.js": 404, "POST /": 405,
	} {
		method, address, _ := strings.Cut(target, " ")
		w := request(h, method, address)
		if w.Code != want {
			t.Errorf("%s: status %d, want %d", target, w.Code, want)
		}
		if want == http.StatusOK && (w.Header().Get("Content-Security-Policy") != policy || w.Header().Get("Cache-Control") != "no-store") {
			t.Errorf("%s: headers %v", target, w.Header())
		}
	}
}

func TestEveryFileHasATypeAndAnAddressOfItsRelease(t *testing.T) {
	h := New()
	files, digest := load()
	if page := request(h, http.MethodGet, "/").Body.String(); !strings.Contains(page, "/assets/"+digest+"/main.js") {
		t.Errorf("the page does not name its release:\n%s", page)
	}
	delete(files, "index.html")
	for name, body := range files {
		w := request(h, http.MethodGet, path.Join("/assets", digest, name))
		if w.Body.String() != string(body) || contentTypes[path.Ext(name)] == "" || !strings.Contains(w.Header().Get("Cache-Control"), "immutable") {
			t.Errorf("%s: status %d, headers %v", name, w.Code, w.Header())
		}
	}
}

// A kind that kinds.js did not name would be missing from the default feed.
func TestFeedKnowsEveryKind(t *testing.T) {
	files, _ := load()
	for _, kind := range events.Kinds() {
		if named := strings.Contains(string(files["core/kinds.js"]), "'"+string(kind)+"'"); named == kind.Restricted() {
			t.Errorf("%s: named in kinds.js: %t; restricted: %t", kind, named, kind.Restricted())
		}
	}
}

// tsc holds the scripts to api.d.ts, and this holds api.d.ts to the API.
func TestDeclaredFieldsAreInTheContract(t *testing.T) {
	contract, err := openapi3.NewLoader().LoadFromFile("../api/openapi.yaml")
	must(t, err)
	declarations, err := os.ReadFile("api.d.ts")
	must(t, err)
	var schemas []map[string]bool
	for _, schema := range contract.Components.Schemas {
		schemas = collectFields(schemas, schema.Value)
	}
	text := regexp.MustCompile(`\{ \[name: string\]: string \}`).ReplaceAllString(string(declarations), "")
	interfaces := regexp.MustCompile(`interface (\w+)[^{]*\{([^}]*)\}`).FindAllStringSubmatch(text, -1)
	if len(interfaces) != strings.Count(text, "interface ") {
		t.Fatalf("only %d interfaces were read", len(interfaces))
	}
	for _, declared := range interfaces {
		var fields []string
		for _, field := range regexp.MustCompile(`(\w+)\??:`).FindAllStringSubmatch(declared[2], -1) {
			fields = append(fields, field[1])
		}
		hasAll := func(schema map[string]bool) bool {
			return !slices.ContainsFunc(fields, func(field string) bool { return !schema[field] })
		}
		if declared[1] != "Routes" && !slices.ContainsFunc(schemas, hasAll) {
			t.Errorf("no schema has the fields of %s: %v", declared[1], fields)
		}
	}
}

// collectFields appends the field names of a schema, and of each within it.
func collectFields(all []map[string]bool, s *openapi3.Schema) []map[string]bool {
	own := map[string]bool{}
	for _, part := range s.AllOf {
		all = collectFields(all, part.Value)
		maps.Copy(own, all[len(all)-1])
	}
	for name, property := range s.Properties {
		own[name], all = true, collectFields(all, property.Value)
	}
	if s.Items != nil {
		all = collectFields(all, s.Items.Value)
	}
	return append(all, own)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
