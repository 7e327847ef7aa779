package query_test

import (
	"context"
	"flag"
	"fmt"
	"log/slog"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cchmon/cchmon/internal/derive"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/query/querytest"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/internal/testkit"
)

var (
	scaleSizes  = flag.String("events", "500000,5000000", "sizes of the store in BenchmarkScale, rising")
	scaleRate   = flag.Int("rate", 1000, "events a second in BenchmarkScale, beside 200 heartbeats")
	scaleWindow = flag.Duration("window", 0, "window of each query in BenchmarkScale (default: all of the first size)")
)

// deriverLag is the interval between steps, and the wait for events to settle.
const deriverLag = 12 * time.Second

// BenchmarkScale grows one store, and at each size asks the same questions about
// its latest stretch. Each is put to a new reader at the worst moment: the present
// just before the deriver's next step, and the past just before a snapshot.
// "growth" is the ratio to the first size.
//
//	go test ./internal/query -run '^$' -bench Scale -benchtime 5x -timeout 1h -events 5000000,50000000
func BenchmarkScale(b *testing.B) {
	st, national := storetest.Open(b), querytest.NewNational(*scaleRate)
	deriver := derive.New(st, derive.DefaultConfig(), nil, slog.Default())
	deriver.Now = func() time.Time { return national.Now.Add(-deriverLag) }
	window, first := *scaleWindow, map[string]time.Duration{}
	for size := range strings.SplitSeq(*scaleSizes, ",") {
		check(b, national.Fill(b.Context(), st, try(strconv.Atoi(size)).in(b)-national.Events))
		awaitMerges(b, st)
		began, beganCPU, before := time.Now(), cpuTime(), deriver.Folded()
		check(b, deriver.CatchUp(b.Context()))
		folded := float64(deriver.Folded() - before)
		speed, cost := folded/time.Since(began).Seconds(), (cpuTime()-beganCPU).Seconds()*1e6/folded
		awaitMerges(b, st)
		b.Run("events="+size+"/derive", func(b *testing.B) {
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(speed, "events/s")
			b.ReportMetric(cost, "cpu-µs/event")
			for _, table := range []string{"records", "snapshots"} {
				b.ReportMetric(diskBytes(b, st, "derived_"+table)/float64(national.Events), table+"-B/event")
			}
		})
		now := national.Now
		if window == 0 {
			window = now.Sub(querytest.At(0))
		}
		w := query.Window{From: now.Add(-window), To: now}
		for _, q := range questions(b, st, w) {
			b.Run("events="+size+"/"+q.name, func(b *testing.B) {
				took := measure(b, func() error {
					return q.ask(b.Context(), query.New(st, query.Options{Now: func() time.Time { return now }}))
				})
				if first[q.name] == 0 {
					first[q.name] = took
				}
				b.ReportMetric(float64(took)/float64(first[q.name]), "growth")
			})
		}
	}
}

// measure reports the median time, and the processor's, the engine's included.
func measure(b *testing.B, ask func() error) time.Duration {
	var took []time.Duration
	beganCPU := cpuTime()
	for b.Loop() {
		began := time.Now()
		check(b, ask())
		took = append(took, time.Since(began))
	}
	slices.Sort(took)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(took[len(took)/2].Seconds()*1000, "ms")
	b.ReportMetric((cpuTime()-beganCPU).Seconds()*1000/float64(len(took)), "cpu-ms")
	return took[len(took)/2]
}

type question struct {
	name string
	ask  func(context.Context, *query.Reader) error
}

// asking fails on an empty answer, which would be quick for the wrong reason.
func asking[T any](name string, rows func(T) int, ask func(context.Context, *query.Reader) (T, error)) question {
	return question{name, func(ctx context.Context, r *query.Reader) error {
		result, err := ask(ctx, r)
		if err == nil && rows(result) == 0 {
			err = fmt.Errorf("%s: the answer is empty", name)
		}
		return err
	}}
}

func length[T any](list []T) int               { return len(list) }
func items[T any](page query.Page[T]) int      { return len(page.Items) }
func seriesOf[S any](chart query.Chart[S]) int { return len(chart.Series) }

func questions(b *testing.B, st *store.Store, w query.Window) (list []question) {
	type (
		ctx    = context.Context
		reader = *query.Reader
	)
	all := query.Request{Window: w, Paging: query.Paging{Newest: true}}
	narrowed := func(f query.Filter) query.Request { return query.Request{Window: w, Filter: f, Paging: all.Paging} }
	cell, unit := narrowed(query.Filter{Cells: []string{"100-1-3"}}), narrowed(query.Filter{Units: []string{"100000037", "100000074", "100000111", "100000148", "100000185"}})
	for name, at := range map[string]time.Time{"now": {}, "past": beforeSnapshot(b, st, w.To)} {
		list = append(list, asking("replay_"+name, func(s *query.State) int { return len(s.Cells) },
			func(c ctx, r reader) (*query.State, error) { return r.State(c, at) }))
	}
	for name, req := range map[string]query.Request{"": all, "_of_cell": cell, "_of_unit": unit} {
		list = append(list, asking("events"+name, items, func(c ctx, r reader) (query.Page[query.Event], error) { return r.Events(c, req) }))
	}
	for name, req := range map[string]query.Request{"": all, "_of_cell": cell} {
		list = append(list, asking("calls"+name, items,
			func(c ctx, r reader) (query.Page[query.Record], error) { return r.Records(c, req, network.RecordCall) }))
	}
	for name, req := range map[string]query.SeriesRequest{
		"": {Window: w}, "_by_cell": {Window: w, By: query.ByCell}, "_by_group": {Window: w, By: query.ByGroup}, "_of_cell": {Window: w, Filter: cell.Filter},
	} {
		list = append(list, asking("activity"+name, seriesOf,
			func(c ctx, r reader) (query.Chart[query.ActivitySeries], error) { return r.Activity(c, req) }))
	}
	for name, by := range map[string]query.Dimension{"": query.Total, "_by_source": query.BySource, "_by_kind": query.ByKind} {
		list = append(list, asking("flow"+name, seriesOf,
			func(c ctx, r reader) (query.Chart[query.FlowSeries], error) {
				return r.Flow(c, query.SeriesRequest{Window: w, By: by})
			}))
	}
	for _, by := range []query.Dimension{query.ByCell, query.ByGroup} {
		list = append(list,
			asking("busiest_"+string(by), length, func(c ctx, r reader) ([]query.Usage, error) { return r.Busiest(c, all, by) }),
			asking("values_"+string(by), length, func(c ctx, r reader) ([]query.Key, error) { return r.Values(c, query.Request{Window: w}, by) }))
	}
	for _, of := range []query.Subject{query.Links, query.Modes, query.Channels} {
		list = append(list, asking("lanes_"+string(of), length, func(c ctx, r reader) ([]query.Lane, error) { return r.Lanes(c, all, of) }))
	}
	list = append(list,
		asking("reception", seriesOf, func(c ctx, r reader) (query.Chart[query.ReceptionSeries], error) {
			return r.Reception(c, query.SeriesRequest{Window: w})
		}),
		asking("positions", length, func(c ctx, r reader) ([]query.Position, error) { return r.Positions(c, all) }),
		asking("pipeline", func(p *query.Pipeline) int { return len(p.Sources) }, func(c ctx, r reader) (*query.Pipeline, error) { return r.Pipeline(c, all) }),
		asking("incidents", items, func(c ctx, r reader) (query.Page[query.Incident], error) { return r.Incidents(c, all) }))
	slices.SortFunc(list, func(a, b question) int { return strings.Compare(a.name, b.name) })
	return list
}

func beforeSnapshot(b *testing.B, st *store.Store, t time.Time) (last time.Time) {
	check(b, st.Conn.QueryRow(b.Context(), "SELECT max(folded) FROM derived_snapshots WHERE toUnixTimestamp64Micro(folded) <= ?", t.UnixMicro()).Scan(&last))
	return last.Add(-time.Microsecond)
}

func awaitMerges(b *testing.B, st *store.Store) {
	testkit.Eventually(b, func() error {
		if n := storetest.Count(b, st, "system.merges"); n > 0 {
			return fmt.Errorf("%d merges are running", n)
		}
		return nil
	})
}

func diskBytes(b *testing.B, st *store.Store, table string) (n float64) {
	check(b, st.Conn.QueryRow(b.Context(),
		"SELECT toFloat64(sum(bytes_on_disk)) FROM system.parts WHERE active AND database = currentDatabase() AND table = ?", table).Scan(&n))
	return n
}

func cpuTime() time.Duration {
	var used syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &used) // it fails only on a bad argument
	return time.Duration(used.Utime.Nano() + used.Stime.Nano())
}
