package main

import (
	"slices"

	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
)

// Red is kept for danger and for a lost link.
const (
	red    = "red"
	orange = "orange"
	yellow = "yellow"
	green  = "green"
	blue   = "blue"
	purple = "purple"
	plain  = "text"
)

// Grafana's names for units.
const (
	count   = "locale"
	number  = "none"
	seconds = "s"
	share   = "percentunit"
	percent = "percent"
	erlangs = "suffix: E"
	words   = "string"
)

// stateColours gives each state one colour on every dashboard.
func stateColours() []dashboard.ValueMapping {
	options := map[string]dashboard.ValueMappingResult{}
	for colour, states := range map[string][]string{
		red:    {"emergency", "open", "ech", "crisis", "down", "failed", "dropped", "gap", "firing", "unregistered"},
		orange: {"critical", "main switch disconnected", "radioswitch disconnected", "bsc disconnected", "suspect"},
		yellow: {"warning", "inter bn disconnected", "queued", "broadcast"},
		purple: {"unwatched", "silent", "last known"},
		green:  {"ok", "normal", "up", "delivered", "resolved"},
		blue:   {"moch", "over"},
	} {
		for _, state := range states {
			options[state] = dashboard.ValueMappingResult{Color: &colour}
		}
	}
	return []dashboard.ValueMapping{{ValueMap: &dashboard.ValueMap{Type: dashboard.MappingTypeValueToText, Options: options}}}
}

// stateColumns are the columns that take those colours.
var stateColumns = []string{"severity", "state", "mode", "link", "registration", "kind", "type", "outcome", "clock"}

func fixed(colour string) *dashboard.FieldColorBuilder {
	return dashboard.NewFieldColorBuilder().Mode(dashboard.FieldColorModeIdFixed).FixedColor(colour)
}

func byValue() *dashboard.FieldColorBuilder {
	return dashboard.NewFieldColorBuilder().Mode(dashboard.FieldColorModeIdThresholds)
}

func link(title, url string) *dashboard.DashboardLinkBuilder {
	return dashboard.NewDashboardLinkBuilder(title).Type(dashboard.DashboardLinkTypeLink).Url(url)
}

func linkTo(name, title string) []cog.Builder[dashboard.DashboardLink] {
	return []cog.Builder[dashboard.DashboardLink]{link(title, "/d/"+uidOf(name)+"?${__url_time_range}")}
}

// rowValue is a column's value in the row that was clicked, fit for a URL.
func rowValue(column string) string { return "${__data.fields." + column + ":percentencode}" }

// rowLink makes a column a link, in a table that has the columns which it needs.
type rowLink struct {
	on, title, url string
	needs          []string
}

var rowLinks = []rowLink{
	{"cell", "Cell", "/d/" + uidOf("cell") + "?${__url_time_range}&var-cell=" + rowValue("cell_id"), []string{"cell_id"}},
	{"group", "Group", "/d/" + uidOf("groups") + "?${__url_time_range}&var-group=" + rowValue("group_id"), []string{"group_id"}},
	{"unit", "Unit", "/d/" + uidOf("unit") + "?${__url_time_range}&var-unit=" + rowValue("unit_id"), []string{"unit_id"}},
	{
		"opened", "Replay the incident",
		"/d/" + uidOf("incident") + "?var-incident=" + rowValue("incident_id") + "&var-at=&from=" + rowValue("from") + "&to=" + rowValue("to"),
		[]string{"incident_id", "from", "to"},
	},
	{
		"time", "Show the network at this instant",
		"/d/" + uidOf("incident") + "?${__url_time_range}&${incident:queryparam}&var-at=" + rowValue("at"), []string{"at"},
	},
}

// linksOf gives the links that these columns allow.
func linksOf(columns []string) (links []rowLink) {
	for _, l := range rowLinks {
		if slices.Contains(columns, l.on) && !slices.ContainsFunc(l.needs, func(c string) bool { return !slices.Contains(columns, c) }) {
			links = append(links, l)
		}
	}
	return links
}
