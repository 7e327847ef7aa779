// Command datasource is the back end of the Grafana plugin. Grafana starts it.
package main

import (
	"os"
	_ "time/tzdata" // Grafana's images need not hold the zones

	sdk "github.com/grafana/grafana-plugin-sdk-go/backend/datasource"
	"github.com/grafana/grafana-plugin-sdk-go/backend/log"

	"github.com/cchmon/cchmon/internal/datasource"
	"github.com/cchmon/cchmon/internal/datasource/model"
)

func main() {
	if err := sdk.Manage(model.PluginID, datasource.New, sdk.ManageOpts{}); err != nil {
		log.DefaultLogger.Error("the plugin stopped", "error", err)
		os.Exit(1)
	}
}
