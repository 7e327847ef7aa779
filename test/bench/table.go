package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
)

type table []string

func (t *table) section(format string, args ...any) {
	*t = append(*t, "\t\t", fmt.Sprintf(format, args...)+"\t\t")
}

func (t *table) row(measure, result, note string) {
	*t = append(*t, "  "+measure+"\t"+result+"\t"+note)
}

func (t *table) target(measure, result, target string, met bool) {
	verdict := "MISSED"
	if met {
		verdict = "met"
	}
	t.row(measure, result, verdict+": "+target)
}

// rate adds the median of some rounds, and returns its events a second.
func (t *table) rate(measure string, rounds []cost) float64 {
	slices.SortFunc(rounds, func(a, b cost) int { return cmp.Compare(a.rate(), b.rate()) })
	median := rounds[(len(rounds)-1)/2]
	t.row(measure, fmt.Sprintf("%.0f events/s", median.rate()),
		fmt.Sprintf("%.0f to %.0f; %s", rounds[0].rate(), rounds[len(rounds)-1].rate(), median.perEvent()))
	return median.rate()
}

func (t table) print(to io.Writer) error {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, strings.Join(t, "\n"))
	err := w.Flush()
	for line := range strings.Lines(text.String()) {
		fmt.Fprintln(to, strings.TrimRight(line, " \n"))
	}
	return err
}

// cost is what some events took: on the clock, and in each process.
type cost struct {
	events int
	wall   time.Duration
	names  []string
	cpu    []time.Duration
}

// measure times work, and the processor time of some processes meanwhile.
func measure(events int, work func() error, processes ...*process) (cost, error) {
	c := cost{events: events}
	for _, p := range processes {
		c.names, c.cpu = append(c.names, p.name), append(c.cpu, p.cpu())
	}
	began := time.Now()
	err := work()
	c.wall = time.Since(began)
	for i, p := range processes {
		c.cpu[i] = p.cpu() - c.cpu[i]
	}
	return c, err
}

func (c cost) rate() float64 { return float64(c.events) / c.wall.Seconds() }

func (c cost) perEvent() string {
	var sum float64
	parts := make([]string, len(c.cpu))
	for i, cpu := range c.cpu {
		micros := float64(cpu.Microseconds()) / float64(c.events)
		sum, parts[i] = sum+micros, fmt.Sprintf("%s %.1f", c.names[i], micros)
	}
	return fmt.Sprintf("CPU %.1f µs each: %s", sum, strings.Join(parts, ", "))
}
