package deploy

import (
	"testing"

	"github.com/cchmon/cchmon/internal/app"
	"github.com/cchmon/cchmon/internal/config/configtest"
)

func TestShippedSettings(t *testing.T) {
	if cfg := configtest.Shipped(t, "cchmon.yaml", app.DefaultConfig); cfg.Store.Data != "/var/lib/cchmon" {
		t.Errorf("data is %s, where the service cannot write", cfg.Store.Data)
	}
}

func TestLaterCommitsAreUpgrades(t *testing.T) {
	earlier := "0~"
	for _, commit := range [][2]string{
		{"ffe12ab", "1790000000"}, {"00a1fd9-dirty", "1790000001"}, {"v0.1.0-rc1", "1"}, {"v0.1.0-rc1-3-gabc1234", "1"},
		{"v0.1.0", "1"}, {"v0.1.0-9-gfff1234", "1"}, {"v0.1.0-10-g0001234", "1"}, {"v0.1.0-10-g0001234-dirty", "1"}, {"v0.10.0", "1"},
	} {
		version := run(t, "package/version", commit[:]...)
		run(t, "dpkg", "--validate-version", version)
		run(t, "dpkg", "--compare-versions", earlier, "lt", version)
		earlier = version
	}
}
