package air_test

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/collector/internal/protocol/protocoltest"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/testkit"
)

const rxTime = "2026-05-01T08-00-00.000000"

func TestPermitRefusesEverything(t *testing.T) {
	for _, wire := range []string{"", "\n", info} {
		if configure(t, "").Permit([]byte(wire)) == nil {
			t.Errorf("%q is permitted", wire)
		}
	}
}

func TestLinkFollowsTheControlChannelWithHysteresis(t *testing.T) {
	r := tuned(t)
	r.hear(list)
	r.Events = nil
	r.Wait(16 * time.Second) // as when the cell's mode changes
	r.hear(info)
	r.expect()
	for i := range 21 { // frames alone are not the control channel
		r.Wait(time.Second)
		r.hear(frameLine(160*i, rxTime, voice))
	}
	r.expect("link down control_channel_lost")
	for range 3 {
		r.Wait(10 * time.Second)
		r.listen(4 * time.Second)
	}
	r.hear(emergency)
	r.expect("other", "emergency notification ech 123456789 123-2-7")
	r.listen(2*time.Second, list)
	r.expect("link up control_channel_heard", "registration registered normal 123-2-7",
		"moch_list [10 moch 3500] [11 crisis]", "ech_list [123-2-7]", "coverage_list [40]")
}

func TestAReceiverThatHearsNothingIsDown(t *testing.T) {
	r := open(t, configure(t, "loss_timeout=5s"))
	r.Wait(6 * time.Second)
	r.expect("link down control_channel_lost")
}

func TestLostFramesAreCounted(t *testing.T) {
	r := tuned(t)
	for i := 1; i <= 1511; i++ {
		if i%10 != 5 {
			r.hear(frameLine(160*i+i%2, rxTime, voice))
		}
	}
	r.Close()
	var got []events.Reception
	for _, e := range r.Of(events.KindReception) {
		got = append(got, *e.Reception)
	}
	if diff := cmp.Diff([]events.Reception{{Frames: 1500, Lost: 150}, {Frames: 11, Lost: 1}}, got); diff != "" {
		t.Error(diff)
	}
}

func TestInputMayBeSplitAnywhere(t *testing.T) {
	input := []byte(toAll(160, info) + "\r\n" + frameLine(320, rxTime, voice) + "\n" + group101 + " # hex\n" + toAll(480, emergency))
	for cut := range input {
		r := open(t, configure(t, ""))
		r.Receive(input[:cut])
		r.Receive(input[cut:])
		r.Close()
		r.expect("link up control_channel_heard", "registration registered normal 123-2-7",
			"activation start group 40 101 network", "emergency notification ech 123456789 123-2-7", "reception")
	}
}

func TestNoDamageLetsSpeechOrAKeyIntoTheRecord(t *testing.T) {
	for _, whole := range []string{frameLine(160, rxTime, voice), toAll(160, "34 00 0100 11 22 ff"+voice)} {
		for cut := range whole {
			head, tail := whole[:cut], whole[cut:]
			for _, damaged := range []string{head, tail, head + "\n" + tail, head + "\xff" + tail, head + toAll(320, emergency)} {
				r := tuned(t)
				r.hear(damaged)
				for _, e := range r.Events {
					stored := fmt.Sprint(string(e.Raw), e.Reason, e.Details)
					if strings.Contains(stored, "d1") || strings.Contains(stored, "e2") || strings.Contains(stored, "\xd1") {
						t.Fatalf("%s\nwas stored as %s", damaged, stored)
					}
				}
			}
		}
	}
}

func TestAnEmergencyIsRescuedFromADamagedLine(t *testing.T) {
	whole := frameLine(160, rxTime, voice)
	for cut := 1; cut < len(whole); cut++ {
		r := tuned(t)
		r.hear(whole[:cut] + toAll(320, emergency))
		r.expect("undecodable", "emergency notification ech 123456789 123-2-7")
	}
}

func TestBrokenLinesKeepWhatIsSafe(t *testing.T) {
	for line, want := range map[string]string{
		"55 1065 2":                 "55 1065 2",
		"13 01 abcdef1":             "** ** *******",
		"cannot open /dev/rtl0 now": "cannot open /dev/**** now",
		"\x00\x01\x01\x00z":         "****z",
	} {
		r := tuned(t)
		r.hear(line)
		if len(r.Events) != 1 || string(r.Events[0].Raw) != want || r.Events[0].Redacted != (line != want) {
			t.Errorf("%q gave %+v", line, r.Events)
		}
	}
}

func TestFloodsAreBounded(t *testing.T) {
	r := tuned(t)
	r.hear(strings.Repeat("z", 3*protocol.MaxLine), emergency)
	if len(r.Events[0].Raw) != 512 {
		t.Errorf("%d bytes of a long line are kept", len(r.Events[0].Raw))
	}
	r.expect("undecodable", "emergency notification ech 123456789 123-2-7")
	r.hear(strings.Repeat("debug output\n", 1000), emergency)
	r.listen(time.Minute)
	broken := r.Of(events.KindUndecodable)
	if len(broken) != 60 || broken[59].Details["lines"] != "941" || len(r.Of(events.KindEmergency)) != 1 {
		t.Errorf("%d events for broken lines, the last %+v", len(broken), broken[len(broken)-1])
	}
}

func readCapture(t *testing.T, lines ...string) *protocoltest.Recorder {
	t.Helper()
	r, err := protocoltest.ReadCapture(configure(t, ""), strings.NewReader(strings.Join(lines, "\n")))
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func readVector(t *testing.T, name string) *protocoltest.Recorder {
	t.Helper()
	text, err := os.ReadFile(testkit.Vector(t, name))
	if err != nil {
		t.Fatal(err)
	}
	return readCapture(t, string(text))
}

func TestRealCell(t *testing.T) {
	r := readVector(t, "tsdu-real-cell.log")
	expectEvents(t, r.Of(events.KindRegistration, events.KindActivation, events.KindUndecodable),
		"registration registered normal 290-0-43", "activation start group 200 311 network")
	coverages, neighbours := r.Of(events.KindCoverageList), r.Of(events.KindNeighbourList)
	if len(coverages) != 1 || len(coverages[0].Entries) != 11 || neighbours[0].Entries[0].Cell != "290-0-22" || len(r.PDUs) != 9 {
		t.Errorf("%d PDUs, coverages %+v, neighbours %+v", len(r.PDUs), coverages, neighbours)
	}
}

func TestDumpSample(t *testing.T) {
	r := readVector(t, "tetrapol-dump-sample.jsonl")
	expectEvents(t, r.Of(events.KindRegistration, events.KindEmergency, events.KindCall, events.KindUndecodable, events.KindMOCHList),
		"registration registered normal 101-0-0", "emergency notification ech 999912345 101-1-5", "call setup private 999912345")
}

func TestADumpIsTimedByTheAir(t *testing.T) {
	const second = 8000
	r := readCapture(t,
		frameLine(0, rxTime, voice), toAll(0, info),
		frameLine(5*second, "2026-05-01T08-00-00.010000", voice), toAll(5*second, emergency), // decoded faster than sent
		frameLine(40*second, "2026-05-01T08-00-00.020000", voice), toAll(41*second, info),
		frameLine(160, "2026-05-01T08-00-50.000000", voice), toAll(160, emergency), // restarted
		`{ "event": "frame", "rx_of`)
	var got []string
	for _, e := range r.Of(events.KindRegistration, events.KindEmergency, events.KindUndecodable) {
		got = append(got, join(e.Time.Format(time.TimeOnly), e.Kind, e.State))
	}
	if diff := cmp.Diff([]string{
		"08:00:00 registration registered", "08:00:05 emergency", "08:00:20 registration unregistered",
		"08:00:41 registration registered", "08:00:50 emergency", "08:00:50 undecodable",
	}, got); diff != "" {
		t.Error(diff)
	}
}

func TestADumpThatOtherProgramsRewrote(t *testing.T) {
	plain := strings.Join([]string{frameLine(160, rxTime, voice), toAll(160, info), tsduLine(8160, 0x1234, 6, "800e")}, "\n")
	numbers := regexp.MustCompile(`: (\d+)`)
	for _, text := range []string{
		numbers.ReplaceAllString(plain, `: $1.0`), numbers.ReplaceAllString(plain, `: "$1"`),
		"\uFEFF" + strings.ReplaceAll(plain, "\n", ",\r\n\r\n"),
	} {
		if diff := cmp.Diff(readCapture(t, plain).Events, readCapture(t, text).Events); diff != "" {
			t.Errorf("%s\n%s", text, diff)
		}
	}
}

func TestCaptureErrorsNameTheLine(t *testing.T) {
	for text, want := range map[string]string{
		info + "\n\n5511370\n": "capture:3: 7 hex digits, expected an even number",
		"{\n \"a\": 1\n}\n":    "capture: no line is tetrapol_dump's output",
	} {
		if _, err := protocoltest.ReadCapture(configure(t, ""), strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error is %v, want %s", err, want)
		}
	}
}

func FuzzReceive(f *testing.F) {
	f.Add([]byte(strings.Join([]string{info, list, umbrellaList, group101, emergency, infoNoBSC}, "\n")))
	f.Add([]byte(frameLine(160, rxTime, voice) + "\n" + toAll(160, info) + "\n" + tsduLine(320, 5, 2, "1234")))
	f.Fuzz(func(t *testing.T, input []byte) {
		r := open(t, configure(t, ""))
		r.Receive(input)
		r.Wait(time.Minute)
		r.Close()
		file, _ := protocoltest.ReadCapture(configure(t, ""), strings.NewReader(string(input)))
		chain := events.Chain{Source: "fuzz"}
		for _, e := range append(r.Events, file.Events...) {
			chain.Seal(&e)
			if _, err := events.Marshal(&e); err != nil || e.Validate() != nil {
				t.Fatalf("%+v cannot be stored: %v, %v", e, err, e.Validate())
			}
		}
	})
}

func BenchmarkReceive(b *testing.B) {
	for _, c := range [][2]string{{"frame", frameLine(160, rxTime, voice)}, {"repeat", toAll(160, info)}, {"emergency", toAll(160, emergency)}} {
		b.Run(c[0], func(b *testing.B) {
			r, line := protocoltest.Open(b, configure(b, "")), []byte(c[1]+"\n")
			b.ReportAllocs()
			b.SetBytes(int64(len(line)))
			for b.Loop() {
				r.Receive(line)
				r.Events = r.Events[:0]
			}
		})
	}
}
