package api

import (
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/google/go-cmp/cmp"

	"github.com/cchmon/cchmon/internal/alert"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/query"
)

var loadContract = sync.OnceValues(func() (*openapi3.T, error) {
	for _, text := range []string{"text/html", "text/csv"} {
		openapi3filter.RegisterBodyDecoder(text, openapi3filter.PlainBodyDecoder)
	}
	loader := openapi3.NewLoader()
	doc, err := loader.LoadFromData(openAPI)
	if err != nil {
		return nil, err
	}
	return doc, doc.Validate(loader.Context)
})

func contract(t *testing.T) *openapi3.T {
	t.Helper()
	doc, err := loadContract()
	must(t, err)
	return doc
}

// checkContract holds a response to openapi.yaml, and its request too if that
// was accepted.
func checkContract(t *testing.T, req *http.Request, got reply) {
	t.Helper()
	doc, path := contract(t), "/"+strings.TrimPrefix(req.URL.Path, Prefix)
	input := &openapi3filter.RequestValidationInput{Request: req, Options: &openapi3filter.Options{
		AuthenticationFunc: openapi3filter.NoopAuthenticationFunc, IncludeResponseStatus: true, SkipSettingDefaults: true,
	}}
	if id, ok := strings.CutPrefix(path, "/incidents/"); ok {
		path, input.PathParams = "/incidents/{id}", map[string]string{"id": id}
	}
	item := doc.Paths.Value(path)
	if item == nil {
		t.Fatalf("%s is not in openapi.yaml", path)
	}
	input.Route = &routers.Route{Spec: doc, Path: path, PathItem: item, Method: http.MethodGet, Operation: item.Get}
	if got.status == http.StatusOK {
		if err := openapi3filter.ValidateRequest(t.Context(), input); err != nil {
			t.Errorf("%s was accepted: %.500s", req.URL, err)
		}
	}
	response := &openapi3filter.ResponseValidationInput{RequestValidationInput: input, Status: got.status, Header: got.header, Options: input.Options}
	if err := openapi3filter.ValidateResponse(t.Context(), response.SetBodyBytes([]byte(got.body))); err != nil {
		t.Errorf("%.200s: %.500s", req.URL, err)
	}
}

// allRoutes needs no server, as it serves nothing.
func allRoutes() []*route { return new(API).routes() }

func TestRoutesAndParametersAreThoseOfTheContract(t *testing.T) {
	served, documented := map[string][]string{}, map[string][]string{}
	for _, rt := range allRoutes() {
		served["/"+rt.path] = slices.Sorted(slices.Values(rt.takes))
	}
	for path, item := range contract(t).Paths.Map() {
		if len(item.Operations()) != 1 || item.Get == nil {
			t.Fatalf("%s has another method than GET", path)
		}
		documented[path] = nil
		for _, p := range item.Get.Parameters {
			if p.Value.In == openapi3.ParameterInQuery {
				documented[path] = append(documented[path], p.Value.Name)
			}
		}
		slices.Sort(documented[path])
	}
	if diff := cmp.Diff(documented, served); diff != "" {
		t.Errorf("-openapi.yaml +routes.go:\n%s", diff)
	}
}

// A response shows only the fields that its data happens to set, so the types
// are compared as well.
func TestEveryFieldIsInTheContract(t *testing.T) {
	schemas, reached := contract(t).Components.Schemas, map[*openapi3.Schema]bool{}
	for name, v := range map[string]any{
		"State": query.State{}, "IncidentReport": incidentReport{}, "Pipeline": query.Pipeline{}, "Extent": query.Extent{},
		"EventPage": query.Page[event]{}, "IncidentPage": query.Page[query.Incident]{}, "RecordPage": query.Page[query.Record]{},
		"AlertRecordPage": query.Page[alertlog.Record]{}, "AccessPage": query.Page[query.Access]{},
		"ActivityChart": query.Chart[query.ActivitySeries]{}, "FlowChart": query.Chart[query.FlowSeries]{},
		"ReceptionChart": query.Chart[query.ReceptionSeries]{}, "Usage": query.Usage{}, "Lane": query.Lane{}, "Key": query.Key{},
		"UnitPosition": query.Position{}, "Board": alert.Board{}, "Matches": matches{}, "Session": session{},
		"Pulse": pulse{}, "Notice": notice{}, "Problem": problem{},
	} {
		compareFields(t, name, reflect.TypeOf(v), schemas[name].Value, reached)
	}
	for name, schema := range schemas {
		if !reached[schema.Value] {
			t.Errorf("schema %s is compared with no type", name)
		}
	}
}

func compareFields(t *testing.T, place string, goType reflect.Type, schema *openapi3.Schema, reached map[*openapi3.Schema]bool) {
	switch kind := goType.Kind(); {
	case kind == reflect.Pointer:
		compareFields(t, place, goType.Elem(), schema, reached)
	case kind == reflect.Slice && schema.Items != nil:
		compareFields(t, place+"[]", goType.Elem(), schema.Items.Value, reached)
	case kind == reflect.Struct && schema.Format != "date-time":
		reached[schema] = true
		if open := schema.AdditionalProperties.Has; open == nil || *open {
			t.Errorf("%s allows fields that it does not list", place)
		}
		fields := jsonFields(goType)
		if diff := cmp.Diff(slices.Sorted(maps.Keys(schema.Properties)), slices.Sorted(maps.Keys(fields))); diff != "" {
			t.Errorf("%s: -openapi.yaml +%s:\n%s", place, goType, diff)
			return
		}
		for name, f := range fields {
			if always := !strings.Contains(f.Tag.Get("json"), ",omit"); always != slices.Contains(schema.Required, name) {
				t.Errorf("%s.%s: required must be %t", place, name, always)
			}
			compareFields(t, place+"."+name, f.Type, schema.Properties[name].Value, reached)
		}
	}
}

// jsonFields relies on a struct's own fields coming after those that it embeds.
func jsonFields(goType reflect.Type) map[string]reflect.StructField {
	if goType.Kind() == reflect.Pointer {
		goType = goType.Elem()
	}
	fields := map[string]reflect.StructField{}
	for f := range goType.Fields() {
		if name, _, _ := strings.Cut(f.Tag.Get("json"), ","); f.Anonymous && name == "" {
			maps.Copy(fields, jsonFields(f.Type))
		} else if f.IsExported() && name != "-" {
			fields[name] = f
		}
	}
	return fields
}
