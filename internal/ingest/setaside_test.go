package ingest_test

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/store/storetest"
)

func TestPoisonIsSetAsideAndBlocksNothing(t *testing.T) {
	r := newRig(t)
	r.must(r.store.Migrate(t.Context()))
	storetest.Exec(t, r.store, "ALTER TABLE event_log ADD CONSTRAINT allowed CHECK unit != 'refused'")
	odd := func(source string, change func(*events.Event)) []byte {
		e := storetest.Statuses(newChain(source), 1)[0]
		change(e)
		return r.encode(e)
	}
	secret := r.encode(listening(&events.Chain{Source: "north", Epoch: 3}))
	poison := []struct {
		subject          string
		body             []byte
		database, reason string
	}{
		{"cchmon.events.a.status", []byte("{\xff"), "", "not valid JSON"},
		{"cchmon.events.b.status", nil, "", "not valid JSON"},
		{"cchmon.events.c.status", bytes.Repeat([]byte("x"), 1_000_000), "", "over the limit"},
		{"cchmon.events.d.status", odd("other", func(*events.Event) {}), "", "belongs on the subject"},
		{"cchmon.events.e.status", odd("e", func(e *events.Event) { e.V = 9 }), "", "version 9"},
		{"cchmon.events.f.status", odd("f", func(e *events.Event) { e.Channel = 1 << 40 }), "", "32 bits"},
		{"cchmon.events.g.status", odd("g", func(e *events.Event) { e.Unit = "refused" }), "", "allowed"},
		{"cchmon.alerts.alert.H", []byte("{}"), "", "lacks id"},
		{"cchmon.audit.i.status", []byte("{"), "AUDIT.", "not valid JSON"},
		{"cchmon.audit.j.status", odd("j", func(*events.Event) {}), "AUDIT.", "belongs on the subject"},
		{"cchmon.events.k.status", secret, "AUDIT.", "belongs on the subject"},
		{"cchmon.events.l.status", secret[:len(secret)-5], "AUDIT.", "not valid JSON"},
	}
	good := newChain("north")
	for _, p := range poison {
		r.send(p.subject, p.body)
		r.publish(storetest.Statuses(good, 1)...)
	}

	r.start(r.store)
	for _, stream := range []string{events.Stream, events.AuditStream, bus.AlertStream} {
		r.awaitAcknowledged(stream)
	}
	r.awaitCount("events", good.Seq)
	r.awaitCount("set_aside", 8)
	r.awaitCount("AUDIT.set_aside", 4)
	for _, p := range poison {
		r.awaitCount(fmt.Sprintf("%sset_aside WHERE subject = '%s' AND reason LIKE '%%%s%%' AND length(body) = %d",
			p.database, p.subject, p.reason, len(p.body)), 1)
	}
}
