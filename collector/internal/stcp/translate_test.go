package stcp_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/collector/internal/protocol/protocoltest"
	"github.com/cchmon/cchmon/collector/internal/stcp"
	"github.com/cchmon/cchmon/events"
	wire "github.com/cchmon/cchmon/internal/wire/stcp"
)

// brief gives an event's kind and its fields in order, without those of its PDU.
func brief(t *testing.T, e events.Event) string {
	t.Helper()
	var fields map[string]json.RawMessage
	if text, err := json.Marshal(&e); err != nil || json.Unmarshal(text, &fields) != nil {
		t.Fatal(err)
	}
	line := string(e.Kind)
	for _, key := range slices.Sorted(maps.Keys(fields)) {
		if !strings.Contains(" v id source epoch seq time protocol kind pdu part raw chain details ", " "+key+" ") && (key != "cell" || e.Cell != "123-2-7") {
			line += " " + key + "=" + strings.ReplaceAll(string(fields[key]), `"`, "")
		}
	}
	return line
}

func zeros(n int) string { return strings.Repeat("00", n) }

// mochs is a segment whose entries are routine, with OG 100 and no members.
func mochs(segment int, ids ...int) string {
	pdu := fmt.Sprintf("0679 %02x 00 %02x", segment, len(ids))
	for _, id := range ids {
		pdu += fmt.Sprintf("%02x 02 6400 00 00", id) + zeros(20)
	}
	return pdu
}

func mochList(ids ...int) string {
	var entries []string
	for _, id := range ids {
		entries = append(entries, fmt.Sprintf("{id:%d,group:100,type:moch,priority:2}", id))
	}
	return "moch_list entries=[" + strings.Join(entries, ",") + "]"
}

// Each story starts with terminal 123900001 registered in 123-2-7. A step is a
// PDU, then its events.
var stories = map[string][][]string{
	"fallback modes": {
		{"0179 07 2301 0a 02 07 00", "registration mode=main_switch_disconnected state=registered"},
		{"0179 03 2301 0a 02 07 00", "registration mode=radioswitch_disconnected state=registered"},
		{"0179 00 ffff 0a 02 07 00", "registration mode=bsc_disconnected state=registered"},
		{"0179 05 0000 ff ff ff 00", "registration reason=cell_reselect_not_reg state=unregistered"},
		{"0179 01 4500 0a 01 03 00", "registration cell=45-1-3 mode=normal state=registered"},
	},
	"an emergency while unregistered": {
		{"0179 02 0000 ff ff ff 00", "registration reason=not_reg state=unregistered"},
		{"0979 03 09 1045210999", "emergency call_type=ech origin=123-3-9 signal=notification unit=045210999"},
	},
	"emergencies": {
		{"0979 02 07 ffffffffff", "emergency call_type=ech origin=123-2-7 signal=notification unit=0xffffffffff"},
		{"2979 0c 1123456789 01 01 6e00" + zeros(18), "emergency call_type=crisis channel=12 entries=[{group:110}] signal=crisis unit=123456789"},
		{
			"2979 0c 1123456789 01 ff", "undecodable reason=ST_CRISIS_NOTIFICATION: og_identifiers has 255 elements, expected up to 10",
			"emergency call_type=crisis channel=12 signal=crisis unit=123456789",
		},
		{
			"0a79 d4 00 02 08 1123456789" + zeros(15), "status origin=123-2-8 reason=emergency_open_channel_request status=212 unit=123456789",
			"emergency origin=123-2-8 reason=emergency_open_channel_request signal=status status=212 unit=123456789",
		},
		{
			"0a79 d8 00 02 08 1123456789", "undecodable reason=ST_STATUS_IND: ends after 11 octets, in call_priority",
			"emergency origin=123-2-8 reason=emergency_private_call_request signal=status status=216 unit=123456789",
		},
		{
			"0a79 d9 00 02 08 1123456789 0c 1123000001" + zeros(9),
			"status peer=123000001 priority=12 reason=unsuccessful_call_indication status=217 unit=123456789",
			"emergency peer=123000001 priority=12 reason=unsuccessful_call_indication signal=status status=217 unit=123456789",
		},
		{
			"0d79 05 00 1123456789 0c" + zeros(10), "call call=5 call_type=private peer=123900001 priority=12 state=setup unit=123456789",
			"emergency call=5 call_type=private peer=123900001 priority=12 signal=call unit=123456789",
		},
	},
	"a priority that is not significant": {
		{"0a79 00 00 02 08 1123456789 0c" + zeros(14), "status origin=123-2-8 status=0 unit=123456789"},
	},
	"activations": {
		{"0679 00 00 01 0c 0a 6400 01 01 6e00" + zeros(18), "moch_list entries=[{id:12,group:100,type:crisis,priority:10,umbrella:true,members:[110]}]"},
		{"1d79 00 05 00 0c ffff ff0f 01 ff 02", "activation call_type=crisis channel=12 encryption=network state=start"},
		{"1d79 01 05 02 0d ffff ff0f 01 ff 02", "activation call_type=moch channel=13 state=end"},
		{"1d79 00 05 02 0e ffff ff0f 00 ff 02", "activation call_type=broadcast channel=14 encryption=clear state=start"},
		{"1d79 00 06 00 09 0309 ff0f 00 ff 03", "activation call_type=ech encryption=clear origin=123-3-9 state=start"},
		{"0879 05 04 05 01 28 ffff 3701 00 ff 09", "activation call=5 call_type=group channel=40 group=311 reason=no_channel_available state=failed"},
		{"0879 05 00 05 01 28 ffff 3701 02 01 09", "activation call=5 call_type=group channel=40 encryption=manual group=311 state=start"},
		{"1c79 01 1123456789", "talker call=5 call_type=group channel=40 group=311 state=start"},
		{"1c79 03 1123456789", "talker call=5 call_type=group channel=40 group=311 state=start unit=123456789"},
		{"0879 05 01 05 01 28 ffff 3701 02 01 09", "activation call=5 call_type=group channel=40 group=311 state=end"},
		{"1c79 00 0000000000", "talker state=end"},
		{"2a79 01 6e00" + zeros(18), "broadcast call_type=broadcast entries=[{group:110}]"},
	},
	"a private call": {
		{"0d79 05 00 1123456789 02" + zeros(10), "call call=5 call_type=private peer=123900001 priority=2 state=setup unit=123456789"},
		{"0f79 05 01 02 00 00 ff 00", "call call=5 call_type=private encryption=network peer=123900001 priority=2 state=connected unit=123456789"},
		{"0379 01", "talker call=5 call_type=private reason=transmission_begin state=start unit=123900001"},
		{"1079 05", "call call=5 call_type=private peer=123900001 priority=2 state=suspended unit=123456789"},
		{"1179 05 00 05 00", "call call=5 call_type=private peer=123900001 priority=2 reason=cleared_by_user state=end unit=123456789"},
		{"0e79 05", "call call=5 state=alerting"},
		{"0f79 05 00 02 01 00 ff 00", "call call=5 call_type=pabx encryption=clear priority=2 state=connected unit=123900001"},
		{"2579 05 00 1123456789 00 02 00 ff 00", "call call=5 call_type=private encryption=clear peer=123456789 priority=2 state=transferred unit=123900001"},
		{"1179 06 01 05 41", "call call=6 reason=network_overload state=end"},
	},
	"calls that the terminal joins": {
		{"2179 05 00 02 28 3701", "call call=5 call_type=group channel=40 group=311 priority=2 state=setup"},
		{"1479 06 02 02 01 02" + zeros(5) + "0c" + zeros(5) + "6e00" + zeros(10) + "ffff", "call call=6 call_type=moch channel=12 group=110 priority=2 state=setup"},
		{"1f79 00 ff", "call call=direct call_type=direct encryption=clear state=connected"},
		{"2079 00", "call call=direct call_type=direct state=end"},
		{"2379 01 aa", "message call_type=direct"},
	},
	"lists": {
		{"0779 00 01 0309", "ech_list entries=[{cell:123-3-9}]"},
		{"1879 00 00 02 2800 2901", "coverage_list entries=[{id:40},{id:41,umbrella:true}]"},
		{"2279 00 00 01 3701 28 00", "talkgroup_list entries=[{id:40,group:311}]"},
		{"1679 6400 01 6e00" + zeros(18+21), "group_list entries=[{group:100,type:nominal},{group:110,type:national}]"},
		{
			"1779" + zeros(31) + "01 3701" + zeros(18) + "28" + zeros(9+13),
			"group_list entries=[{group:100,type:nominal},{group:110,type:national},{id:40,group:311,type:local_talkgroup}]",
		},
	},
	"segments":                   {{mochs(1, 1), "list_segment"}, {mochs(1, 2), "list_segment"}, {mochs(0, 3), mochList(1, 2, 3)}, {mochs(0, 4), mochList(4)}},
	"a list that starts again":   {{mochs(1, 1, 2), "list_segment"}, {mochs(0, 1), mochList(1)}},
	"an empty list that cuts in": {{mochs(1, 1), "list_segment"}, {mochs(0), "list_segment reason=incomplete_list"}, {mochs(0), "moch_list"}},
	"a lost first segment": {
		{"0679 01 00 0f 01", "undecodable reason=ST_MOCH_PER_ST: ends after 6 octets, in call_priority"},
		{mochs(0, 16), "list_segment reason=incomplete_list"},
		{mochs(0, 16), mochList(16)},
	},
	"segments and registration": {
		{mochs(1, 1), "list_segment"},
		{registered, "registration mode=normal state=registered"},
		{mochs(0, 2), mochList(1, 2)},
		{mochs(1, 1), "list_segment"},
		{"0179 03 2301 0a 02 07 00", "registration mode=radioswitch_disconnected state=registered"},
		{mochs(0, 2), mochList(2)},
		{mochs(1, 1), "list_segment"},
		{stInit(3), "reset reason=power_on unit=123900001"},
		{mochs(0, 2), mochList(2)},
	},
	"the terminal itself": {
		{"0579 00 52414d" + zeros(36), "alarm reason=RAM state=fatal"},
		{"0579 03 3731" + zeros(37), "alarm reason=disabled_traffic state=warning"},
		{"0579 03 3732" + zeros(37), "alarm reason=enabled_traffic state=cleared"},
		{"2479 01", "field_level level=1"},
		{"2479 09", "other"},
		{"0279 01", "other"},
		{"3379", "command state=overheard"},
	},
}

func TestStories(t *testing.T) {
	for name, steps := range stories {
		t.Run(name, func(t *testing.T) {
			l := open(t, "passive")
			l.hear(stInit(3), registered)
			for _, step := range steps {
				l.Events = nil
				l.hear(step[0])
				var got []string
				for _, e := range l.Events {
					if got = append(got, brief(t, e)); !slices.Equal(e.Raw, octets(t, step[0])) {
						t.Errorf("raw is %x", []byte(e.Raw))
					}
				}
				if diff := cmp.Diff(step[1:], got); diff != "" {
					t.Errorf("%s: %s", step[0], diff)
				}
			}
		})
	}
}

func TestSegmentLostToNoise(t *testing.T) {
	r := protocoltest.Open(t, protocoltest.Configure(t, stcp.Protocol(), protocol.Serial, "passive"))
	first := wire.HDLC.Append(nil, wire.Payload(octets(t, mochs(1, 1))))
	first[20] ^= 1
	r.Receive(wire.HDLC.Append(first, wire.Payload(octets(t, mochs(0, 2)))))
	if lists := r.Of(events.KindMOCHList); len(lists) > 0 || len(r.Of(events.KindUndecodable)) != 1 {
		t.Errorf("half a list passed for the whole: %+v", r.Events)
	}
}

func TestCapture(t *testing.T) {
	driver := protocoltest.Configure(t, stcp.Protocol(), "", "address_order=reverse")
	r, err := protocoltest.ReadCapture(driver, strings.NewReader("0979 02 07 8967452311\n2f79\n4579 03 01020304\n097\n"))
	if err == nil || err.Error() != "capture:4: 3 hex digits, expected an even number" {
		t.Errorf("got %v", err)
	}
	got, _ := json.Marshal(r.PDUs)
	want := `[{"name":"ST_EMERGENCY_NOTIFICATION","fields":{"rsw_identifier":2,"bs_identifier":7,"address":"123456789"}},` +
		`{"name":"","fields":{},"error":"unknown codop 0x792f"},` +
		`{"name":"TCE_SET_MANUAL_KEY","fields":{"manual_key_modifier_index":3,"manual_key_modifier":"00000000"}}]`
	if string(got) != want {
		t.Errorf("got %s", got)
	}
	if e := r.Events[0]; e.Unit != "123456789" || e.Details["bs_identifier"] != "7" {
		t.Errorf("without a base network, the place is lost: %+v", e)
	}
}

// discard keeps a benchmark from measuring its own recorder.
type discard struct{ protocol.Output }

func (discard) Emit(...events.Event) {}
func (discard) Link(bool, string)    {}

func BenchmarkSession(b *testing.B) {
	s := protocoltest.Configure(b, stcp.Protocol(), protocol.TCP, "passive&cell=123-2-7").Open(protocoltest.Start, discard{})
	frame := wire.Length.Append(nil, wire.Payload(octets(b, "1d79 00 05 00 0c ffff ff0f 01 ff 02")))
	b.SetBytes(int64(len(frame)))
	b.ReportAllocs()
	for b.Loop() {
		s.Receive(protocoltest.Start, frame)
	}
}
