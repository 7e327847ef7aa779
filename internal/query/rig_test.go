package query_test

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/cchmon/cchmon/internal/derive"
	"github.com/cchmon/cchmon/internal/query"
	. "github.com/cchmon/cchmon/internal/query/querytest" //nolint:revive // the story's names read as the tests' own
	"github.com/cchmon/cchmon/internal/store"
)

// rig asks a reader about the story.
type rig struct {
	*testing.T
	*query.Reader
	ctx context.Context
}

func newRig(t *testing.T, st *store.Store) rig {
	return rig{t, query.New(st, query.Options{Now: func() time.Time { return At(End) }}), t.Context()}
}

func (r rig) run(name string, test func(rig)) {
	r.Run(name, func(t *testing.T) { test(rig{t, r.Reader, t.Context()}) })
}

// runAll runs tests side by side, which also has them share the reader.
func (r rig) runAll(tests map[string]func(rig)) {
	var all sync.WaitGroup
	for name, test := range tests {
		all.Go(func() { r.run(name, test) })
	}
	all.Wait()
}

func (r rig) equal(what string, got, want any) {
	r.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		r.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// answer holds a result until a test takes it with [answer.in].
type answer[T any] struct {
	value T
	err   error
}

func try[T any](value T, err error) answer[T] { return answer[T]{value, err} }

func (a answer[T]) in(tb testing.TB) T {
	tb.Helper()
	check(tb, a.err)
	return a.value
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func rebuild(tb testing.TB, st *store.Store, snapshotEvents int) {
	tb.Helper()
	cfg := derive.DefaultConfig()
	cfg.SnapshotEvents = snapshotEvents
	check(tb, derive.New(st, cfg, nil, slog.Default()).Rebuild(tb.Context()))
}

func span(from, to int) query.Window { return query.Window{From: At(from), To: At(to)} }

func whole(f query.Filter) query.Request { return query.Request{Window: span(0, End), Filter: f} }

// minutes asks for the ten minutes of the story, a bucket each.
func minutes(by query.Dimension, f query.Filter) query.SeriesRequest {
	return query.SeriesRequest{Window: query.Window{From: At(0), To: At(End).Add(-time.Microsecond)}, Step: time.Minute, By: by, Filter: f}
}

func list(values ...string) []string { return values }

// second writes a time as the story counts it.
func second(t time.Time) string {
	if t.IsZero() {
		return "open"
	}
	return fmt.Sprint(t.Sub(At(0)).Seconds())
}

// row writes a series, with a dash for a gap.
func row(values []*float64) string {
	return strings.Join(each(values, func(v *float64) string {
		if v == nil {
			return "-"
		}
		return fmt.Sprintf("%.4g", *v)
	}), " ")
}

// words joins the values that are not empty.
func words(values ...any) string { return strings.Join(strings.Fields(fmt.Sprintln(values...)), " ") }

func each[T any](items []T, text func(T) string) (lines []string) {
	for _, item := range items {
		lines = append(lines, text(item))
	}
	return lines
}
