// Package model is the JSON of a query to the Grafana plugin, and the catalogue
// of what can be asked. The back end, the dashboards and the editors all follow it.
package model

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/cchmon/cchmon/internal/suggest"
)

const (
	// PluginID is the id in plugin.json.
	PluginID = "cchmon-datasource"
	// All among a filter's values lets everything pass. It is the variables'
	// value for All, so that All covers what appeared after the page was loaded.
	All = "*"
	// Latest stands for the ID of the range's newest incident.
	Latest = "latest"
	// MaxSize is the longest query, in bytes.
	MaxSize = 256 << 10
)

// Query is one query of a panel, a variable, an annotation or an alert rule.
type Query struct {
	Type Type `json:"queryType"`
	// Show and By default to the first of the type's choices.
	Show string `json:"show,omitempty"`
	By   string `json:"by,omitempty"`
	Filter
	// Incident is an incident's ID, or [Latest].
	Incident string `json:"incident,omitempty"`
	// At is the instant of a state, in place of the end of the range. Zone is the
	// dashboard's, for a time that names none.
	At   string `json:"at,omitempty"`
	Zone string `json:"zone,omitempty"`
	// Columns picks and orders those of a table.
	Columns []string `json:"columns,omitempty"`
	Limit   int      `json:"limit,omitempty"`
	// Live asks for new events through Grafana Live.
	Live bool `json:"live,omitempty"`
	// UntilNow says that the range ends "now". The server's clock then decides
	// when that is, so that a browser whose clock is slow hides nothing.
	UntilNow bool `json:"untilNow,omitempty"`
}

// Filter holds identifiers, or names from the directory.
type Filter struct {
	Networks []string `json:"networks,omitempty"`
	Cells    []string `json:"cells,omitempty"`
	Groups   []string `json:"groups,omitempty"`
	Units    []string `json:"units,omitempty"`
	Sources  []string `json:"sources,omitempty"`
	Kinds    []string `json:"kinds,omitempty"`
}

// Parse reads a query, checks it and fills in its defaults. It drops what the
// type does not take, which an editor may have left from another type. fallback
// is the type that Grafana sent beside the JSON.
func Parse(text []byte, fallback string) (Query, error) {
	q := Query{Type: Type(fallback)}
	if len(text) > MaxSize {
		return q, fmt.Errorf("the query has %d bytes, over the limit of %d", len(text), MaxSize)
	}
	if err := json.Unmarshal(text, &q); err != nil {
		return q, fmt.Errorf("the query cannot be read: %w", err)
	}
	var types []string
	var spec Spec
	for _, s := range Catalogue {
		if types = append(types, string(s.Type)); s.Type == q.Type {
			spec = s
		}
	}
	if spec.Type == "" {
		return q, unknown("queryType", string(q.Type), types)
	}
	var err error
	if q.Show, err = choose("show", q.Show, spec.Show); err != nil {
		return q, err
	}
	if q.By, err = choose("by", q.By, spec.By); err != nil {
		return q, err
	}
	q.keep(spec)
	return q, nil
}

func choose(field, value string, choices []Choice) (string, error) {
	if len(choices) == 0 {
		return "", nil
	}
	if value == "" {
		return choices[0].Value, nil
	}
	var known []string
	for _, c := range choices {
		known = append(known, c.Value)
	}
	if !slices.Contains(known, value) {
		return "", unknown(field, value, known)
	}
	return value, nil
}

func unknown(field, value string, known []string) error {
	return fmt.Errorf("%s: %.60q is unknown; %s", field, value, suggest.Hint(value, known))
}

func (q *Query) keep(spec Spec) {
	for field, list := range map[Field]*[]string{
		Networks: &q.Networks, Cells: &q.Cells, Groups: &q.Groups, Units: &q.Units, Sources: &q.Sources, Kinds: &q.Kinds,
		Columns: &q.Columns,
	} {
		*list = slices.DeleteFunc(*list, func(v string) bool { return strings.TrimSpace(v) == "" })
		if !spec.takes(field) || len(*list) == 0 || slices.Contains(*list, All) || slices.Contains(*list, "$__all") {
			*list = nil
		}
	}
	for field, text := range map[Field]*string{IncidentID: &q.Incident, At: &q.At} {
		if *text = strings.TrimSpace(*text); !spec.takes(field) {
			*text = ""
		}
	}
	if !spec.takes(Limit) {
		q.Limit = 0
	}
	q.Live = q.Live && spec.takes(Live)
}
