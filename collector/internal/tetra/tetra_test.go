package tetra_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cchmon/cchmon/collector/internal/tetra"
	"github.com/cchmon/cchmon/events"
)

var (
	start     = time.Date(2026, 3, 2, 10, 0, 0, 0, time.UTC)
	home      = tetra.MNI{MCC: 901, MNC: 1}
	groupCall = tetra.Call{Instance: 1, From: tetra.SSI(7), To: tetra.SSI(90), CommsType: new(1)}
)

func registered() *tetra.Translator {
	t := tetra.New(tetra.Settings{})
	t.Identity(tetra.Address{ID: "1", MNI: home})
	t.Registration(tetra.Registration{Registered: true, LA: new(5)})
	return t
}

func expect(t *testing.T, evs []events.Event, want string) {
	t.Helper()
	var got []string
	for _, e := range evs {
		words := []string{string(e.Kind), e.State, e.Mode, e.Signal, e.Unit, e.Peer, e.Group, e.Reason, e.Text}
		got = append(got, strings.Join(slices.DeleteFunc(words, func(s string) bool { return s == "" }), " "))
	}
	if strings.Join(got, "; ") != want {
		t.Errorf("got %q, want %q", strings.Join(got, "; "), want)
	}
}

func TestGroupCall(t *testing.T) {
	r := registered()
	queued := groupCall
	queued.Queued = true
	expect(t, r.Setup(start, queued), "activation queued 7 90")
	expect(t, r.Connect(start, tetra.Call{Instance: 1}), "call connected 7 90; activation start 7 90")
	expect(t, r.Setup(start, groupCall), "other 7 90")
	expect(t, r.Grant(start, 1, tetra.GrantedToOther, tetra.SSI(8)), "talker start 8 90")
	expect(t, r.Ceased(start, 1), "talker end 8 90")
	expect(t, r.Grant(start, 1, 2, tetra.Address{}), "other 7 90")
	expect(t, r.Grant(start, 1, tetra.GrantedToRadio, tetra.Address{}), "talker start 1 90")
	expect(t, r.Release(start, 1, 13), "activation end 7 90 timer_expiry")
	r.Setup(start, queued)
	expect(t, r.Release(start, 1, 5), "activation failed 7 90 network_congestion")
}

func TestOnlyItsOwnReleaseEndsAnEmergencyCall(t *testing.T) {
	r := registered()
	urgent := groupCall
	urgent.Priority = 15
	first := r.Setup(start, urgent)
	expect(t, first, "activation start 7 90; emergency call 7 90")
	expect(t, r.Tick(start.Add(time.Hour)), "")
	next := r.Setup(start, tetra.Call{Instance: 1, From: tetra.SSI(7), To: tetra.SSI(1)})
	expect(t, next, "activation end 7 90 replaced; call setup 7 1")
	if next[1].Call == first[1].Call {
		t.Error("a reused instance gives the same call")
	}
	expect(t, r.Release(start, 1, 1), "call end 7 1 user_request")
	r.Setup(start, urgent)
	expect(t, r.Release(start, 1, 1), "activation end 7 90 user_request; call end 7 90 user_request")
}

func TestCallFollowsTheRadioAndDoesNotStick(t *testing.T) {
	r := registered()
	r.Setup(start, groupCall)
	evs := r.Broadcast(6, 0xFBF)
	expect(t, evs, "registration registered radioswitch_disconnected; activation end 7 90 cell_changed; activation start 7 90")
	if evs[1].Cell != "901-1-5" || evs[2].Cell != "901-1-6" || evs[2].Network != "901-1" {
		t.Errorf("got %+v", evs)
	}
	expect(t, r.Tick(start.Add(tetra.GroupCallSilence)), "")
	expect(t, r.Tick(start.Add(tetra.GroupCallSilence+1)), "activation end 7 90 release_missed")
	expect(t, r.DirectMode(true), "registration unregistered direct_mode")
}

func TestCallsAreBounded(t *testing.T) {
	r := registered()
	for i := range tetra.MaxCalls {
		c := groupCall
		c.Instance = 10 + i
		r.Setup(start, c)
	}
	expect(t, r.Setup(start, groupCall), "activation end 7 90 too_many_calls; activation start 7 90")
}

func TestForeignUnitAndTelephone(t *testing.T) {
	r := registered()
	visitor := tetra.Address{ID: "7", MNI: tetra.MNI{MCC: 262, MNC: 1001}}
	e := r.Data(start, tetra.Data{Service: tetra.Status, From: visitor, To: tetra.SSI(90), Payload: []byte{0, 0}, Bits: 16})[1]
	if e.Kind != events.KindEmergency || e.Network != "901-1" || e.Unit != "7" || e.Group != "90" || e.Details["unit_mcc"] != "262" {
		t.Errorf("got %+v", e)
	}
	expect(t, r.Setup(start, tetra.Call{From: tetra.Address{ID: "112", External: true}, To: tetra.SSI(1)}), "call setup tel:112 1")
}

func part(from, total, number int, words string) tetra.Data {
	payload := append([]byte{0x8A, 0, byte(number), 1, 5, 0, 3, 9, byte(total), byte(number)}, words...)
	return tetra.Data{Service: tetra.SDS4, From: tetra.SSI(from), To: tetra.SSI(1), Payload: payload, Bits: 8 * len(payload)}
}

func TestTextInParts(t *testing.T) {
	r := registered()
	expect(t, r.Data(start, part(7, 2, 2, "b")), "other 7 1")
	expect(t, r.Data(start, part(8, 3, 2, "y")), "other 8 1")
	expect(t, r.Data(start, part(7, 2, 1, "a")), "message 7 1 ab")
	expect(t, r.Data(start, part(7, 2, 1, "a")), "other 7 1")
	expect(t, r.Tick(start.Add(tetra.PartTimeout+1)), "message 8 1 incomplete […]y[…]")
	r.Data(start, part(7, 2, 1, "old"))
	expect(t, r.Data(start, part(7, 2, 1, "new")), "other 7 1; message 7 1 incomplete old[…]")
	for from := range tetra.MaxPartialTexts - 1 {
		r.Data(start, part(100+from, 2, 1, "x"))
	}
	expect(t, r.Data(start, part(9, 2, 1, "x")), "other 9 1; message 7 1 incomplete new[…]")
	if n := len(r.Flush()); n != tetra.MaxPartialTexts {
		t.Errorf("%d texts were waiting", n)
	}
}

func TestRepeatsAreMarked(t *testing.T) {
	r := registered()
	var got []bool
	for _, s := range []struct{ second, value byte }{{0, 3}, {1, 3}, {2, 4}, {3, 3}, {40, 3}} {
		d := tetra.Data{Service: tetra.Status, From: tetra.SSI(7), Payload: []byte{0x80, s.value}, Bits: 16}
		got = append(got, r.Data(start.Add(time.Duration(s.second)*time.Second), d)[0].Details["repeat"] != "")
	}
	if fmt.Sprint(got) != "[false true false false false]" {
		t.Errorf("got %v", got)
	}
}

func TestOneGrantDoesNotClearAnotherRefusal(t *testing.T) {
	r := registered()
	expect(t, r.Routing("status", false), "alarm warning status_routing_refused")
	expect(t, r.Routing("call", true), "")
	expect(t, r.Tick(start), "")
	expect(t, r.Tick(start.Add(tetra.AlarmRepeat)), "alarm warning status_routing_refused")
	expect(t, r.Routing("status", true), "alarm cleared")
}
