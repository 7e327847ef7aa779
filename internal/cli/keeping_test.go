package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/store/datadir"
	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/internal/testkit"
)

const (
	inCellCapture    = "2026-03-02T10:00:02Z 01790123010a020700\n"
	emergencyCapture = inCellCapture + "2026-03-02T10:00:20Z 097901041310120042\n"
	daemonPassword   = "test-password"
)

func (a admin) prints(want string, args ...string) {
	a.t.Helper()
	if out := a.ok(args...); !strings.Contains(out, want) {
		a.t.Errorf("%q printed %q, want %q in it", args, out, want)
	}
}

// background runs a command until the test ends, and returns the URL that it
// says it listens at.
func (a admin) background(args ...string) (url string) {
	a.t.Helper()
	log, err := os.Create(a.file(args[0] + ".log"))
	a.check(err)
	root := New()
	root.SetArgs(append(args, "--data", a.data, "--listen", "127.0.0.1:0", "--monitor-listen", "127.0.0.1:0"))
	root.SetErr(log)
	ctx, stop := context.WithCancel(context.Background())
	done := make(chan error, 1)
	go func() { done <- root.ExecuteContext(ctx) }()
	a.t.Cleanup(func() {
		stop()
		a.check(<-done)
		log.Close()
	})
	testkit.Eventually(a.t, func() error {
		text, _ := os.ReadFile(log.Name())
		m := regexp.MustCompile(`is listening" url=(\S+)\n`).FindSubmatch(text)
		if m == nil {
			return fmt.Errorf("the log says %q", text)
		}
		url = string(m[1])
		return nil
	})
	return url
}

func TestTheVectorsAreImportedOnce(t *testing.T) {
	a := newAdmin(t)
	for protocol, name := range map[string]string{"tsdu": "tsdu-real-cell.log", "stcp": "stcp-incident.log"} {
		path := testkit.Vector(t, name)
		a.prints("added, 0 already stored", "import", "--protocol", protocol, path)
		a.prints(": 0 events added", "import", "--protocol", protocol, path)
	}
	seen := map[string]int{}
	for line := range strings.Lines(a.ok("events", "--json")) {
		var e events.Event
		a.check(events.Unmarshal([]byte(line), &e))
		seen[fmt.Sprintln(e.Time.Format("15:04:05"), e.Cell, e.Kind, e.Unit+e.Group, len(e.Entries))]++
	}
	for _, want := range []string{
		"09:00:01 290-0-43 coverage_list  11", "09:00:05 290-0-43 activation 311 0",
		"10:00:04 123-2-7 moch_list  17", "10:00:18 123-2-7 status 123456001 0", "10:00:20 123-2-7 emergency 123456789 0",
	} {
		if seen[want+"\n"] != 1 {
			t.Errorf("%q is there %d times", want, seen[want+"\n"])
		}
	}
}

func TestARecordMovesFromAFolderToAServer(t *testing.T) {
	a := newAdmin(t)
	file, archive, report := a.file("north.log"), a.file("backup"), a.file("report.json")
	a.check(os.WriteFile(file, []byte("24790\n"+emergencyCapture), 0o600))
	out, _, err := a.run(nil, "import", "--protocol", "stcp", "--source", "north", file)
	if err == nil || !strings.Contains(err.Error(), "north.log:1: 5 hex digits") || !strings.Contains(out, "2 events added") {
		t.Errorf("got %q, %v", out, err)
	}
	a.check(os.WriteFile(report, []byte(a.ok("verify", "--json")), 0o600))
	a.prints("Backed up 2 events", "backup", archive)
	a.fails("use --force", "", "backup", archive)
	if info, err := os.Stat(archive); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the backup is %v, %v", info, err)
	}
	content, err := os.ReadFile(archive)
	a.check(err)

	server := newAdmin(t)
	server.fails("cut short", string(content[:len(content)-1]), "restore", "-")
	server.prints("is whole", "restore", "--check", archive)
	if _, err := os.Stat(server.data); err == nil {
		t.Error("a check or a refused backup made the folder")
	}
	url := strings.Replace(server.background("database", "--admin-password", daemonPassword), "//", "//admin:"+daemonPassword+"@", 1)
	a.prints("gained 2", "restore", "--clickhouse", url, archive)
	server.prints("2 events in 1 chain: intact", "verify", "--against", report)

	// What is added before the last snapshot counts at once, though a server holds the folder.
	_, _, err = server.run(strings.NewReader(inCellCapture+"2026-03-02T10:00:10Z 097901041310120043\n"), "import", "--protocol", "stcp")
	a.check(err)
	var state struct{ Emergencies []struct{ Unit string } }
	a.check(json.Unmarshal([]byte(server.ok("replay", "--json", "--at", "2026-03-02T10:00:21Z")), &state))
	h, err := datadir.Open(t.Context(), datadir.Config{Data: server.data}, slog.Default())
	a.check(err)
	defer h.Close()
	if views := storetest.Count(t, h.Store, "emergencies"); len(state.Emergencies) != 2 || views != 2 {
		t.Errorf("replay has %v, and the view %d", state, views)
	}
	if n := storetest.Count(t, h.Store, "cchmon_audit.access_log FINAL WHERE action IN ('backup', 'restore')"); n != 2 {
		t.Errorf("%d lines in the access log", n)
	}

	storetest.Rewrite(t, h.Store, "event_log", "replace(unit, '42', '24') AS unit")
	if out, _, err := server.run(nil, "verify"); err == nil || !regexp.MustCompile(`north +\w+ +altered +1 +2 `).MatchString(out) {
		t.Errorf("got %q, %v", out, err)
	}
}

func TestMistakesAreRefusedBeforeAnythingIsMade(t *testing.T) {
	a := newAdmin(t)
	a.fails("stcp", "", "import", "--protocol", "stpc", "-")
	a.fails("no such file", "", "import", "--protocol", "stcp", a.file("gone.log"))
	a.fails("is a folder", "", "import", "--protocol", "stcp", filepath.Dir(a.data))
	a.fails("source name", "", "import", "--protocol", "stcp", "--source", "a.b", "-")
	a.fails("netwrok", "", "import", "--protocol", "stcp", "--option", "netwrok=x", "-")
	a.fails("--start", "", "import", "--protocol", "stcp", "--start", "once", "-")
	a.fails("not a backup", emergencyCapture, "restore", "-")
	a.fails("there is no record", "", "backup", a.file("backup"))
	a.fails("there is no record", "", "verify")
	a.fails("needs credentials", "", "database", "--listen", "127.0.0.1:0")
	a.fails("needs credentials", "", "broker", "--listen", "127.0.0.1:0")
	if left, _ := filepath.Glob(a.file("*")); len(left) > 0 {
		t.Errorf("%v was made", left)
	}
}

func TestTheBrokerRunsOnItsOwn(t *testing.T) {
	a := newAdmin(t)
	nc, err := nats.Connect(a.background("broker", "--password", daemonPassword), nats.UserInfo("admin", daemonPassword))
	a.check(err)
	defer nc.Close()
	js, err := nc.JetStream()
	a.check(err)
	_, err = js.AccountInfo()
	a.check(err)
}
