package main

import (
	"cmp"
	"context"
	"fmt"
	"strings"
)

func (b *bench) replay(ctx context.Context) error {
	results, err := goBench(ctx, "^BenchmarkScale$", "3x", "./internal/datasource", "-events", b.stores, "-window", b.window.String())
	if err == nil {
		b.table.queries(results, strings.Split(b.stores, ","))
	}
	return err
}

// queries gives the worst query of each dashboard, in the largest store.
func (t *table) queries(results []result, sizes []string) {
	largest := "/events=" + sizes[len(sizes)-1]
	t.section("The slowest query of each dashboard, over the range that it opens with, at %s events", sizes[len(sizes)-1])
	for _, r := range worstOfEach(results, "/opened/", "ms") {
		t.target(r.name, fmt.Sprintf("%.0f ms", r.values["ms"]), "under 1 s", r.values["ms"] < 1000)
	}
	t.section("The most growth since %s events, for one window", sizes[0])
	for _, r := range worstOfEach(results, largest+"/same/", "growth") {
		t.target(r.name, fmt.Sprintf("%.2f times, to %.0f ms", r.values["growth"], r.values["ms"]), "under 2 times", r.values["growth"] < 2)
	}
	t.section("The deriver")
	t.results(worstOfEach(results, largest+"/derive", "events/s")...)
}

// worstOfEach takes the results that have part in their name, and groups them by
// the element that follows it.
func worstOfEach(results []result, part, unit string) (worst []result) {
	places := map[string]int{}
	for _, r := range results {
		_, name, ok := strings.Cut(r.name, part)
		if !ok {
			continue
		}
		r.name = cmp.Or(name, "all of the log")
		group, _, _ := strings.Cut(name, "/")
		if i, seen := places[group]; !seen {
			places[group], worst = len(worst), append(worst, r)
		} else if r.values[unit] > worst[i].values[unit] {
			worst[i] = r
		}
	}
	return worst
}
