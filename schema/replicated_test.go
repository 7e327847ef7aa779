package schema_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/schema"
)

// Replication needs a Keeper, which the embedded engine lacks. So the engine
// parses the statements, and they are compared with those that other tests run.
func TestReplicatedTablesDifferOnlyInTheirEngines(t *testing.T) {
	t.Parallel()
	s := storetest.Open(t)
	single, err := schema.Statements("cchmon", "")
	must(t, err)
	replicated, err := schema.Statements("cchmon", "main")
	must(t, err)
	var replicating []string
	must(t, s.Conn.QueryRow(t.Context(), "SELECT groupArray(name) FROM system.table_engines WHERE supports_replication").Scan(&replicating))

	engine := regexp.MustCompile(`ENGINE = (\w+)`)
	for i, sql := range replicated {
		var parsed string
		must(t, s.Conn.QueryRow(t.Context(), "SELECT formatQuerySingleLine(?)", sql).Scan(&parsed))
		if strings.HasPrefix(parsed, "CREATE DATABASE") {
			if !strings.Contains(parsed, "ON CLUSTER main ENGINE = Replicated(") {
				t.Errorf("not replicated: %s", parsed)
			}
			continue
		}
		if m := engine.FindStringSubmatch(parsed); strings.HasPrefix(parsed, "CREATE TABLE") && !slices.Contains(replicating, m[1]) {
			t.Errorf("not replicated: %.80s", parsed)
		}
		if strings.Replace(sql, "ENGINE = Replicated", "ENGINE = ", 1) != single[i] {
			t.Errorf("differs in more than its engine: %.80s", parsed)
		}
	}
}
