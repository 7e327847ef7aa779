package pei_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"math"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/testkit"
)

type vector struct {
	ID, Input string
	Expect    map[string]any
}

func vectors(t *testing.T) []vector {
	data, err := os.ReadFile(testkit.Vector(t, "pei.jsonl"))
	if err != nil {
		t.Fatal(err)
	}
	var all []vector
	for line := range bytes.Lines(data) {
		var v vector
		if err := json.Unmarshal(line, &v); err != nil {
			t.Fatal(err)
		}
		all = append(all, v)
	}
	return all
}

func TestVectorsHoldAtEverySplit(t *testing.T) {
	for _, v := range vectors(t) {
		t.Run(v.ID, func(t *testing.T) {
			whole := listen(t, "", v.Input)
			checkVector(t, v, whole)
			for at := 1; at < len(v.Input); at++ {
				if !reflect.DeepEqual(listen(t, "", v.Input[:at], v.Input[at:]), whole) {
					t.Fatalf("a split at byte %d changes the events", at)
				}
			}
			if !reflect.DeepEqual(listen(t, "", strings.Split(v.Input, "")...), whole) {
				t.Error("single bytes change the events")
			}
			if got := capture(t, "", v.Input).Events; !reflect.DeepEqual(got, whole) {
				t.Errorf("a capture gives %+v, a link %+v", got, whole)
			}
		})
	}
}

func checkVector(t *testing.T, v vector, evs []events.Event) {
	var raw string
	for _, e := range evs {
		raw += string(e.Raw) + "\n"
	}
	for line := range strings.FieldsFuncSeq(v.Input, func(r rune) bool { return r == '\r' || r == '\n' }) {
		if !strings.Contains(raw, line) {
			t.Errorf("%q is in no event", line)
		}
	}
	got := map[string]any{"kind": "ignored"}
	if i := slices.IndexFunc(evs, func(e events.Event) bool { return vectorKind(e) != "ignored" }); i >= 0 {
		got = vectorFields(evs[i])
		got["emergency"] = slices.ContainsFunc(evs, func(e events.Event) bool { return e.Kind == events.KindEmergency })
	}
	for key, want := range v.Expect {
		n, isNumber := got[key].(float64)
		if w, ok := want.(float64); got[key] != want && (!ok || !isNumber || math.Abs(n-w) > 1e-5) {
			t.Errorf("%s: got %v, want %v", key, got[key], want)
		}
	}
	if _, ok := got["lat"]; ok && v.Expect["lat"] == nil {
		t.Error("a position without a fix")
	}
	if _, ok := got["rssi_dbm"]; ok && v.Expect["rssi_dbm"] == nil {
		t.Error("a level without a reading")
	}
}

func vectorKind(e events.Event) string {
	switch {
	case e.Details["operating_mode"] != "":
		return "mode"
	case e.Details["error_code"] != "":
		return "error"
	case e.Details["bs_service"] != "":
		return "cell_info"
	case e.Details["user_data"] != "":
		return "data"
	}
	return cmp.Or(map[string]string{
		"other ": "ignored", "neighbour_list ": "cell_info", "message ": "text", "position ": "location", "field_level ": "signal",
		"activation start": "call_setup", "call setup": "call_setup", "call connected": "call_connected",
		"call end": "call_released", "talker end": "talk_ended",
	}[string(e.Kind)+" "+e.State], string(e.Kind))
}

func vectorFields(e events.Event) map[string]any {
	got := map[string]any{"kind": vectorKind(e), "text": e.Text, "priority": float64(e.Priority)}
	mcc, mnc, _ := strings.Cut(e.Network, "-")
	to := e.Peer + e.Group
	if len(e.Entries) > 0 {
		to = e.Entries[0].Group
	}
	for key, text := range map[string]string{
		"from_ssi": e.Unit, "to_ssi": to, "mcc": cmp.Or(e.Details["unit_mcc"], mcc), "mnc": cmp.Or(e.Details["unit_mnc"], mnc),
		"la": e.Cell[strings.LastIndex(e.Cell, "-")+1:], "reg_stat": e.Details["reg_stat"],
		"call_id": e.Details["cc_instance"], "cause": e.Details["disconnect_cause"],
	} {
		if n, err := strconv.ParseFloat(text, 64); err == nil {
			got[key] = n
		}
	}
	if e.Status != nil {
		got["status_code"] = float64(*e.Status)
	}
	if e.Position != nil {
		got["lat"], got["lon"] = e.Position.Lat, e.Position.Lon
	}
	if e.DBm != 0 {
		got["rssi_dbm"] = float64(e.DBm)
	}
	return got
}
