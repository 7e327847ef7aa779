package cli

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/embedded/broker/brokertest"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/query/querytest"
	"github.com/cchmon/cchmon/internal/report"
	"github.com/cchmon/cchmon/internal/store/datadir"
	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/internal/testkit"
)

func TestTheIncidentVectorHoldsThroughImportAndReplay(t *testing.T) {
	a := newAdmin(t)
	a.ok("import", "--protocol", "stcp", testkit.Vector(t, "stcp-incident.log"))
	expected, err := os.ReadFile(testkit.Vector(t, "stcp-incident.expect.jsonl"))
	a.check(err)
	holds := func(line string) {
		var want, got map[string]any
		var state network.View
		a.check(json.Unmarshal([]byte(line), &want))
		a.check(json.Unmarshal([]byte(a.ok("replay", "--json", "--at", want["at"].(string))), &state))
		if len(state.Cells) != 1 {
			t.Fatalf("at %s there are %d cells", want["at"], len(state.Cells))
		}
		c := state.Cells[0]
		text, err := json.Marshal(map[string]any{
			"at": state.At.Format("2006-01-02T15:04:05.000Z"), "cell": c.Cell, "watched": c.Watched, "mode": c.Mode, "active": len(c.Active),
			"mochs":       pluck(c.MOCHs, func(m network.Channel) any { return m.ID }),
			"coverages":   pluck(c.Coverages, func(c network.Coverage) any { return c.ID }),
			"emergencies": pluck(state.Emergencies, func(e network.Emergency) any { return e.Unit }),
		})
		a.check(err)
		a.check(json.Unmarshal(text, &got))
		for key := range want {
			if !reflect.DeepEqual(got[key], want[key]) {
				t.Errorf("%s at %s is %v, want %v", key, want["at"], got[key], want[key])
			}
		}
	}
	lines := slices.Collect(strings.Lines(string(expected)))
	holds(lines[0]) // on the folder itself, and the rest through a server, which is quicker
	a.serveFolder()
	for _, line := range lines[1:] {
		holds(line)
	}
}

func pluck[T any](list []T, field func(T) any) []any {
	values := make([]any, len(list))
	for i, item := range list {
		values[i] = field(item)
	}
	return values
}

func (a admin) serveFolder() *datadir.Handle {
	h, err := datadir.Serve(a.t.Context(), datadir.Config{Data: a.data}, datadir.DefaultDatabaseConfig(), slog.New(slog.DiscardHandler))
	a.check(err)
	a.t.Cleanup(func() { a.check(h.Close()) })
	return h
}

// shows wants each of the lines, whatever the space between their words.
func (a admin) shows(args []string, lines ...string) {
	a.t.Helper()
	out := a.ok(args...)
	for _, line := range lines {
		if !strings.Contains(strings.Join(strings.Fields(out), " "), line) {
			a.t.Errorf("%q lacks %q:\n%s", args, line, out)
		}
	}
}

func (a admin) notes(want string, args ...string) {
	a.t.Helper()
	if _, notes, err := a.run(nil, args...); err != nil || !strings.Contains(notes, want) {
		a.t.Errorf("%q noted %q and gave %v, want %q", args, notes, err, want)
	}
}

func (a admin) table(args ...string) [][]string {
	a.t.Helper()
	text, marked := strings.CutPrefix(a.ok(args...), "\uFEFF")
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if a.check(err); !marked {
		a.t.Errorf("%q has no byte-order mark", args)
	}
	return rows
}

func (a admin) firstIncident() string {
	var n query.Incident
	a.check(json.Unmarshal([]byte(a.ok("incidents", "--json", "--limit", "1")), &n))
	return n.ID
}

func TestReadingTheRecord(t *testing.T) {
	a := newAdmin(t)
	a.fails("there is no record", "", "replay")
	a.fails("--at", "", "replay", "--at", "teatime")
	h := a.serveFolder()
	a.notes("The record is empty.", "events")
	storetest.Insert(t, h.Store, querytest.Story()...)
	a.prints("Rebuilt from 41 events", "rebuild")

	a.check(os.WriteFile(a.file("names.csv"), []byte("type,id,name\nunit,310120042,\"Engine 7, North\"\ncell,310-1-1,Harbour\n"), 0o600))
	a.prints("Stored 1 units, 0 groups, 1 cells", "directory", "load", a.file("names.csv"))
	t.Setenv("CCHMON_ZONE", "Europe/Paris")
	for name, test := range map[string]func(admin){
		"replay": replaying, "events": exporting, "incidents": reporting, "audit": auditing, "hostile text": hostileText,
		"tail": func(a admin) { tailing(a, h) },
	} {
		t.Run(name, func(t *testing.T) { test(admin{t, a.data}) })
	}
}

func replaying(a admin) {
	a.shows([]string{"replay", "--at", "2026-03-02 11:03:30"},
		"The network at 2026-03-02 11:03:30.000 CET", "Engine 7, North (310120042) Harbour (310-1-1) 2026-03-02 11:03:20 CET ECH",
		"310-1-2 NO, since 2026-03-02 11:02:00 CET")
	a.shows([]string{"replay", "--at", "2026-03-02T10:03:30Z", "--cell", "310-1-2"}, "No emergency is open.")
	timeline := a.ok("replay", "--from", "2026-03-02 11:00:00", "--to", "2026-03-02 11:00:45", "--cell", "harbour")
	if strings.Count(timeline, "\n") != 6 || !strings.Contains(timeline, "speech started by Engine 7, North") {
		a.t.Errorf("expected a list, four activations and a talker, without routine:\n%s", timeline)
	}
	a.notes("The record runs from 2026-03-02 11:00:00 CET to 2026-03-02 11:09:30 CET", "replay", "--at", "2020-01-01")
	a.fails("put quotes around", "", "replay", "--at", "2026-03-02", "11:00")
	a.fails("for a timeline", "", "replay", "--kind", "status")
	a.fails("is before --from", "", "replay", "--from", "2026-03-03", "--to", "2026-03-01")
}

func exporting(a admin) {
	rows := a.table("events", "--csv", "--unit", "Engine 7, North", "--kind", "status,position", "--newest")
	if len(rows) != 3 || rows[1][0] != "2026-03-02T11:01:45.000000+01:00" || rows[2][5] != "status" || rows[2][len(rows[2])-1] != "0x24e3" {
		a.t.Errorf("got %q", rows)
	}
	if out := a.ok("events", "--json"); strings.Count(out, "\n") != 41 || strings.Contains(out, "discreet") {
		a.t.Errorf("expected each ordinary event:\n%s", out)
	}
	a.fails(`--kind: "emergancy" is no kind of event`, "", "events", "--csv", "--kind", "emergancy")
	a.fails("--unit: no unit is named", "", "events", "--unit", "Engine 8")
}

func reporting(a admin) {
	id := a.firstIncident()
	a.shows([]string{"incidents"}, id+" 2026-03-02 11:03:20 CET Engine 7, North (310120042) Harbour (310-1-1) 2 s 5 s released after 1 min 0 s")
	a.shows([]string{"incidents", id}, "First signal to channel 2 s", "5 events lost for 10 s", "raw 24e3")
	if rows := a.table("incidents", "--csv", "--cell", "310-1-2"); len(rows) != 2 || rows[1][5] != querytest.Bob {
		a.t.Errorf("got %q", rows)
	}
	for name, start := range map[string]string{"r.html": "<!doctype html>", "r.JSON": "{", "r.csv": "\uFEFFsection,"} {
		a.ok("incidents", id, "-o", a.file(name))
		if text, err := os.ReadFile(a.file(name)); err != nil || !strings.HasPrefix(string(text), start) || !strings.Contains(string(text), id) {
			a.t.Errorf("%s holds %.80q, %v", name, text, err)
		}
	}
	a.fails("not found", "", "incidents", "20260302-110000-00000000", "-o", a.file("none.html"))
	if _, err := os.Stat(a.file("none.html")); err == nil {
		a.t.Error("a report that failed left a file")
	}
	a.fails("give its ID", "", "incidents", "--format", "html")
}

func auditing(a admin) {
	a.shows([]string{"audit", "--unit", "310 1 20 042"}, "discreet listening start on Engine 7, North")
	a.shows([]string{"audit", "--access", "--from", "1h ago"}, `audit data=`, `unit="[310 1 20 042]"`)
}

func hostileText(a admin) {
	quoted := `"` + strings.ReplaceAll(querytest.Hostile, `"`, `""`) + `"`
	a.check(os.WriteFile(a.file("hostile.csv"), []byte("type,id,name\nunit,310120042,"+quoted+"\ncell,310-1-1,"+quoted+"\n"), 0o600))
	id := a.firstIncident()
	for _, args := range [][]string{
		{"replay", "--at", "2026-03-02 11:03:30"}, {"events"}, {"events", "--json"}, {"events", "--csv"}, {"audit"},
		{"incidents"}, {"incidents", id}, {"incidents", id, "--csv"}, {"incidents", id, "--format", "html"},
	} {
		out := a.ok(append(args, "--directory", a.file("hostile.csv"))...)
		flat := strings.ReplaceAll(out, "\n", "")
		if !strings.Contains(out, "onerror") || report.Plain(flat) != flat ||
			slices.Contains(args, "html") && strings.Contains(out, "<img") ||
			slices.Contains(args, "--csv") && (strings.Contains(out, `,"=`) || strings.Contains(out, ";@")) {
			a.t.Errorf("%q should show the name, and only as text:\n%q", args, out)
		}
	}
}

func tailing(a admin, h *datadir.Handle) {
	a.fails("no server is running", "", "tail")
	b := brokertest.Start(a.t)
	a.check(h.Announce(b.AdminURL()))
	for _, e := range querytest.Story() {
		data, err := events.Marshal(e)
		a.check(err)
		_, err = b.JS.Publish(a.t.Context(), e.Subject(), data)
		a.check(err)
	}
	a.shows([]string{"tail", "--from", "1h ago", "--kind", "emergency", "--limit", "3"}, "EMERGENCY of Engine 7, North", "EMERGENCY of 310120077")

	// A named broker is followed even where there is no record.
	ctx, stop := context.WithTimeout(a.t.Context(), time.Minute)
	defer stop()
	var out strings.Builder
	root := New()
	root.SetArgs([]string{"tail", "--data", a.file("none"), "--nats", b.AdminURL(), "--from", "1h ago", "--source", "standby", "--limit", "5", "--json"})
	root.SetOut(&out)
	root.SetErr(new(strings.Builder))
	if err := root.ExecuteContext(ctx); err != nil || strings.Count(out.String(), `"source":"standby"`) != 5 {
		a.t.Errorf("got %v and\n%s", err, &out)
	}
}

func TestALongJobShowsProgress(t *testing.T) {
	for inPlace, want := range map[bool]string{false: "%s\n", true: "\r%s\r\x1b[K"} {
		var out strings.Builder
		meter := eventMeter{out: &out, verb: "exported", inPlace: inPlace}
		meter.show(10_000, querytest.At(0))
		meter.shown = time.Now().Add(time.Hour)
		meter.show(20_000, querytest.At(1))
		meter.end()
		if want := fmt.Sprintf(want, "exported 10000 events, to 2026-03-02 10:00:00 UTC"); out.String() != want {
			t.Errorf("got %q, want %q", &out, want)
		}
	}
}
