package schema_test

import (
	"archive/tar"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/cchmon/cchmon/collector"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/backup"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/derive"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/datadir"
	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/internal/verify"
)

// The files of a fixture, in testdata/NNNN for its schema version.
const (
	folderFile   = "data.tar.zst"
	backupFile   = "backup.tar.zst"
	expectedFile = "expected.json"
)

// expected is what a store held when its fixture was made.
type expected struct {
	// Rows counts those of the views and tables that no release may change.
	Rows    map[string]int  `json:"rows"`
	Reports []verify.Report `json:"reports"`
	// Journal counts the events in the collector's journal.
	Journal int `json:"journal"`
}

func (want expected) check(t *testing.T, s *store.Store) {
	t.Helper()
	for from, rows := range want.Rows {
		if got := storetest.Count(t, s, strings.Replace(from, "audit.", s.AuditDatabase+".", 1)); got != rows || rows == 0 {
			t.Errorf("%s has %d rows, want %d", from, got, rows)
		}
	}
	for _, earlier := range want.Reports {
		got, err := verify.Verify(t.Context(), s, verify.Options{Audit: earlier.Audit, Earlier: &earlier})
		if err != nil || got.Verdict != verify.Intact || got.Events != earlier.Events {
			t.Errorf("got %+v, %v", got, err)
		}
	}
}

// It runs an engine of its own, so it is not parallel.
func TestEachReleasesStoreAndBackupOpenWhole(t *testing.T) {
	fixtures, err := filepath.Glob("testdata/[0-9]*")
	if err != nil || len(fixtures) == 0 {
		t.Fatal("there are no fixtures", err)
	}
	for _, dir := range fixtures {
		t.Run(filepath.Base(dir), func(t *testing.T) { openFixture(t, dir) })
	}
}

func openFixture(t *testing.T, dir string) {
	read := func(name string) []byte {
		content, err := os.ReadFile(filepath.Join(dir, name))
		must(t, err)
		return content
	}
	var want expected
	must(t, json.Unmarshal(read(expectedFile), &want))
	data := unpack(t, read(folderFile))
	if got := countJournal(t, data); got != want.Journal || got == 0 {
		t.Errorf("the journal has %d events, want %d", got, want.Journal)
	}
	db := datadir.DefaultDatabaseConfig()
	db.ReaderPassword = "test-password"
	h, err := datadir.Serve(t.Context(), datadir.Config{Data: data}, db, slog.Default())
	must(t, err)
	defer h.Close()
	must(t, derive.New(h.Store, derive.DefaultConfig(), nil, slog.Default()).CatchUp(t.Context()))
	want.check(t, h.Store)
	at := func(old, replacement string, password config.Secret) *store.Store {
		url := strings.Replace(h.Engine.Admin.URL.Reveal(), old, replacement, 1)
		return storetest.Connect(t, store.Server{URL: config.Secret(url), Password: password})
	}
	checkManual(t, h.Store, at(datadir.AdminUser, datadir.ReaderUser, db.ReaderPassword))

	restored := at(store.DefaultDatabase, "restored", h.Engine.Admin.Password)
	header, err := backup.Check(bytes.NewReader(read(backupFile)))
	must(t, errors.Join(err, restored.Migrate(t.Context())))
	_, err = backup.Restore(t.Context(), restored, header, bytes.NewReader(read(backupFile)))
	must(t, errors.Join(err, derive.New(restored, derive.DefaultConfig(), nil, slog.Default()).Rebuild(t.Context())))
	want.check(t, restored)
}

// countJournal checks the events, which are in the form that the streams carry too.
func countJournal(t *testing.T, data string) (n int) {
	var previous events.Hash
	must(t, collector.ReadJournal(filepath.Join(data, "journal"), func(e *events.Event) error {
		if n++; e.Digest(previous) != e.Chain {
			t.Errorf("%s is not as it was sealed", e.ID)
		}
		previous = e.Chain
		return nil
	}))
	return n
}

func unpack(t *testing.T, archive []byte) string {
	dir := t.TempDir()
	root, err := os.OpenRoot(dir)
	must(t, err)
	defer root.Close()
	plain, err := zstd.DecodeTo(nil, archive)
	must(t, err)
	for entries := tar.NewReader(bytes.NewReader(plain)); ; {
		entry, err := entries.Next()
		if errors.Is(err, io.EOF) {
			return dir
		}
		must(t, err)
		switch entry.Typeflag {
		case tar.TypeDir:
			must(t, root.MkdirAll(entry.Name, 0o700))
		case tar.TypeSymlink:
			must(t, root.Symlink(entry.Linkname, entry.Name))
		default:
			content, err := io.ReadAll(entries)
			must(t, errors.Join(err, root.WriteFile(entry.Name, content, 0o600)))
		}
	}
}
