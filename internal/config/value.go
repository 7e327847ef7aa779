package config

import (
	"encoding"
	"fmt"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const day = 24 * time.Hour

var durationType = reflect.TypeFor[time.Duration]()

func isText(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

func isList(t reflect.Type) bool { return t.Kind() == reflect.Slice && !isText(t) }

// assign replaces a list with texts, or a single value with the last of them.
func assign(v reflect.Value, texts []string) error {
	if !isList(v.Type()) {
		return parse(v, texts[len(texts)-1])
	}
	v.Set(reflect.MakeSlice(v.Type(), len(texts), len(texts)))
	for i, text := range texts {
		if err := parse(v.Index(i), text); err != nil {
			return err
		}
	}
	return nil
}

func parse(v reflect.Value, text string) error {
	switch {
	case isText(v.Type()):
		return v.Addr().Interface().(encoding.TextUnmarshaler).UnmarshalText([]byte(text))
	case v.Type() == durationType:
		d, err := parseDuration(text)
		v.SetInt(int64(d))
		return err
	case v.Kind() == reflect.String:
		v.SetString(text)
	case v.Kind() == reflect.Bool:
		b, ok := switches[strings.ToLower(text)]
		if !ok {
			return fmt.Errorf("%q is neither true nor false", text)
		}
		v.SetBool(b)
	case v.CanInt():
		n, err := strconv.ParseInt(text, 10, v.Type().Bits())
		if err != nil {
			return fmt.Errorf("%q is not a whole number in plain digits", text)
		}
		v.SetInt(n)
	case v.CanUint():
		n, err := strconv.ParseUint(text, 10, v.Type().Bits())
		if err != nil {
			return fmt.Errorf("%q is not a whole number from 0 up, in plain digits", text)
		}
		v.SetUint(n)
	case v.CanFloat():
		f, err := strconv.ParseFloat(text, 64)
		if err != nil {
			return fmt.Errorf("%q is not a number such as 1.5", text)
		}
		v.SetFloat(f)
	default:
		panic("config: no parser for " + v.Type().String())
	}
	return nil
}

var switches = map[string]bool{
	"true": true, "yes": true, "on": true, "1": true,
	"false": false, "no": false, "off": false, "0": false,
}

var leadingDays = regexp.MustCompile(`^(\d{1,5})d(.*)$`)

// parseDuration is time.ParseDuration with days, which retention is counted in.
func parseDuration(text string) (time.Duration, error) {
	rest, days := strings.ToLower(strings.Join(strings.Fields(text), "")), 0
	if m := leadingDays.FindStringSubmatch(rest); m != nil {
		days, _ = strconv.Atoi(m[1]) // the pattern admits only digits
		rest = "0s" + m[2]
	}
	d, err := time.ParseDuration(rest)
	if err != nil || d < 0 || d > 100*365*day {
		return 0, fmt.Errorf("%q is not a duration such as 30s, 5m, 12h or 90d", text)
	}
	return time.Duration(days)*day + d, nil
}

// format writes a value as parse reads it.
func format(v reflect.Value) string {
	if isList(v.Type()) {
		items := make([]string, v.Len())
		for i := range items {
			items[i] = format(v.Index(i))
		}
		return "[" + strings.Join(items, ", ") + "]"
	}
	if d, ok := v.Interface().(time.Duration); ok {
		if d > 0 && d%day == 0 {
			return fmt.Sprintf("%dd", d/day)
		}
		return strings.Replace(strings.Replace(d.String(), "m0s", "m", 1), "h0m", "h", 1)
	}
	return fmt.Sprint(v.Interface())
}

func typeName(t reflect.Type) string {
	switch {
	case isList(t):
		return typeName(t.Elem()) + "..."
	case t == durationType:
		return "duration"
	case t.Kind() == reflect.Bool:
		return "bool"
	case t.Kind() == reflect.String || isText(t):
		return "string"
	}
	return "number"
}
