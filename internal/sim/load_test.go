package sim_test

import (
	"fmt"
	"io"
	"net"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/sim"
	"github.com/cchmon/cchmon/internal/wire/stcp"
)

func TestLoadIsRecordedExactly(t *testing.T) {
	t.Parallel()
	const terminals, limit, greeting = 12, 200, 3
	load, r := must(sim.StartLoad(sim.LoadConfig{Terminals: terminals, Limit: limit, Record: true})), newRig(t)
	t.Cleanup(load.Close)
	var sources []string
	for _, source := range load.Sources() {
		sources = append(sources, source+"&init_wait=1s")
	}
	r.collect(sources...)
	await(t, "the load is sent", load.Done)
	if sent := load.Sent(); sent < terminals*(limit+greeting) {
		t.Errorf("%d PDUs are counted", sent)
	}
	for i, terminal := range load.Terminals() {
		r.awaitPDUs(sim.LoadSource(i), terminal.Sent)
	}

	cut := load.Terminals()[0]
	cut.Drop()
	cut.Restore()
	await(t, "the collector resets the terminal", cut.Ready)
	r.awaitPDUs(sim.LoadSource(0), cut.Sent)

	r.await(func(all []*events.Event) error {
		kinds := map[string]int{}
		fold := network.New(func(r network.Record) { kinds[string(r.Kind)+" record"]++ })
		for _, e := range all {
			fold.Apply(e)
			kinds[string(e.Kind)]++
		}
		varied := min(kinds["call record"], kinds["channel record"], kinds["status"], kinds["field_level"]) > 0
		if view := fold.View(); !varied || kinds["undecodable"] > 0 || len(view.Cells) != terminals || len(view.Emergencies) > 0 {
			return fmt.Errorf("%d cells and %d emergencies from %v", len(view.Cells), len(view.Emergencies), kinds)
		}
		return nil
	})
	if v := load.Violations(); len(v) > 0 {
		t.Errorf("the collector broke rules: %q", v)
	}
}

// drain is the least that a client can do to be sent the load.
func drain(tb testing.TB, load *sim.Load) {
	init := stcp.Encode(&stcp.InitST{Version: stcp.InterfaceVersion, PollingSeconds: 255, Monitoring: stcp.MonitorAll})
	for _, source := range load.Sources() {
		conn := must(net.Dial("tcp", must(url.Parse(source)).Host))
		tb.Cleanup(func() { conn.Close() })
		must(conn.Write(stcp.Length.Append(nil, stcp.Payload(init))))
		go io.Copy(io.Discard, conn) //nolint:errcheck // it ends when the connection is closed
	}
}

func TestLoadIsNoFasterThanItsRate(t *testing.T) {
	t.Parallel()
	const rate, limit = 1000, 300
	start := time.Now()
	load := must(sim.StartLoad(sim.LoadConfig{Terminals: 2, Rate: rate, Limit: limit}))
	defer load.Close()
	drain(t, load)
	await(t, "the load is sent", load.Done)
	load.Stop()
	if took, least := time.Since(start), (limit-1)*time.Second/rate; took < least || load.Sent() != 2*(limit+3) {
		t.Errorf("%d PDUs took %s, expected at least %s", load.Sent(), took, least)
	}
}

func TestTooMuchLoad(t *testing.T) {
	_, err := sim.StartLoad(sim.LoadConfig{Terminals: 2001, Rate: -1})
	if err == nil || !strings.Contains(err.Error(), "terminals: 2001, expected 1 to 2000\nrate: -1") {
		t.Errorf("got %v", err)
	}
}

// BenchmarkLoad is what one PDU of the load costs, to set beside a benchmark that uses it.
func BenchmarkLoad(b *testing.B) {
	load := must(sim.StartLoad(sim.LoadConfig{Terminals: 1, Limit: int64(b.N)}))
	defer load.Close()
	b.ReportAllocs()
	drain(b, load)
	for !load.Done() {
		time.Sleep(time.Millisecond)
	}
}
