// Command generate writes the dashboards, the alert rules and the editors'
// catalogue. Run it from the repository's root, with "make dashboards".
package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"github.com/cchmon/cchmon/internal/datasource/model"
	"github.com/cchmon/cchmon/internal/query"
)

const (
	operatorFolder = "dashboards/generated/operator"
	auditFolder    = "dashboards/generated/audit"
	rulesFile      = "deploy/grafana/provisioning/alerting/cchmon-rules.json"
	catalogueFile  = "dashboards/plugin/src/catalogue.json"
)

func main() {
	if err := write(); err != nil {
		fmt.Fprintln(os.Stderr, "generate:", err)
		os.Exit(1)
	}
}

func write() error {
	if _, err := os.Stat("go.mod"); err != nil {
		return fmt.Errorf("run this from the repository's root: %w", err)
	}
	all, err := files()
	for path, content := range all {
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			return err
		}
		if err := os.WriteFile(path, content, 0o644); err != nil {
			return err
		}
	}
	return err
}

// files gives what is generated, by path.
func files() (map[string][]byte, error) {
	rules, err := ruleFile()
	if err != nil {
		return nil, err
	}
	values := map[string]any{
		rulesFile:     rules,
		catalogueFile: map[string]any{"types": model.Catalogue, "defaultLimit": query.DefaultLimit, "maxLimit": query.MaxLimit},
	}
	for folder, boards := range map[string][]*board{
		operatorFolder: {overview(), cell(), groups(), emergencies(), incident(), unit(), pipeline()},
		auditFolder:    {audit()},
	} {
		for _, b := range boards {
			built, err := b.build()
			if err != nil {
				return nil, fmt.Errorf("%s: %w", b.name, err)
			}
			values[folder+"/"+b.name+".json"] = built
		}
	}
	all := map[string][]byte{}
	for path, value := range values {
		var text bytes.Buffer
		encoder := json.NewEncoder(&text)
		encoder.SetEscapeHTML(false)
		encoder.SetIndent("", "  ")
		if err := encoder.Encode(value); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		all[path] = text.Bytes()
	}
	return all, nil
}
