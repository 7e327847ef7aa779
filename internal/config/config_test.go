package config_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/pflag"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/cchmon/cchmon/internal/config"
)

type broker struct {
	URL    config.Secret `flag:"nats"   yaml:"url"`
	MaxAge time.Duration `help:"an age" yaml:"max_age"`
}

type settings struct {
	Name    string   `yaml:"name"`
	Sources []string `flag:"source" yaml:"sources"`
	Size    int      `yaml:"size"`
	Passive bool     `yaml:"passive"`
	NATS    broker   `yaml:"nats"`
}

func defaults() settings {
	return settings{Name: "site", Sources: []string{"default"}, Size: 5, NATS: broker{MaxAge: 90 * time.Minute}}
}

func load(tb testing.TB, file string, args ...string) (settings, error) {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "c.yaml")
	if err := os.WriteFile(path, []byte(file), 0o600); err != nil {
		tb.Fatal(err)
	}
	flags := pflag.NewFlagSet("test", pflag.ContinueOnError)
	loader := config.Bind(flags, defaults)
	if err := flags.Parse(append(args, "--config", path)); err != nil {
		tb.Fatal(err)
	}
	return loader.Load()
}

const clean = "# Gare côté nord\nname: Côté\nsources:\n  - a\n  - b\nsize: 010\npassive: true\nnats:\n  url: u\n  max_age: 36h\n"

var cleanSettings = settings{Name: "Côté", Sources: []string{"a", "b"}, Size: 10, Passive: true, NATS: broker{"u", 36 * time.Hour}}

func expect(t *testing.T, want, got settings, err error) {
	t.Helper()
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("%v\n%s", err, diff)
	}
}

func TestFileFlagsAndEnvironmentSayTheSame(t *testing.T) {
	got, err := load(t, "", "--name=Côté", "--source=a", "--source=b", "--size=10", "--passive", "--nats=u", "--nats-max-age=1d12h")
	expect(t, cleanSettings, got, err)
	for k, v := range map[string]string{"NAME": "Côté", "SOURCE": "a b", "SIZE": "10", "PASSIVE": "yes", "NATS": "u", "NATS_MAX_AGE": "36h"} {
		t.Setenv("CCHMON_"+k, v)
	}
	got, err = load(t, "")
	expect(t, cleanSettings, got, err)
}

func TestFlagsBeatEnvironmentWhichBeatsFile(t *testing.T) {
	t.Setenv("CCHMON_NAME", "env")
	t.Setenv("CCHMON_SOURCE", "env")
	got, err := load(t, "name: file\nsources: file\nnats: file", "--source=flag")
	expect(t, settings{Name: "env", Sources: []string{"flag"}, Size: 5, NATS: broker{"file", 90 * time.Minute}}, got, err)
}

func TestFileSavedInAnyWay(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	cp1252, _ := charmap.Windows1252.NewEncoder().String(clean)
	for name, file := range map[string]string{
		"clean": clean, "UTF-16": utf16, "Windows-1252": cp1252, "mark": "\ufeff" + clean,
		"CRLF":            strings.ReplaceAll(clean, "\n", "  \r\n\r\n"),
		"no-break spaces": strings.ReplaceAll(clean, " ", "\u00a0"),
		"fenced":          "```yaml\n" + clean + "\n```\n",
		"two documents":   "---\n" + strings.Replace(clean, "size", "---\nsize", 1),
		"as typed":        strings.NewReplacer("name: Côté", "Name: “Côté”", "max_age: 36h", "MAX-AGE: 36 h", "true", "Yes").Replace(clean),
	} {
		t.Run(name, func(t *testing.T) {
			got, err := load(t, file)
			expect(t, cleanSettings, got, err)
		})
	}
}

func TestMistakesNameTheLineAndTheFix(t *testing.T) {
	for file, want := range map[string]string{
		"name: a\nsorces: [a]":  `c.yaml:2: unknown key "sorces"; did you mean "sources"?`,
		"max_age: 1h":           `c.yaml:1: unknown key "max_age"; did you mean "nats.max_age"?`,
		"nats:\n  colour: blue": `c.yaml:2: unknown key "colour"; expected one of max_age, url`,
		"nats:\n\turl: u":       "c.yaml:2: indented with a tab",
		"nats:\n  max_age: 30":  `c.yaml:2: nats.max_age: "30" is not a duration`,
		"size: 1,000":           `c.yaml:1: size: "1,000" is not a whole number`,
		"size: 1\nSize: 2":      `c.yaml:2: "size" is already set on line 1`,
		"name: [a, b]":          "c.yaml:1: name: expected a single value",
		"\nsources: [a://b?c]":  `c.yaml:2: a URL with "?" needs quotes`,
		"name:a":                "c.yaml:1: expected settings such as",
		"nats: env:UNSET_HERE":  "c.yaml:1: nats.url: the variable UNSET_HERE is not set",
	} {
		if _, err := load(t, file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", file, err, want)
		}
	}
}

func TestSecretIsReadFromAFileAndNeverShown(t *testing.T) {
	path := filepath.Join(t.TempDir(), "secret")
	if err := os.WriteFile(path, []byte("hunter2\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	got, err := load(t, "nats: file:"+path)
	if err != nil || got.NATS.URL.Reveal() != "hunter2" {
		t.Fatalf("got %q, %v", got.NATS.URL.Reveal(), err)
	}
	var shown bytes.Buffer
	fmt.Fprintf(&shown, "%v %+v %#v %q", got, got, got, got.NATS.URL)
	slog.New(slog.NewJSONHandler(&shown, nil)).Info("", "all", got, "url", got.NATS.URL)
	if err := json.NewEncoder(&shown).Encode(got); err != nil || strings.Contains(shown.String(), "hunter2") {
		t.Errorf("%s, %v", &shown, err)
	}
}

func TestExampleGivesTheDefaultsCommentedOrNot(t *testing.T) {
	example := config.Example(new(defaults()))
	uncommented := regexp.MustCompile(`#(\w)`).ReplaceAllString(example, "$1")
	if !strings.Contains(uncommented, "  # an age\n  max_age: 1h30m\n") {
		t.Errorf("got\n%s", uncommented)
	}
	for _, file := range []string{example, uncommented} {
		got, err := load(t, file)
		expect(t, defaults(), got, err)
	}
}

func FuzzFile(f *testing.F) {
	f.Add(clean)
	f.Add("nats: &a\n  url: *a\n---\n")
	f.Fuzz(func(t *testing.T, file string) {
		if strings.Contains(file, "file:") {
			t.Skip("would read other files")
		}
		if _, err := load(t, file); err != nil && !strings.Contains(err.Error(), "c.yaml") {
			t.Errorf("the error names no file: %v", err)
		}
	})
}
