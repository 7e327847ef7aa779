package main

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"
)

// checkShape holds a frame to what Grafana documents for its consumer.
func checkShape(t *testing.T, u use, frame *data.Frame) {
	t.Helper()
	must(frame.RowLen())(t)
	needs := func(name string, kind data.FieldType) {
		t.Helper()
		if f, _ := frame.FieldByName(name); f == nil || f.Type().NonNullableType() != kind {
			t.Errorf("a %s needs a field %s of %s", u.consumer, name, kind)
		}
	}
	switch u.consumer {
	case "timeseries":
		checkWide(t, u, frame, data.FieldTypeNullableFloat64)
	case "state-timeline":
		checkWide(t, u, frame, data.FieldTypeNullableString)
	case "stat":
		if len(frame.Fields) != 1 || frame.Rows() != 1 || !frame.Fields[0].Type().Numeric() {
			t.Fatalf("a stat needs one number, and got %d fields of %d rows", len(frame.Fields), frame.Rows())
		}
		checkUnit(t, u, frame.Fields[0])
	case "table":
		for _, f := range frame.Fields {
			if !f.Type().Time() && f.Config.Unit == "" {
				t.Errorf("the column %s has no unit", f.Name)
			}
		}
	case "geomap":
		needs("latitude", data.FieldTypeFloat64)
		needs("longitude", data.FieldTypeFloat64)
		needs("state", data.FieldTypeString)
	case "variable":
		needs("text", data.FieldTypeString)
		needs("value", data.FieldTypeString)
	case "annotation":
		needs("time", data.FieldTypeTime)
		needs("timeEnd", data.FieldTypeTime)
		needs("text", data.FieldTypeString)
		needs("tags", data.FieldTypeString)
	case "alert":
		checkNumberTable(t, frame)
	default:
		t.Errorf("the shape for a %s is not known", u.consumer)
	}
}

func checkUnit(t *testing.T, u use, f *data.Field) {
	t.Helper()
	if unit := u.panel.FieldConfig.Defaults.Unit; f.Config.Unit != unit {
		t.Errorf("the panel's unit is %q, and its data's %q", unit, f.Config.Unit)
	}
}

// checkWide allows a frame without fields, which means "no data".
func checkWide(t *testing.T, u use, frame *data.Frame, kind data.FieldType) {
	t.Helper()
	if len(frame.Fields) == 0 {
		return
	}
	times := frame.Fields[0]
	if times.Type() != data.FieldTypeTime || len(frame.Fields) == 1 {
		t.Fatalf("the first of %d fields is %s", len(frame.Fields), times.Type())
	}
	for i := 1; i < times.Len(); i++ {
		if !times.At(i - 1).(time.Time).Before(times.At(i).(time.Time)) {
			t.Fatalf("time does not ascend at row %d", i)
		}
	}
	var seen []string
	for _, f := range frame.Fields[1:] {
		labels, name := f.Labels.String(), f.Config.DisplayNameFromDS
		if f.Type() != kind || name == "" || slices.Contains(seen, labels) || slices.Contains(seen, name) {
			t.Errorf("the series %q {%s} is of %s, or cannot be told from another", name, labels, f.Type())
		}
		seen = append(seen, labels, name)
		checkUnit(t, u, f)
	}
}

func checkNumberTable(t *testing.T, frame *data.Frame) {
	t.Helper()
	numbers, labels := frame.TypeIndices(data.FieldTypeFloat64), frame.TypeIndices(data.FieldTypeString)
	if len(numbers) != 1 || len(labels) != len(frame.Fields)-1 {
		t.Fatalf("an alert needs strings and one number, and got %d and %d of %d fields", len(labels), len(numbers), len(frame.Fields))
	}
	seen := map[string]bool{}
	for i := range frame.Rows() {
		identity := fmt.Sprintf("%q", slices.Delete(frame.RowCopy(i), numbers[0], numbers[0]+1))
		if seen[identity] {
			t.Errorf("two alerts have the labels %s", identity)
		}
		seen[identity] = true
	}
}
