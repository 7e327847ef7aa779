package main

import (
	"context"
	"fmt"
	"os/exec"
	"path"
	"regexp"
	"strconv"
	"strings"
)

// result is a line of "go test -bench".
type result struct {
	name   string
	units  []string
	values map[string]float64
}

// goBench runs the benchmarks that live beside the code that they measure.
// more is their packages, and then any flags of their own.
func goBench(ctx context.Context, pattern, benchtime string, more ...string) (results []result, err error) {
	args := append([]string{"test", "-run", "^$", "-timeout", "0", "-p", "1", "-bench", pattern, "-benchtime", benchtime}, more...)
	out, err := exec.CommandContext(ctx, "go", args...).CombinedOutput()
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if results = parseResults(string(out)); err != nil || len(results) == 0 {
		return nil, fmt.Errorf("go %s failed or measured nothing: %s", strings.Join(args, " "), out)
	}
	return results, nil
}

var resultLine = regexp.MustCompile(`^Benchmark(\S+?)(?:-\d+)?\s+\d+\s+(\d.*)`)

func parseResults(out string) (results []result) {
	var pkg string
	for line := range strings.Lines(out) {
		if name, ok := strings.CutPrefix(line, "pkg: "); ok {
			pkg = path.Base(strings.TrimSpace(name))
		}
		match := resultLine.FindStringSubmatch(line)
		if match == nil {
			continue
		}
		r := result{name: pkg + " " + match[1], values: map[string]float64{}}
		for fields := strings.Fields(match[2]); len(fields) >= 2; fields = fields[2:] {
			if value, err := strconv.ParseFloat(fields[0], 64); err == nil {
				r.units, r.values[fields[1]] = append(r.units, fields[1]), value
			}
		}
		results = append(results, r)
	}
	return results
}

func (t *table) results(all ...result) {
	for _, r := range all {
		var figures []string
		for _, unit := range r.units {
			figures = append(figures, strconv.FormatFloat(r.values[unit], 'f', -1, 64)+" "+unit)
		}
		t.row(r.name, figures[0], strings.Join(figures[1:], ", "))
	}
}

func (b *bench) collector(ctx context.Context) error {
	results, err := goBench(ctx, "^BenchmarkBacklog$", fmt.Sprintf("%dx", b.backlog), "./cmd/collector")
	if err != nil {
		return err
	}
	b.table.section("A collector with 16 sources, %d events", b.backlog)
	for _, phase := range []string{"recording", "sending"} {
		peak := results[0].values[phase+"-peak-MB"]
		b.table.target("resident while "+phase+" a backlog", fmt.Sprintf("%.1f MB", peak), "under 50 MB", peak > 0 && peak < 50)
	}
	return nil
}

func (b *bench) decoders(ctx context.Context) error {
	results, err := goBench(ctx, "^Benchmark(Decode|Session|Receive|Capture|Translate|Fold)", "500ms",
		"./internal/wire/...", "./collector/internal/...", "./events", "./internal/network")
	b.table.section("Decoders, translators and the fold")
	b.table.results(results...)
	return err
}
