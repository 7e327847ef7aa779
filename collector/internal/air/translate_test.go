package air_test

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
)

func TestEachTSDUGivesItsKind(t *testing.T) {
	for line, want := range map[string][]string{
		infoNoMSW: {"registration registered main_switch_disconnected 123-2-7"},
		infoNoBSC: {"registration registered bsc_disconnected 123-2-7"},
		list:      {"moch_list [10 moch 3500] [11 crisis]", "ech_list [123-2-7]", "coverage_list [40]"},
		"92 06":   {"moch_list", "ech_list", "coverage_list"},
		"94 03 00 010083 110103 010203 0206 0820 0110 0120 0402 0450": {"neighbour_list [256 123-2-8] [257 45-1-1] [258]"},

		group101:                   {"activation start group 40 101 network"},
		"55 0fff 0a 0100 11 22 f0": {"activation start moch 10 clear"},
		"55 2fff 0c 0100 11 22 f0": {"activation start broadcast 12 clear"},
		"56 0fff 0821 01 11 22 f0": {"activation start ech 123-2-8 clear"},
		"82 1065 28 03":            {"activation queued group 40 101"},
		"83 0fff 0720 03":          {"activation queued ech 123-2-7"},
		"59 1065 28 00 0e":         {"activation failed group 40 101 lack_of_resources"},
		"5a 0fff 0720 e8":          {"activation failed ech 123-2-7 congestion"},
		"5b 1065 28 01":            {"other group 40 101"},
		"58 12":                    {"other voice_inactivity"},

		emergency:                       {"emergency notification ech 123456789 123-2-7"},
		"53 71234567fe ff00":            {"emergency notification ech 0x71234567fe"},
		"53 1123456789":                 {"emergency notification ech 123456789", "undecodable"},
		"53 1123":                       {"emergency notification ech 0x1123", "undecodable"},
		"53 11":                         {"undecodable"},
		"5d 1123456789 03 0b 00 1065":   {"emergency crisis crisis 11 123456789 [101]"},
		"5d 1123456789 03 0b":           {"emergency crisis crisis 11 123456789", "undecodable"},
		"80 0e":                         {"emergency notification 123-2-7 lack_of_resources"},
		"5c 2065 0660":                  {"broadcast [101] [102]"},
		"4e 07 00 0820 45210999":        {"status 045210999 123-2-8 7"},
		"4e 07 00 0820":                 {"undecodable"},
		"4e d4 00 0820":                 {"emergency status 123-2-8 212 emergency_open_channel_request", "undecodable"},
		"67 d9 00 1123456789 20 331120": {"status 123456789 pabx:112 217 unsuccessful_call_indication"},
		"22 010200 1123456789 04b4":     {"unit_registration registered 123456789"},
		"21 e0 1123456789 ff 0000":      {"unit_registration failed 123456789 rt_not_valid"},
		"23 1123456789":                 {"unit_registration forced 123456789"},
		"32 1123456789":                 {"call setup private 123456789"},
		"32 00":                         {"call setup pabx"},
		"ff 01":                         {"undecodable"},
		"90 02 60 05 16 00 0c c72123 41 0063 10 00 000a": {"undecodable"},

		"4e d8 00 0820 45210999": {
			"status 045210999 123-2-8 216 emergency_private_call_request",
			"emergency status 045210999 123-2-8 216 emergency_private_call_request",
		},
		"67 d9 00 1123456789 c0 00": {
			"status 123456789 217 unsuccessful_call_indication", "emergency status 123456789 217 unsuccessful_call_indication",
		},
	} {
		t.Run(line, func(t *testing.T) {
			r := tuned(t)
			r.hear(line)
			for _, e := range r.Events {
				if len(e.Raw) == 0 || e.Cell != "123-2-7" {
					t.Errorf("%s has raw %x and cell %q", e.Kind, e.Raw, e.Cell)
				}
			}
			r.expect(want...)
		})
	}
}

func TestCellFirstHeardCutOffFromItsController(t *testing.T) {
	for query, cell := range map[string]string{"": "bn12-2-7", "base_network=123": "123-2-7"} {
		r := open(t, configure(t, query))
		r.hear(infoNoBSC)
		r.expect("link up control_channel_heard", "registration registered bsc_disconnected "+cell)
	}
}

func TestListsCountOnlyWhenWhole(t *testing.T) {
	r := open(t, configure(t, ""))
	r.hear(infoCovered)
	r.Events = nil
	r.hear(list, "93 dac2 065066")
	r.expect("list_segment", "group_composition 3500 [101] [102]")
	r.hear(umbrellaList)
	r.expect("moch_list [10 moch 3500 101+102] [11 crisis] [12 broadcast true]", "ech_list [123-2-7]", "coverage_list [40]")
	r.hear(list[:len(list)-2])
	r.expect("undecodable")
	r.hear("93 dac1 0650")
	r.expect("group_composition 3500 [101]", "moch_list [10 moch 3500 101] [11 crisis] [12 broadcast true]")
	r.hear("55 0fff 0b 0100 11 22 f0")
	r.expect("activation start crisis 11 clear")
}

func TestAnUmbrellaListThatNeverComesIsNotAwaited(t *testing.T) {
	r := open(t, configure(t, ""))
	r.hear(infoCovered, "92 06", "92 06", "92 06")
	expectEvents(t, r.Events[2:], "list_segment", "moch_list", "ech_list", "coverage_list")
}

func TestAListHeardBeforeItsCellIsGivenAgain(t *testing.T) {
	r := open(t, configure(t, ""))
	r.hear(list, info, list)
	expectEvents(t, r.Of(events.KindECHList), "ech_list []", "ech_list [123-2-7]")
}

func TestRepeatsAreCountedAndRefreshed(t *testing.T) {
	r := tuned(t)
	ticking := "90 12 60 05 16 00 0c 0721 23 41 0063 11 00 100b"
	r.listen(10*time.Minute, ticking, list, "97 1100 11 22", emergency)
	for kind, want := range map[events.Kind]int{
		events.KindRegistration: 13, events.KindMOCHList: 2, events.KindOther: 2, events.KindEmergency: 300,
	} {
		if got := len(r.Of(kind)); got != want {
			t.Errorf("%d events of kind %s, want %d", got, kind, want)
		}
	}
	if got := r.Of(events.KindMOCHList)[1].Details["repeats"]; got != "149" {
		t.Errorf("the refresh counts %q repeats", got)
	}
	r.Events = nil
	r.hear(list, "92 06", list)
	expectEvents(t, r.Of(events.KindECHList), "ech_list", "ech_list [123-2-7]")
}

func TestRefreshZeroKeepsEveryRepeat(t *testing.T) {
	r := open(t, configure(t, "refresh=0s"))
	r.hear(info, info, info)
	if got := len(r.Of(events.KindRegistration)); got != 3 {
		t.Errorf("%d registrations", got)
	}
}

func TestActivationEndsWhenItsRepeatsStop(t *testing.T) {
	r := tuned(t)
	r.hear(group101)
	r.listen(8 * time.Second) // one repeat is lost
	r.hear(group101, "58 12")
	r.listen(10 * time.Second)
	r.expect("activation start group 40 101 network", "other voice_inactivity")
	r.listen(2 * time.Second)
	if len(r.Events) == 1 && r.Events[0].Details["last_heard"] != "2026-03-02T10:00:08Z" {
		t.Errorf("details are %v", r.Events[0].Details)
	}
	r.expect("activation end group 40 101 repeats_stopped")
	r.hear(group101)
	r.expect("activation start group 40 101 network")
}

func TestActivationEndsWhenItsChannelIsGrantedAgain(t *testing.T) {
	r := tuned(t)
	r.hear(group101, group102)
	r.expect("activation start group 40 101 network", "activation end group 40 101 channel_reassigned", "activation start group 40 102 clear")
	r.listen(4 * time.Second)
	r.hear(group102+"05 1234", group102+"05 1234")
	r.expect("activation end group 40 102 reactivated", "activation start group 40 102 clear")
	r.hear("34 00 0100 11 22 01 0102030405060708")
	r.expect("activation end group 40 102 channel_reassigned", "other")
}

func TestNothingEndsWhileTheChannelIsNotHeard(t *testing.T) {
	driver := configure(t, "")
	r := open(t, driver)
	r.hear(info, group101)
	r.Wait(18 * time.Second)
	r.listen(4 * time.Second)
	r.hear(group101)
	r.Wait(time.Hour)
	r.Close()
	expectEvents(t, r.Of(events.KindActivation), "activation start group 40 101 network")

	r = open(t, driver)
	r.listen(14 * time.Second)
	expectEvents(t, r.Of(events.KindActivation), "activation end group 40 101 repeats_stopped")
}

func TestAnotherCellInheritsNothing(t *testing.T) {
	r := tuned(t)
	r.hear(group101, infoNextBS, group102)
	r.expect("activation start group 40 101 network", "registration registered normal 123-2-8", "activation start group 40 102 clear")
}

func TestUnitsAreKnownByTheirTTI(t *testing.T) {
	r := tuned(t)
	const tti = 0x5311
	r.hear(tsduLine(0, tti, 2, "22 010200 1045210999 04b4"), tsduLine(0, tti, 4, "32 1123456789"),
		toAll(0, group101+"05 5311"), tsduLine(0, tti, 6, "5f00"))
	r.expect("unit_registration registered 045210999", "call setup private 123456789 045210999",
		"activation start group 40 101 045210999 network", "emergency notification 045210999 123-2-7")

	r.hear(tsduLine(0, 0x7ABC, 2, "5311"), tsduLine(0, tti, 6, "5f00"), tsduLine(0, tti, 6, "800e"))
	if r.Events[0].PDU != "D_TTI_ASSIGNMENT" {
		t.Errorf("two octets from registration are a %s", r.Events[0].PDU)
	}
	r.expect("other", "other", "emergency notification 0x5311 123-2-7 lack_of_resources")
}

func TestKeysAreBlankedInRaw(t *testing.T) {
	r := tuned(t)
	r.hear("13 01 eeeeeeeeeeeeeeee", "35 00 0100 11 22 ff eeee", "c1 eeee")
	r.Events = slices.DeleteFunc(r.Events, func(e events.Event) bool { return !e.Redacted || bytes.Contains(e.Raw, []byte{0xEE}) })
	r.expect("other", "undecodable", "undecodable")
}
