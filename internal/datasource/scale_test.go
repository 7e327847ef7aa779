package datasource

import (
	"cmp"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend"

	"github.com/cchmon/cchmon/internal/datasource/model"
	"github.com/cchmon/cchmon/internal/derive"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/query/querytest"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/internal/testkit"
)

var (
	scaleSizes  = flag.String("events", "500000,5000000", "sizes of the store in BenchmarkScale, rising")
	scaleRate   = flag.Int("rate", 1000, "events a second in BenchmarkScale, beside 200 heartbeats")
	scaleWindow = flag.Duration("window", 0, "window that BenchmarkScale compares sizes by (default: all of the first size)")
)

// deriverLag is the interval between steps, and the wait for events to settle.
const deriverLag = 12 * time.Second

// BenchmarkScale grows one store, and at each size runs a replay and every query
// of the shipped dashboards. Each goes to a new reader at the worst moment: the
// present just before the deriver's next step, the past just before a snapshot.
//
// "same" has one window at every size, and "growth" is its ratio to the first.
// "opened" has the dashboard's own range, at the last size.
//
//	go test ./internal/datasource -run '^$' -bench Scale -benchtime 3x -timeout 1h -events 5000000,50000000
func BenchmarkScale(b *testing.B) {
	st, national := storetest.Open(b), querytest.NewNational(*scaleRate)
	window, first := *scaleWindow, map[string]time.Duration{}
	for size := range strings.SplitSeq(*scaleSizes, ",") {
		n, err := strconv.Atoi(size)
		check(b, err)
		grow(b, st, national, n)
		if window == 0 {
			window = national.Now.Sub(querytest.At(0))
		}
		for _, q := range questions(b, st, national.Now) {
			b.Run("events="+size+"/same/"+q.name, func(b *testing.B) {
				took := q.measure(b, st, national.Now, window)
				if first[q.name] == 0 {
					first[q.name] = took
				}
				b.ReportMetric(float64(took)/float64(first[q.name]), "growth")
			})
		}
	}
	for _, q := range questions(b, st, national.Now) {
		b.Run("opened/"+q.name, func(b *testing.B) { q.measure(b, st, national.Now, q.opens) })
	}
}

func grow(b *testing.B, st *store.Store, national *querytest.National, size int) {
	check(b, national.Fill(b.Context(), st, size-national.Events))
	awaitMerges(b, st)
	deriver := derive.New(st, derive.DefaultConfig(), nil, slog.Default())
	deriver.Now = func() time.Time { return national.Now.Add(-deriverLag) }
	began, beganCPU := time.Now(), cpuTime()
	check(b, deriver.CatchUp(b.Context()))
	folded := float64(deriver.Folded())
	speed, cost := folded/time.Since(began).Seconds(), (cpuTime()-beganCPU).Seconds()*1e6/folded
	awaitMerges(b, st)
	b.Run(fmt.Sprintf("events=%d/derive", size), func(b *testing.B) {
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(speed, "events/s")
		b.ReportMetric(cost, "cpu-µs/event")
		for _, table := range []string{"records", "snapshots"} {
			b.ReportMetric(diskBytes(b, st, "derived_"+table)/float64(national.Events), table+"-B/event")
		}
	})
}

type question struct {
	name string
	// opens is the range that its dashboard opens with.
	opens time.Duration
	ask   func(context.Context, *query.Reader, backend.TimeRange) (rows int, err error)
}

// measure reports the median time, and the rows, since an empty answer may be
// quick for the wrong reason.
func (q question) measure(b *testing.B, st *store.Store, now time.Time, window time.Duration) time.Duration {
	var took []time.Duration
	var rows int
	for b.Loop() {
		reader := query.New(st, query.Options{Now: func() time.Time { return now }})
		began := time.Now()
		var err error
		rows, err = q.ask(b.Context(), reader, backend.TimeRange{From: now.Add(-window), To: now})
		check(b, err)
		took = append(took, time.Since(began))
	}
	slices.Sort(took)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(took[len(took)/2].Seconds()*1000, "ms")
	b.ReportMetric(float64(rows), "rows")
	return took[len(took)/2]
}

// choices are the values of the dashboards' variables: all, and one of each kind.
var choices = []struct{ name, variable, value string }{
	{"all", "", ""}, {"cell", "$cell", "100-1-3"}, {"unit", "$unit", "100000037"}, {"group", "$group", "17"}, {"source", "$source", "site3"},
}

func questions(b *testing.B, st *store.Store, now time.Time) (list []question) {
	for i, at := range []time.Time{{}, beforeSnapshot(b, st, now)} {
		list = append(list, question{"replay/" + []string{"now", "past"}[i], 0, func(ctx context.Context, r *query.Reader, _ backend.TimeRange) (int, error) {
			state, err := r.State(ctx, at)
			if err != nil {
				return 0, err
			}
			return len(state.Cells), nil
		}})
	}
	seen := map[string]bool{}
	for _, t := range shippedTargets(b) {
		for _, choice := range choices {
			text := string(t.query)
			if choice.variable != "" {
				text = strings.ReplaceAll(text, choice.variable, choice.value)
			}
			text = strings.NewReplacer(`"$network"`, "", `"$cell"`, "", `"$unit"`, "", `"$group"`, "", `"$source"`, "",
				"$incident", model.Latest, "$at", "").Replace(text)
			q, err := model.Parse([]byte(text), "")
			check(b, err)
			q.Columns = nil
			if key := fmt.Sprint(t.opens, q); !seen[key] {
				seen[key] = true
				name := fmt.Sprintf("%s/%s:%s:%s/%s", t.board, t.panel, q.Type, q.Show, choice.name)
				list = append(list, question{name, t.opens, t.ask(q)})
			}
		}
	}
	return list
}

func (t target) ask(q model.Query) func(context.Context, *query.Reader, backend.TimeRange) (int, error) {
	return func(ctx context.Context, r *query.Reader, span backend.TimeRange) (int, error) {
		in := backend.DataQuery{TimeRange: span, Interval: span.Duration() / time.Duration(t.points), MaxDataPoints: t.points}
		frame, err := newRequest(r, q, in, span.To).answer(ctx)
		if err != nil {
			return 0, err
		}
		return frame.Rows(), nil
	}
}

// panelWidth is the points that Grafana asks for where a panel sets no limit.
const panelWidth = 1000

type target struct {
	board, panel string
	opens        time.Duration
	points       int64
	query        json.RawMessage
}

// shippedTargets are the queries of the operators' panels, variables and annotations.
func shippedTargets(b *testing.B) (list []target) {
	paths, err := filepath.Glob(filepath.Join(testkit.Root(b), "dashboards/generated/operator/*.json"))
	check(b, err)
	for _, path := range paths {
		var board struct {
			Time                    struct{ From string }
			Templating, Annotations struct {
				List []struct{ Query, Target json.RawMessage }
			}
			Panels []struct {
				Title         string
				MaxDataPoints int64
				Targets       []json.RawMessage
			}
		}
		text, err := os.ReadFile(path)
		check(b, err)
		check(b, json.Unmarshal(text, &board))
		opens, err := time.ParseDuration(strings.TrimPrefix(board.Time.From, "now-"))
		check(b, err)
		add := func(panel string, points int64, queries ...json.RawMessage) {
			for _, q := range queries {
				if strings.Contains(string(q), "queryType") {
					list = append(list, target{strings.TrimSuffix(filepath.Base(path), ".json"), panel, opens, cmp.Or(points, panelWidth), q})
				}
			}
		}
		for _, v := range slices.Concat(board.Templating.List, board.Annotations.List) {
			add("Top", 0, v.Query, v.Target)
		}
		for _, p := range board.Panels {
			add(p.Title, p.MaxDataPoints, p.Targets...)
		}
	}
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
