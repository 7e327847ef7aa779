package tnp1

import (
	"encoding/json"
	"strings"
	"testing"
)

// lipEmergency is a short report of 76 bits from 45 N 11.25 E, with reason 2.
const lipEmergency = "0080000200000200002"

func TestTranslation(t *testing.T) {
	for _, c := range []struct {
		name, settings, want string
		pdus                 []string
	}{
		{"group call", "", "activation start 1001 >9001; talker start 1001 >9001; talker end 1001 >9001; activation end timer_expiry 1001 >9001",
			[]string{groupSetup, talks, "0913 0007 00 00 00 00 00 00", released}},
		{"the caller talks at once", "", "activation start 1001 >9001; talker start 1001 >9001",
			[]string{"090f 0007 00 00 04 03 00 03 04 01 002329 8001 0003e9 00"}},
		{"emergency call", "", "activation start 1001 >9001; emergency call 1001 >9001",
			[]string{"090f 0007 00 00 04 01 00 0f 04 01 002329 8001 0003e9 00"}},
		{"emergency call cut short", "", "discreet_listening unreadable TECC-SETUP IND: too short: external_subscriber_number needs 8 bits at bit 160 (octet 21), 0 left >500; " +
			"undecodable TECC-SETUP IND cannot be read; its bytes are withheld; activation start 1001 >9001; emergency call 1001 >9001",
			[]string{"090f 0007 00 00 04 01 00 0f 04 01 002329 8001 0003e9"}},
		{"telephone call", "", "call setup tel:112 >500; call connected tel:112 >500",
			[]string{"090f 0007 01 01 00 01 00 03 04 01 0001f4 8001 fffff0 03 112f", "0902 0007 04 01 00"}},
		{"overheard call", "", "command overheard; call setup 500 >1001; call connected 500 >1001",
			[]string{"0910 01 01 00 00 03 01 0003e9 00", "090a 0007", "090e 0007 00 04 01 00 00 01 00 01"}},
		{"status", "", "status 1001 >9001", []string{"0f01" + toGroup + "8002"}},
		{"emergency status", "", "status 1001 >9001; emergency status 1001 >9001", []string{sosStatus}},
		{"emergency status cut short", "", "undecodable TESDS-STATUS IND: too short: status_number needs 16 bits at bit 96 (octet 13), 8 left 1001 >9001; " +
			"emergency status 1001 >9001", []string{"0f01" + toGroup + "00"}},
		{"text", "", "message 1001 Hi >9001; message 1001 Ho >9001",
			[]string{"0f10" + toGroup + "82 00 00 2a 01 07 01 000009 0018 014869", "0f12" + toGroup + "02 0018 01486f"}},
		{"report", "", "delivery_report read 1001 >9001", []string{"0f0d" + toGroup + "82 00 02 2a 09 00 0000"}},
		{"position", "", "position emergency 1001 >9001 45.00,11.25; emergency position 1001 >9001 45.00,11.25",
			[]string{"0f12" + toGroup + "0a 004c 0" + lipEmergency}},
		{"position on the left", "align=left", "position emergency 1001 >9001 45.00,11.25; emergency position 1001 >9001 45.00,11.25",
			[]string{"0f12" + toGroup + "0a 004c " + lipEmergency + "0"}},
		{"fallback", "", "registration registered radioswitch_disconnected; registration registered normal",
			[]string{"141f 00 0021", "141f 00 0061"}},
		{"loss of service", "", "registration unregistered out_of_service; registration unregistered illegal_ms; registration registered normal",
			[]string{"110c 02 00", "1109 01 02 0000 0000 0000 00", "110c 00 00"}},
		{"groups", "", "group_list 9001:selected 9002:scanned; group_list 9002:scanned; identity 500",
			[]string{"1101 02 00 04 00 002329 00 02 00 00232a", "1101 01 01 00 00 002329", identities}},
		{"state", "", "field_level -84; alarm warning over_temperature; field_level; alarm cleared",
			[]string{"141d 20 01 00 00 8001", "141d 63 63 00 00 8000"}},
		{"routing", "", "other; alarm warning call_routing_refused; activation start 1001 >9001; alarm cleared; other",
			[]string{"1411 01 00", groupSetup, "1411 01 00"}},
		{"another service's facility", "", "other", []string{"0b01 16 8805 07 9008 ff"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := play(t, c.settings, c.pdus...)
			checkStory(t, r.Events, c.want)
			if e := r.Events[0]; e.Cell != "262-1-101" && e.State != "unregistered" || e.Network != "262-1" || len(e.Raw) == 0 {
				t.Errorf("network %q, cell %q, raw %x", e.Network, e.Cell, e.Raw)
			}
		})
	}
}

func TestSecretsAreBlanked(t *testing.T) {
	// Each PDU holds 77 77 77 77, which is also the text "wwww" and the digits 7777.
	for _, c := range []struct{ name, settings, pdu string }{
		{"key", "", "0f12" + toGroup + "01 0020 77777777"},
		{"PIN", "", "0f12" + toGroup + "07 0020 77777777"},
		{"key cut short", "", "0f12" + toGroup + "01 0040 77777777"},
		{"key behind a broken address", "", "0f12 02 ff 002329 01 0003e9 00 01 0020 77777777"},
		{"key past its length", "", "0f12" + toGroup + "01 0008 00 77777777"},
		{"key sent by a computer", "", "0f13 01 002329 00 2a 01 00 00 00 0020 77777777"},
		{"key in an unknown PDU", "", "0f7f 77777777"},
		{"security element", "", "1109 00 0065 0106 0001 00 00 b020 77777777"},
		{"DTMF", "", "0905 0007 8000 08 77777777"},
		{"DTMF cut short", "", "0905 0007 8000 0a 77777777"},
		{"circuit mode data", "", "1301 0001 00 77777777"},
		{"stored message", "", "1409 04 77777777"},
		{"text", "privacy", "0f10" + toGroup + "82 00 00 2a 00 0028 0177777777"},
		{"type 2 data", "privacy", "0f03" + toGroup + "01 77777777"},
		{"position", "privacy", "0f12" + toGroup + "0a 004c 00077777777777700002"},
	} {
		r := play(t, c.settings, c.pdu)
		all, err := json.Marshal([]any{r.Events, r.PDUs})
		if text := string(all); err != nil || strings.Contains(text, "7777") || strings.Contains(text, "www") || !strings.Contains(text, `"redacted":true`) {
			t.Errorf("%s: %s, %v", c.name, all, err)
		}
	}
	checkStory(t, play(t, "privacy", "0f12"+toGroup+"0a 004c 0"+lipEmergency).Events, "position emergency 1001 >9001; emergency position 1001 >9001")
}

func BenchmarkTranslate(b *testing.B) {
	pdus := strings.Split(strings.Repeat(groupSetup+","+talks+","+released+",", 100), ",")
	b.ReportAllocs()
	for b.Loop() {
		play(b, "", pdus...)
	}
}
