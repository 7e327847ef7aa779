// Package server holds the checks of doctor that apply to "cchmon serve".
package server

import (
	"context"
	"log/slog"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/app"
	"github.com/cchmon/cchmon/internal/daemon"
	"github.com/cchmon/cchmon/internal/directory"
	"github.com/cchmon/cchmon/internal/doctor"
	"github.com/cchmon/cchmon/internal/hub"
)

// maxRows is how many of a directory's faults are listed.
const maxRows = 10

// Checks returns all the checks of a server, running or not.
func Checks(cfg app.Config) []doctor.Check {
	data := cfg.Store.Data
	journal := daemon.JournalDir(data)
	service := doctor.NewService(daemon.MonitorConfig{Listen: cfg.Listen, TLS: cfg.TLS}, doctor.Recording(journal))
	service.Hears = hears(cfg)
	buffers := []doctor.Buffer{{Key: "journal.max_mib", Dir: journal, MiB: cfg.Collector.Journal.MaxMiB}}
	if cfg.NATS.URL == "" {
		buffers = append(buffers, doctor.Buffer{Key: "streams.max_mib", Dir: filepath.Join(data, hub.Folder), MiB: cfg.Pipeline.Streams.MaxMiB})
	}
	return slices.Concat(
		[]doctor.Check{
			service.Check(), doctor.Folder(data), doctor.Disk(data, buffers...), doctor.Clock(),
			doctor.Port("listen", cfg.Listen, cfg.TLS, service.Running),
			doctor.Certificate("tls", cfg.TLS),
			doctor.Port("broker.listen", cfg.Broker.Listen, cfg.Broker.TLS, service.Running),
			doctor.Port("broker.cluster.listen", cfg.Broker.Cluster.Listen, cfg.Broker.TLS, service.Running),
			doctor.Certificate("broker.tls", cfg.Broker.TLS),
			doctor.Authority("broker.cluster.ca", cfg.Broker.Cluster.CA),
			doctor.Port("database.listen", cfg.Database.Listen, cfg.Database.TLS, service.Running),
			doctor.Certificate("database.tls", cfg.Database.TLS),
			admission(cfg),
		},
		doctor.Sources(cfg.Collector.Sources, service),
		broker(cfg, service.Running),
		database(cfg.Store),
		[]doctor.Check{names(cfg.Pipeline.Directory)},
		receivers(cfg.Pipeline.Alerts),
	)
}

// admission finds what the server would refuse to start with, for want of credentials.
func admission(cfg app.Config) doctor.Check {
	return doctor.Check{Subject: "access", Look: func(_ context.Context, n *doctor.Notes) {
		file := access.In(cfg.Store.Data)
		roster, err := file.Roster()
		if err != nil {
			n.Fail("%v", err).Mend("mend the data folder, or restore access.json from a copy")
			return
		}
		switch _, err := access.NewGuard(cfg.Access, file, !daemon.IsLoopback(cfg.Listen), nil, quiet); {
		case err != nil:
			n.Fail("%v", err).Mend("add one, or listen on 127.0.0.1")
		case roster.SignIn:
			n.OK("the console asks for a sign-in")
		default:
			n.OK("the console is open to the users of this machine, and to no others")
		}
		if listen := cfg.Broker.Listen; listen != "" && !daemon.IsLoopback(listen) && cfg.Broker.Password == "" && roster.Clients == nil {
			n.Fail("the broker would listen beyond loopback, and nobody has credentials").Mend(`run "cchmon credentials issue"`)
		}
		if len(cfg.Collector.Sources) == 0 && cfg.Broker.Listen == "" && cfg.NATS.URL == "" {
			n.Warn("there are no sources, and no collector can connect").Mend("list the terminals under sources, or set broker.listen")
		}
	}}
}

func names(paths []string) doctor.Check {
	return doctor.Check{Subject: "directory", Look: func(_ context.Context, n *doctor.Notes) {
		if len(paths) == 0 {
			return
		}
		const mend = `correct the file; "cchmon directory" lists every fault`
		d, warnings, err := directory.Load(paths...)
		if err == nil {
			n.OK("%d names", d.Len())
		} else {
			faults := strings.Split(err.Error(), "\n")
			for _, fault := range faults[:min(len(faults), maxRows)] {
				n.Fail("%s", fault).Mend(mend)
			}
		}
		for _, warning := range warnings[:min(len(warnings), maxRows)] {
			n.Warn("%s", warning).Mend(mend)
		}
	}}
}

var quiet = slog.New(slog.DiscardHandler)
