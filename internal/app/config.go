package app

import (
	"errors"
	"fmt"
	"net"

	"github.com/cchmon/cchmon/collector"
	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/api"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/daemon"
	"github.com/cchmon/cchmon/internal/hub"
	"github.com/cchmon/cchmon/internal/pipeline"
	"github.com/cchmon/cchmon/internal/store/datadir"
	"github.com/cchmon/cchmon/internal/when"
)

// Config is every setting of "cchmon serve".
type Config struct {
	Store     datadir.Config         `yaml:",inline"`
	Listen    string                 `help:"address of the console and the API" yaml:"listen"`
	TLS       daemon.TLSConfig       `yaml:"tls"`
	Zone      string                 `help:"zone of times typed and shown, such as UTC or Europe/Paris (default: this machine's)" yaml:"zone"`
	Collector collector.Config       `yaml:",inline"`
	Pipeline  pipeline.Config        `yaml:",inline"`
	Database  datadir.DatabaseConfig `yaml:"database"`
	NATS      bus.Config             `yaml:"nats"`
	Broker    hub.Config             `yaml:"broker"`
	Access    access.Config          `yaml:"access"`
	API       api.Config             `yaml:"api"`
	Log       daemon.LogConfig       `yaml:"log"`
}

// DefaultConfig runs everything in one process, on loopback.
func DefaultConfig() Config {
	return Config{
		Store: datadir.DefaultConfig(), Listen: "127.0.0.1:8480", Collector: collector.DefaultConfig(),
		Pipeline: pipeline.DefaultConfig(), Database: datadir.DefaultDatabaseConfig(), Broker: hub.DefaultConfig(),
		Access: access.DefaultConfig(), API: api.DefaultConfig(),
	}
}

// Validate reports every setting that cannot work. It opens nothing.
func (c Config) Validate() error {
	errs := []error{
		c.Collector.Validate(), c.Pipeline.Validate(), c.Database.Validate(), c.Broker.Validate(), c.Access.Validate(), c.API.Validate(),
	}
	if _, _, err := net.SplitHostPort(c.Listen); err != nil {
		errs = append(errs, fmt.Errorf("listen: %q is not a host and a port, such as 127.0.0.1:8480", c.Listen))
	}
	if _, err := when.Zone(c.Zone); err != nil {
		errs = append(errs, fmt.Errorf("zone: %w", err))
	}
	if c.NATS.URL != "" && c.Broker.Listen != "" {
		errs = append(errs, errors.New("broker.listen opens the embedded broker, but nats.url replaces it: set only one"))
	}
	if c.Store.ClickHouse.URL != "" && c.Database.Listen != "" {
		errs = append(errs, errors.New("database.listen opens the embedded database, but clickhouse.url replaces it: set only one"))
	}
	return errors.Join(errs...)
}
