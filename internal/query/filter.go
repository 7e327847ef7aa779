package query

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/derived"
	"github.com/cchmon/cchmon/internal/directory"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/suggest"
)

// set is the values of one field of a filter. An empty one lets anything pass.
type set map[string]bool

func (s set) passes(values ...string) bool {
	return len(s) == 0 || slices.ContainsFunc(values, func(v string) bool { return s[v] })
}

// sql is passes for columns. A column that starts with "[]" is an array.
func (s set) sql(p *derived.Params, columns ...string) string {
	if len(s) == 0 {
		return "1"
	}
	values := p.Set(slices.Sorted(maps.Keys(s)))
	tests := make([]string, len(columns))
	for i, column := range columns {
		if array, ok := strings.CutPrefix(column, "[]"); ok {
			tests[i] = fmt.Sprintf("arrayExists(x -> x IN %s, %s)", values, array)
		} else {
			tests[i] = column + " IN " + values
		}
	}
	return "(" + strings.Join(tests, " OR ") + ")"
}

func setOf[S ~string](values ...S) set {
	s := set{}
	for _, v := range values {
		if v != "" {
			s[string(v)] = true
		}
	}
	return s
}

func all(conditions ...string) string { return strings.Join(conditions, " AND ") }

// Matcher is a [Filter] with its names resolved. Each test in memory stands
// beside the same test in SQL.
type Matcher struct {
	cells, units, groups, kinds, sources, networks set
	names                                          *directory.Directory
}

// NewMatcher resolves a filter. A value that is neither a name nor an
// identifier is an error, because an empty answer would read as "nothing happened".
func NewMatcher(f Filter, names *directory.Directory) (*Matcher, error) {
	named := func(t directory.Type) func(string) ([]string, error) {
		return func(text string) ([]string, error) {
			if strings.HasPrefix(text, "0x") && t == directory.Unit { // an address that could not be read
				return []string{strings.ToLower(text)}, nil
			}
			return names.IDs(t, text)
		}
	}
	literal := func(text string) ([]string, error) { return []string{text}, nil }
	m := &Matcher{names: names}
	for _, field := range []struct {
		name    string
		values  []string
		resolve func(string) ([]string, error)
		into    *set
	}{
		{"cell", f.Cells, named(directory.Cell), &m.cells},
		{"unit", f.Units, named(directory.Unit), &m.units},
		{"group", f.Groups, named(directory.Group), &m.groups},
		{"kind", f.Kinds, resolveKind, &m.kinds},
		{"source", f.Sources, literal, &m.sources},
		{"network", f.Networks, literal, &m.networks},
	} {
		var err error
		if *field.into, err = resolve(field.values, field.resolve); err != nil {
			return nil, badRequest(field.name, "%v", err)
		}
	}
	return m, nil
}

func resolve(values []string, ids func(string) ([]string, error)) (set, error) {
	if len(values) > MaxFilterValues {
		return nil, fmt.Errorf("has %d values, over the limit of %d", len(values), MaxFilterValues)
	}
	var resolved []string
	for _, value := range values {
		if value = strings.TrimSpace(value); value == "" {
			continue
		}
		if len(value) > MaxValueLen {
			return nil, fmt.Errorf("a value is over the limit of %d bytes", MaxValueLen)
		}
		found, err := ids(value)
		if err != nil {
			return nil, err
		}
		resolved = append(resolved, found...)
	}
	return setOf(resolved...), nil
}

func resolveKind(text string) ([]string, error) {
	kind := strings.NewReplacer("-", "_", " ", "_").Replace(strings.ToLower(text))
	if slices.Contains(events.Kinds(), events.Kind(kind)) {
		return []string{kind}, nil
	}
	return nil, fmt.Errorf("%.60q is no kind of event; %s", text, suggest.Hint(kind, ordinaryKinds()))
}

func ordinaryKinds() (kinds []string) {
	for _, kind := range events.Kinds() {
		if !kind.Restricted() {
			kinds = append(kinds, string(kind))
		}
	}
	return kinds
}

func (r *Reader) matcher(ctx context.Context, f Filter) (*Matcher, error) {
	names, err := r.Directory(ctx)
	if err != nil {
		return nil, err
	}
	return NewMatcher(f, names)
}

// Match reports whether [Reader.Events] would give e. A cell matches where an
// event was heard or what it names, and a unit either party.
func (m *Matcher) Match(e *events.Event) bool {
	return !e.Kind.Restricted() && m.kinds.passes(string(e.Kind)) && m.sources.passes(e.Source) && m.networks.passes(e.Network) &&
		m.cells.passes(e.Cell, e.Origin) && m.units.passes(e.Unit, e.Peer) && m.groups.passes(e.Group)
}

func (m *Matcher) eventSQL(p *derived.Params) string {
	return all(m.kinds.sql(p, "kind"), m.sources.sql(p, "source"), m.networks.sql(p, "network"),
		m.cells.sql(p, "cell", "origin"), m.units.sql(p, "unit", "peer"), m.groups.sql(p, "`group`"))
}

func (m *Matcher) matchRecord(r *network.Record) bool {
	inCell := m.cells.passes(r.Cell) || slices.ContainsFunc(r.Spans, func(s network.Span) bool { return m.cells[s.Cell] }) ||
		r.Emergency != nil && m.cells.passes(r.Emergency.HeardIn...)
	return inCell && m.networks.passes(r.Network) && m.groups.passes(r.Group) &&
		(m.sources.passes(r.Source) || m.sources.passes(r.HeardBy...)) && (m.units.passes(r.Unit, r.Peer) || m.units.passes(r.Talkers...))
}

func (m *Matcher) recordSQL(p *derived.Params, kinds set) string {
	cells := []string{"cell", "[]span_cells"}
	if kinds[string(network.RecordEmergency)] {
		cells = append(cells, "[]JSONExtract(emergency, 'heard_in', 'Array(String)')")
	}
	return all(m.cells.sql(p, cells...), m.networks.sql(p, "network"), m.groups.sql(p, "`group`"),
		m.sources.sql(p, "source", "[]heard_by"), m.units.sql(p, "unit", "peer", "[]talkers"))
}

// places keeps the fields that apply to cells and sources themselves.
func (m *Matcher) places() *Matcher {
	return &Matcher{cells: m.cells, sources: m.sources, networks: m.networks, names: m.names}
}

func (m *Matcher) matchSource(s *network.Source) bool {
	return m.sources.passes(s.Source) && m.networks.passes(s.Network) && m.cells.passes(s.Cell)
}

// Narrow keeps of a state what lies in the filter's cells, sources and
// networks, and of its units and emergencies those of the filter's units.
func (m *Matcher) Narrow(s State) State {
	s.Cells = kept(s.Cells, m.matchCell)
	s.Sources = kept(s.Sources, m.matchSource)
	s.UnwatchedNeighbours = kept(s.UnwatchedNeighbours, func(n *network.Neighbour) bool {
		return m.networks.passes(n.Network) && (m.cells.passes(n.Cell) || m.cells.passes(n.Of...))
	})
	s.Units = kept(s.Units, func(u *network.Unit) bool {
		return m.networks.passes(u.Network) && m.cells.passes(u.Cell) && m.units.passes(u.Unit)
	})
	s.Emergencies = kept(s.Emergencies, func(e *network.Emergency) bool {
		return m.matchRecord(&network.Record{Network: e.Network, Cell: e.Cell, Unit: e.Unit, Group: e.Group, HeardBy: e.HeardBy, Emergency: e})
	})
	return s
}

func (m *Matcher) matchCell(c *network.Cell) bool {
	return m.networks.passes(c.Network) && m.cells.passes(c.Cell) && m.sources.passes(c.Sources...)
}

func kept[T any](list []T, keep func(*T) bool) []T {
	return slices.DeleteFunc(slices.Clone(list), func(item T) bool { return !keep(&item) })
}
