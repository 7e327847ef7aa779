package ingest_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
)

func TestEachStreamIsStoredOnce(t *testing.T) {
	r := newRig(t)
	r.cfg.Batch = 64
	sent := storetest.Statuses(newChain("north"), 200)
	r.publish(sent...)
	r.publish(sent[50:120]...)
	r.publish(listening(&events.Chain{Source: "north", Epoch: 3}))
	record := alertlog.Record{ID: "1", Time: time.Now(), Kind: alertlog.KindAlert, Alert: alertlog.Alert{
		AlertID: "a", Name: "Emergency", Status: alertlog.Firing, StartsAt: time.Now(),
	}}
	body, err := json.Marshal(record)
	r.must(err)
	r.send(record.Subject(), body)

	p := r.start(r.store)
	r.awaitReady(p)
	for _, stream := range []string{events.Stream, events.AuditStream, bus.AlertStream} {
		r.awaitAcknowledged(stream)
	}
	if diff := cmp.Diff(sent, storetest.Events(t, r.store, store.Query{})); diff != "" {
		t.Error(diff)
	}
	r.awaitCount("AUDIT.events WHERE unit = '7001'", 1)
	r.awaitCount("alerts WHERE name = 'Emergency'", 1)
	if got := p.metric("stored_total", events.Stream); got != 270 {
		t.Errorf("counted %v messages, expected 270", got)
	}
	if p.metric("stored_total", events.AuditStream) != 0 {
		t.Error("the metrics show that discreet listening is in use")
	}
}
