package main

import (
	"errors"

	"github.com/cchmon/cchmon/collector"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/daemon"
)

type settings struct {
	Data      string               `help:"folder that holds the journal" yaml:"data"`
	Collector collector.Config     `yaml:",inline"`
	NATS      bus.Config           `yaml:"nats"`
	Monitor   daemon.MonitorConfig `yaml:",inline"`
	Log       daemon.LogConfig     `yaml:"log"`
}

func defaultSettings() settings {
	return settings{
		Collector: collector.DefaultConfig(),
		NATS:      bus.Config{URL: "nats://127.0.0.1:4222"},
		Monitor:   daemon.MonitorConfig{Listen: "127.0.0.1:9471"},
	}
}

var errNoData = errors.New("no folder for the journal: give --data DIR, or set data")

// Validate reports every setting that cannot work.
func (s settings) Validate() error {
	errs := []error{s.Collector.Validate(), s.Monitor.Check()}
	if s.Data == "" {
		errs = append(errs, errNoData)
	}
	return errors.Join(errs...)
}
