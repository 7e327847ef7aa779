package collector

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/cchmon/cchmon/events"
)

const (
	minHeartbeat  = 10 * time.Millisecond
	maxHeartbeat  = time.Minute
	maxJournalMiB = 64 << 10
	// maxSources is the most sources that one process takes.
	maxSources = 10_000
)

// Config holds a collector's settings.
type Config struct {
	// Name defaults to the host's name.
	Name string `help:"name of this collector, as heartbeats and credentials give it" yaml:"name"`
	// Sources are URLs, as [CheckSource] reads them.
	Sources []string `flag:"source" help:"terminal or receiver, as PROTOCOL+TRANSPORT://...; may be repeated" yaml:"sources"`
	// Heartbeat defaults to 10 s.
	Heartbeat time.Duration `help:"time between two heartbeats of a source" yaml:"heartbeat"`
	Journal   JournalConfig `yaml:"journal"`
}

// JournalConfig bounds the journal.
type JournalConfig struct {
	// MaxMiB defaults to 1024.
	MaxMiB int64 `help:"size of the journal, in MiB" yaml:"max_mib"`
	// Keep defaults to 72 hours.
	Keep time.Duration `help:"how long the journal keeps a published event, for repairs" yaml:"keep"`
}

// DefaultConfig returns the settings of a collector without sources.
func DefaultConfig() Config {
	host, _ := os.Hostname() // a host without a name gets the fallback
	host, _, _ = strings.Cut(host, ".")
	return Config{
		Name:      asName(host, "collector"),
		Heartbeat: 10 * time.Second,
		Journal:   JournalConfig{MaxMiB: 1024, Keep: 72 * time.Hour},
	}
}

// Validate reports every setting that cannot work. It opens nothing.
func (c Config) Validate() error {
	var errs []error
	if events.CheckSource(c.Name) != nil {
		errs = append(errs, fmt.Errorf(`name: %q is not 1 to %d ASCII letters, digits, "-" and "_"`, c.Name, events.MaxSourceLen))
	}
	if c.Heartbeat < minHeartbeat || c.Heartbeat > maxHeartbeat {
		errs = append(errs, fmt.Errorf("heartbeat: %s, expected %s to %s", c.Heartbeat, minHeartbeat, maxHeartbeat))
	}
	if c.Journal.MaxMiB < 1 || c.Journal.MaxMiB > maxJournalMiB {
		errs = append(errs, fmt.Errorf("journal.max_mib: %d, expected 1 to %d", c.Journal.MaxMiB, maxJournalMiB))
	}
	if c.Journal.Keep < 0 {
		errs = append(errs, fmt.Errorf("journal.keep: %s is negative", c.Journal.Keep))
	}
	_, err := parseSources(c.Sources, protocols())
	return errors.Join(append(errs, err)...)
}

// asName makes text fit to stand in a subject.
func asName(text, fallback string) string {
	name := strings.Join(strings.FieldsFunc(text, func(r rune) bool { return events.CheckSource(string(r)) != nil }), "-")
	if name == "" {
		return fallback
	}
	return name[:min(len(name), events.MaxSourceLen)]
}
