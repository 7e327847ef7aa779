package chdb

import (
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
)

// denied fails unless the statement is refused for want of rights, so that a
// mistake in its SQL cannot pass for a refusal.
func (r *rig) denied(t *testing.T, sql string, params ...string) {
	t.Helper()
	answer, err := r.ask("reader", sql, params...)
	if err == nil || !strings.Contains(answer, "ACCESS_DENIED") || strings.Contains(answer, "classified") {
		t.Errorf("%s %v\n\tgave %.300q", sql, params, answer)
	}
}

func TestAReadOnlyUser(t *testing.T) {
	r := newRig(t)
	for name, test := range map[string]func(*testing.T, *rig){
		"reads":                     readerReads,
		"cannot write":              readerCannotWrite,
		"cannot touch files":        readerCannotTouchFiles,
		"cannot connect":            readerCannotConnect,
		"cannot change settings":    readerCannotChangeSettings,
		"cannot see other database": readerCannotSeeOtherDatabases,
		"has no table functions":    readerHasNoTableFunctions,
	} {
		t.Run(name, func(t *testing.T) { test(t, r) })
	}
}

func readerReads(t *testing.T, r *rig) {
	for sql, want := range map[string]string{
		"SELECT s FROM t": "plain",
		"WITH x AS (SELECT s FROM open.t) SELECT * FROM x SETTINGS max_threads = 1": "plain",
		"(SELECT s FROM t) UNION DISTINCT (SELECT s FROM t);":                       "plain",
		"SELECT 'file(system) SETTINGS' -- system":                                  "file(system) SETTINGS",
		"SELECT count() FROM numbers(3)":                                            "3",
		"SELECT getSetting('readonly')":                                             "2",
		"SHOW TABLES":                                                               "t",
		"DESCRIBE t":                                                                "s\tString",
	} {
		if got, err := r.ask("reader", sql, "database", "open"); err != nil || got != want {
			t.Errorf("%s: got %q, %v", sql, got, err)
		}
	}
	if got, err := r.ask("reader", "SELECT s FROM open.t"); got != "plain" {
		t.Errorf("without a database, on the same session: got %q, %v", got, err)
	}
}

func readerCannotWrite(t *testing.T, r *rig) {
	for _, sql := range []string{
		"INSERT INTO open.t VALUES ('x')", "INSERT INTO open.t SELECT 'x'", "WITH 'x' AS x INSERT INTO open.t SELECT x",
		"SELECT 1; INSERT INTO open.t VALUES ('x')", "ALTER TABLE open.t DELETE WHERE 1", "DELETE FROM open.t WHERE 1",
		"TRUNCATE open.t", "DROP TABLE open.t", "DETACH TABLE open.t", "OPTIMIZE TABLE open.t", "RENAME TABLE open.t TO open.u",
		"CREATE TEMPORARY TABLE u (s String)", "CREATE FUNCTION f AS x -> x", "SYSTEM STOP MERGES", "KILL QUERY WHERE 1",
		"GRANT everything TO role_reader",
	} {
		r.denied(t, sql)
	}
	r.denied(t, "x", "query", "INSERT INTO open.t FORMAT TSV")
	if got := r.admin("SELECT s FROM open.t"); got != "plain" {
		t.Errorf("the table holds %q", got)
	}
}

func readerCannotTouchFiles(t *testing.T, r *rig) {
	dir := t.TempDir()
	secret, out := filepath.Join(dir, "secret.csv"), filepath.Join(dir, "out.csv")
	must(t, os.WriteFile(secret, []byte("classified\n"), 0o600))
	fill := strings.NewReplacer("SECRET", secret, "TARGET", out, "DIR", dir).Replace
	if got := r.admin(fill("SELECT * FROM file('SECRET')")); got != "classified" {
		t.Fatalf("even the admin reads %q", got)
	}
	for _, sql := range []string{
		"SELECT * FROM file('SECRET')", "SELECT file('SECRET')", "SELECT `fil\\x65`('SECRET')", `SELECT "file"/**/ ('SECRET')`,
		"SELECT arrayMap(file, ['SECRET'])", "SELECT * APPLY file FROM (SELECT 'SECRET')", "DESCRIBE file('SECRET')",
		"SELECT '\\\\', file('SECRET'), ''", "SELECT 1 AS `'`, file('SECRET') AS `''`", "SELECT $$'$$, file('SECRET'), $$'$$",
		"SELECT * FROM 'SECRET'", "SELECT * FROM `SECRET`", "SELECT * FROM default.`SECRET`", "DESCRIBE 'SECRET'",
		"SELECT 'classified' IN `SECRET`", "SELECT * FROM url('file://SECRET')", "SELECT * FROM filesystem('DIR')",
		"SELECT 1 INTO OUTFILE 'TARGET'", "INSERT INTO FUNCTION file('TARGET') SELECT 1", "INSERT INTO open.t FROM INFILE 'SECRET'",
		"BACKUP TABLE open.t TO File('TARGET')",
	} {
		r.denied(t, fill(sql))
	}
	r.denied(t, "SELECT * FROM {name:Identifier}", "param_name", secret)
	if exists(out) {
		t.Error("a file was written")
	}
}

func readerCannotConnect(t *testing.T, r *rig) {
	var connections atomic.Int32
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, "classified")
	}))
	server.Config.ConnState = func(net.Conn, http.ConnState) { connections.Add(1) }
	server.Start()
	defer server.Close()
	for _, sql := range []string{
		"SELECT * FROM url('http://HOST/', 'LineAsString')", "SELECT 1 WHERE 'x' IN (SELECT * FROM URL('http://HOST/', 'LineAsString'))",
		"SELECT * FROM remote('HOST', hidden.t)", "SELECT * FROM mysql('HOST', 'd', 't', 'u', 'p')",
		"SELECT * FROM postgresql('HOST', 'd', 't', 'u', 'p')", "SELECT hasColumnInTable('HOST', 'hidden', 't', 's')",
	} {
		r.denied(t, strings.ReplaceAll(sql, "HOST", server.Listener.Addr().String()))
	}
	_, err := r.ask("reader", "SELECT * FROM '"+server.URL+"/a.csv'")
	wantError(t, err, "")
	if n := connections.Load(); n > 0 {
		t.Errorf("the server was reached %d times", n)
	}
}

func readerCannotChangeSettings(t *testing.T, r *rig) {
	for _, sql := range []string{
		"SET readonly = 0", "SET ROLE everything", "SET ROLE DEFAULT", "USE hidden", "SELECT 1 SETTINGS max_memory_usage = 0",
		"SELECT * FROM (SELECT 1 SETTINGS max_threads = 1, max_execution_time = 0)", "SELECT 1 FORMAT TSV SETTINGS max_result_bytes = 0",
		"SELECT 1 SETTINGS max_threads = 1, profile = 'default'", "SELECT 1 SETTINGS max_memory_usage = DEFAULT",
	} {
		r.denied(t, sql)
	}
	for _, name := range []string{"max_memory_usage", "role", "dialect", "format_template_row"} {
		r.denied(t, "SELECT 1", name, "0")
	}
	got, err := r.ask("reader", "SELECT getSetting('max_execution_time'), getSetting('readonly')", "max_execution_time", "99999", "readonly", "0")
	if err != nil || got != "300\t2" {
		t.Errorf("got %q, %v", got, err)
	}
}

func readerCannotSeeOtherDatabases(t *testing.T, r *rig) {
	for _, sql := range []string{
		"SELECT * FROM hidden.t", "SELECT count() FROM hidden.t", "DESCRIBE hidden.t", "EXISTS hidden.t", "SHOW CREATE TABLE hidden.t",
		"SELECT * FROM open.t WHERE s IN hidden.t", "SELECT (SELECT s FROM hidden.t)", "SELECT * FROM open.t AS a JOIN hidden.t AS b ON 1",
		"SELECT * FROM merge('hidden', '.*')", "SELECT * FROM view(SELECT * FROM hidden.t)", "SELECT * FROM loop(hidden.t)",
		"SELECT * FROM mergeTreeIndex('hidden', 't')", "EXPLAIN ESTIMATE SELECT * FROM hidden.t",
		"SELECT * FROM (EXPLAIN ESTIMATE SELECT * FROM hidden.t)",
		"SELECT query FROM system.processes", "SELECT * FROM `system`.`merges`", "SELECT * FROM system.events", "SHOW PROCESSLIST",
	} {
		r.denied(t, sql)
	}
	r.denied(t, "SELECT * FROM processes", "database", "system")
	r.denied(t, "SELECT * FROM t", "database", "hidden")
	for _, sql := range []string{
		"SHOW DATABASES", "SELECT name FROM system.databases", "SELECT database FROM system.tables", "SELECT database FROM system.columns",
		"SELECT database FROM system.parts", "SELECT table_schema FROM information_schema.tables",
	} {
		if got, err := r.ask("reader", sql); err != nil || strings.Contains(got, "hidden") || !strings.Contains(got, "open") {
			t.Errorf("%s: got %.300q, %v", sql, got, err)
		}
	}
	if got, _ := r.ask("reader", "SHOW TABLES FROM hidden"); got == "t" {
		t.Error("SHOW TABLES lists them")
	}
}

// readerHasNoTableFunctions asks only the guard, so that none of them can run.
func readerHasNoTableFunctions(t *testing.T, r *rig) {
	for name := range strings.FieldsSeq(r.admin("SELECT name FROM system.table_functions WHERE NOT match(name, '^(numbers|generate.?[Ss]eries)$')")) {
		err := r.control.do(func() error {
			return r.guard.check(r.control, "SELECT * FROM "+name+"()", analysis{statements: 1, class: classReadOnly})
		})
		if err == nil {
			t.Errorf("%s is let through", name)
		}
	}
}

func FuzzParseRequest(f *testing.F) {
	f.Add("query=INSERT+INTO+t+FORMAT+Native&database=d", "data")
	f.Add("param_a=%00&max_threads=1&default_format=JSON", "SELECT {a:String} FORMAT TSV")
	f.Fuzz(func(t *testing.T, query, body string) {
		r, err := parseRequest(&http.Request{URL: &url.URL{RawQuery: query}, Body: io.NopCloser(strings.NewReader(body))})
		if err != nil {
			return
		}
		// The names go into SQL unquoted, and the texts into C strings.
		names := []string{r.database}
		for name := range r.settings {
			names = append(names, name)
		}
		if text := strings.Join(names, ""); strings.ContainsAny(text, "`'\\ ,=;\n") {
			t.Errorf("names %q", names)
		}
		if strings.Contains(r.sql+strings.Join(r.values, "")+strings.Join(r.names, ""), "\x00") || len(r.sql) > maxStatementBytes {
			t.Errorf("statement %q with %q", r.sql, r.values)
		}
	})
}
