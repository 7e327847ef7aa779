package main

import (
	"testing"

	"github.com/cchmon/cchmon/internal/config/configtest"
)

func TestShippedSettings(t *testing.T) {
	if cfg := configtest.Shipped(t, "ingest.yaml", defaultSettings); cfg.Store.Data != "" {
		t.Errorf("data is %s, and the service can write nowhere", cfg.Store.Data)
	}
}
