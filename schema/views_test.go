package schema_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/internal/testkit"
)

// checkManual holds a store against what docs/storage.md says of its views.
func checkManual(t *testing.T, admin, reader *store.Store) {
	content, err := os.ReadFile(filepath.Join(testkit.Root(t), "docs", "storage.md"))
	must(t, err)
	setUp, views, _ := strings.Cut(string(content), "## Views")

	rows := regexp.MustCompile("(?m)^\\| `(\\w+)` \\|.*?\\|(.*)").FindAllStringSubmatch(views, -1)
	if n := storetest.Count(t, admin, "system.tables WHERE database = currentDatabase() AND engine = 'View'"); n != len(rows) {
		t.Errorf("there are %d views, and the manual has %d", n, len(rows))
	}
	for _, row := range rows {
		columns := strings.Join(regexp.MustCompile("`\\w+`").FindAllString(row[2], -1), ", ")
		if storetest.Count(t, reader, row[1]+" WHERE NOT ignore("+columns+")") == 0 {
			t.Errorf("the view %s is empty", row[1])
		}
	}
	for _, sql := range statements(t, views) {
		if storetest.Count(t, reader, "(\n"+sql+"\n)") == 0 {
			t.Errorf("no rows from %s", sql)
		}
	}
	for _, sql := range statements(t, setUp) {
		must(t, admin.Conn.Exec(t.Context(), "SELECT formatQuery(?)", sql))
	}
}

func statements(t *testing.T, markdown string) []string {
	block := regexp.MustCompile("(?s)```sql\n(.*?);\n```").FindStringSubmatch(markdown)
	if block == nil {
		t.Fatal("the manual has no SQL")
	}
	return strings.Split(block[1], ";\n")
}
