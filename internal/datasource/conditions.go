package datasource

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/report"
)

// condition gives a table of strings and one number, which Grafana takes as one
// alert for each row, labelled by its strings. Grafana knows an alert by its
// labels, so they hold nothing that changes when the number does.
func (r *request) condition(ctx context.Context) (*data.Frame, error) {
	if r.Show == "emergency" {
		return r.emergencyCondition(ctx)
	}
	s, err := r.snapshot(ctx, r.instant())
	if err != nil {
		return nil, err
	}
	if r.Show == "link_lost" {
		return linkCondition(r.expected(s.Sources)), nil
	}
	// A cell that is known only from a capture file, or was given up long ago, pages nobody.
	imported := importedCells(s.Sources)
	cells := slices.DeleteFunc(s.Cells, func(c network.Cell) bool {
		return imported[query.Key{Network: c.Network, ID: c.Cell}] || !c.Watched && s.At.Sub(c.Since) >= network.UnwatchedLimit
	})
	return tableOf(r.Show,
		label("network", func(c *network.Cell) string { return c.Network }),
		label("cell", func(c *network.Cell) string { return c.Cell }),
		label("cell_name", func(c *network.Cell) string { return report.Label(c.Name, c.Cell) }),
		holds(func(c *network.Cell) bool { return either(r.Show == "fallback", inFallback(c), !c.Watched) }),
	)(cells), nil
}

// importedCells tells, of each source's cell, whether all its sources are imported.
func importedCells(sources []network.Source) map[query.Key]bool {
	imported := map[query.Key]bool{}
	for _, s := range sources {
		cell := query.Key{Network: s.Network, ID: s.Cell}
		others, known := imported[cell]
		imported[cell] = s.Imported && (others || !known)
	}
	return imported
}

// emergencyCondition covers the whole range, so that an emergency which began and
// ended between two evaluations still fires. It also looks past the range's end,
// which Grafana puts on a tick some seconds ago, unless that is long past.
func (r *request) emergencyCondition(ctx context.Context) (*data.Frame, error) {
	req := r.list()
	if r.now.Sub(req.To) < time.Minute {
		req.To = time.Time{}
	}
	var list []query.Incident
	err := query.Each(ctx, r.reader.Incidents, req, func(i *query.Incident) error {
		if !i.Imported {
			list = append(list, *i)
		}
		return nil
	})
	return tableOf(r.Show,
		label("incident", func(i *query.Incident) string { return i.ID }),
		label("network", func(i *query.Incident) string { return i.Network }),
		label("unit", func(i *query.Incident) string { return i.Unit }),
		label("unit_name", func(i *query.Incident) string { return unitLabel(i.UnitName, i.Unit) }),
		label("cell", func(i *query.Incident) string { return i.Cell }),
		label("cell_name", func(i *query.Incident) string { return report.Label(i.CellName, i.Cell) }),
		holds(func(*query.Incident) bool { return true }),
	)(list), err
}

// expected adds the sources that the query names and the record does not know,
// so that one which never started is missed too.
func (r *request) expected(sources []network.Source) []network.Source {
	if r.Cells == nil && r.Networks == nil {
		for _, name := range r.Sources {
			if !slices.ContainsFunc(sources, func(s network.Source) bool { return s.Source == name }) {
				sources = append(sources, network.Source{Source: name, Link: network.LinkSilent})
			}
		}
	}
	return slices.DeleteFunc(sources, func(s network.Source) bool { return s.Imported })
}

var linkCondition = tableOf("link_lost",
	label("source", func(s *network.Source) string { return s.Source }),
	label("cell", func(s *network.Source) string { return s.Cell }),
	label("cell_name", func(s *network.Source) string { return report.Label(s.CellName, s.Cell) }),
	holds(linkLost),
)

// label is never empty, because Grafana would drop it and spoil the message.
func label[T any](name string, value func(*T) string) column[T] {
	return text(name, func(row *T) string { return cmp.Or(value(row), network.Unknown) })
}

func holds[T any](condition func(*T) bool) column[T] {
	return field("value", unitNumber, func(row *T) float64 { return either(condition(row), 1.0, 0) })
}
