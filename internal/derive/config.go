package derive

import (
	"errors"
	"time"
)

// Config holds the deriver's settings.
type Config struct {
	Interval       time.Duration `help:"longest time between updates of the SQL views"        yaml:"interval"`
	SnapshotEvents int           `help:"most events between snapshots of the network's state" yaml:"snapshot_events"`
}

// DefaultConfig keeps a replay under a second.
func DefaultConfig() Config { return Config{Interval: 10 * time.Second, SnapshotEvents: 150_000} }

// Validate reports settings that cannot work.
func (c Config) Validate() error {
	if c.Interval <= 0 || c.SnapshotEvents <= 0 {
		return errors.New("interval and snapshot_events must be above zero")
	}
	return nil
}
