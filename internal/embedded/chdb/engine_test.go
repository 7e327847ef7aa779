package chdb

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/url"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/cchmon/cchmon/internal/testkit"
)

const endless = "SELECT max(number) AS endless FROM system.numbers SETTINGS max_threads = 1"

func (r *rig) awaitRunning(want string) {
	r.tb.Helper()
	testkit.Eventually(r.tb, func() error {
		if got := r.admin("SELECT count() FROM system.processes WHERE query LIKE '%AS ' || 'endless%'"); got != want {
			return fmt.Errorf("%s queries are running, want %s", got, want)
		}
		return nil
	})
}

func TestBadRequestsAreRefused(t *testing.T) {
	r := newRig(t)
	_, err := r.ask("nobody", "SELECT 1")
	wantError(t, err, "403")
	_, err = r.ask("default", "SELECT 1")
	wantError(t, err, "403")
	_, err = r.ask("reader", "SELECT '"+strings.Repeat("x", maxStatementBytes)+"'")
	wantError(t, err, "over the limit")
	_, err = r.ask("reader", "SELECT 1\x00; DROP TABLE open.t")
	wantError(t, err, "NUL")
	_, err = r.ask("reader", "SELECT 1", "database", "open`; --")
	wantError(t, err, "letters, digits")
	_, err = r.ask("reader", "SELEKT")
	wantError(t, err, "SYNTAX_ERROR")
	_, err = r.ask("reader", "SELECT groupArray(repeat('x', 100000)) FROM numbers(65000)")
	wantError(t, err, "MEMORY_LIMIT_EXCEEDED")
	_, err = r.ask("reader", endless, "max_execution_time", "1")
	wantError(t, err, "TIMEOUT_EXCEEDED")
}

func TestAFailureInTheMiddleOfAResultCannotPassForItsEnd(t *testing.T) {
	r := newRig(t)
	answer, err := r.ask("admin", "SELECT throwIf(number = 900000) FROM numbers(1000000)", "max_block_size", "1000", "max_threads", "1")
	if !errors.Is(err, io.ErrUnexpectedEOF) || !strings.HasPrefix(answer, "0\n0\n") || !strings.Contains(answer, "__exception__") {
		t.Errorf("got %v after %d bytes", err, len(answer))
	}
}

func TestABrokenInsertStoresNothing(t *testing.T) {
	r := newRig(t)
	insert := url.Values{"query": {"INSERT INTO open.t FORMAT TSV"}}
	body := io.MultiReader(strings.NewReader(strings.Repeat("half\n", 100_000)), iotest.ErrReader(errors.New("cut")))
	_, err := r.post(t.Context(), "admin", insert, body)
	wantError(t, err, "cut")
	_, err = r.post(t.Context(), "admin", insert, strings.NewReader("whole\n"))
	must(t, err)

	r.Close()
	if got := start(t, r.dir).admin("SELECT s FROM open.t ORDER BY s"); got != "plain\nwhole" {
		t.Errorf("after a restart the table holds %.50q", got)
	}
}

func TestSettingsDoNotOutliveTheirRequest(t *testing.T) {
	r := newRig(t)
	const show = "SELECT getSetting('max_block_size'), currentDatabase()"
	usual := r.admin(show)
	if got := r.admin(show, "max_block_size", "7", "database", "open"); got != "7\topen" {
		t.Errorf("got %q", got)
	}
	r.admin("SET max_block_size = 9")
	r.admin("USE hidden")
	if got := r.admin(show); got != usual {
		t.Errorf("got %q, want %q", got, usual)
	}
}

func TestAQueryEndsWithItsClientOrTheEngine(t *testing.T) {
	r := newRig(t)
	ended := make(chan error)
	ask := func(ctx context.Context, user, format string) {
		_, err := r.post(ctx, user, url.Values{"default_format": {format}}, strings.NewReader(endless))
		ended <- err
	}
	for user, format := range map[string]string{"reader": "Native", "admin": "JSON"} {
		ctx, cancel := context.WithCancel(t.Context())
		go ask(ctx, user, format)
		r.awaitRunning("1")
		cancel()
		wantError(t, <-ended, "canceled")
		r.awaitRunning("0")
		if got, err := r.ask(user, "SELECT s FROM open.t"); got != "plain" {
			t.Errorf("the next query gave %q, %v", got, err)
		}
	}
	go ask(t.Context(), "reader", "Native")
	r.awaitRunning("1")
	r.Close()
	wantError(t, <-ended, "")
	_, err := r.ask("admin", "SELECT 1")
	wantError(t, err, "shutting down")
}

func TestAProcessRunsOneEngine(t *testing.T) {
	start(t, t.TempDir())
	_, err := Start(t.Context(), Options{Dir: t.TempDir()}, slog.Default())
	wantError(t, err, "can run only one")
}

// endlessRows never ends, and says when it is well under way.
type endlessRows struct {
	sent     int
	underWay func()
}

func (r *endlessRows) Read(b []byte) (int, error) {
	if r.sent += len(b); r.sent > 24<<20 {
		r.underWay()
	}
	return copy(b, strings.Repeat(strings.Repeat("x", 63)+"\n", len(b)/64+1)), nil
}

func TestALargeInsertCanBeCutOff(t *testing.T) {
	r := newRig(t)
	insert := url.Values{"query": {"INSERT INTO open.t FORMAT TSV"}, "min_insert_block_size_bytes": {"4000000"}, "max_insert_block_size": {"50000"}}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := r.post(ctx, "admin", insert, &endlessRows{underWay: cancel})
	wantError(t, err, "canceled")

	insert.Set("max_execution_time", "0.2")
	_, err = r.post(t.Context(), "admin", insert, &endlessRows{underWay: func() {}})
	wantError(t, err, "")
	r.admin("DROP DATABASE open SYNC") // it waits for every statement that uses the table
}
