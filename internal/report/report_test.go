package report_test

import (
	"encoding/csv"
	"encoding/json"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/query/querytest"
	"github.com/cchmon/cchmon/internal/report"
)

func TestSummaries(t *testing.T) {
	want := map[int]string{
		5: "1 MOCH listed: 10", 10: "activation started on a talkgroup, group Fire (7)", 13: "speech started by Engine 7 (310120042), group Fire (7)",
		40: "field level 2, dBm -105", 45: "90 of 300 frames lost", 80: "activation queued on a talkgroup, group 8",
		95: "Engine 7 (310120042) in Harbour (310-1-1) sent status On scene (3)", 110: "310120077 is at 48.20000, 2.00000 ±20 m",
		120: "link down: cable", 200: "EMERGENCY of Engine 7 (310120042) in Harbour (310-1-1), by notification, on ECH",
		230: "events 11 to 15 are lost for good: journal full", 260: "0 ECHs listed", 360: "registered, mode inter bn disconnected",
	}
	for second, text := range want {
		log := querytest.Story()
		e := log[slices.IndexFunc(log, func(e *events.Event) bool { return e.Time.Equal(querytest.At(second)) })]
		if got := report.Summary(new(query.NameEvent(e, querytest.Names()))); got != text {
			t.Errorf("got %q, want %q", got, text)
		}
	}
	for _, kind := range append(events.Kinds(), "from_a_later_release") {
		if got := report.Summary(&query.Event{Event: events.Event{Kind: kind}}); strings.TrimSpace(got) == "" {
			t.Errorf("a bare %s has no summary", kind)
		}
	}
}

// incident has text in every field that comes from outside.
func incident(text string) *query.IncidentReport {
	at := querytest.At
	names := query.Names{CellName: text, OriginName: text, UnitName: text, PeerName: text, GroupName: text, StatusName: text}
	record := network.Record{ID: text, Start: at(1), End: at(91), Cell: text, Source: text, Cause: text, Reason: text, Talkers: []string{text}}
	r := &query.IncidentReport{
		Incident: query.Incident{Open: true, ToChannel: new(2.131), Emergency: network.Emergency{
			ID: text, Network: text, Unit: text, UnitName: text, Cell: text, CellName: text, Group: text, GroupName: text, Opened: at(0),
			Signals: []string{text}, ChannelType: text, ChannelCell: text, HeardBy: []string{text}, HeardIn: []string{text},
		}},
		Calls: []query.Record{{Record: record, Names: names}}, Blind: []query.Record{{Record: record, Names: names}}, Generated: at(4000),
		Alerts: []alertlog.Record{{Time: at(0), Kind: alertlog.KindDelivery, Receiver: text, Outcome: alertlog.Failed, Attempts: 2, Error: text}},
	}
	for _, kind := range events.Kinds() {
		r.Timeline = append(r.Timeline, query.Event{Names: names, Event: events.Event{
			ID: text, Source: text, Time: at(2), Kind: kind, Cell: text, PDU: text, State: text, Reason: text, Unit: text, Text: text,
			Entries: []events.Entry{{Group: text}}, Raw: events.Bytes{0x24, 0xe3},
		}})
	}
	return r
}

type writer func(io.Writer, *query.IncidentReport, *time.Location) error

func render(t *testing.T, write writer, r *query.IncidentReport) string {
	var out strings.Builder
	if err := write(&out, r, time.FixedZone("", 2*3600)); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestEachFormatTellsTheSame(t *testing.T) {
	for _, write := range []writer{report.Text, report.HTML, report.CSV} {
		out := render(t, write, incident("x"))
		for _, want := range []string{
			"still open when this report was made", "The record is blind", "2.131 s", "not seen", "1 h 6 min so far",
			"unwatched for 1 min 30 s, until 12:01:31.000", "failed after 2 attempts", "2026-03-02 12:00:00.000",
		} {
			if !strings.Contains(out, want) {
				t.Errorf("%q is missing from\n%.3000s", want, out)
			}
		}
	}
	if page := render(t, report.HTML, incident("x")); regexp.MustCompile(`(?i)<script|<link|src=|href=|url\(|@import`).MatchString(page) {
		t.Error("the page needs another file, or runs a script")
	}
}

func wantInertOnATerminal(t *testing.T, out string) {
	t.Helper()
	if !utf8.ValidString(out) || strings.ContainsFunc(out, func(r rune) bool {
		return r != '\n' && (unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp))
	}) {
		t.Fatalf("a terminal would obey %q", out)
	}
}

func addSeeds(f *testing.F) {
	for _, seed := range []string{
		querytest.Hostile, "</title><script>alert(1)</script>", "\t=1", " +1", "-1+1", "-12.5", "a;=1", `a;"=1`, "a; ;@x", "＝1", "\xff\x9b", "a\u2028b",
	} {
		f.Add(seed)
	}
}

// FuzzReport holds that text changes no format's structure.
func FuzzReport(f *testing.F) {
	addSeeds(f)
	tags := regexp.MustCompile(`<[^>]*>`)
	f.Fuzz(func(t *testing.T, text string) {
		hostile, tame := incident("x"+text), incident("x")
		if got, want := tags.FindAllString(render(t, report.HTML, hostile), -1), tags.FindAllString(render(t, report.HTML, tame), -1); !slices.Equal(got, want) {
			t.Fatalf("the page's tags became %q", got)
		}
		for _, write := range []writer{report.Text, report.HTML, report.CSV, report.JSON} {
			out := render(t, write, hostile)
			if wantInertOnATerminal(t, out); strings.Count(out, "\n") != strings.Count(render(t, write, tame), "\n") {
				t.Fatalf("the text began a line in\n%s", out)
			}
		}
		var back query.IncidentReport
		if err := json.Unmarshal([]byte(render(t, report.JSON, hostile)), &back); err != nil || utf8.ValidString(text) && back.Incident.UnitName != "x"+text {
			t.Fatalf("JSON gave back %q, %v", back.Incident.UnitName, err)
		}
		wantInertOnATerminal(t, report.Line(&hostile.Timeline[0], time.UTC))
	})
}

// FuzzCSV reads a row as spreadsheets do: split at commas, or at semicolons.
func FuzzCSV(f *testing.F) {
	addSeeds(f)
	f.Fuzz(func(t *testing.T, text string) {
		var out strings.Builder
		rows := report.NewCSV(&out)
		if _ = rows.Write("first", text, "last"); rows.Flush() != nil {
			t.Fatal(rows.Flush())
		}
		fields, err := csv.NewReader(strings.NewReader(out.String())).Read()
		if err != nil || len(fields) != 3 {
			t.Fatalf("%q reads as %q, %v", &out, fields, err)
		}
		for _, cell := range append(strings.Split(out.String(), ";"), fields...) {
			if cell != fields[1] {
				cell = strings.TrimLeft(cell, `"`)
			}
			cell = strings.TrimSpace(cell)
			if _, err := strconv.ParseFloat(cell, 64); err != nil && strings.IndexAny(cell, "=+-@＝＋－＠") == 0 {
				t.Fatalf("%q has the formula %q", &out, cell)
			}
		}
	})
}
