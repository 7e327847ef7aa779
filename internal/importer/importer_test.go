package importer_test

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/importer"
	"github.com/cchmon/cchmon/internal/sim"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/internal/verify"
)

// STCP PDUs.
const (
	inCell7 = "01790123010a020700"
	inCell8 = "01790123010a020800"
	level2  = "247902"
	level3  = "247903"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func same(tb testing.TB, want, got any) {
	tb.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		tb.Fatalf("(-want +got):\n%.3000s", diff)
	}
}

// lines gives PDUs a second apart, from the start of an hour.
func lines(hour int, pdus ...string) []string {
	for i, pdu := range pdus {
		pdus[i] = fmt.Sprintf("2026-03-02T%02d:00:%02dZ %s\n", hour, i, pdu)
	}
	return pdus
}

func capture(protocol string, lines ...string) importer.Capture {
	text := strings.Join(lines, "")
	return importer.Capture{Name: "north.log", Protocol: protocol, Content: io.NewSectionReader(strings.NewReader(text), 0, int64(len(text)))}
}

func adds(tb testing.TB, s *store.Store, want int, c importer.Capture) importer.Result {
	tb.Helper()
	result, err := importer.Import(tb.Context(), s, c)
	must(tb, err)
	if want >= 0 && result.Added != want {
		tb.Fatalf("got %+v, want %d added", result, want)
	}
	return result
}

func intact(tb testing.TB, s *store.Store) {
	tb.Helper()
	for _, audit := range []bool{false, true} {
		report, err := verify.Verify(tb.Context(), s, verify.Options{Audit: audit})
		if err != nil || report.Verdict != verify.Intact {
			tb.Errorf("got %+v, %v", report, err)
		}
	}
}

func of(tb testing.TB, s *store.Store, source string) []*events.Event {
	return storetest.Events(tb, s, store.Query{Where: "source = ?", Args: []any{source}})
}

// The cases share a store, each in an hour of its own.
func TestImport(t *testing.T) {
	t.Parallel()
	s := storetest.Open(t)
	for name, test := range map[string]func(*testing.T, *store.Store){
		"copies add nothing": copiesAddNothing, "mended lines": mendedLines, "different captures": differentCaptures,
		"no times": noTimes, "times out of order": timesOutOfOrder, "interrupted": interrupted, "restricted": restricted,
	} {
		t.Run(name, func(t *testing.T) { test(t, s) })
	}
	intact(t, s)
}

func copiesAddNothing(t *testing.T, s *store.Store) {
	file := lines(1, inCell7, level3, level2, level3)
	file = append(file, file[3]) // a repeat within one microsecond is still a PDU
	first := adds(t, s, 5, capture("stcp", file...))
	windows, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(strings.Join(file, ""), "\n", "\r\n"))
	must(t, err)
	for _, text := range []string{
		strings.Join(file, ""), windows, "\uFEFF# a comment\n" + strings.ToUpper(strings.Join(file, "\n")),
		strings.NewReplacer("T01:", "T02:", "Z", "+01:00").Replace(strings.Join(file, "")),
		strings.Join(file[:2], ""),
	} {
		c := capture("stcp", text)
		c.Name = "copy.txt"
		same(t, first.Source, adds(t, s, 0, c).Source)
	}
	same(t, first.Source, adds(t, s, 1, capture("stcp", append(file, file[3])...)).Source)
	all := of(t, s, first.Source)
	if last := all[5]; last.Seq != 6 || !last.Imported || last.Cell != "123-2-7" || last.Time.Format(time.TimeOnly) != "01:00:03" {
		t.Errorf("got %+v", last)
	}
}

func mendedLines(t *testing.T, s *store.Store) {
	pdus := append([]string{inCell7}, slices.Repeat([]string{level2, level3, level2}, 12)...)
	good := lines(2, pdus...)
	bad := slices.Clone(good)
	for i := 2; i < len(bad); i += 3 {
		bad[i] = strings.Replace(bad[i], level3, "24790", 1)
	}
	first := adds(t, s, 25, capture("stcp", bad...))
	if text := fmt.Sprint(first.Unread); !strings.Contains(text, "north.log:3: 5 hex digits") || !strings.Contains(text, "12 bad lines") {
		t.Errorf("got %s", text)
	}
	second := adds(t, s, 12, capture("stcp", good...))
	must(t, second.Unread)
	adds(t, s, 0, capture("stcp", good...))
	for i, e := range of(t, s, first.Source) {
		same(t, i, e.Time.Second())
	}
}

func differentCaptures(t *testing.T, s *store.Store) {
	north := adds(t, s, 4, capture("stcp", lines(3, level3, inCell7, level2, level3)...))
	south := adds(t, s, 4, capture("stcp", lines(3, level3, inCell8, level2, level3)...))
	if south.Source == north.Source || south.Resembles != north.Source {
		t.Errorf("got %+v after %+v", south, north)
	}
	named := capture("stcp", lines(3, level3, inCell7, level2, level3)...)
	named.Source = "spare"
	same(t, "spare", adds(t, s, 4, named).Source)
	adds(t, s, 0, named)

	later := lines(4, inCell7, level2)
	adds(t, s, 2, capture("stcp", later...))
	adds(t, s, 0, capture("stcp", append(lines(3, level3, inCell7, level2, level3), later...)...))
}

func noTimes(t *testing.T, s *store.Store) {
	c := capture("stcp", level3+"\n", level3+"\n")
	result := adds(t, s, 2, c)
	adds(t, s, 0, c)
	if e := of(t, s, result.Source)[1]; !result.Undated || !e.ClockSuspect || !e.Time.Equal(importer.Undated) {
		t.Errorf("got %+v and %+v", result, e)
	}
	c.Start = time.Date(2026, 3, 2, 5, 0, 0, 0, time.UTC)
	if e := of(t, s, adds(t, s, 2, c).Source)[1]; e.ClockSuspect || !e.Time.Equal(c.Start) {
		t.Errorf("got %+v", e)
	}
	same(t, c.Start.Add(time.Hour), adds(t, s, 2, capture("stcp", level2+"\n", lines(6, level3)[0])).First)
}

func timesOutOfOrder(t *testing.T, s *store.Store) {
	c := capture("stcp", append(lines(8, level2, level2), lines(7, level3, level3)...)...)
	result := adds(t, s, 4, c)
	adds(t, s, 0, c)
	if first := of(t, s, result.Source)[0]; result.Backwards != 1 || first.Time.Hour() != 7 || first.Level != 3 {
		t.Errorf("got %+v and %+v", result, first)
	}
	reversed := append(lines(9, slices.Repeat([]string{level2}, 60)...), lines(10, slices.Repeat([]string{level2}, 60)...)...)
	slices.Reverse(reversed)
	if _, err := importer.Import(t.Context(), s, capture("stcp", reversed...)); err == nil || !strings.Contains(err.Error(), "oldest first") {
		t.Errorf("got %v", err)
	}
}

func interrupted(t *testing.T, s *store.Store) {
	c := capture("stcp", lines(11, inCell7, level2, level3, level2)...)
	source := adds(t, s, 4, c).Source
	whole := of(t, s, source)
	storetest.Exec(t, s, "ALTER TABLE event_log DELETE WHERE source = '"+source+"' AND seq IN (2, 4) SETTINGS mutations_sync = 2")
	storetest.Exec(t, s, "ALTER TABLE runs DELETE WHERE source = '"+source+"' SETTINGS mutations_sync = 2")
	adds(t, s, 2, c)
	same(t, whole, of(t, s, source))
}

func restricted(t *testing.T, s *store.Store) {
	file := lines(12, "7f01", "0b0114") // the bytes of both are restricted, and the second is hidden
	with := adds(t, s, 1, capture("tnp1", file...))
	adds(t, s, 0, capture("tnp1", file...))
	audit := storetest.Events(t, s, store.Query{Audit: true})
	if len(audit) != 2 || audit[0].Source != with.Source || !audit[0].Imported {
		t.Fatalf("got %+v", audit)
	}
	// Neither the result nor the ordinary log betrays it.
	other := storetest.Open(t)
	same(t, with, adds(t, other, 1, capture("tnp1", file[0])))
	same(t, of(t, other, with.Source), of(t, s, with.Source))
}

func TestAGrowingFileOfAnyProtocolIsStoredOnce(t *testing.T) {
	t.Parallel()
	cfg := sim.DefaultConfig()
	cfg.History, cfg.Zone = 10*time.Minute, time.UTC
	past, err := sim.Past(cfg, time.Date(2026, 3, 2, 12, 0, 0, 0, time.UTC))
	must(t, err)
	s, seen := storetest.Open(t), map[string]bool{}
	for _, file := range past.Captures {
		if seen[file.Protocol] {
			continue
		}
		seen[file.Protocol] = true
		var source string
		for _, size := range []int{len(file.Data) / 3, len(file.Data) * 3 / 4, len(file.Data)} { // most end inside a line
			source = adds(t, s, -1, capture(file.Protocol, string(file.Data[:size]))).Source
		}
		adds(t, s, 0, capture(file.Protocol, string(file.Data[:bytes.LastIndexByte(file.Data[:len(file.Data)/2], '\n')+1])))
		whole := capture(file.Protocol, string(file.Data))
		whole.Source = "whole"
		adds(t, s, -1, whole)

		count := func(source string) int {
			return storetest.Count(t, s, fmt.Sprintf("events WHERE protocol = '%s' AND source %s AND raw != ''", file.Protocol, source))
		}
		// Each of the two cuts can leave a piece of a PDU.
		if grown, once := count("= '"+source+"'"), count("= 'whole'"); once == 0 || grown < once || grown > once+2 || count("!= 'whole'") != grown {
			t.Errorf("%s: %d events in steps, %d under any source, and %d at once", file.Protocol, grown, count("!= 'whole'"), once)
		}
	}
	same(t, 4, len(seen))
	intact(t, s)
}
