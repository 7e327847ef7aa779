package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"

	"github.com/cchmon/cchmon/internal/datasource/model"
)

const operatorTag = "cchmon"

// board is a dashboard whose panels fill the grid from left to right.
type board struct {
	*dashboard.DashboardBuilder
	name, source string
	panels       uint32
}

func uidOf(name string) string { return "cchmon-" + name }

//nolint:staticcheck // the schema that the SDK prefers is one that Grafana 11 cannot load
func newBoard(name, title, description, source string) *board {
	return &board{name: name, source: source, DashboardBuilder: dashboard.NewDashboardBuilder(title).
		Uid(uidOf(name)).Description(description).Readonly().Tooltip(dashboard.DashboardCursorSyncCrosshair)}
}

// build keeps the links and the annotations' switches in sight. The SDK's default
// puts them into a menu.
func (b *board) build() (dashboard.Dashboard, error) { //nolint:staticcheck // as in newBoard
	built, err := b.Build()
	for i := range built.Links {
		built.Links[i].Placement = nil
	}
	for i := range built.Annotations.List {
		built.Annotations.List[i].Placement = nil
	}
	return built, err
}

// operatorBoard links to the others, passing on its range and variables.
func operatorBoard(name, title, description, from string) *board {
	b := newBoard(name, title, description, ordinarySource)
	b.Tags([]string{operatorTag}).Time(from, "now").Refresh("10s").
		Link(dashboard.NewDashboardLinkBuilder("cchmon").
			Type(dashboard.DashboardLinkTypeDashboards).Tags([]string{operatorTag}).IncludeVars(true).KeepTime(true))
	return b.variable("network", "Network", everywhere)
}

// variable adds one that takes several values, or All, and starts as All.
func (b *board) variable(name, label string, within model.Filter) *board {
	query, err := ask(model.Values, name, within).asMap()
	if err != nil {
		b.RecordError(name, err)
	}
	b.WithVariable(dashboard.NewQueryVariableBuilder(name).Label(label).
		Datasource(sourceRef(b.source)).Query(dashboard.StringOrMap{Map: query}).
		Refresh(dashboard.VariableRefreshOnDashboardLoad).
		Multi(true).IncludeAll(true).AllValue(model.All).AllowCustomValue(true).
		Current(option("All", "$__all")))
	return b
}

func (b *board) textbox(name, label, description, initial string) *board {
	b.WithVariable(dashboard.NewTextBoxVariableBuilder(name).Label(label).Description(description).
		DefaultValue(dashboard.StringOrMap{String: &initial}).Current(option(initial, initial)))
	return b
}

func option(text, value string) dashboard.VariableOption {
	return dashboard.VariableOption{
		Text: dashboard.StringOrArrayOfString{String: &text}, Value: dashboard.StringOrArrayOfString{String: &value},
	}
}

// marks adds annotations. Outages are marked only where they are few enough to read.
func (b *board) marks(within model.Filter, outages bool) *board {
	mark := func(name, show, colour string, filter model.Filter, enabled bool) {
		b.Annotation(dashboard.NewAnnotationQueryBuilder().Name(name).IconColor(colour).Enable(enabled).
			Datasource(sourceRef(b.source)).Target(ask(model.Annotations, show, filter)))
	}
	mark("Emergencies", "emergencies", red, within, true)
	within.Units = nil
	mark("Fallback", "fallback", orange, within, outages)
	mark("Unwatched", "blind", purple, within, outages)
	return b
}

// panel is a visualisation that does not yet have its place.
type panel struct {
	title, description string
	targets            []target
	builder            cog.Builder[dashboard.Panel]
}

// placed is a panel with all that the SDK's builders have in common.
type placed struct {
	panel
	id            uint32
	source        string
	width, height uint32
}

func (p placed) Build() (dashboard.Panel, error) {
	built, err := p.builder.Build()
	if err != nil {
		return built, err
	}
	built.Id, built.Title, built.Description, built.Datasource = &p.id, &p.title, &p.description, new(sourceRef(p.source))
	built.GridPos = &dashboard.GridPos{W: p.width, H: p.height}
	for i, t := range p.targets {
		t.RefID = string(rune('A' + i))
		if err := t.Validate(); err != nil {
			return built, cog.MakeBuildErrors(p.title, err)
		}
		built.Targets = append(built.Targets, t)
	}
	return built, nil
}

// row adds panels side by side, in equal parts of the width.
func (b *board) row(height uint32, panels ...panel) *board {
	const gridWidth = 24
	for _, p := range panels {
		b.panels++
		b.WithPanel(placed{p, b.panels, b.source, gridWidth / uint32(len(panels)), height})
	}
	return b
}
