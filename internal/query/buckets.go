package query

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/cchmon/cchmon/internal/derived"
)

const defaultBuckets = 120

// buckets divides a window. Its times are in microseconds.
type buckets struct {
	from, to     int64
	origin, step int64
}

func newBuckets(w Window, step time.Duration) (buckets, error) {
	if step < 0 || step > MaxRange {
		return buckets{}, badRequest("step", "is %s, expected 1s to %s", step, MaxRange)
	}
	if step == 0 {
		step = roundStep(w.To.Sub(w.From) / defaultBuckets)
	}
	b := buckets{from: w.From.UnixMicro(), to: w.To.UnixMicro(), step: (step + time.Second - 1).Truncate(time.Second).Microseconds()}
	b.origin = b.from - b.from%b.step
	if n := b.count(); n > MaxBuckets {
		return b, badRequest("step", "gives %d buckets, over the limit of %d", n, MaxBuckets)
	}
	return b, nil
}

// oneBucket is the whole window.
func oneBucket(w Window) buckets {
	from, to := w.From.UnixMicro(), w.To.UnixMicro()
	return buckets{from, to, from, to - from + 1}
}

func roundStep(least time.Duration) time.Duration {
	for _, unit := range []time.Duration{time.Second, time.Minute} {
		for _, n := range []int{1, 2, 5, 10, 15, 30} {
			if step := time.Duration(n) * unit; step >= least {
				return step
			}
		}
	}
	return (least + time.Hour - 1).Truncate(time.Hour)
}

func (b buckets) count() int { return b.index(b.to) + 1 }

func (b buckets) index(t int64) int { return int((t - b.origin) / b.step) }

func (b buckets) indexSQL(p *derived.Params, micros string) string {
	return fmt.Sprintf("intDiv(%s - %s, %s)", micros, p.Int(b.origin), p.Int(b.step))
}

// spread gives each bucket that a period touches, and the microseconds in it.
func (b buckets) spread(start, end int64, visit func(bucket int, micros int64)) {
	start, end = max(start, b.from), min(end, b.to)
	for i := b.index(start); start <= end && i <= b.index(end); i++ {
		begins := b.origin + int64(i)*b.step
		visit(i, min(end, begins+b.step)-max(start, begins))
	}
}

func (b buckets) values() []*float64 { return make([]*float64, b.count()) }

func newChart[S any](b buckets) Chart[S] {
	c := Chart[S]{Times: make([]time.Time, b.count()), StepSeconds: b.step / 1e6, Series: []S{}}
	for i := range c.Times {
		c.Times[i] = derived.Time(b.origin + int64(i)*b.step)
	}
	return c
}

// charting is a checked [SeriesRequest].
type charting struct {
	Window
	buckets
	*Matcher
	by    Dimension
	limit int
}

func (r *Reader) charting(ctx context.Context, req SeriesRequest, allowed ...Dimension) (c charting, err error) {
	if c.by = req.By; !slices.Contains(allowed, req.By) {
		return c, badDimension(req.By, allowed...)
	}
	if c.limit = req.Limit; c.limit < 1 || c.limit > MaxSeries {
		c.limit = MaxSeries
	}
	if c.Window, err = req.bounded(r.now()); err != nil {
		return c, err
	}
	if c.buckets, err = newBuckets(c.Window, req.Step); err != nil {
		return c, err
	}
	c.Matcher, err = r.matcher(ctx, req.Filter)
	return c, err
}

func badDimension(got Dimension, allowed ...Dimension) error {
	return badRequest("by", "is %.40q, expected one of %q", got, allowed)
}

// keySQL gives the two columns of a [Key]. by must be one of the constants.
func keySQL(by Dimension, column string) string {
	switch by {
	case Total:
		return "'' AS key_network, '' AS key_id"
	case ByCell, ByGroup, ByUnit:
		return "network AS key_network, " + column + " AS key_id"
	default:
		return "'' AS key_network, " + column + " AS key_id"
	}
}

func (d Dimension) column() string { return "`" + string(d) + "`" }

func compareKeys(a, b Key) int {
	return cmp.Or(cmp.Compare(a.Network, b.Network), cmp.Compare(len(a.ID), len(b.ID)), cmp.Compare(a.ID, b.ID))
}
