package main

import (
	"testing"

	"github.com/cchmon/cchmon/internal/config/configtest"
)

func TestShippedSettings(t *testing.T) {
	if cfg := configtest.Shipped(t, "collector.yaml", defaultSettings); cfg.Data != "/var/lib/cchmon-collector" {
		t.Errorf("data is %s, where the service cannot write", cfg.Data)
	}
}
