package pei_test

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/cchmon/cchmon/collector/internal/pei"
	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/collector/internal/protocol/protocoltest"
	"github.com/cchmon/cchmon/events"
)

// listen returns what a passive session makes of some reads.
func listen(tb testing.TB, query string, reads ...string) []events.Event {
	r := protocoltest.Open(tb, protocoltest.Configure(tb, pei.Protocol(), protocol.TCP, "passive&"+query))
	for _, data := range reads {
		r.Receive([]byte(data))
	}
	r.Close()
	return slices.DeleteFunc(r.Events, func(e events.Event) bool { return e.Kind == events.KindLink })
}

func capture(tb testing.TB, query, text string) *protocoltest.Recorder {
	tb.Helper()
	r, err := protocoltest.ReadCapture(protocoltest.Configure(tb, pei.Protocol(), "", query), strings.NewReader(text))
	if err != nil {
		tb.Fatal(err)
	}
	return r
}

const (
	scene = "+CREG: 1,5,90100001\r\n\r\n+CTICN: 1,0,0,0,7,1,1,0,1,1,0,90,0\r\n\r\n+CTSDSR: 13,7,0,90,0,16\r\n0000\r\n"
)

// lipEmergency is a short report from 45 N, 90 E with the emergency reason.
const lipEmergency = "0A04000002000000000020"

func TestCaptureHoweverItWasSaved(t *testing.T) {
	want := capture(t, "", scene).Events
	if len(want) != 4 || want[3].Kind != events.KindEmergency || want[3].Cell != "901-1-5" {
		t.Fatalf("got %+v", want)
	}
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(scene)
	for name, text := range map[string]string{
		"LF": strings.ReplaceAll(scene, "\r", ""), "CR": strings.ReplaceAll(scene, "\n", ""), "UTF-16": wide,
		"mark and comment": "\ufeff# north\n" + scene, "no last line end": strings.TrimSpace(scene),
		"times": "2026-03-02T11:00:00+01:00 " + strings.ReplaceAll(scene, "\n", "\n2026-03-02T10:00:00Z "),
	} {
		if got := capture(t, "", text).Events; !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestCaptureTimes(t *testing.T) {
	r := capture(t, "", "2026-03-02T10:00:00Z "+scene+"+CTGS: 1,90\n2026-03-02T12:00:00Z OK")
	var got []string
	for _, e := range r.Events[4:] {
		got = append(got, e.Time.Format(time.TimeOnly)+" "+string(e.Kind))
	}
	if fmt.Sprint(got) != "[10:00:01 group_list 10:05:00 activation 12:00:00 other]" {
		t.Errorf("got %v", got)
	}
	_, err := protocoltest.ReadCapture(protocoltest.Configure(t, pei.Protocol(), "", ""), strings.NewReader("OK\n2026-03-02T10:00:00 OK"))
	if err == nil || !strings.Contains(err.Error(), "capture:2: time") {
		t.Errorf("got %v", err)
	}
}

func TestDamagedEmergencies(t *testing.T) {
	for input, unit := range map[string]string{
		"+CTSDSR: 13,7,0,90,0,16\n00":               "7",
		"+CTSDSR: 13,7,0,90,0,16\n000?":             "7",
		"+CTSDSR: 13,7,0,90,0,1?\n0000":             "7",
		"+CTSDSR: 1?,7,0,90,0,16\n0000":             "7",
		"+CTSDSR: 13,7?,0,90,0,16\n0000":            "0x373f",
		"+CTSDSR: 13\n0000":                         "",
		"\x00\xfe+CTSDSR: 13,7,0,90,0,16\nOK\n0000": "7",
		"+CTSDSR: 12,7,0,90,0,200\n" + lipEmergency: "7",
		"+CTSDSR: 12,7,0,90,0,8\n" + lipEmergency:   "7",
		lipEmergency:                                   "",
		"+CTICN: ?,0,0,0,7,1,1,0,1,1,0,90,15":          "7",
		"+CTICN: 1,0,0,0,7,1,1,0,1,0,7319000,15":       "7",
		"+CTICN: 1,0,0,0,7,1,1,0,1,0,90,15":            "7",
		"+CTS?SR: 13,7,0,90,0,16\n0000":                "7",
		"DSR: 13,7,0,90,0,16\n0000":                    "7",
		"+CXICN: 1,0,0,0,7,1,1,0,1,1,0,90,15":          "7",
		"+CTCC: 1,1,1,0,0,1,1,15":                      "",
		"+CTXG: 1,3+CTICN: 1,0,0,0,7,1,1,0,1,1,0,9,15": "7",
	} {
		for _, query := range []string{"", "privacy"} {
			if got := capture(t, query, input).Of(events.KindEmergency); len(got) != 1 || got[0].Unit != unit {
				t.Errorf("%q with %q: got %+v", input, query, got)
			}
		}
	}
	for _, input := range []string{"+CTSDSR: 13,7,0,90,0,16", "+CTSDSR: 13,7,0,90,0,16\n80", "+CTSDSR: 9,7,0,90,0,16\n0000", "0000"} {
		if got := capture(t, "", input).Of(events.KindEmergency); len(got) != 0 {
			t.Errorf("%q: got %+v", input, got)
		}
	}
}

func TestEmergencyCarriesItsPosition(t *testing.T) {
	got := capture(t, "", "+CTSDSR: 12,7,0,90,0,84\n"+lipEmergency).Of(events.KindEmergency)
	if len(got) != 1 || got[0].Position == nil || *got[0].Position != (events.Position{Lat: 45, Lon: 90, Accuracy: 2}) {
		t.Errorf("got %+v", got)
	}
}

// disclosed is all that a user can see of a capture.
func disclosed(t *testing.T, r *protocoltest.Recorder) string {
	text, err := json.Marshal([]any{r.Events, r.PDUs})
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range r.Events {
		text = append(text, e.Raw...)
		unreadable, _ := hex.DecodeString(strings.TrimPrefix(e.Peer, "0x"))
		text = append(text, unreadable...)
	}
	return strings.ToUpper(string(text))
}

// wrappings are the ways in which a payload can arrive, whole or damaged.
func wrappings(payload string) []string {
	header := fmt.Sprintf("+CTSDSR: 12,7,0,90,0,%d", 4*len(payload))
	return []string{
		header + "\n" + payload, header + "0\n" + payload, header + payload, payload, payload[2:], header + "\n?" + payload,
		header + "\n" + payload[:6] + "?" + payload[6:], strings.Replace(header, "12", "13", 1) + "\n" + payload,
		strings.Replace(header, "12", "??", 1) + "\n" + payload, "+CSQ: 20,99" + payload, "+CTSDSR: 12,7" + payload,
		"+NEW: " + payload,
		fmt.Sprintf("+CMGR: 12,5,0,0,7,0,90,0,0,%d\n%s", 4*len(payload), payload), strings.Repeat("?", 2030) + payload,
	}
}

func TestPrivacy(t *testing.T) {
	const words = "53454352455453454352455453454352455421" // SECRETSECRETSECRET!
	inputs := slices.Concat(wrappings("82000101"+words), wrappings("8A000101050003010201"+words), wrappings("C7"+words), []string{
		"+CTSDSR: 12,7,0,90,0,84\n" + lipEmergency, "+CTSDSR: 10,7,0,90,0,32\n53454352", "AT+MCDNTN=SECRET", "SECRET", "+ENCR: 1,SECRET",
		"+GPSPOS: 08:15:30,N: 48_15.0000,E: 011_07.5000,7", "+GPSPOS: 08:15:30,32U,48_15",
	})
	for _, input := range inputs {
		r := capture(t, "privacy", input)
		text := disclosed(t, r)
		for _, private := range []string{"SECRET", "534543", "524554", `"LAT`, "48_15", "0A04"} {
			if strings.Contains(text, private) {
				t.Errorf("%.90q shows %s", input, private)
			}
		}
		if !slices.ContainsFunc(r.Events, func(e events.Event) bool { return e.Redacted }) {
			t.Errorf("%.90q is not marked", input)
		}
	}
}

func TestKeysAreAlwaysBlanked(t *testing.T) {
	const key = "DEADBEEFDEADBEEFDEADBEEFDEADBEEF"
	inputs := []string{`AT+CPIN="DEADBEEF"`}
	for _, header := range []string{"01", "07", "08", "880001", "0C", "8C0001"} {
		inputs = append(inputs, wrappings(header+key)...)
	}
	for _, input := range inputs {
		if text := disclosed(t, capture(t, "", input)); strings.Contains(text, "ADBE") {
			t.Errorf("%.20q…%q shows its key", input, input[max(0, len(input)-70):])
		}
	}
}

func FuzzSession(f *testing.F) {
	f.Add(scene)
	for _, input := range wrappings(lipEmergency) {
		f.Add(input)
	}
	f.Fuzz(func(t *testing.T, input string) {
		plain, private := listen(t, "", input), listen(t, "privacy", input)
		if len(plain) != len(private) {
			t.Fatalf("privacy leaves %d of %d events", len(private), len(plain))
		}
		chain := events.Chain{Source: "fuzz"}
		for i, e := range plain {
			if p := private[i]; p.Kind != e.Kind || p.Text != "" || p.Position != nil {
				t.Errorf("privacy turns %+v into %+v", e, p)
			}
			if chain.Seal(&e); e.Validate() != nil {
				t.Error(e.Validate())
			}
		}
	})
}

func BenchmarkCapture(b *testing.B) {
	text := strings.Repeat(scene+"+CTSDSR: 12,7,0,90,0,84\r\n"+lipEmergency+"\r\n+CTCR: 1,13\r\n", 100)
	driver := protocoltest.Configure(b, pei.Protocol(), "", "")
	b.ReportAllocs()
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		if err := driver.ReadCapture(protocol.Capture{Reader: strings.NewReader(text), Emit: func(time.Time, ...events.Event) {}}); err != nil {
			b.Fatal(err)
		}
	}
}
