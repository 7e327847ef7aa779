package model

import "slices"

// Type is a type of query.
type Type string

// The types. [Catalogue] says what each gives.
const (
	Activity    Type = "activity"
	Busiest     Type = "busiest"
	Records     Type = "records"
	Timeline    Type = "timeline"
	State       Type = "state"
	Emergencies Type = "emergencies"
	Incident    Type = "incident"
	Statuses    Type = "statuses"
	UnitHistory Type = "unit"
	Events      Type = "events"
	Positions   Type = "positions"
	Reception   Type = "reception"
	Flow        Type = "flow"
	Pipeline    Type = "pipeline"
	Alerts      Type = "alerts"
	Annotations Type = "annotations"
	Condition   Type = "condition"
	Values      Type = "values"
	Audit       Type = "audit"
)

// Field is an optional key of a [Query].
type Field string

// The fields.
const (
	Networks   Field = "networks"
	Cells      Field = "cells"
	Groups     Field = "groups"
	Units      Field = "units"
	Sources    Field = "sources"
	Kinds      Field = "kinds"
	IncidentID Field = "incident"
	At         Field = "at"
	Columns    Field = "columns"
	Limit      Field = "limit"
	Live       Field = "live"
)

// Spec describes a type of query.
type Spec struct {
	Type        Type     `json:"value"`
	Label       string   `json:"label"`
	Description string   `json:"description"`
	Show        []Choice `json:"show,omitempty"`
	By          []Choice `json:"by,omitempty"`
	Fields      []Field  `json:"fields"`
}

// Choice is a value of Show or By.
type Choice struct {
	Value string `json:"value"`
	Label string `json:"label"`
}

func (s Spec) takes(f Field) bool { return slices.Contains(s.Fields, f) }

// placed is the filters that apply to nearly everything, and more.
func placed(more ...Field) []Field { return append([]Field{Networks, Cells, Sources}, more...) }

var (
	total    = Choice{"total", "Nothing"}
	byCell   = Choice{"cell", "Cell"}
	byGroup  = Choice{"group", "Group"}
	byType   = Choice{"type", "Call type"}
	bySource = Choice{"source", "Source"}
	byKind   = Choice{"kind", "Kind of event"}
)

// Catalogue lists the types of query, in the editor's order.
var Catalogue = []Spec{{
	Type: Activity, Label: "Activity", Description: "Traffic over time, with a gap where nobody watched",
	Show: []Choice{
		{"calls", "Calls begun"}, {"airtime", "Airtime"}, {"load", "Channels in use"},
		{"queued", "Queued activations"}, {"failed", "Failed activations"},
	},
	By: []Choice{total, byCell, byGroup, byType}, Fields: placed(Groups, Units, Limit),
}, {
	Type: Busiest, Label: "Busiest", Description: "Groups, cells or call types, ranked by airtime",
	By: []Choice{byGroup, byCell, byType}, Fields: placed(Groups, Units, Columns, Limit),
}, {
	Type: Records, Label: "Calls and periods", Description: "Calls, failed activations, open channels and outages, newest first",
	Show: []Choice{
		{"calls", "Calls"}, {"failed", "Failed activations"}, {"congestion", "Queued and failed activations"},
		{"channels", "Open channels"}, {"fallback", "Fallback"}, {"blind", "Unwatched periods and gaps"},
	},
	Fields: placed(Groups, Units, Columns, Limit),
}, {
	Type: Timeline, Label: "State timeline", Description: "A lane for each link, cell or open channel",
	Show:   []Choice{{"modes", "Modes of cells"}, {"links", "Links"}, {"channels", "Open channels"}},
	Fields: placed(Groups, Limit),
}, {
	Type: State, Label: "State", Description: "The network at the end of the range, or at another instant",
	Show: []Choice{
		{"cells", "Cells"}, {"summary", "Counts"}, {"attention", "What needs action"}, {"emergencies", "Open emergencies"},
		{"channels", "Open channels"}, {"active", "Calls in progress"}, {"talkgroups", "Talkgroups"}, {"units", "Units"},
		{"sources", "Sources"}, {"neighbours", "Unwatched neighbours"},
	},
	Fields: placed(Groups, Units, At, IncidentID, Columns, Limit),
}, {
	Type: Emergencies, Label: "Emergencies", Description: "The incidents that overlap the range, newest first",
	Fields: placed(Groups, Units, Columns, Limit),
}, {
	Type: Incident, Label: "Incident", Description: "A part of the report on one emergency",
	Show: []Choice{
		{"summary", "Summary"}, {"timeline", "Events"}, {"calls", "Calls"}, {"blind", "Unwatched periods and gaps"},
		{"alerts", "Alerts and deliveries"},
	},
	Fields: []Field{IncidentID, Columns},
}, {
	Type: Statuses, Label: "Statuses", Description: "The statuses that units sent, newest first",
	Fields: placed(Units, Columns, Limit, Live),
}, {
	Type: UnitHistory, Label: "Unit history", Description: "What units sent, or were sent, newest first",
	Fields: placed(Units, Kinds, Columns, Limit, Live),
}, {
	Type: Events, Label: "Events", Description: "The log, newest first; heartbeats only when asked for",
	Fields: placed(Groups, Units, Kinds, Columns, Limit, Live),
}, {
	Type: Positions, Label: "Positions", Description: "Each unit's last position, for a map",
	Fields: placed(Units, Columns, Limit),
}, {
	Type: Reception, Label: "Reception", Description: "How well cells are heard, over time",
	Show: []Choice{{"level", "Field level"}, {"dbm", "Field strength"}, {"frame_error_rate", "Frame error rate"}},
	By:   []Choice{bySource, byCell}, Fields: placed(),
}, {
	Type: Flow, Label: "Event flow", Description: "The stream of events itself, over time",
	Show: []Choice{{"rate", "Events a second"}, {"events", "Events"}, {"delay", "Delay to storage"}},
	By:   []Choice{total, bySource, byKind, byCell}, Fields: placed(Kinds),
}, {
	Type: Pipeline, Label: "Pipeline", Description: "The recording's health now, and its losses in the range",
	Show: []Choice{{"sources", "Sources"}, {"summary", "Counts"}}, Fields: placed(Columns),
}, {
	Type: Alerts, Label: "Alert log", Description: "cchmon's own alerts and their deliveries, newest first",
	Fields: placed(Units, Columns, Limit),
}, {
	Type: Annotations, Label: "Annotations", Description: "Periods to mark on graphs",
	Show:   []Choice{{"emergencies", "Emergencies"}, {"fallback", "Fallback"}, {"blind", "Unwatched periods and gaps"}},
	Fields: placed(Units, Limit),
}, {
	Type: Condition, Label: "Alert condition", Description: "1 where a condition holds and 0 where not, for an alert rule",
	Show: []Choice{
		{"emergency", "Emergency"}, {"link_lost", "Link lost"}, {"fallback", "Cell in fallback"}, {"unwatched", "Cell unwatched"},
	},
	Fields: placed(Units),
}, {
	Type: Values, Label: "Values", Description: "The options of a variable",
	Show: []Choice{
		{"cell", "Cells"}, {"group", "Groups"}, {"unit", "Units"}, {"source", "Sources"}, {"network", "Networks"},
		{"kind", "Kinds of event"},
	},
	Fields: placed(Groups, Limit),
}, {
	Type: Audit, Label: "Discreet listening", Description: "The audit trail; only in an auditor's data source",
	Fields: placed(Groups, Units, Columns, Limit),
}}
