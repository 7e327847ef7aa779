package api

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/internal/testkit"
)

// awaitLog waits until the access log has exactly these lines for r's token.
func (r *rig) awaitLog(want ...string) {
	r.t.Helper()
	slices.Sort(want)
	testkit.Eventually(r.t, func() error {
		page, err := r.api.deps.Reader.AccessLog(r.t.Context(), query.Request{})
		var got []string
		for _, line := range page.Items {
			if line.User == "token:"+r.name && line.Address == "127.0.0.1" {
				got = append(got, fmt.Sprint(line.Action, " ", line.Parameters))
			}
		}
		if slices.Sort(got); err == nil && !slices.Equal(want, got) {
			err = fmt.Errorf("the access log differs:\n%s", cmp.Diff(want, got))
		}
		return err
	})
}

func accessIsLogged(t *testing.T, w world) {
	r := w.rig(t)
	now := time.Now().UTC()
	stamp := func(t time.Time) string { return t.Format(time.RFC3339) }
	for i := range 10 { // a wall screen, whose window moves
		r.ok("state")
		r.ok("extent")
		r.ok("session")
		r.ok("incidents?from=" + at(i) + "&to=" + stamp(now.Add(time.Duration(i)*time.Minute)))
	}
	r.ok("incidents?from=" + at(-1)) // which looks further back than it did
	for range 2 {
		r.ok("state?at=" + start.Format(time.DateTime))
		r.ok("events?format=csv&unit=Engine 7&unit=" + inDanger)
		r.refused("audit?unit="+target, http.StatusForbidden, "")
	}
	r.ok("state?at=" + at(1))
	r.ok("incidents/" + incidentID + "?format=html")
	r.stream("stream?kind=emergency").next("ready")
	export := "events map[format:csv unit:Engine 7, " + inDanger + "]"
	r.awaitLog(
		"state map[]", "state map[at:"+at(0)+"]", "state map[at:"+at(1)+"]",
		"incidents map[from:"+at(0)+" to:"+stamp(now)+"]", "incidents map[from:"+at(-1)+"]",
		export, export, "incident map[format:html id:"+incidentID+"]",
		"audit map[refused:needs audit]", "stream map[kind:emergency]",
	)
	auditor := r.auditor()
	auditor.ok("audit?unit=" + target)
	if body := auditor.ok("access-log?order=newest"); !strings.Contains(body, `"unit":"`+target) {
		t.Errorf("the audit was answered before it was logged: %.500s", body)
	}
}

func accessLogFails(t *testing.T, w world) {
	r := w.rig(t).auditor()
	table := w.store.AuditDatabase + ".access_log"
	storetest.Exec(t, w.store, "ALTER TABLE "+table+" ADD CONSTRAINT broken CHECK user = ''")
	for _, path := range []string{"events?format=csv", "incidents?format=csv", "incidents/" + incidentID + "?format=html", "audit", "access-log"} {
		if p := r.refused(path, http.StatusServiceUnavailable, ""); !strings.Contains(p.Message, "access log") {
			t.Errorf("%s: %s", path, p.Message)
		}
	}
	r.ok("state?at=" + at(30))
	testkit.Eventually(t, func() error {
		if !strings.Contains(r.log.String(), "lines of the access log are waiting") {
			return fmt.Errorf("the failure is not reported: %s", r.log)
		}
		return nil
	})
	storetest.Exec(t, w.store, "ALTER TABLE "+table+" DROP CONSTRAINT broken")
	r.ok("audit")
	r.awaitLog("state map[at:"+at(30)+"]", "audit map[]")
}

func TestLinesThatCannotWaitGoToTheServersLog(t *testing.T) {
	var out logBuffer
	l := newAccessLog(noDatabase(t), promauto.With(nil), slog.New(slog.NewTextHandler(&out, nil)))
	for i := range maxWaiting + 1 {
		l.note(visit{line: query.Access{User: "alice"}, key: visitKey{byte(i), byte(i >> 8)}})
	}
	if n := strings.Count(out.String(), "user=alice"); n != 1 {
		t.Errorf("%d lines were spilled past the limit, want 1", n)
	}
	l.run(canceled())
	if n := strings.Count(out.String(), "user=alice"); n != maxWaiting+1 {
		t.Errorf("%d lines were spilled by the end, want %d", n, maxWaiting+1)
	}
}

func TestWatchingIsLoggedAgainAfterAWhile(t *testing.T) {
	l := newAccessLog(nil, promauto.With(nil), nil)
	for minute := range 60 {
		l.note(visit{line: query.Access{Time: start.Add(time.Duration(minute) * time.Minute)}})
	}
	if len(l.waiting) != 4 {
		t.Errorf("an hour gave %d lines, want 4", len(l.waiting))
	}
}

func canceled() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}
