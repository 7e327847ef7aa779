// Package schema holds the numbered SQL migrations of cchmon's ClickHouse
// databases, and applies them.
//
// A migration is a text/template in migrations/, named NNNN_topic.sql, whose
// statements end with a semicolon at the end of a line. ClickHouse has neither
// locks nor transactions for DDL, so every statement must be safe to repeat,
// alone or at the same time as another process. A released file never changes.
package schema

import (
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"regexp"
	"strings"
	"text/template"
)

//go:embed migrations/*.sql
var files embed.FS

// synced makes an insert, and a merge of what was inserted, survive a power cut.
// Replaced parts stay a while in case it comes during the merge.
const synced = "fsync_after_insert = 1, fsync_part_directory = 1, min_rows_to_fsync_after_merge = 1, old_parts_lifetime = 30"

var comment = regexp.MustCompile(`(?m)^\s*--.*$`)

type migration struct {
	version        uint32
	name, checksum string
	text           string
}

func migrations() ([]migration, error) {
	entries, err := fs.ReadDir(files, "migrations")
	if err != nil {
		return nil, err
	}
	all := make([]migration, len(entries))
	for i, entry := range entries {
		if !strings.HasPrefix(entry.Name(), fmt.Sprintf("%04d_", i+1)) {
			return nil, fmt.Errorf("migration %s should have the number %04d", entry.Name(), i+1)
		}
		content, err := files.ReadFile("migrations/" + entry.Name())
		if err != nil {
			return nil, err
		}
		// Comments and layout may be mended without changing the checksum.
		text := comment.ReplaceAllString(strings.ReplaceAll(string(content), "\r", ""), "")
		sum := sha256.Sum256([]byte(strings.Join(strings.Fields(text), " ")))
		all[i] = migration{version: uint32(i + 1), name: entry.Name(), checksum: fmt.Sprintf("%x", sum[:8]), text: text}
	}
	return all, nil
}

func (m migration) statements(database string, replicated bool) ([]string, error) {
	t, err := template.New(m.name).Funcs(template.FuncMap{
		"engine": func(name string, args ...string) string { return engine(replicated, name, args...) },
		"synced": func() string { return synced },
	}).Parse(m.text)
	if err != nil {
		return nil, err
	}
	var sql strings.Builder
	if err := t.Execute(&sql, struct{ Database, Audit, Synced string }{database, AuditDatabase(database), synced}); err != nil {
		return nil, err
	}
	var all []string
	for statement := range strings.SplitSeq(sql.String()+"\n", ";\n") {
		if statement = strings.TrimSpace(statement); statement != "" {
			all = append(all, statement)
		}
	}
	return all, nil
}

// engine gives a replicated table no path, because its database provides one.
func engine(replicated bool, name string, args ...string) string {
	if replicated {
		name = "Replicated" + name
	}
	return name + "(" + strings.Join(args, ", ") + ")"
}
