package main

import (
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
