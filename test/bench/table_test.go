package main

import (
	"slices"
	"strings"
	"testing"
	"time"
)

func TestTableGivesMediansVerdictsAndOtherPackagesResults(t *testing.T) {
	var table table
	took := func(d time.Duration) cost {
		return cost{events: 1000, wall: d, names: []string{"a", "b"}, cpu: []time.Duration{time.Millisecond, 2 * time.Millisecond}}
	}
	table.section("Heading")
	rate := table.rate("rate", []cost{took(time.Second), took(4 * time.Second), took(2 * time.Second)})
	table.target("goal", "500", "at least 600", rate >= 600)
	table.results(parseResults("pkg: x/wire/stcp\nBenchmarkDecode/size=5-2 \t 100\t 12.5 ns/op\t 3 B/op\nPASS\n")...)
	var got strings.Builder
	if err := table.print(&got); err != nil {
		t.Fatal(err)
	}
	want := `
Heading
  rate                500 events/s  250 to 1000; CPU 3.0 µs each: a 1.0, b 2.0
  goal                500           MISSED: at least 600
  stcp Decode/size=5  12.5 ns/op    3 B/op
`
	if got.String() != want {
		t.Errorf("got:%s\nexpected:%s", got.String(), want)
	}
}

func TestQueriesShowTheWorstOfEachDashboard(t *testing.T) {
	var table table
	table.queries(parseResults(`pkg: x/datasource
BenchmarkScale/events=5/same/cell/a-2 3 10 ms 9 growth
BenchmarkScale/events=50/derive-2 3 7 events/s
BenchmarkScale/events=50/same/cell/a-2 3 12 ms 1.2 growth
BenchmarkScale/events=50/same/cell/b-2 3 5 ms 2.5 growth
BenchmarkScale/opened/cell/a-2 3 1200 ms
BenchmarkScale/opened/cell/b-2 3 20 ms
BenchmarkScale/opened/unit/c-2 3 30 ms
`), []string{"5", "50"})
	rows := slices.DeleteFunc(table, func(row string) bool { return !strings.HasPrefix(row, "  ") })
	want := []string{
		"  cell/a\t1200 ms\tMISSED: under 1 s", "  unit/c\t30 ms\tmet: under 1 s",
		"  cell/b\t2.50 times, to 5 ms\tMISSED: under 2 times", "  all of the log\t7 events/s\t",
	}
	if !slices.Equal([]string(rows), want) {
		t.Errorf("got %q,\nexpected %q", rows, want)
	}
}
