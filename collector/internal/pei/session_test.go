package pei_test

import (
	"bytes"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cchmon/cchmon/collector/internal/pei"
	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/collector/internal/protocol/protocoltest"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/sim/atradio"
)

// bench joins a session to a simulated radio.
type bench struct {
	*protocoltest.Recorder
	t     *testing.T
	radio *atradio.Radio
	// tamper, unless nil, replaces the radio's answer to a command.
	tamper    func(command string, answer []byte) []byte
	delivered int
}

func newBench(t *testing.T, query string, cfg atradio.Config) *bench {
	cfg.MCC, cfg.MNC, cfg.LA, cfg.SSI, cfg.Groups = 901, 1, 5, 1, []int{90, 91}
	b := &bench{t: t, radio: atradio.New(cfg)}
	b.Recorder = protocoltest.Open(t, protocoltest.Configure(t, pei.Protocol(), protocol.Serial, query))
	t.Cleanup(func() {
		if got := b.radio.Forbidden(); got != nil {
			t.Errorf("the radio was sent %q", got)
		}
	})
	return b
}

func (b *bench) run(d time.Duration) {
	for end := b.Now.Add(d); b.Now.Before(end) && !b.HungUp; b.Wait(protocol.TickInterval) {
		for b.delivered < len(b.Sent) {
			if len(b.Sent) > b.delivered+1 {
				b.t.Fatalf("several commands at once: %q", b.Sent[b.delivered:])
			}
			command := b.Sent[b.delivered]
			b.delivered++
			answer := b.radio.Receive(command)
			if b.tamper != nil {
				answer = b.tamper(strings.TrimSpace(string(command)), answer)
			}
			b.Receive(answer)
		}
	}
}

func (b *bench) expect(kind events.Kind, want string) {
	b.t.Helper()
	var got []string
	for _, e := range b.Of(kind) {
		got = append(got, strings.Join(strings.Fields(e.State+" "+e.Reason+" "+e.Unit+" "+e.Mode), " "))
	}
	if strings.Join(got, "; ") != want {
		b.t.Errorf("%s: got %q, want %q", kind, got, want)
	}
}

func (b *bench) raiseEmergency() { b.Receive(b.radio.Report(atradio.Status(7, 90, 0))) }

func TestStartUpThenQuietPolls(t *testing.T) {
	b := newBench(t, "", atradio.Config{})
	b.run(time.Second)
	b.raiseEmergency()
	if got := b.Of(events.KindEmergency); len(got) != 1 || got[0].Cell != "901-1-5" || got[0].Group != "90" {
		t.Errorf("got %+v", got)
	}
	before := len(b.Events)
	b.run(time.Hour)
	if all, levels := len(b.Events)-before, len(b.Of(events.KindFieldLevel))-1; all != levels || levels > 12 {
		t.Errorf("an idle hour gave %d events, %d of them levels", all, levels)
	}
	b.radio.SetFallback(true) // only the poll can find it
	b.run(11 * time.Second)
	b.expect(events.KindLink, "up")
	b.expect(events.KindRegistration, "registered normal; registered normal; registered radioswitch_disconnected")
}

func TestRestartIsNoticed(t *testing.T) {
	withoutEcho := func(command string, answer []byte) []byte { return bytes.TrimPrefix(answer, []byte(command+"\r")) }
	for name, c := range map[string]struct {
		tamper func(string, []byte) []byte
		within time.Duration
		reset  string
	}{
		"by its echo":   {nil, 11 * time.Second, "echo_returned 1"},
		"by its routes": {withoutEcho, 11 * time.Second, "routing_lost 1"},
		"or mended unseen": {func(command string, answer []byte) []byte {
			if command == "AT+CTSP?" {
				return []byte("\r\nERROR\r\n")
			}
			return withoutEcho(command, answer)
		}, 75 * time.Second, ""},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, "", atradio.Config{})
			b.tamper = c.tamper
			b.run(15 * time.Second)
			b.radio.Reboot()
			b.run(c.within)
			b.raiseEmergency()
			b.run(5 * time.Minute)
			b.expect(events.KindEmergency, "7")
			b.expect(events.KindReset, c.reset)
		})
	}
}

func TestRefusalIsAnAlarmAndNoReasonToTakeTheService(t *testing.T) {
	b := newBench(t, "", atradio.Config{Unshared: []atradio.Service{atradio.Statuses, atradio.Texts}})
	b.run(3 * time.Minute)
	b.expect(events.KindAlarm, "warning status_routing_refused")
	var refused []string
	for _, e := range b.Events {
		if e.Details["routing"] == "refused" {
			refused = append(refused, e.Details["service"]+" "+e.Reason)
		}
	}
	if !slices.Equal(refused, []string{"status operation_not_allowed", "text operation_not_allowed"}) {
		t.Errorf("got %q", refused)
	}
}

func TestExclusiveTakesOnlyWhatItNames(t *testing.T) {
	b := newBench(t, "exclusive=text", atradio.Config{Unshared: []atradio.Service{atradio.Texts}, Dedicated: true})
	b.run(time.Second)
	b.Receive(b.radio.Report(atradio.Text(7, 1, 3, "Tür zu")))
	if got := b.Of(events.KindMessage); len(got) != 1 || got[0].Text != "Tür zu" || got[0].Peer != "1" {
		t.Errorf("got %+v", got)
	}
	if n := bytes.Count(bytes.Join(b.Sent, nil), []byte("CTSP=1,")); n != 5 {
		t.Errorf("%d services were taken", n)
	}
}

func TestStrayErrorAndLostCommandsAreSurvived(t *testing.T) {
	b := newBench(t, "", atradio.Config{})
	seen := map[string]bool{}
	b.tamper = func(command string, answer []byte) []byte {
		first := !seen[command]
		seen[command] = true
		switch {
		case command == "AT+CTBCT?", first && (command == "AT" || command == "AT+CTSP=2,0,0"):
			return nil
		case first && command == "AT+CTSP=2,2,20":
			return append([]byte("\r\n+CME ERROR: 35\r\n"), answer...)
		}
		return answer
	}
	b.run(5 * time.Minute)
	b.expect(events.KindAlarm, "cleared")
	b.expect(events.KindLink, "up")
	if len(b.Of(events.KindGroupList)) != 1 {
		t.Error("the start-up did not go on")
	}
}

func TestNoiseAndEchoAreNoLink(t *testing.T) {
	b := newBench(t, "", atradio.Config{})
	b.run(time.Second)
	b.tamper = func(command string, _ []byte) []byte { return []byte(command + "\r\xfe\x80\r\n") }
	b.run(time.Minute)
	b.expect(events.KindLink, "up; down no answer from the radio for 25s")
}

func TestRadioThatTalksButDoesNotListen(t *testing.T) {
	b := newBench(t, "", atradio.Config{})
	b.tamper = func(string, []byte) []byte { return atradio.Ceased(1).Bytes() }
	b.run(time.Minute)
	b.tamper = nil
	b.run(5 * time.Second)
	b.expect(events.KindAlarm, "warning radio_not_answering; cleared")
}

func TestModeChangeReadsIdentityAgain(t *testing.T) {
	b := newBench(t, "", atradio.Config{})
	b.run(time.Second)
	b.Receive([]byte("\r\n+CTOM: 1\r\n"))
	b.run(time.Second)
	b.expect(events.KindIdentity, "1; 1")
	if all := b.Of(events.KindRegistration); all[len(all)-1].Reason != "direct_mode" {
		t.Errorf("got %+v", all)
	}
}

func TestPermit(t *testing.T) {
	driver := protocoltest.Configure(t, pei.Protocol(), protocol.TCP, "")
	for _, command := range []string{
		"ATZ\r", "AT&F\r", "AT+CTSP=1,3,130\r", "AT+CTSP=3,0,0\r", "AT\rATZ\r", "AT+CTGS?;+CTGS=1,5\r", "AT", "at\r", "\r", "",
		"AT+CTOM=1\r", "AT+CMGR=12,1\r", "ATD112\r",
	} {
		if driver.Permit([]byte(command)) == nil {
			t.Errorf("%q is permitted", command)
		}
	}
	if protocoltest.Configure(t, pei.Protocol(), protocol.TCP, "passive").Permit([]byte("AT\r")) == nil {
		t.Error("a passive source may send")
	}
	for _, query := range []string{"exclusive=call", "exclusive=text&passive"} {
		values, _ := url.ParseQuery(query)
		if _, err := pei.Protocol().Configure(protocol.TCP, protocol.NewOptions(values)); err == nil {
			t.Errorf("%s is accepted", query)
		}
	}
}

func TestSimulatedHistoryReadsBack(t *testing.T) {
	radio := atradio.New(atradio.Config{MCC: 901, MNC: 1, LA: 5, SSI: 1, Groups: []int{90}})
	history := atradio.CaptureLine(protocoltest.Start, radio.Greeting())
	for i, in := range []atradio.Indication{
		atradio.GroupCall(1, 7, 90, 0), atradio.Talker(1, 8), atradio.Ceased(1), atradio.Release(1),
		atradio.PrivateCall(1, 9, 1, 15), atradio.Release(1),
	} {
		history = append(history, atradio.CaptureLine(protocoltest.Start.Add(time.Duration(i+1)*time.Second), in.Bytes())...)
	}
	b := &bench{t: t, Recorder: capture(t, "", string(history))}
	b.expect(events.KindActivation, "start 7; end timer_expiry 7")
	b.expect(events.KindTalker, "start 8; end 8")
	b.expect(events.KindCall, "connected 7; setup 9; connected 9; end timer_expiry 9")
	if got := b.Of(events.KindEmergency); len(got) != 1 || got[0].Cell != "901-1-5" || got[0].Time.Sub(protocoltest.Start) != 5*time.Second {
		t.Errorf("got %+v", got)
	}
}
