package protocol

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/cchmon/cchmon/internal/suggest"
)

// Options are the settings in a source's URL. Each getter returns its default
// for a setting that is absent or wrong, and [Options.Err] reports all that was
// wrong, and every setting that nobody asked for.
type Options struct {
	values url.Values
	known  []string
	errs   []error
}

// NewOptions reads settings from a URL's query.
func NewOptions(values url.Values) *Options { return &Options{values: values} }

// All returns every value of a setting that may be repeated.
func (o *Options) All(key string) []string {
	o.known = append(o.known, key)
	return o.values[key]
}

// String returns a setting's text.
func (o *Options) String(key, def string) string {
	values := o.All(key)
	if len(values) > 1 {
		o.errs = append(o.errs, fmt.Errorf("%s is set %d times", key, len(values)))
	}
	if len(values) != 1 {
		return def
	}
	return values[0]
}

// Choice returns one of the choices, of which the first is the default.
func (o *Options) Choice(key string, choices ...string) string {
	v := strings.ToLower(o.String(key, choices[0]))
	if !slices.Contains(choices, v) {
		o.fail(key, v, "one of "+strings.Join(choices, ", "))
		return choices[0]
	}
	return v
}

// Bool returns a switch. A key without a value turns it on.
func (o *Options) Bool(key string, def bool) bool {
	switch v := strings.ToLower(o.String(key, strconv.FormatBool(def))); v {
	case "", "1", "true", "yes", "on":
		return true
	case "0", "false", "no", "off":
		return false
	default:
		o.fail(key, v, "true or false")
		return def
	}
}

// Int returns a whole number from low to high.
func (o *Options) Int(key string, def, low, high int) int {
	v := o.String(key, "")
	if !o.values.Has(key) {
		return def
	}
	n, err := strconv.Atoi(v)
	if err != nil || n < low || n > high {
		o.fail(key, v, fmt.Sprintf("a whole number from %d to %d", low, high))
		return def
	}
	return n
}

// Duration returns a duration from low to high.
func (o *Options) Duration(key string, def, low, high time.Duration) time.Duration {
	v := o.String(key, "")
	if !o.values.Has(key) {
		return def
	}
	d, err := time.ParseDuration(v)
	if err != nil || d < low || d > high {
		o.fail(key, v, fmt.Sprintf("a duration from %s to %s", low, high))
		return def
	}
	return d
}

func (o *Options) fail(key, value, expected string) {
	o.errs = append(o.errs, fmt.Errorf("%s=%q: expected %s", key, value, expected))
}

// Err reports wrong and unknown settings. Call it after the last getter.
func (o *Options) Err() error {
	errs := slices.Clone(o.errs)
	for _, key := range slices.Sorted(maps.Keys(o.values)) {
		if !slices.Contains(o.known, key) {
			errs = append(errs, fmt.Errorf("unknown setting %q; %s", key, suggest.Hint(key, o.known)))
		}
	}
	return errors.Join(errs...)
}
