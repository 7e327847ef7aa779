package tsdu_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/cchmon/cchmon/internal/testkit"
	"github.com/cchmon/cchmon/internal/wire/tsdu"
)

func octets(tb testing.TB, text string) []byte {
	tb.Helper()
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// differences lists where got lacks something that want has.
func differences(path string, want, got any) (diffs []string) {
	switch want := want.(type) {
	case map[string]any:
		fields, _ := got.(map[string]any)
		for name, value := range want {
			diffs = append(diffs, differences(path+"."+name, value, fields[name])...)
		}
		return diffs
	case []any:
		if list, ok := got.([]any); ok && len(list) == len(want) {
			for i := range want {
				diffs = append(diffs, differences(fmt.Sprintf("%s[%d]", path, i), want[i], list[i])...)
			}
			return diffs
		}
	}
	if !reflect.DeepEqual(want, got) {
		return []string{fmt.Sprintf("%s is %v, want %v", path, got, want)}
	}
	return nil
}

func check(t *testing.T, text, name string, expect []byte) {
	t.Helper()
	data := octets(t, text)
	message, err := tsdu.Decode(data)
	if err != nil || tsdu.Codop(data[0]).Name() != name {
		t.Errorf("%s: decoded as %v with error %v, want %s", text, tsdu.Codop(data[0]), err, name)
		return
	}
	fields, err := json.Marshal(message)
	var want, got any
	if err != nil || json.Unmarshal(fields, &got) != nil || json.Unmarshal(expect, &want) != nil {
		t.Fatalf("%s: cannot compare %s with %s: %v", text, fields, expect, err)
	}
	for _, diff := range differences(name, want, got) {
		t.Errorf("%s: %s", text, diff)
	}
}

func TestVectors(t *testing.T) {
	for _, file := range []string{"tsdu-real.jsonl", "tsdu-oracle.jsonl"} {
		t.Run(file, func(t *testing.T) {
			text, err := os.ReadFile(testkit.Vector(t, file))
			if err != nil || len(text) == 0 {
				t.Fatalf("%d bytes, error %v", len(text), err)
			}
			for line := range bytes.Lines(text) {
				var v struct {
					TSDU, Name string
					Expect     json.RawMessage
				}
				if err := json.Unmarshal(line, &v); err != nil {
					t.Fatal(err)
				}
				check(t, v.TSDU, v.Name, v.Expect)
			}
		})
	}
}

// written are TSDUs written out element by element from the standard's tables.
var written = []struct{ hex, name, fields string }{
	{"90 62 61 05 16 83 0c 072 123 41 00 63 10 21 0 00a", "D_SYSTEM_INFO", `{"cell_state":{"mode":3,"roam":1},"cell_config":{"atta":1,"dc":1},
		"loc_area_id":{"mode":2,"loc_id":3},"bn_id":12,"cell_id":{"rsw":2,"bs":7},"cell_bn":123,"system_time":16,"superframe_cpt":10}`},
	{"90 82 07 0c 41 0063 1 abc", "D_SYSTEM_INFO", `{"cell_state":{"mode":4},"cell_id":{"rsw":2,"bs":7},"band":1,"channel_id":2748,"cell_bn":null}`},
	{"92 26 80 c1 0a adac 3003 81 4720 41 28 00 1001 00", "D_GROUP_LIST", `{"open_channels":[{"coverage_id":10,"call_priority":10,"group_id":3500,
		"och_parameters":{"add":1,"mbn":1},"neighbouring_cell":3}],"emergency_channels":[{"cell_id":{"rsw":7,"bs":2}}],"talk_groups":[{"coverage_id":40}]}`},
	{"93 dac 3 001 002 0030", "D_GROUP_COMPOSITION", `{"group_id":3500,"group_ids":[1,2,3]}`},
	{"94 02 00 0100 83 2101 03 0204 0820 0110 0403 045 124", "D_NEIGHBOURING_CELL",
		`{"cells":[{"channel_id":256},{"bn_nb":2}],"cell_id_list":[{"rsw":2,"bs":8},{"rsw":1,"bs":1}],"adjacent_bn_list":[45,124]}`},
	{"95 01 0123 11 22", "D_ECCH_DESCRIPTION", `{"ecch_organisation":1,"channel_id":291,"d_ch_scrambling":34}`},
	{"96 0a 9123456789 1045210999", "D_ADDITIONAL_PARTICIPANTS", `{"calling_adr":["123456789","045210999"]}`},
	{"97 00", "D_DDCH_DESCRIPTION", `{"nb_ddch":0,"channel_id":null}`},
	{"98 40 81 02 28 0650 29 0660", "D_TKG_PRIO_LIST", `{"tkg_prio_revision":2,"talk_groups":[{"coverage_id":40,"group_id":101},{"group_id":102}]}`},
	{"99 26 c1 0a 0c 1230 00", "D_GROUP_MASTER", `{"masters":[{"type":3,"coverage_id":10,"master_bn_id":12,"master_bn_nb":123}]}`},
	{"55 1 065 28 0100 11 22 f0 05 1234", "D_GROUP_ACTIVATION", `{"group_id":101,"coverage_id":40,"channel_id":256,"tti":4660}`},
	{"55 1 065 28 0100 11 22 f0 0000", "D_GROUP_ACTIVATION", `{"key_reference":240,"tti":null}`},
	{"56 0 fff 072 101 11 22 f0", "D_ECH_ACTIVATION", `{"cell_id":{"rsw":2,"bs":7},"channel_id":257}`},
	{"59 1 065 28 0e", "D_GROUP_REJECT", `{"cause":14}`},
	{"59 1 065 28 00 0e", "D_GROUP_REJECT", `{"cause":14}`},
	{"5a 0 fff 0720 0e 0720", "D_ECH_REJECT", `{"cause":14}`},
	{"82 1 065 28 03", "D_GROUP_OVERLOAD_ID", `{"organisation":3}`},
	{"82 1 065 28 00 03", "D_GROUP_OVERLOAD_ID", `{"organisation":3}`},
	{"53 1123456789 0720", "D_EMERGENCY_NOTIFICATION", `{"calling_adr":"123456789","cell_id":{"rsw":2,"bs":7}}`},
	{"53 11234567fe 0720", "D_EMERGENCY_NOTIFICATION", `{"calling_adr":"0x11234567fe"}`},
	{"5d 1123456789 03 0a 00 a 001002003004005006007008009 00a0", "D_CRISIS_NOTIFICATION", `{"group_ids":[1,2,3,4,5,6,7,8,9,10]}`},
	{"5c 2 065 0660", "D_BROADCAST_NOTIFICATION", `{"og_nb":2,"group_ids":[101,102]}`},
	{"22 01 02 00 1123456789 04 b4", "D_REGISTRATION_ACK", `{"host_adr":"123456789","tlr_value":180,"group_id":null}`},
	{"22 01 02 00 1123456789 04 b4 00 0650 08 06 1000000000 00", "D_REGISTRATION_ACK", `{"group_id":101,"coverage_id":null}`},
	{"4e d4 03 072 045210999", "D_DATA_DOWN_STATUS", `{"rt_status_code":212,"rt_id":"045210999"}`},
	{"67 d9 03 1123456789 0c 33 1120", "D_EXTENDED_STATUS", `{"call_priority":12,"called_adr":"pabx:112"}`},
	{"32 00", "D_CALL_SETUP", `{"calling_adr":""}`},
	{"32 b4 1234 1123456789 84 80", "D_CALL_SETUP", `{"sub_address":"pabx:1234","calling_adr":"123456789","add_setup_param":128}`},
	{"35 00 0100 11 22 01 0000000000000000 1123456789", "D_CALL_SWITCH", `{"channel_id":256,"calling_adr":"123456789"}`},
	{"0c 05", "D_RELEASE", `{"cause":5}`},
	{"31 00", "D_CALL_ALERT", `{}`},
}

func TestWrittenOutFromTheTables(t *testing.T) {
	for _, c := range written {
		check(t, c.hex, c.name, []byte(c.fields))
	}
}

func TestErrorsNameThePlace(t *testing.T) {
	for text, want := range map[string]string{
		"":                                "empty TSDU",
		"ff00":                            "unknown codop 0xFF",
		"55 1 065 28 01":                  "D_GROUP_ACTIVATION: too short: CHANNEL_ID needs 12 bits at bit 36 (octet 5)",
		"92 26 80 41 28001001":            "D_GROUP_LIST: too short: TYPE_NB",
		"94 01 00 010083 020408":          "D_NEIGHBOURING_CELL: too short: optional element",
		"45" + strings.Repeat("00", 2048): "2049 octets, over the limit of 2048",
	} {
		if _, err := tsdu.Decode(octets(t, text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: error is %v, want %s", text, err, want)
		}
	}
}

// In these, "ss" is a secret octet and all else must stay.
var secretive = []string{
	"13 01 ssssssssssssssss",
	"14 ff ssssssss",
	"3d ff ssssssss",
	"43 ff ssssssss",
	"34 01 0100 11 22 ff ssssssssssssssss ssssssssssssssssssssssssssssssss",
	"35 01 0100 11 22 01 ssssssssssssssss 1123456789",
	"35 01 0100 11 22 ff ssssssssssssssss 1123456789 ssssssssssssssssssssssssssssssss",
	"35 01 0100 11 22 ff ssssssssssssssss 00 ssssssssssssssssssssssssssssssss",
	"3e 83 ff 0000 ssssssssssssssssssssssssssssssss",
	"3e 0000 ssssssssssssssssssssssssssssssss",
	"63 01 ssssssssssssssss 02",
	"64 01 ssssssssssssssss 02 08 0102 0304",
	"c1 ssssssssssssssssssssssssssssssss",
}

func TestSecretsAreBlankedAtAnyLength(t *testing.T) {
	for _, pattern := range secretive {
		want := octets(t, strings.ReplaceAll(pattern, "ss", "00"))
		for _, secret := range []string{"1e", "ee"} { // the first looks like the start of an RFSI
			data := octets(t, strings.ReplaceAll(pattern, "ss", secret))
			if got, redacted := tsdu.Redact(data); !redacted || !bytes.Equal(got, want) {
				t.Errorf("%s became %x", pattern, got)
			}
			for n := range data {
				if got, _ := tsdu.Redact(data[:n]); len(got) != n || bytes.Contains(got, octets(t, secret)) {
					t.Errorf("%s cut to %d octets became %x", pattern, n, got)
				}
			}
		}
	}
}

func TestOnlyWhatHasRoomForASecretIsBlanked(t *testing.T) {
	for text, want := range map[string]bool{
		"ff 01020304050607": false, "ff 0102030405060708": true, "c5 0103 0650660000000000": false, "3e 83 01": false,
		"53 1123456789 0720": false, "90 62610516830c0721234100631021000a": false,
	} {
		data := octets(t, text)
		if got, redacted := tsdu.Redact(data); redacted != want || bytes.Equal(got, data) == want {
			t.Errorf("%s became %x, redacted %v", text, got, redacted)
		}
	}
}

func survives(t *testing.T, data []byte) {
	message, err := tsdu.Decode(data)
	if _, bad := json.Marshal(message); bad != nil || message == nil && err == nil {
		t.Fatalf("%x gave %v, %v, %v", data, message, err, bad)
	}
	blanked, redacted := tsdu.Redact(data)
	if again, _ := tsdu.Redact(blanked); !bytes.Equal(again, blanked) || !redacted && !bytes.Equal(blanked, data) {
		t.Fatalf("%x became %x, then %x", data, blanked, again)
	}
}

func TestEveryCodopWithRandomElements(t *testing.T) {
	random := rand.NewChaCha8([32]byte{1})
	for i := range 256 * 40 {
		data := make([]byte, 1+i/256)
		_, _ = random.Read(data)
		data[0] = byte(i)
		survives(t, data)
	}
}

func FuzzDecode(f *testing.F) {
	for _, c := range written {
		f.Add(octets(f, c.hex))
	}
	f.Fuzz(survives)
}

func BenchmarkDecode(b *testing.B) {
	for _, i := range []int{0, 2, 10, 18} {
		data := octets(b, written[i].hex)
		b.Run(written[i].name, func(b *testing.B) {
			b.ReportAllocs()
			b.SetBytes(int64(len(data)))
			for b.Loop() {
				if _, err := tsdu.Decode(data); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
