package collector

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/events"
)

var onlyScript = []protocol.Protocol{scriptProtocol}

func TestSourceURLs(t *testing.T) {
	for text, want := range map[string]string{
		" SCRIPT+TCP://127.0.0.1:4001/?name=north ":    "{north script tcp 127.0.0.1:4001}",
		"script+tcp://[::1]:4001":                      "{script-1-4001 script tcp [::1]:4001}",
		"script+udp://127.0.0.1?local=:4024":           "{script-127-0-0-1-4024 script udp 127.0.0.1:4024}",
		"script+serial:///dev/ttyUSB0?flow=rtscts":     "{script-ttyUSB0 script serial /dev/ttyUSB0}",
		"script+exec:///opt/adapter?arg=-p&arg=secret": "{script-adapter script exec /opt/adapter}",
		"script+exec://adapter":                        "{script-adapter script exec adapter}",
		"script+stdin://":                              "{script-stdin script stdin standard input}",
	} {
		if s, err := parseSource(text, onlyScript); err != nil || fmt.Sprint(s.Source) != want {
			t.Errorf("%s: got %v, %v", text, s.Source, err)
		}
	}
}

func TestWrongSourcesAreExplained(t *testing.T) {
	for urls, want := range map[string]string{
		"tcp://127.0.0.1:1":                                       "expected PROTOCOL+TRANSPORT://",
		"127.0.0.1:1":                                             "expected a URL such as",
		"scrip+tcp://127.0.0.1:1":                                 `did you mean "script"?`,
		"script+seral:///dev/x":                                   `did you mean "serial"?`,
		"script+tcp://127.0.0.1":                                  "needs a port",
		"script+tcp://127.0.0.1:70000":                            "needs a port",
		"script+tcp://127.0.0.1:1/name=a":                         `settings follow a "?"`,
		"script+tcp://me:secret@127.0.0.1:1":                      "no user, password",
		"script+udp://?name=a":                                    "no host",
		"script+udp://127.0.0.1?local=here":                       "expected IP:PORT",
		"script+serial://dev/ttyS0":                               "three slashes",
		"script+serial:///dev/x?baud=fast":                        `baud="fast"`,
		"script+tcp://127.0.0.1:1?baud=9600":                      `unknown setting "baud"`,
		"script+exec:///x?arg=secret&nmae=a":                      `did you mean "name"?`,
		"script+exec:///x?arg=secret;name=a":                      `join them with "&"`,
		"script+stdin://?name=a.b":                                `source name "a.b" holds '.'`,
		"script+stdin://?name=a script+exec://x?name=a":           `sources 1 and 2 both use the name "a"`,
		"script+serial:///dev/x?name=a script+serial:///dev//x":   "sources 1 and 2 both use /dev/x",
		"script+stdin://?name=a script+stdin://?name=b script://": "source 3: expected",
	} {
		_, err := parseSources(strings.Fields(urls), onlyScript)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: got %v, want %q", urls, err, want)
		}
	}
}

func TestConfigReportsEveryMistake(t *testing.T) {
	if err := DefaultConfig().Validate(); err != nil {
		t.Errorf("the defaults: %v", err)
	}
	err := Config{Name: "a b", Sources: []string{"x"}, Journal: JournalConfig{Keep: -1}}.Validate()
	for _, want := range []string{"name:", "heartbeat:", "journal.max_mib:", "journal.keep:", "source 1:"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzSource(f *testing.F) {
	f.Add("script+serial:///dev/ttyUSB0?baud=38400&name=north")
	f.Add("script+udp://[::1]?local=:1")
	f.Fuzz(func(t *testing.T, text string) {
		if s, err := parseSource(text, onlyScript); err == nil && (events.CheckSource(s.Name) != nil || s.Address == "") {
			t.Errorf("accepted as %+v", s.Source)
		}
	})
}

func TestPanicKeepsPrivateBytesOutOfTheOrdinaryRecord(t *testing.T) {
	for want, s := range map[string]spec{
		"undecodable:text ":                     {},
		"undecodable: ":                         {private: true},
		"undecodable: discreet_listening:text ": {Source: Source{Protocol: events.ProtocolTNP1}},
	} {
		var got string
		for _, e := range s.panicEvents("oops", []byte("text")) {
			got += string(e.Kind) + ":" + string(e.Raw) + " "
		}
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
