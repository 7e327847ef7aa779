package stcp_test

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/collector/internal/protocol/protocoltest"
	"github.com/cchmon/cchmon/collector/internal/stcp"
	"github.com/cchmon/cchmon/events"
	wire "github.com/cchmon/cchmon/internal/wire/stcp"
)

// What the collector sends, written out from tables 85, 81, 89 and 90.
const (
	sentInit     = "3079" + "03000a010001ff"
	sentConfig   = "5779" + "8001ff" + "0100" + "ff"
	sentPresence = "3279"
	sentReset    = "587900"

	registered = "0179 01 2301 0a 02 07 00"
	emergency  = "0979 02 07 1123456789"
)

func stInit(version uint8) string {
	return hex.EncodeToString(wire.Encode(&wire.Init{Version: version, Address: wire.AddressOf("123900001")}))
}

func octets(tb testing.TB, text string) []byte {
	tb.Helper()
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// line is a session over TCP.
type line struct {
	*protocoltest.Recorder
	t *testing.T
}

func open(t *testing.T, settings string) line {
	return line{protocoltest.Open(t, protocoltest.Configure(t, stcp.Protocol(), protocol.TCP, settings)), t}
}

func (l line) hear(pdus ...string) {
	for _, pdu := range pdus {
		l.Receive(wire.Length.Append(nil, wire.Payload(octets(l.t, pdu))))
	}
}

func (l line) keepAlive() { l.Receive([]byte{0, 0}) }

// expectSent checks what was sent since it was last called.
func (l line) expectSent(want ...string) {
	l.t.Helper()
	var got []string
	for _, frame := range l.Sent {
		got = append(got, hex.EncodeToString(frame[3:]))
	}
	if l.Sent = nil; !slices.Equal(got, want) {
		l.t.Fatalf("after %s: sent %v, want %v", l.Now.Sub(protocoltest.Start), got, want)
	}
}

func TestInitIsAnsweredAndPresenceKept(t *testing.T) {
	l := open(t, "")
	l.hear(stInit(3))
	l.expectSent(sentInit, sentConfig)
	l.Wait(10 * time.Second)
	l.expectSent(sentPresence, sentPresence, sentPresence, sentPresence)
	l.Wait(time.Hour)
	if !l.Up || l.HungUp || len(l.Of(events.KindCommand)) != 2 {
		t.Errorf("a quiet cell gave %+v", l.Events)
	}
}

func TestOldTerminalGetsTV(t *testing.T) {
	l := open(t, "polling=4s&tce_type=obc")
	l.hear(stInit(2))
	l.expectSent("3079030004010002ff", "5779"+"00ff"+"0100"+"ff")
}

func TestBrokenInitIsAnswered(t *testing.T) {
	l := open(t, "")
	l.hear("0079 03 00 00")
	l.expectSent(sentInit, sentConfig)
	if len(l.Of(events.KindUndecodable)) != 1 || len(l.Of(events.KindReset)) != 1 {
		t.Errorf("got %+v", l.Events)
	}
}

func TestSilentTerminalIsResetWithBackOff(t *testing.T) {
	l := open(t, "")
	l.Wait(2500 * time.Millisecond)
	l.expectSent()
	l.Wait(500 * time.Millisecond)
	l.expectSent(sentReset)
	for _, pause := range []int{10, 20, 40, 80, 120, 120} {
		l.Wait(time.Duration(pause-1) * time.Second)
		l.expectSent()
		l.Wait(time.Second)
		l.expectSent(sentReset)
	}
	if links := l.Of(events.KindLink); len(links) != 1 || links[0].Reason != "terminal_silent" {
		t.Errorf("got %+v", links)
	}
	l.hear(stInit(3))
	if l.expectSent(sentInit, sentConfig); !l.Up {
		t.Error("the link is not up")
	}
}

func TestTerminalThatLostItsTCEGetsOnlyAReset(t *testing.T) {
	l := open(t, "")
	l.hear(emergency)
	l.Wait(5 * time.Second)
	if l.expectSent(sentReset); len(l.Of(events.KindEmergency)) != 1 {
		t.Error("what it said meanwhile is not recorded")
	}

	l.hear(stInit(3), registered)
	l.Wait(time.Minute)
	l.Sent = nil
	l.hear("0579 01 3631" + strings.Repeat("00", 37))
	l.Wait(5 * time.Second)
	l.expectSent(sentReset)

	l.hear(stInit(3), registered)
	l.Sent, l.Now = nil, l.Now.Add(11*time.Second) // the collector was held up
	l.Wait(5 * time.Second)
	l.expectSent(sentReset)
}

func TestSilenceIsLossOnlyWithKeepAlivesOrALimit(t *testing.T) {
	for name, c := range map[string]struct {
		settings   string
		keepAlives int
		pause      time.Duration
		lostAfter  time.Duration
	}{
		"limit":            {"silence=30s", 0, 0, 30 * time.Second},
		"keep-alives":      {"", 3, time.Second, 10 * time.Second},
		"slow keep-alives": {"", 3, 20 * time.Second, time.Minute},
		"one burst":        {"", 9, 0, 0},
	} {
		l := open(t, c.settings)
		l.hear(stInit(3))
		for range c.keepAlives {
			l.Wait(c.pause)
			l.keepAlive()
		}
		if l.Wait(c.lostAfter); l.HungUp {
			t.Errorf("%s: lost too soon", name)
		}
		if l.Wait(max(time.Second, time.Hour-1000*c.lostAfter)); l.HungUp != (c.lostAfter > 0) {
			t.Errorf("%s: lost is %v", name, l.HungUp)
		}
	}
}

func TestPassiveTap(t *testing.T) {
	l := open(t, "passive&silence=1m&cell=45-1-3")
	l.hear(emergency, "4579 03 a1b2c3d4", stInit(3), sentInit)
	l.Receive(octets(t, "ffff 00 4579 03 a1b2c3d4"))
	for range 20 {
		l.Wait(5 * time.Second)
		l.hear(sentPresence)
		if l.HungUp {
			break
		}
	}
	if l.expectSent(); !l.HungUp {
		t.Error("the other TCE's commands passed for the terminal")
	}
	if e := l.Of(events.KindEmergency)[0]; e.Cell != "45-1-3" || e.Origin != "45-2-7" {
		t.Errorf("got %+v", e)
	}
	key := l.Of(events.KindCommand)[0]
	if all, _ := json.Marshal(l.Events); !key.Redacted || key.State != events.StateOverheard || strings.Contains(string(all), "a1b2") {
		t.Errorf("the key is in %s", all)
	}
}

func TestBadInputIsRecordedAndTheSessionGoesOn(t *testing.T) {
	l := open(t, "")
	l.hear(stInit(3), registered, "2f79 010203", "0979 0207 1123", "")
	l.Receive(octets(t, "0003 07 aabb"))
	l.Receive(octets(t, "0200 cc"))
	l.hear(emergency)
	l.Wait(4 * time.Second)
	l.Receive(octets(t, "0009 0024"))
	l.Close()
	var got []string
	for _, e := range l.Of(events.KindUndecodable, events.KindEmergency) {
		got = append(got, fmt.Sprintf("%s %x %s", e.Cell, []byte(e.Raw), e.Reason))
	}
	want := []string{
		"123-2-7 2f79010203 unknown codop 0x792f",
		"123-2-7 097902071123 ST_EMERGENCY_NOTIFICATION: ends after 6 octets, in address",
		"123-2-7  0 octets, expected a codop of 2",
		"123-2-7 07aabb application identifier 0x07 is not STCP's",
		"123-2-7 0200cc the frame was not finished",
		"123-2-7 097902071123456789 ",
		"123-2-7 00090024 the frame was not finished",
	}
	if diff := cmp.Diff(want, got); diff != "" || l.HungUp {
		t.Error(diff, l.HungUp)
	}
}

func TestAllowList(t *testing.T) {
	for transport, framing := range map[string]wire.Framing{protocol.TCP: wire.Length, protocol.Serial: wire.HDLC, protocol.Exec: wire.Hex} {
		frame := func(pdu string) []byte { return framing.Append(nil, wire.Payload(octets(t, pdu))) }
		active := protocoltest.Configure(t, stcp.Protocol(), transport, "")
		passive := protocoltest.Configure(t, stcp.Protocol(), transport, "passive")
		for _, pdu := range []string{sentInit, sentConfig, sentPresence, sentReset} {
			if active.Permit(frame(pdu)) != nil || passive.Permit(frame(pdu)) == nil {
				t.Errorf("%s: %s is refused, or a tap may send it", transport, pdu)
			}
		}
		refused := [][]byte{append(frame(sentPresence), frame("3379")...), frame("5779 8001ff 0101 ff"), frame("3079 03020a010001ff")}
		for codop := range 256 {
			if codop != 0x32 {
				refused = append(refused, frame(fmt.Sprintf("%02x79", codop)))
			}
		}
		for _, framed := range refused {
			if active.Permit(framed) == nil {
				t.Errorf("%s: %x is permitted", transport, framed)
			}
		}
	}
}

func TestWrongCellIsRefused(t *testing.T) {
	for _, cell := range []string{"123", "123-2", "123-2-7-1", "1234-2-7", "123-2-255", "a-b-c"} {
		if _, err := stcp.Protocol().Configure(protocol.TCP, protocol.NewOptions(url.Values{"cell": {cell}})); err == nil {
			t.Errorf("%s is accepted", cell)
		}
	}
}

func FuzzSession(f *testing.F) {
	for _, pdu := range []string{stInit(3), registered, emergency, "0a79 d4 00 0207 1123456789", "1479 05 09 02 01"} {
		f.Add(wire.Length.Append(nil, wire.Payload(octets(f, pdu))))
	}
	f.Fuzz(func(t *testing.T, stream []byte) {
		l := open(t, "")
		l.Receive(stream)
		l.Wait(4 * time.Second)
		l.Close()
		if len(l.Of(events.KindLink)) == 0 && len(l.Of(events.KindUndecodable)) == 0 && len(stream) > 0 {
			t.Errorf("%x left no trace", stream)
		}
		chain := events.Chain{Source: "fuzz", Epoch: 1}
		for _, e := range l.Events {
			e.Protocol = events.ProtocolSTCP
			if chain.Seal(&e); e.Validate() != nil {
				t.Errorf("%+v: %v", e, e.Validate())
			}
		}
	})
}
