package config

import (
	"fmt"
	"log/slog"
	"os"
	"strings"

	"github.com/cchmon/cchmon/internal/textfile"
)

const maxSecretSize = 64 << 10

// Secret is a setting that must reach no log: however it is printed or
// encoded, it shows as a placeholder. It is given as "file:PATH", as "env:NAME"
// or as itself.
type Secret string

// Reveal returns the secret.
func (s Secret) Reveal() string { return string(s) }

// String implements [fmt.Stringer].
func (s Secret) String() string {
	if s == "" {
		return ""
	}
	return "[secret]"
}

// GoString implements [fmt.GoStringer].
func (s Secret) GoString() string { return s.String() }

// LogValue implements [slog.LogValuer].
func (s Secret) LogValue() slog.Value { return slog.StringValue(s.String()) }

// MarshalText implements [encoding.TextMarshaler].
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (s *Secret) UnmarshalText(text []byte) error {
	value := string(text)
	if path, ok := strings.CutPrefix(value, "file:"); ok {
		content, err := textfile.ReadFile(path, maxSecretSize)
		if err != nil {
			return err
		}
		if value = strings.TrimSpace(string(content)); value == "" {
			return fmt.Errorf("%s is empty", path)
		}
	} else if name, ok := strings.CutPrefix(value, "env:"); ok {
		if value = os.Getenv(name); value == "" {
			return fmt.Errorf("the variable %s is not set", name)
		}
	}
	*s = Secret(value)
	return nil
}
