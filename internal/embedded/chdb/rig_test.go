package chdb

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"strings"
	"testing"
)

const password = "test-password"

// rig is an engine in which "reader" may read the database open, and not hidden.
type rig struct {
	*Engine
	tb  testing.TB
	dir string
	url string
}

func start(tb testing.TB, dir string) *rig {
	tb.Helper()
	e, err := Start(tb.Context(), Options{Dir: dir, MemoryMiB: 256, Users: []User{
		{Name: "admin", Password: password, Admin: true}, {Name: "reader", Password: password, Reads: []string{"open"}},
	}}, slog.Default())
	must(tb, err)
	server := httptest.NewServer(e)
	tb.Cleanup(server.Close)
	tb.Cleanup(e.Close)
	return &rig{Engine: e, tb: tb, dir: dir, url: server.URL}
}

func newRig(tb testing.TB) *rig {
	tb.Helper()
	r := start(tb, filepath.Join(tb.TempDir(), "a <b> & 'c'"))
	for _, sql := range []string{
		"CREATE DATABASE open", "CREATE TABLE open.t ENGINE = MergeTree ORDER BY s AS SELECT 'plain' AS s",
		"CREATE DATABASE hidden", "CREATE TABLE hidden.t ENGINE = MergeTree ORDER BY s AS SELECT 'classified' AS s",
	} {
		r.admin(sql)
	}
	return r
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// post gives the answer even with an error, so that a test can look for leaks.
func (r *rig) post(ctx context.Context, user string, params url.Values, body io.Reader) (string, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, r.url+"?"+params.Encode(), body)
	if err != nil {
		return "", err
	}
	req.SetBasicAuth(user, password)
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return "", err
	}
	defer resp.Body.Close()
	answer, err := io.ReadAll(resp.Body)
	if err == nil && resp.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %s", resp.Status, answer)
	}
	return strings.TrimSpace(string(answer)), err
}

// ask takes the URL's parameters as names and values in turn.
func (r *rig) ask(user, sql string, params ...string) (string, error) {
	values := url.Values{}
	for i := 0; i < len(params); i += 2 {
		values.Set(params[i], params[i+1])
	}
	return r.post(r.tb.Context(), user, values, strings.NewReader(sql))
}

func (r *rig) admin(sql string, params ...string) string {
	r.tb.Helper()
	answer, err := r.ask("admin", sql, params...)
	must(r.tb, err)
	return answer
}

func wantError(tb testing.TB, err error, text string) {
	tb.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		tb.Errorf("got the error %.300v, want one with %q", err, text)
	}
}
