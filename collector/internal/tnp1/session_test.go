package tnp1

import (
	"encoding/hex"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/collector/internal/protocol/protocoltest"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/wire/table/tabletest"
)

// bench is a session with a radio that answers from a table.
type bench struct {
	*protocoltest.Recorder
	t        *testing.T
	answers  map[string]string
	answered int
}

func newBench(t *testing.T, settings string) *bench {
	return &bench{t: t, Recorder: protocoltest.Open(t, protocoltest.Configure(t, Protocol(), protocol.UDP, settings)), answers: map[string]string{
		"1422": identities, "1112": "110c 00 00", "1420": "141f 00 0061", "141e": "141d 20 01", "1402": "1423 01 1402",
		"1413": "1411 01 02", "141003": "140e 01 03 00 01 01", "14120002": "1411 01 02",
	}}
}

func (b *bench) run(d time.Duration) {
	for end := b.Now.Add(d); b.Now.Before(end); b.Wait(protocol.TickInterval) {
		for ; b.answered < len(b.Sent); b.answered++ {
			if answer, ok := b.answers[hex.EncodeToString(b.Sent[b.answered])]; ok {
				b.Receive(tabletest.Hex(b.t, answer))
			}
		}
	}
}

func (b *bench) sent(pdu string) int {
	return len(slices.DeleteFunc(slices.Clone(b.Sent), func(s []byte) bool { return hex.EncodeToString(s) != pdu }))
}

func TestStartUpOnlyAsks(t *testing.T) {
	b := newBench(t, "la=101")
	b.run(5 * time.Minute)
	var first []string
	for _, s := range b.Sent {
		if pdu := hex.EncodeToString(s); !slices.Contains(first, pdu) {
			first = append(first, pdu)
		}
	}
	if got, want := strings.Join(first, " "), "1422 1112 1420 141e 1402 1413 141003"; got != want {
		t.Errorf("sent %s, want %s", got, want)
	}
	checkStory(t, b.Of(events.KindLink, events.KindAlarm, events.KindCommand), "link up; alarm cleared")
	if last := b.Events[len(b.Events)-1]; last.Cell != "262-1-101" {
		t.Errorf("the cell is %q", last.Cell)
	}
}

func TestUnknownCellIsAnAlarm(t *testing.T) {
	b := newBench(t, "")
	b.run(time.Second)
	b.Receive(tabletest.Hex(t, registered))
	checkStory(t, b.Of(events.KindAlarm), "alarm warning cell_unknown; alarm cleared")
}

func TestLinkFollowsThePolls(t *testing.T) {
	b := newBench(t, "la=101")
	answers := b.answers
	b.run(time.Minute)
	b.answers = nil
	for range 8 {
		b.run(5 * time.Second)
		b.Receive(tabletest.Hex(t, activated.alone()))
	}
	checkStory(t, b.Of(events.KindLink), "link up; link down no_answer")
	b.answers = answers
	b.run(5 * time.Second)
	checkStory(t, b.Of(events.KindLink), "link up; link down no_answer; link up")
	if n := b.sent("1402"); n != 2 {
		t.Errorf("%d start-ups, want 2", n)
	}
}

func TestRebootedRadioIsArmedAgain(t *testing.T) {
	b := newBench(t, "la=101&exclusive=call")
	b.run(25 * time.Second)
	b.answers["1413"] = "1411 01 00"
	b.run(10 * time.Second)
	b.answers["1413"] = "1411 01 02"
	b.run(2 * time.Minute)
	checkStory(t, b.Of(events.KindCommand, events.KindReset, events.KindAlarm),
		"command sent; alarm cleared; reset profile_lost 500; alarm warning call_routing_refused; command sent; alarm cleared")
	if last := b.Events[len(b.Events)-1]; last.Cell != "262-1-101" {
		t.Errorf("the cell is %q", last.Cell)
	}
}

func TestSettingIsRepeatedUntilGranted(t *testing.T) {
	for answer, want := range map[string]int{"": 7, "1411 00 00": 2, "1423 02 1412": 2} {
		b := newBench(t, "la=101&exclusive=call")
		b.answers["14120002"], b.answers["1413"] = answer, answer
		b.run(65 * time.Second)
		if n, alarms := b.sent("14120002"), story(b.Of(events.KindAlarm)); n != want || strings.Contains(alarms, "call_routing_refused") != (answer != "") {
			t.Errorf("answered %q: set %d times, want %d; alarms: %s", answer, n, want, alarms)
		}
	}
}

func TestAllowListIsExact(t *testing.T) {
	listener := protocoltest.Configure(t, Protocol(), protocol.UDP, "")
	owner := protocoltest.Configure(t, Protocol(), protocol.UDP, "exclusive=call,status,text,location,data")
	for _, pdu := range []string{"1412 00 02", "140f 03 00 00 01 01", "140f 01 00 01 00", "1418 01 0a 00 01 00"} {
		if raw := tabletest.Hex(t, pdu); listener.Permit(raw) == nil || owner.Permit(raw) != nil {
			t.Errorf("%s must need the setting exclusive", pdu)
		}
	}
	for _, pdu := range []string{
		"", "14", "141e 00", "1412 01 02", "1412 00 03", "1415 00 0f", "1418 00 00 00 01 00", "1418 01 01 00 01 00", "110b 00 00",
		"0b02 14" + type3(1, []int{5, 5}) + type3(2, activate.parameters), "0910 00 00 00 01 00 01 00004d 00", "1407 04 ff",
	} {
		if owner.Permit(tabletest.Hex(t, pdu)) == nil {
			t.Errorf("%q is permitted", pdu)
		}
	}
}

func TestWrongSettings(t *testing.T) {
	for _, c := range []struct{ transport, key, value, want string }{
		{protocol.UDP, "exclusive", "txet", "text"},
		{protocol.UDP, "la", "16384", "from 0 to 16383"},
		{protocol.UDP, "dl_release_type", "5", "from 19 to 31"},
		{"", "radio", "radio.example", "IP address"},
	} {
		opts := protocol.NewOptions(url.Values{c.key: {c.value}})
		_, err := configure(c.transport, opts)
		if err == nil {
			err = opts.Err()
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s=%s: got %v, want %q", c.key, c.value, err, c.want)
		}
	}
}
