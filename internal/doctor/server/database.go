package server

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"strings"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"

	"github.com/cchmon/cchmon/internal/daemon"
	"github.com/cchmon/cchmon/internal/doctor"
	"github.com/cchmon/cchmon/internal/embedded/chdb"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/datadir"
	"github.com/cchmon/cchmon/schema"
)

// maxSkew is how far the database's clock may be from this machine's.
const maxSkew = 5 * time.Second

func database(cfg datadir.Config) []doctor.Check {
	server := cfg.ClickHouse
	if server.URL == "" {
		return []doctor.Check{{Subject: "database", Look: func(ctx context.Context, n *doctor.Notes) { lookAtEmbedded(ctx, n, cfg.Data) }}}
	}
	return []doctor.Check{
		doctor.Authority("clickhouse.ca", server.CA),
		doctor.Certificate("clickhouse.cert", daemon.TLSConfig{Cert: server.Cert, Key: server.Key}),
		{Subject: "database", Look: func(ctx context.Context, n *doctor.Notes) {
			s, err := store.Connect(server)
			if err != nil {
				n.Fail("%v", err).Mend("correct it")
				return
			}
			defer s.Close()
			lookAtStore(ctx, n, s)
		}},
	}
}

func lookAtEmbedded(ctx context.Context, n *doctor.Notes, data string) {
	if !lookAtLibrary(n) {
		return
	}
	switch h, err := datadir.Inspect(ctx, data, quiet); {
	case errors.Is(err, datadir.ErrNoRecord):
		n.OK("embedded; it is made at the first start")
	case errors.Is(err, datadir.ErrBusy):
		n.Skip("%v", err).Mend("check again when that command has finished, or the server has started")
	case err != nil:
		n.Fail("%v", err).Mend("mend the data folder first; if the database is damaged, restore a backup into a new folder")
	default:
		defer h.Close()
		lookAtStore(ctx, n, h.Store)
	}
}

// lookAtLibrary fetches nothing.
func lookAtLibrary(n *doctor.Notes) (usable bool) {
	const provide = "install the package cchmon, or set CHDB_LIB_PATH to libchdb.so " + chdb.Version
	path, err := chdb.Installed()
	if path != "" {
		err = chdb.Check(path)
	}
	_, noNPM := exec.LookPath("npm")
	switch {
	case err != nil:
		n.Fail("%v", err).Mend(provide)
	case path != "":
		n.OK("the ClickHouse library %s loads", path)
		return true
	case noNPM != nil:
		n.Fail("the ClickHouse library is missing, and there is no npm to fetch it").Mend(provide)
	default:
		n.Warn("the ClickHouse library is missing; the first start fetches it with npm").Mend("on a closed network, " + provide)
	}
	return false
}

func lookAtStore(ctx context.Context, n *doctor.Notes, s *store.Store) {
	var version string
	var clock, asked, answered time.Time
	var tables error
	err := s.Outside(func(conn driver.Conn) error {
		asked = time.Now()
		err := conn.QueryRow(ctx, "SELECT version(), now64(3)").Scan(&version, &clock)
		if answered = time.Now(); err == nil {
			tables = schema.Check(ctx, conn, s.Database)
		}
		return err
	})
	switch {
	case err != nil && (strings.Contains(err.Error(), "AUTHENTICATION_FAILED") || strings.Contains(err.Error(), "REQUIRED_PASSWORD")):
		n.Fail("it refuses the user or the password").Mend("correct clickhouse.url or clickhouse.password")
		return
	case err != nil:
		n.Fail("%.300s", err.Error()).Mend("%s", doctor.Unreachable(err))
		return
	}
	judgeVersion(n, version)
	judgeSkew(n, max(asked.Sub(clock), clock.Sub(answered)))
	switch {
	case tables == nil:
		n.OK("the tables of %s are this release's", s.Database)
	case errors.Is(tables, schema.ErrBehind):
		n.Warn("%v", tables).Mend("serve and ingest make them when they start; back up first, if there is a record")
	case errors.Is(tables, schema.ErrIncompatible):
		n.Fail("%v", tables).Mend("install the release that made it, or restore a backup into a new database")
	default:
		n.Fail("%.300s", tables.Error()).Mend("grant the user ALL on %s.* and on %s.*", s.Database, s.AuditDatabase)
	}
}

// judgeVersion goes by the embedded engine's, the only one that every test runs on.
func judgeVersion(n *doctor.Notes, version string) {
	if release(version) < release(chdb.Version) {
		n.Warn("ClickHouse %s is older than the one that cchmon is tested with", version).Mend("upgrade it to %.4s or later", chdb.Version)
	} else {
		n.OK("ClickHouse %s answers", version)
	}
}

// release makes a number of a version's year and month.
func release(version string) int {
	var year, month int
	_, _ = fmt.Sscanf(version, "%d.%d", &year, &month) // what cannot be read counts as old
	return year*100 + month
}

func judgeSkew(n *doctor.Notes, skew time.Duration) {
	if skew > maxSkew {
		n.Warn("its clock is %s from this machine's", skew.Round(time.Second)).Mend("synchronise both with one time server")
	}
}
