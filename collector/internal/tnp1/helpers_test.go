package tnp1

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/cchmon/cchmon/collector/internal/protocol/protocoltest"
	"github.com/cchmon/cchmon/events"
)

// Radio 500 is in cell 262-1-101 and group 9001.
const (
	identities = "1421 0001f4 418001 01 002329 418001 00 00"
	registered = "1109 00 0065 0106 0001 00 00"
	toGroup    = " 02 01 002329 01 0003e9 00 "
	groupSetup = "090f 0007 00 00 04 01 00 03 04 01 002329 8001 0003e9 00 00 00"
	talks      = "0913 0007 04 00 00 8001 0003e9 00 00"
	released   = "090c 0007 0d 00"
	noTail     = " 0000 0000"
	sosStatus  = "0f01" + toGroup + "0000"
)

// play reads PDUs as a capture of a radio that has introduced itself, and returns
// what followed the introduction.
func play(t testing.TB, settings string, pdus ...string) *protocoltest.Recorder {
	t.Helper()
	text := identities + "\n" + registered + "\n" + strings.Join(pdus, "\n")
	r, err := protocoltest.ReadCapture(protocoltest.Configure(t, Protocol(), "", settings), strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	r.Events, r.PDUs = r.Events[4:], r.PDUs[2:]
	return r
}

// story gives each event as the words that are set in it.
func story(evs []events.Event) string {
	lines := make([]string, len(evs))
	for i, e := range evs {
		words := []string{string(e.Kind), e.State, e.Reason, e.Signal, e.Mode, e.Unit, e.Text}
		if to := cmp.Or(e.Group, e.Peer); to != "" {
			words = append(words, ">"+to)
		}
		for _, entry := range e.Entries {
			words = append(words, entry.Group+":"+entry.Type)
		}
		if e.DBm != 0 {
			words = append(words, fmt.Sprint(e.DBm))
		}
		if e.Position != nil {
			words = append(words, fmt.Sprintf("%.2f,%.2f", e.Position.Lat, e.Position.Lon))
		}
		lines[i] = strings.Join(strings.Fields(strings.Join(words, " ")), " ")
	}
	return strings.Join(lines, "; ")
}

func checkStory(t *testing.T, evs []events.Event, want string) {
	t.Helper()
	if got := story(evs); got != want {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
}

func split(all []events.Event) (ordinary, audit []events.Event) {
	for _, e := range all {
		if e.Kind.Restricted() {
			audit = append(audit, e)
		} else {
			ordinary = append(ordinary, e)
		}
	}
	return ordinary, audit
}
