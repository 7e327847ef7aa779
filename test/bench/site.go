package main

import (
	"context"
	"crypto/rand"
	"os"
	"path/filepath"

	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/sim"
	"github.com/cchmon/cchmon/internal/store"
)

// site is "cchmon serve" between simulated terminals and the two servers.
type site struct {
	broker   broker
	database database
	load     *sim.Load
	serve    *process
}

// withSite lends a site whose servers are processes of their own.
func (b *bench) withSite(ctx context.Context, cfg sim.LoadConfig, flags []string, use func(site) error) error {
	return b.withServers(ctx, func(br broker, db database) error {
		// Its folder goes with the broker's.
		flags := append([]string{"--data", filepath.Join(br.dir, "serve"), "--nats", br.url, "--clickhouse", db.url}, flags...)
		return b.withServe(cfg, flags, func(s site) error {
			s.broker, s.database = br, db
			return use(s)
		})
	})
}

// withOneProcess lends a site whose servers are embedded.
func (b *bench) withOneProcess(ctx context.Context, cfg sim.LoadConfig, flags []string, use func(site) error) error {
	dir, password := filepath.Join(b.dir, rand.Text()), rand.Text()
	defer os.RemoveAll(dir)
	flags = append([]string{
		"--data", dir, "--broker-listen", "127.0.0.1:0", "--broker-password", password,
		"--database-listen", "127.0.0.1:0", "--database-admin-password", password,
	}, flags...)
	return b.withServe(cfg, flags, func(s site) error {
		address, err := s.serve.address(ctx, "broker")
		if err != nil {
			return err
		}
		if s.broker.js, err = connect("nats://admin:" + password + "@" + address); err != nil {
			return err
		}
		defer s.broker.js.Conn().Close()
		if address, err = s.serve.address(ctx, "database"); err != nil {
			return err
		}
		if s.database.Store, err = store.Connect(store.Server{URL: config.Secret("http://admin:" + password + "@" + address)}); err != nil {
			return err
		}
		defer s.database.Close()
		return use(s)
	})
}

func (b *bench) withServe(cfg sim.LoadConfig, flags []string, use func(site) error) error {
	load, err := sim.StartLoad(cfg)
	if err != nil {
		return err
	}
	defer load.Close()
	args := append([]string{"serve", "--listen", "127.0.0.1:0"}, flags...)
	for _, source := range load.Sources() {
		args = append(args, "--source", source)
	}
	serve, err := start("serve", b.program, args...)
	if err != nil {
		return err
	}
	defer serve.stop()
	return use(site{load: load, serve: serve})
}

func (s site) processes() []*process {
	if s.broker.process == nil {
		return []*process{self("terminals"), s.serve}
	}
	return []*process{self("terminals"), s.serve, s.broker.process, s.database.process}
}
