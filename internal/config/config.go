// Package config fills a struct from a YAML file, the environment and flags,
// so that each of the three can say all that the others can.
//
// A field's yaml tag is its key and its help tag describes it. Its flag is the
// path of keys joined by dashes, as in --stream-max-age, unless a flag tag names
// it; a flag tag on a struct is the prefix of its fields, and may be empty. Its
// variable is the flag in capitals, as in CCHMON_STREAM_MAX_AGE.
package config

import (
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

const envPrefix = "CCHMON_"

// Loader reads a T. Each Load starts afresh, which is how a reload works.
type Loader[T any] struct {
	// Partial lets the file hold keys that T lacks, for a command that needs
	// only a few of the server's settings.
	Partial bool

	defaults func() T
	file     string
	flags    map[string]*flagValue
}

// Bind adds --config, and a flag for each setting of T, to flags.
func Bind[T any](flags *pflag.FlagSet, defaults func() T) *Loader[T] {
	l := &Loader[T]{defaults: defaults, flags: map[string]*flagValue{}}
	flags.StringVar(&l.file, "config", "", "YAML `file` of settings")
	cfg := defaults()
	for _, s := range settingsOf(reflect.ValueOf(&cfg).Elem()) {
		v := &flagValue{typeName: typeName(s.value.Type())}
		if !s.value.IsZero() {
			v.def = format(s.value)
		}
		l.flags[s.flag] = v
		if f := flags.VarPF(v, s.flag, "", s.help); s.value.Kind() == reflect.Bool {
			f.NoOptDefVal = "true"
		}
	}
	return l
}

// File returns the path of the YAML file, or "" if there is none.
func (l *Loader[T]) File() string {
	if l.file != "" {
		return l.file
	}
	return os.Getenv(envPrefix + "CONFIG")
}

// Given reports whether a file, a variable or a flag sets anything.
func (l *Loader[T]) Given() bool {
	cfg := l.defaults()
	return l.File() != "" || slices.ContainsFunc(settingsOf(reflect.ValueOf(&cfg).Elem()), func(s setting) bool {
		return os.Getenv(s.env()) != "" || l.flags[s.flag].given != nil
	})
}

// Load applies the file, then the environment, then the flags, over the
// defaults, and calls the result's Validate method if it has one.
func (l *Loader[T]) Load() (T, error) {
	cfg := l.defaults()
	root := reflect.ValueOf(&cfg).Elem()
	var errs []error
	if path := l.File(); path != "" {
		errs = append(errs, readFile(path, root, l.Partial))
	}
	for _, s := range settingsOf(root) {
		if text := strings.TrimSpace(os.Getenv(s.env())); text != "" {
			texts := []string{text}
			if isList(s.value.Type()) {
				texts = strings.Fields(text)
			}
			errs = append(errs, place(s.env(), assign(s.value, texts)))
		}
		if given := l.flags[s.flag].given; given != nil {
			errs = append(errs, place("--"+s.flag, assign(s.value, given)))
		}
	}
	if err := errors.Join(errs...); err != nil {
		return cfg, err
	}
	if v, ok := any(&cfg).(interface{ Validate() error }); ok {
		return cfg, v.Validate()
	}
	return cfg, nil
}

func place(where string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", where, err)
}

// flagValue keeps a flag's text until Load, which applies it last.
type flagValue struct {
	typeName, def string
	given         []string
}

func (v *flagValue) String() string { return v.def }
func (v *flagValue) Type() string   { return v.typeName }

func (v *flagValue) Set(text string) error {
	v.given = append(v.given, text)
	return nil
}

// setting is a field that holds a value, or a struct of such fields.
type setting struct {
	path  []string
	flag  string
	help  string
	value reflect.Value
}

func (s setting) key() string { return s.path[len(s.path)-1] }

func (s setting) env() string {
	return envPrefix + strings.ToUpper(strings.ReplaceAll(s.flag, "-", "_"))
}

func (s setting) isSection() bool {
	return s.value.Kind() == reflect.Struct && !isText(s.value.Type())
}

// children returns the fields of a section, with inline structs opened.
func (s setting) children() []setting {
	var all []setting
	for field, value := range s.value.Fields() {
		key, option, _ := strings.Cut(field.Tag.Get("yaml"), ",")
		child := setting{path: s.path, flag: s.flag, help: field.Tag.Get("help"), value: value}
		if option == "inline" {
			all = append(all, child.children()...)
			continue
		}
		if key == "" || key == "-" {
			continue
		}
		child.path = append(slices.Clone(s.path), key)
		child.flag = strings.TrimPrefix(s.flag+"-"+strings.ReplaceAll(key, "_", "-"), "-")
		if name, ok := field.Tag.Lookup("flag"); ok {
			child.flag = name
		}
		all = append(all, child)
	}
	return all
}

func (s setting) leaves() []setting {
	if !s.isSection() {
		return []setting{s}
	}
	var all []setting
	for _, child := range s.children() {
		all = append(all, child.leaves()...)
	}
	return all
}

func settingsOf(root reflect.Value) []setting { return setting{value: root}.leaves() }
