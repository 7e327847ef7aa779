package app_test

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/pflag"

	"github.com/cchmon/cchmon/internal/app"
	"github.com/cchmon/cchmon/internal/config"
)

var update = flag.Bool("update", false, "rewrite the table in docs/configuration.md")

const reference = "../../docs/configuration.md"

func readReference(t *testing.T) string {
	t.Helper()
	page, err := os.ReadFile(reference)
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

func TestReferenceHasEverySetting(t *testing.T) {
	cfg := app.DefaultConfig()
	cfg.Collector.Name = "" // the host's
	page := readReference(t)
	prose, _, _ := strings.Cut(page, "| Key | Flag |")
	want := prose + config.Table(&cfg)
	if *update {
		if err := os.WriteFile(reference, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if diff := cmp.Diff(want, page); diff != "" {
		t.Errorf("run go test ./internal/app -update:\n%s", diff)
	}
}

func TestReferenceExampleLoads(t *testing.T) {
	_, example, _ := strings.Cut(readReference(t), "```yaml\n")
	example, _, _ = strings.Cut(example, "```")
	dir := t.TempDir()
	for name, content := range map[string]string{"cchmon.yaml": strings.ReplaceAll(example, "/etc/cchmon", dir), "pager.url": "http://127.0.0.1:9/page\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("CCHMON_CONFIG", filepath.Join(dir, "cchmon.yaml"))
	cfg, err := config.Bind(pflag.NewFlagSet("", pflag.ContinueOnError), app.DefaultConfig).Load()
	if err != nil || len(cfg.Collector.Sources) != 2 || cfg.Pipeline.Alerts.Webhooks[0].Reveal() != "http://127.0.0.1:9/page" {
		t.Errorf("got %+v, %v", cfg, err)
	}
}
