// Package configtest holds the files of settings that packages install to the
// keys that the programs have.
package configtest

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/testkit"
)

var (
	example    = regexp.MustCompile(`(?m)^( *)#([^ \n])`)
	secretFile = regexp.MustCompile(`file:/[\w/.-]+`)
)

// Load reads a file as a program does.
func Load[T any](tb testing.TB, path string, defaults func() T) (T, error) {
	tb.Helper()
	flags := pflag.NewFlagSet("test", pflag.ContinueOnError)
	loader := config.Bind(flags, defaults)
	if err := flags.Set("config", path); err != nil {
		tb.Fatal(err)
	}
	return loader.Load()
}

// Shipped returns the settings in a file of deploy/config. It fails unless they
// are valid, and each example in the file has a real key and a value of its type.
func Shipped[T any](tb testing.TB, name string, defaults func() T) T {
	tb.Helper()
	path := filepath.Join(testkit.Root(tb), "deploy", "config", name)
	cfg, err := Load(tb, path, defaults)
	if err != nil {
		tb.Fatal(err)
	}
	text, err := os.ReadFile(path)
	if err != nil || !example.Match(text) {
		tb.Fatalf("%s has no examples: %v", name, err)
	}
	text = secretFile.ReplaceAll(example.ReplaceAll(text, []byte("$1$2")), []byte("https://secret.example.org"))
	path = filepath.Join(tb.TempDir(), name)
	if err := os.WriteFile(path, text, 0o600); err != nil {
		tb.Fatal(err)
	}
	// Some examples exclude each other, which is no fault of a line of the file.
	if _, err := Load(tb, path, defaults); err != nil && (strings.Contains(err.Error(), path) || strings.Contains(err.Error(), "source ")) {
		tb.Error(err)
	}
	return cfg
}
