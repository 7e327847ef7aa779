package api

import (
	"context"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/embedded/broker/brokertest"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/report"
	"github.com/cchmon/cchmon/internal/store/storetest"
)

func longExport(t *testing.T, w world) {
	all := storetest.Statuses(&events.Chain{Source: "bulk", Epoch: 1}, query.DefaultLimit+100)
	storetest.Insert(t, w.store, all...)
	r := w.rig(t)
	got := r.get("events?format=csv&source=bulk&zone=Europe/Paris")
	rows := readCSV(t, got.body)
	if len(rows) != len(all)+1 || rows[1][0] != "2026-03-02T11:00:01.000000+01:00" || !strings.Contains(strings.Join(rows[len(all)], ","), all[len(all)-1].ID) {
		t.Errorf("%d rows, from %v to %v", len(rows), rows[1], rows[len(rows)-1])
	}
	if name := got.header.Get("Content-Disposition"); !strings.HasPrefix(name, "attachment; filename=cchmon-events-") {
		t.Errorf("Content-Disposition: %s", name)
	}
	if rows := readCSV(t, r.ok("events?format=csv&limit=2")); len(rows) != 3 {
		t.Errorf("limit=2 gave %d rows and a header", len(rows)-1)
	}
	if rows := readCSV(t, r.ok("events?format=csv&source=nothing")); len(rows) != 1 {
		t.Errorf("an empty export is %v", rows)
	}

	// The second page is held up, and then lost with the client's token.
	held := make(chan struct{})
	list := func(ctx context.Context, req query.Request) (query.Page[query.Event], error) {
		if req.Cursor != "" {
			close(held)
			<-ctx.Done()
		}
		req.Limit = 100
		return r.api.deps.Reader.Events(ctx, req)
	}
	r = w.rig(t, func(c *Config) { c.MaxExports = 1 })
	r.api.mux.Handle(Prefix+"held", r.api.handler(&route{path: "held", needs: access.Read, serve: func(c *call) error {
		c.format = formatCSV
		return export(r.api, c, list, report.NewEventCSV)
	}}))
	resp, err := http.DefaultClient.Do(r.request("held")) //nolint:bodyclose // the deferred call does
	must(t, err)
	defer resp.Body.Close()
	ended := make(chan error)
	go func() {
		_, err := io.Copy(io.Discard, resp.Body)
		ended <- err
	}()
	<-held
	r.refused("incidents?format=csv", http.StatusTooManyRequests, "")
	r.ok("incidents")
	must(t, r.roster.Update(func(roster *access.Roster) error { return roster.RevokeToken(r.name) }))
	if <-ended == nil {
		t.Error("half an export looks whole")
	}
	r.awaitOpen(r.api.exports, 0)
}

func TestDatabaseFailureIsToldWithoutItsDetails(t *testing.T) {
	t.Parallel()
	r := newRig(t, noDatabase(t), brokertest.Start(t)).auditor()
	for path := range tour {
		if path == "firing" || path == "session" || path == "openapi.yaml" || path == "values?by=kind" {
			r.ok(path)
		} else if p := r.refused(path, http.StatusServiceUnavailable, ""); strings.Contains(p.Message, "127.0.0.1") {
			t.Errorf("%s: %s", path, p.Message)
		}
	}
	if log := r.log.String(); strings.Contains(log, "hunter2") || strings.Contains(log, r.token) || !strings.Contains(log, "a request failed") {
		t.Errorf("the log holds a secret, or lacks the failure:\n%s", log)
	}
}

func TestQueriesPastTheLimitAreRefusedAndLeaveTheLiveViewAlone(t *testing.T) {
	t.Parallel()
	r := newRig(t, hungDatabase(t), brokertest.Start(t), func(c *Config) { c.MaxQueries, c.QueryTimeout = 1, time.Hour })
	ctx, hangUp := context.WithCancel(t.Context())
	var clients sync.WaitGroup
	for path, places := range map[string]*pool{"events": r.api.queries, "state": r.api.live} {
		req := r.request(path).WithContext(ctx)
		clients.Go(func() {
			if resp, err := http.DefaultClient.Do(req); err == nil {
				t.Errorf("%s was answered: %s", path, resp.Status)
				resp.Body.Close()
			}
		})
		r.awaitOpen(places, 1)
	}
	if got := r.get("state?at=1h ago"); got.status != http.StatusTooManyRequests || got.header.Get("Retry-After") == "" {
		t.Errorf("past the limit: %+v", got)
	}
	r.ok("firing")
	hangUp()
	clients.Wait()
	r.awaitOpen(r.api.queries, 0)
	r.awaitOpen(r.api.live, 0)
}

func TestSlowQueryIsGivenUp(t *testing.T) {
	t.Parallel()
	r := newRig(t, hungDatabase(t), brokertest.Start(t), func(c *Config) { c.QueryTimeout = 50 * time.Millisecond })
	for _, path := range []string{"state", "events", "events?format=csv"} {
		r.refused(path, http.StatusGatewayTimeout, "")
	}
}

func TestConfigRefusesALimitOfZero(t *testing.T) {
	cfg := DefaultConfig()
	must(t, cfg.Validate())
	if cfg.MaxStreams = 0; cfg.Validate() == nil {
		t.Error("it was accepted")
	}
}
