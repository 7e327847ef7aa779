package schema_test

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/internal/testkit"
	"github.com/cchmon/cchmon/schema"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func mutate(tb testing.TB, s *store.Store, change string) {
	tb.Helper()
	storetest.Exec(tb, s, "ALTER TABLE "+change+" SETTINGS mutations_sync = 2")
}

func TestSeveralProcessesMigrateAtOnce(t *testing.T) {
	t.Parallel()
	s := storetest.Connect(t, storetest.Server(t))
	if err := s.Check(t.Context()); !errors.Is(err, schema.ErrBehind) {
		t.Errorf("before: %v", err)
	}
	var migrations sync.WaitGroup
	for range 3 {
		migrations.Go(func() {
			if err := errors.Join(s.Prepare(t.Context(), store.Layout{RetentionDays: 30}), s.Check(t.Context())); err != nil {
				t.Error(err)
			}
		})
	}
	migrations.Wait()
	if n := storetest.Count(t, s, "(SELECT DISTINCT version FROM schema_migrations)"); n != schema.Version() {
		t.Errorf("%d migrations are recorded", n)
	}
}

func TestAnInterruptedMigrationIsFinishedAndLosesNothing(t *testing.T) {
	t.Parallel()
	s := storetest.Open(t)
	storetest.Insert(t, s, storetest.Statuses(&events.Chain{Source: "north"}, 3)...)
	mutate(t, s, "schema_migrations DELETE WHERE 1")
	storetest.Exec(t, s, "DROP VIEW events")
	if err := s.Check(t.Context()); !errors.Is(err, schema.ErrBehind) || !strings.Contains(err.Error(), "0001_") {
		t.Errorf("got %v", err)
	}
	must(t, errors.Join(s.Migrate(t.Context()), s.Check(t.Context())))
	if n := storetest.Count(t, s, "events"); n != 3 {
		t.Errorf("%d events are left", n)
	}
}

func TestAStoreOfAnotherReleaseIsRefused(t *testing.T) {
	t.Parallel()
	s := storetest.Open(t)
	refused := func(err error, want string) {
		t.Helper()
		if !errors.Is(err, schema.ErrIncompatible) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	refused(s.Prepare(t.Context(), store.Layout{Cluster: "main"}), "without replication")
	storetest.Exec(t, s, fmt.Sprint("INSERT INTO schema_migrations (version) SELECT ", schema.Version()+1))
	refused(s.Migrate(t.Context()), "upgrade cchmon")
	refused(s.Check(t.Context()), "upgrade cchmon")
	mutate(t, s, "schema_migrations UPDATE checksum = 'other' WHERE version = 1")
	refused(s.Migrate(t.Context()), "a different 0001_")
}

func TestRetentionCountsFromWhenARowWasStored(t *testing.T) {
	t.Parallel()
	s := storetest.Open(t)
	history := func() schema.History {
		h, err := schema.ReadHistory(t.Context(), s.Conn, s.Database)
		must(t, err)
		return h
	}
	restricted := &events.Event{Kind: events.KindDiscreetListening, Time: time.Now()}
	(&events.Chain{Source: "north", Epoch: 1}).Seal(restricted)
	old := storetest.Statuses(&events.Chain{Source: "north", Time: time.Unix(0, 0)}, 3)
	storetest.Insert(t, s, append(old, restricted)...)
	must(t, s.Prepare(t.Context(), store.Layout{RetentionDays: 60}))
	if h := history(); h.RetentionDays != 60 || !h.Horizon.IsZero() {
		t.Errorf("nothing can have expired from a new store: %+v", h)
	}

	must(t, schema.Inherit(t.Context(), s.Conn, s.Database, schema.History{Begun: time.Now().AddDate(-1, 0, 0)}))
	// Stored 40 days ago, while the server's clock was unset, and just now.
	storetest.Rewrite(t, s, "event_log", "multiIf(seq = 1, now() - toIntervalDay(40), seq = 2, toDateTime(9), stored) AS stored")
	storetest.Rewrite(t, s, s.AuditDatabase+".event_log", "now() - toIntervalDay(40) AS stored")
	must(t, s.Prepare(t.Context(), store.Layout{RetentionDays: 30}))
	testkit.Eventually(t, func() error {
		if storetest.Count(t, s, "events WHERE seq = 1")+storetest.Count(t, s, s.AuditDatabase+".events") > 0 {
			return errors.New("the expired events are still there")
		}
		return nil
	})
	if n := storetest.Count(t, s, "events"); n != 2 {
		t.Errorf("%d events are left", n)
	}

	must(t, s.Prepare(t.Context(), store.Layout{}))
	if h := history(); h.RetentionDays != 0 || time.Since(h.Horizon).Round(24*time.Hour) != 30*24*time.Hour {
		t.Errorf("the former retention is forgotten: %+v", h)
	}
	if n := storetest.Count(t, s, "system.tables WHERE startsWith(database, currentDatabase()) AND engine_full LIKE '%stored +%'"); n > 0 {
		t.Errorf("%d tables still expire", n)
	}
}
