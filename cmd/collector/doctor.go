package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/internal/daemon"
	"github.com/cchmon/cchmon/internal/doctor"
)

func newDoctor() *cobra.Command {
	return doctor.Program[settings]{
		Defaults:  defaultSettings,
		Installed: "/etc/cchmon-collector/collector.yaml",
		Data:      func(s settings) string { return s.Data },
		Checks:    settings.checks,
	}.Command()
}

func (s settings) checks() (checks []doctor.Check) {
	journal := daemon.JournalDir(s.Data)
	service := doctor.NewService(s.Monitor, doctor.Recording(journal))
	if s.Data != "" {
		checks = append(checks, service.Check(), doctor.Folder(s.Data),
			doctor.Disk(s.Data, doctor.Buffer{Key: "journal.max_mib", Dir: journal, MiB: s.Collector.Journal.MaxMiB}))
	}
	checks = append(checks,
		doctor.Clock(),
		doctor.Port("listen", s.Monitor.Listen, s.Monitor.TLS, service.Running),
		doctor.Certificate("tls", s.Monitor.TLS),
		doctor.Check{Subject: "sources", Look: func(_ context.Context, n *doctor.Notes) {
			if len(s.Collector.Sources) == 0 {
				n.Warn("there are none, so nothing is recorded").Mend("list the terminals under sources")
			}
		}},
	)
	checks = append(checks, doctor.Sources(s.Collector.Sources, service)...)
	return append(checks, doctor.Broker(s.NATS, doctor.Admits(s.Collector.Sources))...)
}
