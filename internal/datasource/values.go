package datasource

import (
	"cmp"
	"context"
	"slices"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/report"
)

// values gives the fields that Grafana reads a variable's options from.
func (r *request) values(ctx context.Context) (*data.Frame, error) {
	keys, err := r.reader.Values(ctx, r.list(), query.Dimension(r.Show))
	full := len(keys) == cmp.Or(r.Limit, query.MaxLimit)
	// A filter takes an identifier in any network, so each is offered once.
	var options []query.Key
	places := map[string]int{}
	for _, k := range keys {
		if i, seen := places[k.ID]; !seen {
			places[k.ID], options = len(options), append(options, k)
		} else if k.Name != options[i].Name {
			options[i].Name = joined(" / ", options[i].Name, k.Name)
		}
	}
	// Those with names come first, by name.
	slices.SortStableFunc(options, func(a, b query.Key) int {
		return cmp.Or(either(a.Name == "", 1, 0)-either(b.Name == "", 1, 0), cmp.Compare(a.Name, b.Name))
	})
	return cut(tableOf("values",
		text("text", func(k *query.Key) string { return report.Label(k.Name, k.ID) }),
		text("value", func(k *query.Key) string { return k.ID }),
	)(options), full, len(options), "values"), err
}
