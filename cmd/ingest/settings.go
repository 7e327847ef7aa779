package main

import (
	"context"
	"errors"
	"io"
	"log/slog"

	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/daemon"
	"github.com/cchmon/cchmon/internal/pipeline"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/datadir"
)

type settings struct {
	NATS     bus.Config             `yaml:"nats"`
	Store    datadir.Config         `yaml:",inline"`
	Database datadir.DatabaseConfig `yaml:"database"`
	Pipeline pipeline.Config        `yaml:",inline"`
	Monitor  daemon.MonitorConfig   `yaml:",inline"`
	Log      daemon.LogConfig       `yaml:"log"`
}

func defaultSettings() settings {
	return settings{
		NATS:     bus.Config{URL: "nats://127.0.0.1:4222"},
		Database: datadir.DefaultDatabaseConfig(),
		Pipeline: pipeline.DefaultConfig(),
		Monitor:  daemon.MonitorConfig{Listen: "127.0.0.1:9472"},
	}
}

var errNoStore = errors.New("nowhere to store: give --clickhouse URL, or --data DIR for the embedded database")

// Validate reports every setting that cannot work.
func (s settings) Validate() error {
	errs := []error{s.Database.Validate(), s.Pipeline.Validate(), s.Monitor.Check()}
	if s.Store.Data == "" && s.Store.ClickHouse.URL == "" {
		errs = append(errs, errNoStore)
	}
	return errors.Join(errs...)
}

// openStore needs no folder for an external server, so several processes can run side by side.
func (s settings) openStore(ctx context.Context, log *slog.Logger) (*store.Store, io.Closer, error) {
	if s.Store.ClickHouse.URL != "" {
		st, err := store.Connect(s.Store.ClickHouse)
		return st, st, err
	}
	folder, err := datadir.Serve(ctx, s.Store, s.Database, log)
	if err != nil {
		return nil, nil, err
	}
	if err := folder.Announce(s.NATS.URL.Reveal()); err != nil {
		return nil, nil, errors.Join(err, folder.Close())
	}
	return folder.Store, folder, nil
}
