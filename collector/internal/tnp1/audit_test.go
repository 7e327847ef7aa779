package tnp1

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/wire/bits"
	"github.com/cchmon/cchmon/internal/wire/ssdl"
	"github.com/cchmon/cchmon/internal/wire/table/tabletest"
)

// Unit 2002 is monitored, in call 300, at monitoring point 77. The parameters of
// each DL PDU are pairs of a value and its width.
var (
	activate    = dl{ssdl.Activate, []int{1, 2, 2002, 24, 0, 8, 0b01100000, 8}}
	deactivate  = dl{ssdl.Activate, []int{1, 2, 2002, 24, 0, 8, 0b00100000, 8}}
	activated   = dl{ssdl.ActivateAck, []int{1, 1, 1, 2, 2002, 24, 0b100010, 6, 0, 8}}
	deactivated = dl{ssdl.ActivateAck, []int{1, 1, 1, 2, 2002, 24, 0, 6, 0, 8}}
	refused     = dl{ssdl.ActivateAck, []int{0, 1, 1, 2, 9001, 24, 1, 3}}
	inform      = dl{ssdl.Inform, []int{1, 1, 1, 2, 2002, 24, 0, 2, 1, 2, 2003, 24, 300, 14, 0x418001, 24, 77, 24, 0, 8, 3, 2}}
	declined    = dl{ssdl.InformAck, []int{3, 2, 1, 2, 600, 24, 300, 14, 0x418001, 24, 77, 24, 0, 8}}
	monitor     = dl{ssdl.Monitor, []int{0x418001, 24, 77, 24, 300, 14}}
	talking     = dl{ssdl.InfoTalkingITSI, []int{3, 2, 1, 2, 2003, 24, 300, 14, 0, 1}}
	intruded    = dl{ssdl.IntrusionAck, []int{300, 14, 0x418001, 24, 77, 24, 1, 1}}
	forced      = dl{ssdl.ForcedRelAck, []int{300, 14, 0, 1, 1, 1}}
	cleared     = dl{ssdl.MonitoredCallCleared, []int{0, 1, 300, 14}}
)

type dl struct {
	kind       ssdl.Type
	parameters []int
}

func type3(id int, pairs []int) string {
	n := 0
	for i := 1; i < len(pairs); i += 2 {
		n += pairs[i]
	}
	w := new(bits.Writer).Bool(true).Int(id, 4).Int(n, 11).Int(0, -n&7)
	for pair := range slices.Chunk(pairs, 2) {
		w.Int(pair[0], pair[1])
	}
	return fmt.Sprintf(" %x ", w.Bytes())
}

// element is the PDU as a facility element, and alone as a TESS-FACILITY IND.
func (d dl) element() string {
	return type3(3, append([]int{ssdl.SSType, 6, int(d.kind), 5}, d.parameters...))
}
func (d dl) alone() string {
	return "0b01 14" + type3(1, []int{int(d.kind), 5}) + type3(2, d.parameters)
}

const (
	ownProceeds = "090a 0009 00 00 00 00 00"
	ownConnects = "090e 0009 00 04 00 03 00 00 00 00"
	ownTalker   = "0913 0009 04 00 00 8001 0007d3 00 00"
	ownReleased = "090c 0009 01 00"
	pointCalls  = "090f 0009 00 00 00 01 00 %02x 04 01 0001f4 8001 00004d 00 00 00"
)

func TestAuditTrail(t *testing.T) {
	r := play(t, "", activate.alone(), activated.alone(), refused.alone(), inform.alone(), declined.alone(),
		"0910 00 00 00 01 00 01 00004d 00 00 00 00 00"+monitor.element(), ownProceeds, ownConnects, ownTalker+talking.element(),
		intruded.alone(), ownReleased+forced.element(), cleared.alone(), deactivate.alone(), deactivated.alone())
	want := []string{
		"activate requested 2002 >500", "activate successful 2002 >500", "activate user_not_authorized >9001",
		"inform new_call 2002 >500", "decline never 2002 >600", "monitor requested 2002 >500",
		"call setup 2002 >500", "call setup 2002 >500", "call connected 2002 >500",
		"talker granted_to_another_user 2002 >500", "call transmission 2002 >500", "intrude successful 2002 >500",
		"force_release successful 2002 >500", "call end 2002 >500", "cleared 2002 >500",
		"deactivate requested 2002 >500", "deactivate successful 2002 >500",
	}
	checkStory(t, r.Events, "discreet_listening "+strings.Join(want, "; discreet_listening "))
	if e := r.Events[9]; e.Call != "300" || e.CallType != events.CallPrivate || e.Details["transmitting_user_ssi"] != "2003" ||
		!bytes.Equal(e.Raw, tabletest.Hex(t, ownTalker+talking.element())) {
		t.Errorf("the talker's event is %+v", e)
	}
	for _, p := range r.PDUs {
		if !p.Restricted {
			t.Errorf("%s is not restricted", p.Name)
		}
	}
}

// The ordinary record must be the same, to the last field, as if there had been no
// discreet listening.
func TestOrdinaryRecordShowsNothing(t *testing.T) {
	call := []string{groupSetup + noTail, talks + noTail, released + noTail}
	around := func(pdus ...string) []string { return slices.Concat(call[:1], pdus, call[1:]) }
	for name, with := range map[string][]string{
		"alone":                 around(activated.alone(), inform.alone(), cleared.alone()),
		"in a notification":     around("0909 0007 00 00 00 00 00 00 00 00 0000" + inform.element() + "0000"),
		"on ordinary PDUs":      {groupSetup + activated.element() + "0000", talks + inform.element() + "0000", released + cleared.element() + "0000"},
		"a guessed call":        around(inform.alone(), ownProceeds, ownConnects, ownTalker, ownReleased),
		"a call from a point":   around(inform.alone(), fmt.Sprintf(pointCalls, 0), ownTalker, "0913 0009 ff", ownReleased),
		"a call with MONITOR":   around(ownConnects+"00 00"+monitor.element(), ownTalker, ownReleased),
		"cut short":             around(strings.TrimSpace(inform.alone())[:30], "0b01 14", "0b01", "0b01 50 8805 07"),
		"unknown":               around("0b09 14 0102", "0977 0007 5030", "5038 0102", "7f7f 5038", "0b01 14 8805 1f 9008 ff"),
		"in another dialect":    {call[0], talks + "9828 14 12 01 012c 0000", call[2]},
		"in a broken tail":      {call[0], talks + noTail + "98ff 5038", call[2]},
		"in an unknown element": {call[0], talks + noTail + "f810 5038", call[2]},
	} {
		ordinary, audit := split(play(t, "", with...).Events)
		if diff := cmp.Diff(play(t, "", call...).Events, ordinary); diff != "" || len(audit) == 0 {
			t.Errorf("%s: %d audit events, and the ordinary record differs:\n%s", name, len(audit), diff)
		}
	}
}

func TestOwnCallsAreOrdinaryWithNothingToListenTo(t *testing.T) {
	const want = "call setup 500; call connected 500; call end user_request 500"
	for _, before := range [][]string{
		{inform.alone(), cleared.alone()},
		{inform.alone(), ownProceeds, ownConnects, cleared.alone()}, // and its release is missed
		{inform.alone(), "2026-03-02T10:31:00Z " + activated.alone()},
	} {
		ordinary, _ := split(play(t, "", append(before, ownProceeds, ownConnects, ownReleased)...).Events)
		checkStory(t, ordinary, want)
	}
}

func TestEmergencyIsNeverHidden(t *testing.T) {
	for want, pdus := range map[string][]string{
		"emergency call 2002":                    {inform.alone(), fmt.Sprintf(pointCalls, 15), ownReleased},
		"call connected 500; emergency call 500": {inform.alone(), ownProceeds, ownConnects + "800f"},
		"activation start 1001 >9001; emergency call 1001 >9001": {
			"090f 0007 00 00 04 01 00 0f 04 01 002329 8001 0003e9 00 00 00 9810 53ff"},
	} {
		ordinary, _ := split(play(t, "", pdus...).Events)
		checkStory(t, ordinary, want)
		if e := ordinary[0]; e.Unit == "2002" && (len(e.Raw) > 0 || e.PDU != "" || e.Call != "" || e.Details != nil) {
			t.Errorf("the emergency says how it was heard: %+v", e)
		}
	}
}

// However a PDU is damaged before its facility, the facility stays out of the
// ordinary record.
func TestDamageLeaksNoFacility(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 8))
	facility := tabletest.Hex(t, inform.element())
	secret := hex.EncodeToString(facility[3:12])
	for range 1500 {
		body := tabletest.Hex(t, []string{groupSetup, talks, released, ownConnects + "00 00"}[random.IntN(4)])
		i := 2 + random.IntN(len(body)-2)
		switch random.IntN(3) {
		case 0:
			body[i] ^= 1 << random.IntN(8)
		case 1:
			body = slices.Delete(body, i, i+1)
		default:
			body = body[:i]
		}
		pdu := hex.EncodeToString(append(body, facility...))
		ordinary, audit := split(play(t, "", pdu).Events)
		if len(audit) == 0 || slices.ContainsFunc(ordinary, func(e events.Event) bool { return strings.Contains(hex.EncodeToString(e.Raw), secret) }) {
			t.Fatalf("%s gave %s", pdu, story(ordinary))
		}
	}
}

func FuzzDatagram(f *testing.F) {
	for _, pdu := range []string{groupSetup + inform.element(), inform.alone(), sosStatus, identities, ownConnects, "0f12" + toGroup + "0a 004c 0" + lipEmergency} {
		f.Add(tabletest.Hex(f, pdu))
	}
	f.Fuzz(func(t *testing.T, datagram []byte) {
		if len(datagram) == 0 || len(datagram) > 2*maxDatagram {
			return
		}
		r := play(t, "privacy", hex.EncodeToString(datagram))
		if !slices.ContainsFunc(r.Events, func(e events.Event) bool { return len(e.Raw) == min(len(datagram), maxDatagram) }) {
			t.Fatalf("no event holds the datagram: %s", story(r.Events))
		}
	})
}
