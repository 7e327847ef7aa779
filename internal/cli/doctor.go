package cli

import (
	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/internal/app"
	"github.com/cchmon/cchmon/internal/doctor"
	"github.com/cchmon/cchmon/internal/doctor/server"
)

func newDoctor() *cobra.Command {
	return doctor.Program[app.Config]{
		Defaults:  app.DefaultConfig,
		Installed: "/etc/cchmon/cchmon.yaml",
		Data:      func(cfg app.Config) string { return cfg.Store.Data },
		Checks:    server.Checks,
	}.Command()
}
