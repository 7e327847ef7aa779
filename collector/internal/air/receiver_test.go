package air_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/cchmon/cchmon/collector/internal/air"
	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/collector/internal/protocol/protocoltest"
	"github.com/cchmon/cchmon/events"
)

// TSDUs of cell 123-2-7, written out from the standard's tables.
const (
	info        = "90 02 60 05 16 00 0c 0721 23 41 0063 10 00 000a"
	infoCovered = "90 02 61 05 16 00 0c 0721 23 41 0063 10 00 000a"
	infoNoMSW   = "90 42 60 05 16 00 0c 0721 23 41 0063 10 00 000a"
	infoNoBSC   = "90 82 07 0c 41 0063 1abc"
	infoNextBS  = "90 02 60 05 16 00 0c 0821 23 41 0063 10 00 000a"
	// list has MOCH 10 for group 3500, crisis MOCH 11, the cell's ECH and coverage 40.
	list         = "92 26 80 c2 0a2dac0003 0bafff0003 81 0720 41 28001001 00"
	umbrellaList = "92 27 80 c1 0c8fff0003 00"
	group101     = "55 1065 28 0100 11 22 01" // on channel 256
	group102     = "55 1066 28 0100 11 22 f0" // on the same channel
	emergency    = "53 1123456789 0720"
	voice        = "d1e2d1e2d1e2d1e2d1e2d1e2d1e2d1"
)

func frameLine(offset int, at, value string) string {
	return fmt.Sprintf(`{ "event": "frame", "rx_offs": %d, "rx_time": %q, "frame": { "frame_no": null, "state": "ok", `+
		`"syndromes": -7, "type": "VOICE", "asb": [0, 0], "data": { "encoding": "hex", "value": %q } }}`, offset, at, value)
}

func tsduLine(offset, tti, tsap int, value string) string {
	return fmt.Sprintf(`{ "event": "tsdu", "rx_offs": %d, "tsdu": { "frame_no": 3, "log_ch": "SDCH", "addr": { "z": 0, "y": %d, "x": %d }, `+
		`"tpdu_type": "TPDU_UI", "tsap_id": %d, "data": { "encoding": "hex", "value": %q } } }`,
		offset, tti>>12, tti&0xFFF, tsap, strings.ReplaceAll(value, " ", ""))
}

func toAll(offset int, value string) string { return tsduLine(offset, 0x7FFF, 0, value) }

// receiver is a live source that a test speaks through.
type receiver struct {
	*protocoltest.Recorder
	t *testing.T
}

func configure(tb testing.TB, query string) protocol.Driver {
	return protocoltest.Configure(tb, air.Protocol(), protocol.TCP, query)
}

func open(t *testing.T, driver protocol.Driver) receiver {
	return receiver{protocoltest.Open(t, driver), t}
}

// tuned has heard the cell, and recorded nothing yet.
func tuned(t *testing.T) receiver {
	r := open(t, configure(t, ""))
	r.hear(info)
	r.Events = nil
	return r
}

func (r receiver) hear(lines ...string) {
	for _, line := range lines {
		r.Receive([]byte(line + "\n"))
	}
}

// listen hears the cell's system information, and the lines, every 2 s.
func (r receiver) listen(d time.Duration, lines ...string) {
	for range d / (2 * time.Second) {
		r.Wait(2 * time.Second)
		r.hear(info)
		r.hear(lines...)
	}
}

// expect checks the events since the last call.
func (r receiver) expect(want ...string) {
	r.t.Helper()
	expectEvents(r.t, r.Events, want...)
	r.Events = nil
}

func expectEvents(t *testing.T, evs []events.Event, want ...string) {
	t.Helper()
	var got []string
	for _, e := range evs {
		got = append(got, describe(e))
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("events (-want +got):\n%s", diff)
	}
}

// describe gives the values that an event has, on one line.
func describe(e events.Event) string {
	words := []any{e.Kind, e.State, e.Mode, e.Signal, e.CallType, e.Channel, e.Group, e.Unit, e.Peer, e.Origin, e.Encryption}
	if e.Kind == events.KindRegistration {
		words = append(words, e.Cell)
	}
	if e.Status != nil {
		words = append(words, *e.Status)
	}
	if e.Kind != events.KindUndecodable {
		words = append(words, e.Reason)
	}
	for _, n := range e.Entries {
		words = append(words, "["+join(n.ID, n.Type, n.Group, n.Cell, n.Umbrella, strings.Join(n.Members, "+"))+"]")
	}
	return join(words...)
}

func join(words ...any) string {
	set := slices.DeleteFunc(words, func(w any) bool { return w == "" || w == 0 || w == false })
	return strings.TrimSpace(fmt.Sprintln(set...))
}
