package main

import (
	"slices"

	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/geomap"
	"github.com/grafana/grafana-foundation-sdk/go/stat"
	"github.com/grafana/grafana-foundation-sdk/go/statetimeline"
	"github.com/grafana/grafana-foundation-sdk/go/table"
	"github.com/grafana/grafana-foundation-sdk/go/timeseries"
)

type property = dashboard.DynamicConfigValue

func figure(unit string) *stat.PanelBuilder {
	return stat.NewPanelBuilder().Unit(unit).NoValue("unknown").Orientation(common.VizOrientationAuto).
		GraphMode(common.BigValueGraphModeNone).TextMode(common.BigValueTextModeValue).
		ReduceOptions(common.NewReduceDataOptionsBuilder().Calcs([]string{"last"}))
}

// tally shows one column of a summary.
func tally(title, description string, t target) panel {
	return panel{title, description, []target{t}, figure(count).ColorMode(common.BigValueColorModeNone)}
}

// alarm is a figure that takes a colour from a value on, and leads to a dashboard.
func alarm(title, description string, t target, unit string, value float64, colour, leadsTo string) panel {
	b := figure(unit).ColorMode(common.BigValueColorModeBackgroundSolid).ColorScheme(byValue()).
		// The base step is the colour of a value that is unknown, which must not be green.
		Thresholds(dashboard.NewThresholdsConfigBuilder().Mode(dashboard.ThresholdsModeAbsolute).
			Steps([]dashboard.Threshold{{Color: purple}, {Value: new(0.0), Color: green}, {Value: &value, Color: colour}}))
	if leadsTo != "" {
		b.DataLinks(linkTo(leadsTo, "Details"))
	}
	return panel{title, description, []target{t}, b}
}

// list is a table, in which the columns that only serve a link are hidden. It has
// no text such as "no emergency" for when it is empty: Grafana would show that
// after a failed query too.
func list(title, description string, t target) panel {
	b := table.NewPanelBuilder().Unit(number).CellHeight(common.TableCellHeightSm).
		ColorScheme(fixed(plain)).Filterable(true).Inspect(true).MinWidth(90)
	var hidden []string
	if t.Live {
		hidden = append(hidden, "id")
	}
	for _, l := range linksOf(t.Columns) {
		b.OverrideByName(l.on, []property{{Id: "links", Value: []map[string]string{{"title": l.title, "url": l.url}}}})
		hidden = append(hidden, l.needs...)
	}
	for _, column := range hidden {
		b.OverrideByName(column, []property{{Id: "custom.hidden", Value: true}})
	}
	for _, column := range t.Columns {
		switch {
		case slices.Contains(stateColumns, column):
			b.OverrideByName(column, []property{
				{Id: "mappings", Value: stateColours()}, {Id: "custom.cellOptions", Value: map[string]string{"type": "color-text"}},
			})
		case column == "airtime":
			b.OverrideByName(column, []property{
				{Id: "custom.cellOptions", Value: map[string]string{"type": "gauge", "mode": "basic"}},
				{Id: "color", Value: map[string]string{"mode": "fixed", "fixedColor": blue}},
				{Id: "min", Value: 0}, {Id: "fieldMinMax", Value: true},
			})
		case column == "summary" || column == "details":
			b.OverrideByName(column, []property{{Id: "custom.minWidth", Value: 420}})
		case column == "time" || column == "opened" || column == "start":
			b.OverrideByName(column, []property{{Id: "custom.width", Value: 200}})
		}
	}
	return panel{title, description, []target{t}, b}
}

func plot(unit, leastInterval string) *timeseries.PanelBuilder {
	// A gap stays a gap: it is a time in which nobody watched.
	return timeseries.NewPanelBuilder().Unit(unit).SpanNulls(common.BoolOrFloat64{Bool: new(false)}).
		Interval(leastInterval).MaxDataPoints(300).
		Legend(common.NewVizLegendOptionsBuilder().ShowLegend(true).DisplayMode(common.LegendDisplayModeList).Placement(common.LegendPlacementBottom)).
		Tooltip(common.NewVizTooltipOptionsBuilder().Mode(common.TooltipDisplayModeMulti).Sort(common.SortOrderDescending))
}

// lines is for levels, and bars for what adds up.
func lines(title, description, unit string, targets ...target) panel {
	// Sources report no more often than this, and a narrower bucket would look like a gap.
	b := plot(unit, "1m").LineInterpolation(common.LineInterpolationStepAfter).ShowPoints(common.VisibilityModeAuto)
	if unit != "dBm" {
		b.Min(0)
	}
	return panel{title, description, targets, b}
}

func bars(title, description, unit string, targets ...target) panel {
	return panel{title, description, targets, plot(unit, "10s").Min(0).
		DrawStyle(common.GraphDrawStyleBars).BarAlignment(common.BarAlignmentAfter).FillOpacity(80).LineWidth(0).
		Stacking(common.NewStackingConfigBuilder().Mode(common.StackingModeNormal))}
}

func lanes(title, description string, t target) panel {
	return panel{title, description, []target{t}, statetimeline.NewPanelBuilder().Unit(words).
		Mappings(stateColours()).ColorScheme(fixed(plain)).MergeValues(true).ShowValue(common.VisibilityModeAuto).
		FillOpacity(80).RowHeight(0.8).PerPage(20).
		Legend(common.NewVizLegendOptionsBuilder().ShowLegend(false).DisplayMode(common.LegendDisplayModeList).Placement(common.LegendPlacementBottom)).
		Tooltip(common.NewVizTooltipOptionsBuilder().Mode(common.TooltipDisplayModeSingle).Sort(common.SortOrderNone))}
}

// places is a map. A marker has the colour of its column "state", and is labelled
// with the query's first column.
func places(title, description string, t target) panel {
	markers := common.NewMapLayerOptionsBuilder().Type("markers").Name(title).Tooltip(true).
		Location(common.NewFrameGeometrySourceBuilder().Mode(common.FrameGeometrySourceModeCoords).Latitude("latitude").Longitude("longitude")).
		Config(map[string]any{"showLegend": false, "style": map[string]any{
			"color": map[string]any{"field": "state", "fixed": blue}, "size": map[string]any{"fixed": 9}, "opacity": 0.9,
			"symbol":     map[string]any{"mode": "fixed", "fixed": "img/icons/marker/circle.svg"},
			"text":       map[string]any{"mode": "field", "field": t.Columns[0]},
			"textConfig": map[string]any{"fontSize": 12, "offsetY": -18},
		}})
	return panel{title, description, []target{t}, geomap.NewPanelBuilder().Unit(number).
		Mappings(stateColours()).ColorScheme(byValue()).
		Thresholds(dashboard.NewThresholdsConfigBuilder().Mode(dashboard.ThresholdsModeAbsolute).Steps([]dashboard.Threshold{{Color: blue}})).
		View(geomap.NewMapViewConfigBuilder().Id("fit").AllLayers(true).Padding(20).Zoom(14)).
		Basemap(common.NewMapLayerOptionsBuilder().Type("default").Name("Base map")).
		Controls(geomap.NewControlsOptionsBuilder().ShowZoom(true).ShowScale(true).ShowAttribution(true)).
		Tooltip(geomap.NewTooltipOptionsBuilder().Mode(geomap.TooltipModeDetails)).
		Layers([]cog.Builder[common.MapLayerOptions]{markers})}
}
