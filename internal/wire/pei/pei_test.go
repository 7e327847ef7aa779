package pei_test

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"github.com/cchmon/cchmon/internal/wire/pei"
)

func frames(pieces ...string) []pei.Frame {
	var all []pei.Frame
	f := pei.Framer{Emit: func(frame pei.Frame) { all = append(all, frame) }}
	for _, piece := range pieces {
		f.Feed([]byte(piece))
	}
	f.Flush()
	return all
}

func TestFraming(t *testing.T) {
	const header = "+CTSDSR: 13,1,0,2,0,16"
	for input, want := range map[string]string{
		header + "\r\nOK\r\n+CSQ: 1,99\r\n0000\r\n":   "OK|+CSQ: 1,99|" + header + "/0000",
		header + "\n" + header + "\n0000":             header + "|" + header + "/0000",
		"\xff\x00+CTX" + header + "\r\n00\x1100":      "\xff\x00+CTX|" + header + "/0000",
		"+CTGS: 1,7\n2,8\n+CTGS: 3,9\n+CTGS: 1,5\nOK": "+CTGS: 1,7/2,8/+CTGS: 3,9|+CTGS: 1,5|OK",
		header + "\n+CTGS: 1,7\n2,8\n8003":            "+CTGS: 1,7/2,8|" + header + "/8003",
	} {
		var got []string
		for _, f := range frames(input) {
			got = append(got, strings.Join(f.Lines, "/"))
		}
		if strings.Join(got, "|") != want {
			t.Errorf("%q: got %q", input, got)
		}
	}
}

func TestResultCodeSurvivesEndlessNoise(t *testing.T) {
	for n := pei.MaxLine - 12; n < pei.MaxLine+12; n++ {
		all := frames(strings.Repeat("?", pei.MaxLine+n), "+CTCR: 1,13\r\n")
		if _, err := pei.Decode(all[0]); err == nil {
			t.Errorf("%d: an overlong line is no fault", n)
		}
		if got, err := pei.Decode(all[len(all)-1]); err != nil || got != (pei.Release{Instance: 1, Cause: 13}) {
			t.Errorf("%d: got %v, %v", n, got, err)
		}
	}
}

func TestFields(t *testing.T) {
	for input, want := range map[string]string{
		"+CREG: 5, 12, 026201001":                          `{"reg_stat":5,"la":12,"mcc":262,"mnc":1001}`,
		"+CTBCT: 7,fbf,1,3":                                `"bs_service":4031`,
		"+CTICN: 1,0,0,4,0301234,0,0,0,0,1,0,00000017,2":   `"calling_party":{"number":"0301234"}`,
		"+CTGS: ,17":                                       `{"type":1,"ssi":17}`,
		"+CTSP: =2,0\n1,3,,130":                            `"service_layer2":-1},{"service_profile":1,"service_layer1":3,"service_layer2":130}`,
		"+GPSPOS: 08:15:30,S: 33_30.0000,W: 070_45.0000,7": `{"latitude":-33.5,"longitude":-70.75}`,
		"+CME ERROR: operation not allowed":                `:-1}`,
	} {
		result, err := pei.Decode(frames(input)[0])
		if got, _ := json.Marshal(result); err != nil || !strings.Contains(string(got), want) {
			t.Errorf("%q: got %s, %v", input, got, err)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for input, want := range map[string]string{
		"+CREG: x":                     "field 1 (reg stat)",
		"+CTCR: 1":                     "field 2 (disconnect cause)",
		"+CTXG: 1,3,0,0,0,16777216":    "field 6 (TPI)",
		"+CTSDSR: 12,1,0,2,0,32\n8210": "4 hex digits of user data for a length of 32 bits",
		"+CTSDSR: 12,1,0,2,0,32":       "no user data",
		"+CTSDSR: 13,1,0,2,0,16\n80?3": "not hex after 2 digits",
		"\x80\xfe\x01":                 "baud rate",
	} {
		if _, err := pei.Decode(frames(input)[0]); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", input, err)
		}
	}
}

const sample = "\r\n+CTICN: 1,0,0,0,417,1,1,0,1,1,0,520,3\r\n\r\n+CTXG: 1,3,0,0,0,417\r\n\r\n+CTSDSR: 13,417,0,520,0,16\r\n8003\r\n"

func FuzzFramer(f *testing.F) {
	f.Add(sample, uint(9))
	f.Add("+CMGR: 12,5,0,0,64\n82\n+CTGS: 1,2\n,3\n+GPSPOS: ,N: 1_1,E: 1_1", uint(0))
	f.Fuzz(func(t *testing.T, input string, at uint) {
		at %= uint(len(input) + 1)
		whole := frames(input)
		if !reflect.DeepEqual(whole, frames(input[:at], input[at:])) {
			t.Errorf("a split at %d changes the frames", at)
		}
		for _, frame := range whole {
			result, _ := pei.Decode(frame)
			if d, ok := result.(pei.ShortData); ok && d.Bits > 8*len(d.Payload) {
				t.Errorf("%d bits in %d octets", d.Bits, len(d.Payload))
			}
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	f := pei.Framer{Emit: func(frame pei.Frame) {
		if _, err := pei.Decode(frame); err != nil {
			b.Fatal(err)
		}
	}}
	input := []byte(sample)
	b.ReportAllocs()
	b.SetBytes(int64(len(input)))
	for b.Loop() {
		f.Feed(input)
	}
}
