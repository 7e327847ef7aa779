package cli

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cchmon/cchmon/events"
)

// unknownTSDU has a codop that the standard does not give out.
const unknownTSDU = "2026-03-02T10:00:00Z 7f0102\n"

func runDecode(in io.Reader, out io.Writer, args ...string) error {
	root := New()
	root.SilenceUsage, root.SilenceErrors = true, true
	root.SetArgs(append([]string{"decode"}, args...))
	root.SetIn(in)
	root.SetOut(out)
	return root.Execute()
}

func TestDecodePrintsEventsAndNamesBadLines(t *testing.T) {
	path := filepath.Join(t.TempDir(), "north.log")
	if err := os.WriteFile(path, []byte("7f0\n"+unknownTSDU), 0o600); err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	err := runDecode(nil, &out, "--protocol", "tsdu", "--option", "network=exercise", path)
	if err == nil || !strings.Contains(err.Error(), "north.log:1: 3 hex digits") {
		t.Errorf("got %v", err)
	}
	var e events.Event
	if err := events.Unmarshal([]byte(out.String()), &e); err != nil {
		t.Fatalf("%s: %v", &out, err)
	}
	if e.Protocol != "tsdu" || e.Network != "exercise" || !e.Imported || e.Raw.String() != "7f0102" || e.Time.Hour() != 10 {
		t.Errorf("got %+v", e)
	}
}

func TestDecodeFollowsAPipe(t *testing.T) {
	in, feed := io.Pipe()
	printed, out := io.Pipe()
	done := make(chan error)
	go func() { done <- runDecode(in, out, "--protocol", "tsdu", "--pdu") }()
	lines := bufio.NewScanner(printed)
	for range 2 {
		if _, err := io.WriteString(feed, unknownTSDU); err != nil {
			t.Fatal(err)
		}
		var pdu struct{ Fields map[string]any }
		if !lines.Scan() || json.Unmarshal(lines.Bytes(), &pdu) != nil || pdu.Fields == nil {
			t.Fatalf("got %q", lines.Text())
		}
	}
	feed.Close()
	if err := <-done; err != nil {
		t.Error(err)
	}
}

func TestDecodeExplainsMistakes(t *testing.T) {
	for args, want := range map[string]string{
		"":                                  `"protocol" not set`,
		"--protocol tdsu":                   `did you mean "tsdu"?`,
		"--protocol tsdu --option netwrk=a": `did you mean "network"?`,
		"--protocol tsdu absent.log":        "absent.log: no such file",
	} {
		if err := runDecode(strings.NewReader(""), io.Discard, strings.Fields(args)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", args, err, want)
		}
	}
}

func TestDecodeShowsDiscreetListeningOnlyToAuditors(t *testing.T) {
	// A TESS-FACILITY that names the discreet listening service, 0x14, and is cut short.
	const facility = "0b01 14\n"
	for _, mode := range []string{"--pdu=false", "--pdu"} {
		for _, audit := range []bool{false, true} {
			var out strings.Builder
			err := runDecode(strings.NewReader(facility), &out, "--protocol", "tnp1", mode, fmt.Sprint("--audit=", audit))
			if err != nil || (out.Len() > 0) != audit {
				t.Errorf("%s, audit %t: got %q, %v", mode, audit, &out, err)
			}
		}
	}
}
