package main

import (
	"encoding/json"
	"reflect"

	"github.com/grafana/grafana-foundation-sdk/go/cog/variants"
	"github.com/grafana/grafana-foundation-sdk/go/common"

	"github.com/cchmon/cchmon/internal/datasource/model"
)

// The data sources' UIDs, as in deploy/grafana.
const (
	ordinarySource = "cchmon"
	auditSource    = "cchmon-audit"
)

func sourceRef(uid string) common.DataSourceRef {
	return common.DataSourceRef{Type: new(model.PluginID), Uid: &uid}
}

// target is a query as the SDK takes it. It is its own builder.
type target struct {
	RefID string `json:"refId"`
	model.Query
}

func (t target) Build() (variants.Dataquery, error)   { return t, t.Validate() }
func (t target) Equals(other variants.Dataquery) bool { return reflect.DeepEqual(t, other) }
func (target) DataqueryType() string                  { return model.PluginID }
func (target) ImplementsDataqueryVariant()            {}

// Validate makes a mistyped query fail here and not in a panel.
func (t target) Validate() error {
	text, err := json.Marshal(t)
	if err == nil {
		_, err = model.Parse(text, "")
	}
	return err
}

// asMap is the form in which a variable holds its query.
func (t target) asMap() (m map[string]any, err error) {
	text, err := json.Marshal(t)
	if err == nil {
		err = json.Unmarshal(text, &m)
	}
	return m, err
}

// The filters, made of the dashboards' variables.
var (
	inNetwork = model.Filter{Networks: []string{"$network"}}
	inCell    = model.Filter{Networks: inNetwork.Networks, Cells: []string{"$cell"}}
	inGroup   = model.Filter{Networks: inNetwork.Networks, Cells: inCell.Cells, Groups: []string{"$group"}}
	ofUnit    = model.Filter{Networks: inNetwork.Networks, Units: []string{"$unit"}}
	ofSource  = model.Filter{Networks: inNetwork.Networks, Sources: []string{"$source"}}
	// everywhere is for what no choice of variables may hide.
	everywhere = model.Filter{}
)

// ask starts a query.
func ask(of model.Type, show string, filter model.Filter) target {
	return target{"A", model.Query{Type: of, Show: show, Filter: filter}}
}

func (t target) by(dimension string) target     { t.By = dimension; return t }
func (t target) limit(rows int) target          { t.Limit = rows; return t }
func (t target) columns(names ...string) target { t.Columns = names; return t }
func (t target) kinds(names ...string) target   { t.Kinds = names; return t }
func (t target) live() target                   { t.Live = true; return t }
func (t target) ofIncident() target             { t.Incident = "$incident"; return t }
func (t target) atReplayedInstant() target      { t.At = "$at"; return t }
