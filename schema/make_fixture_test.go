package schema_test

import (
	"archive/tar"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/cchmon/cchmon/collector"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/backup"
	"github.com/cchmon/cchmon/internal/derive"
	"github.com/cchmon/cchmon/internal/directory"
	"github.com/cchmon/cchmon/internal/embedded/broker/brokertest"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/sim"
	"github.com/cchmon/cchmon/internal/sim/scene"
	"github.com/cchmon/cchmon/internal/sim/simrecord"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/datadir"
	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/internal/verify"
	"github.com/cchmon/cchmon/schema"
)

var makeFixture = flag.Bool("make-fixture", false, "write this schema version's fixture to testdata")

func TestThisSchemaVersionHasAFixture(t *testing.T) {
	dir := fmt.Sprintf("testdata/%04d", schema.Version())
	if *makeFixture {
		must(t, os.MkdirAll(dir, 0o755))
		writeFixture(t, dir)
	}
	if _, err := os.Stat(filepath.Join(dir, folderFile)); err != nil {
		t.Errorf(`%v; run "make fixture"`, err)
	}
}

func writeFixture(t *testing.T, dir string) {
	data := t.TempDir()
	h, err := datadir.Create(t.Context(), datadir.Config{Data: data}, slog.Default())
	must(t, err)
	defer h.Close()
	fill(t, h.Store)
	journal(t, data)

	want := expected{Rows: map[string]int{}, Journal: countJournal(t, data)}
	for _, from := range []string{"events", "emergencies", "alerts", "names", "set_aside", "audit.events", "audit.access_log"} {
		want.Rows[from] = storetest.Count(t, h.Store, strings.Replace(from, "audit.", h.AuditDatabase+".", 1))
	}
	for _, audit := range []bool{false, true} {
		report, err := verify.Verify(t.Context(), h.Store, verify.Options{Audit: audit})
		must(t, err)
		want.Reports = append(want.Reports, *report)
	}
	text, err := json.MarshalIndent(want, "", " ")
	must(t, err)
	var archive bytes.Buffer
	_, err = backup.Write(t.Context(), h.Store, &archive, false)
	must(t, errors.Join(err, h.Close(), os.Remove(filepath.Join(data, "clickhouse", "config.xml"))))
	for name, content := range map[string][]byte{expectedFile: append(text, '\n'), backupFile: archive.Bytes(), folderFile: pack(t, data)} {
		must(t, os.WriteFile(filepath.Join(dir, name), content, 0o644))
	}
}

// fill puts simulated rows in every table.
func fill(t *testing.T, s *store.Store) {
	cfg, end := sim.DefaultConfig(), time.Date(2026, 3, 2, 12, 0, 0, 0, time.UTC)
	cfg.Cells, cfg.History, cfg.Zone = scene.MinCells, 30*time.Minute, time.UTC
	past, err := simrecord.History(cfg, end)
	must(t, err)
	restricted := &events.Event{Kind: events.KindDiscreetListening, Time: end, Unit: "1001", Simulated: true}
	(&events.Chain{Source: "depot", Epoch: 1}).Seal(restricted)
	storetest.Insert(t, s, slices.Concat(past.Events, past.Audit, []*events.Event{restricted})...)

	path := filepath.Join(t.TempDir(), "directory.csv")
	must(t, os.WriteFile(path, past.Directory, 0o600))
	names, _, err := directory.Load(path)
	must(t, err)
	alert := alertlog.Alert{AlertID: "1", Name: "LinkLost", Status: alertlog.Firing, Labels: map[string]string{"source": "depot"}, StartsAt: end}
	must(t, errors.Join(
		query.StoreDirectory(t.Context(), s, names),
		query.LogAccess(t.Context(), s, query.Access{Time: end, User: "duty", Action: "replay"}),
		s.InsertAlerts(t.Context(), []alertlog.Record{{ID: "1", Time: end, Kind: alertlog.KindAlert, Alert: alert}}),
		s.SetAside(t.Context(), false, []*store.Rejected{{Subject: "cchmon.events.depot.status", Reason: "not JSON", Body: []byte("{")}}),
		derive.New(s, derive.DefaultConfig(), nil, slog.Default()).CatchUp(t.Context()),
	))
}

// journal records a receiver that hears a few PDUs of no known kind.
func journal(t *testing.T, data string) {
	receiver, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer receiver.Close()
	broker, cfg := brokertest.Start(t), collector.DefaultConfig()
	cfg.Name, cfg.Sources = "site", []string{"tsdu+tcp://" + receiver.Addr().String() + "?name=mast&simulated=true"}
	published, err := broker.Conn.SubscribeSync(events.Subject("mast", events.KindUndecodable))
	must(t, err)
	c, err := collector.New(cfg, filepath.Join(data, "journal"), broker.Conn, prometheus.NewRegistry(), slog.Default())
	must(t, err)
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan error, 1)
	go func() { done <- c.Run(ctx) }()
	line, err := receiver.Accept()
	must(t, err)
	defer line.Close()
	for i := range 3 {
		_, writeErr := fmt.Fprintf(line, "7f010%d\n", i)
		_, err := published.NextMsg(time.Minute)
		must(t, errors.Join(writeErr, err))
	}
	stop()
	must(t, <-done)
}

func pack(t *testing.T, dir string) []byte {
	var out bytes.Buffer
	packed, err := zstd.NewWriter(&out, zstd.WithEncoderLevel(zstd.SpeedBestCompression))
	must(t, err)
	files := tar.NewWriter(packed)
	must(t, errors.Join(files.AddFS(os.DirFS(dir)), files.Close(), packed.Close()))
	return out.Bytes()
}
