package ingest

import (
	"errors"
	"fmt"
	"time"

	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/store"
)

const (
	maxBatch = 250_000
	// maxBatchBytes ends a batch of large messages early.
	maxBatchBytes = 32 << 20
)

// Config holds ingest's settings.
type Config struct {
	Batch          int           `help:"most events in one insert"                                        yaml:"batch"`
	MaxDelay       time.Duration `help:"longest that an event waits for others to share its insert"       yaml:"max_delay"`
	AckWait        time.Duration `help:"when the broker gives the work of a silent process to another"    yaml:"ack_wait"`
	RepairInterval time.Duration `help:"time between two searches for holes in the record"                yaml:"repair_interval"`

	// Streams and Layout have keys of their own in a program's settings.
	Streams bus.StreamConfig `yaml:"-"`
	Layout  store.Layout     `yaml:"-"`
}

// DefaultConfig suits one machine and a national network alike.
func DefaultConfig() Config {
	return Config{
		Batch: 50_000, MaxDelay: time.Second, AckWait: 30 * time.Second, RepairInterval: 5 * time.Second,
		Streams: bus.DefaultStreamConfig(),
	}
}

// Validate reports every setting that cannot work.
func (c Config) Validate() error {
	var batch error
	if c.Batch < 1 || c.Batch > maxBatch {
		batch = fmt.Errorf("ingest.batch: %d, expected 1 to %d", c.Batch, maxBatch)
	}
	return errors.Join(batch,
		config.Within("ingest.max_delay", c.MaxDelay, 0, 10*time.Second),
		config.Within("ingest.ack_wait", c.AckWait, c.MaxDelay+time.Second, time.Hour),
		config.Within("ingest.repair_interval", c.RepairInterval, 10*time.Millisecond, time.Hour))
}
