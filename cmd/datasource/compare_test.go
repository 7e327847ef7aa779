package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"
)

// row is what is known of a row, by column. A value is a string, a [containing],
// an int, a [between], a time, or nil for null.
type row map[string]any

type (
	containing string
	anything   struct{}
	// between allows for the delays of the air interface. Times are in seconds.
	between struct{ least, most float64 }
)

func exactly(v float64) between { return between{v, v} }

func (b between) plus(c between) between { return between{b.least + c.least, b.most + c.most} }

func seconds(t time.Time) float64 { return float64(t.UnixMicro()) / 1e6 }

// late is a time that may be recorded up to slack after it happened.
func late(t time.Time, slack time.Duration) between {
	return between{seconds(t), seconds(t.Add(slack))}
}

func holds(f *data.Field, i int, want any) bool {
	if want == (anything{}) {
		return true
	}
	got, present := f.ConcreteAt(i)
	if want == nil || !present {
		return want == nil && !present
	}
	switch want := want.(type) {
	case string:
		return got == want
	case containing:
		return strings.Contains(got.(string), string(want))
	case int:
		return holds(f, i, exactly(float64(want)))
	case time.Time:
		return holds(f, i, late(want, 0))
	case between:
		number, _ := f.FloatAt(i)
		if t, isTime := got.(time.Time); isTime {
			number = seconds(t)
		}
		return want.least-1e-5 <= number && number <= want.most+1e-5
	}
	panic(fmt.Sprintf("cannot compare with a %T", want))
}

func (r row) matches(frame *data.Frame, i int) bool {
	compared := false
	for _, f := range frame.Fields {
		if want, known := r[f.Name]; known {
			if compared = true; !holds(f, i, want) {
				return false
			}
		}
	}
	return compared
}

func describe(frame *data.Frame, i int) (s string) {
	for _, f := range frame.Fields {
		value, present := f.ConcreteAt(i)
		if t, isTime := value.(time.Time); isTime && present {
			value = fmt.Sprintf("%.3f", seconds(t))
		} else if !present {
			value = nil
		}
		s += fmt.Sprintf("%s=%v; ", f.Name, value)
	}
	return s
}

// checkRows pairs each row of a frame with one that is wanted. If the frame is cut
// at limit, it must hold the first of want, give or take a tie at the edge.
func checkRows(t *testing.T, frame *data.Frame, want []row, limit int) {
	t.Helper()
	const tie = 3
	rows := min(len(want), limit)
	want = slices.Clone(want[:min(len(want), limit+tie)])
	for i := range frame.Rows() {
		j := slices.IndexFunc(want, func(r row) bool { return r.matches(frame, i) })
		if j < 0 {
			t.Fatalf("row %d did not happen: %s\nwant one such as %.400s", i, describe(frame, i), fmt.Sprint(want))
		}
		want = slices.Delete(want, j, j+1)
	}
	if frame.Rows() != rows {
		t.Errorf("got %d rows, want %d; missing are %.400s", frame.Rows(), rows, fmt.Sprint(want))
	}
}

// checkSeries compares a wide frame with the value that each series, known by the
// label by, should have at each of its times.
func checkSeries(t *testing.T, frame *data.Frame, by string, want map[string]func(time.Time) any) {
	t.Helper()
	var got []string
	for _, f := range frame.Fields[min(1, len(frame.Fields)):] {
		id := f.Labels[by]
		if got = append(got, id); want[id] == nil {
			continue
		}
		for i := range f.Len() {
			if at := frame.Fields[0].At(i).(time.Time); !holds(f, i, want[id](at)) {
				value, present := f.ConcreteAt(i)
				t.Fatalf("%q at %s is %v (present: %t), want %v", id, at, value, present, want[id](at))
			}
		}
	}
	if slices.Sort(got); !slices.Equal(got, slices.Sorted(maps.Keys(want))) {
		t.Errorf("got the series %q, want %q", got, slices.Sorted(maps.Keys(want)))
	}
}
