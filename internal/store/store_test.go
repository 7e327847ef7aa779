package store_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/google/go-cmp/cmp"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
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

// fill sets fields by reflection, so that one which is added to events.Event and
// not to the store fails the test.
func fill(r *rand.Rand, v reflect.Value) {
	if r.IntN(4) == 0 && v.Kind() != reflect.Struct {
		return
	}
	switch v.Kind() {
	case reflect.String:
		v.SetString([]string{"a", "é'\\\x00\n", "\r\n__exception__\r\n", fmt.Sprint(r.Int())}[r.IntN(4)])
	case reflect.Int:
		v.SetInt(int64(int32(r.Uint32())))
	case reflect.Uint8, reflect.Uint64:
		v.SetUint(r.Uint64() >> (64 - v.Type().Bits()))
	case reflect.Float64:
		v.SetFloat(r.Float64()*180 - 90)
	case reflect.Bool:
		v.SetBool(true)
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(r, v.Elem())
	case reflect.Map:
		v.Set(reflect.ValueOf(map[string]string{"b": "", "a": fmt.Sprint(r.Int())}))
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fill(r, v.Index(0))
		fill(r, v.Index(1))
	case reflect.Struct:
		if v.Type() == reflect.TypeFor[time.Time]() {
			v.Set(reflect.ValueOf(time.UnixMicro(r.Int64N(290 * 365 * 86400e6))))
			return
		}
		for _, field := range v.Fields() {
			fill(r, field)
		}
	}
}

func TestEveryFieldComesBackWhateverTheTime(t *testing.T) {
	t.Parallel()
	s, r := storetest.Open(t), rand.New(rand.NewPCG(1, 2))
	var want []*events.Event
	for i := range 1500 {
		e := new(events.Event)
		fill(r, reflect.ValueOf(e).Elem())
		e.Kind = events.KindOther
		chain := events.Chain{Source: fmt.Sprint("s", i), Epoch: events.Epoch(r.Uint64() >> r.IntN(64))}
		chain.Seal(e)
		want = append(want, e)
	}
	storetest.Insert(t, s, want...)
	slices.SortFunc(want, events.Compare)
	got := storetest.Events(t, s, store.Query{})
	same(t, want, got)
	for _, e := range got {
		same(t, e.Chain, e.Digest(events.Hash{}))
	}
	var id, raw string
	must(t, s.Conn.QueryRow(t.Context(), "SELECT id, raw FROM events ORDER BY time LIMIT 1").Scan(&id, &raw))
	same(t, []string{want[0].ID, want[0].Raw.String()}, []string{id, raw})
	same(t, 48, storetest.Count(t, s,
		"(SELECT DISTINCT partition FROM system.parts WHERE database = currentDatabase() AND table = 'event_log')"))
}

func TestCopiesAreNeverVisible(t *testing.T) {
	t.Parallel()
	s := storetest.Open(t)
	storetest.Exec(t, s, "SYSTEM STOP MERGES event_log")
	all := storetest.Statuses(&events.Chain{Source: "north"}, 10)
	for _, batch := range [][]*events.Event{all[4:], all[:7], all[2:9], all[:5]} {
		storetest.Insert(t, s, batch...)
	}
	same(t, 25, storetest.Count(t, s, "event_log"))
	same(t, 10, storetest.Count(t, s, "events"))
	same(t, all, storetest.Events(t, s, store.Query{}))
	same(t, all[:6], storetest.Events(t, s, store.Query{Limit: 6}))
	same(t, []*events.Event{all[7], all[6]}, storetest.Events(t, s, store.Query{
		Where: "time <= {to:DateTime64(6)} AND source != {s:String}", Descending: true, Limit: 2,
		Args: []any{clickhouse.Named("to", all[7].Time), clickhouse.Named("s", "x'\\\n")},
	}))
	same(t, 0, len(storetest.Events(t, s, store.Query{Where: "unit = ?", Args: []any{"' OR 1 --"}})))
	if e := storetest.Events(t, s, store.Query{Omit: []string{"raw", "id", "seq"}})[0]; e.Raw != nil || e.ID != "" || e.Seq != 1 {
		t.Errorf("with columns omitted: %+v", e)
	}
}

func TestRestrictedEventsLeaveNoTraceInTheOrdinaryDatabase(t *testing.T) {
	t.Parallel()
	s := storetest.Open(t)
	e := &events.Event{Kind: events.KindDiscreetListening, Time: time.Now(), Unit: "1001"}
	(&events.Chain{Source: "north"}).Seal(e)
	storetest.Insert(t, s, e)
	same(t, []*events.Event{e}, storetest.Events(t, s, store.Query{Audit: true}))
	for _, table := range []string{"event_log", "runs"} {
		same(t, 0, storetest.Count(t, s, table))
	}
	if err := new(store.Batch).Add([]*events.Event{e}); !errors.Is(err, store.ErrRefused) {
		t.Errorf("an ordinary batch took it: %v", err)
	}
}

func TestRefusals(t *testing.T) {
	t.Parallel()
	s := storetest.Open(t)
	all := storetest.Statuses(&events.Chain{Source: "north"}, 3)
	all[0].Channel = math.MaxInt32 + 1
	storetest.Exec(t, s, "ALTER TABLE event_log ADD CONSTRAINT odd CHECK seq != 2")
	for i, want := range []string{"channel: 2147483648 does not fit", "odd"} {
		if err := s.Insert(t.Context(), all[i:i+1]); !errors.Is(err, store.ErrRefused) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a refusal with %q", err, want)
		}
	}
	storetest.Exec(t, s, "DROP TABLE event_log")
	if err := s.Insert(t.Context(), all[2:]); err == nil || errors.Is(err, store.ErrRefused) {
		t.Errorf("a missing table is not the rows' fault: %v", err)
	}
}

func TestCoverageSurvivesCompaction(t *testing.T) {
	t.Parallel()
	s, chain := storetest.Open(t), events.Chain{Source: "north", Epoch: 7}
	all := storetest.Statuses(&chain, 10)
	gap := &events.Event{Kind: events.KindGap, Gap: &events.Gap{Epoch: 7, First: 1, Last: 1, From: chain.Time, Until: chain.Time}}
	chain.Seal(gap)
	storetest.Insert(t, s, all[8], all[2], all[3], gap)
	storetest.Exec(t, s, "INSERT INTO runs SELECT number, 'south', 1, number + 1, number + 1, 0, now() FROM numbers(12000)")

	before, err := s.Coverage(t.Context(), false)
	must(t, err)
	storetest.Insert(t, s, all[9]) // arrives during the compaction
	must(t, s.Compact(t.Context(), false, before))
	same(t, 6, storetest.Count(t, s, "runs"))
	after, err := s.Coverage(t.Context(), false)
	must(t, err)
	same(t, store.Runs{{First: 2, Last: 2}, {First: 5, Last: 8}}, after.Chains[store.ChainID{Source: "north", Epoch: 7}].Holes())
	same(t, store.UpTo(12000), after.Chains[store.ChainID{Source: "south", Epoch: 1}].Stored)
}

func TestBadURLsAreRefusedWithoutTheirPassword(t *testing.T) {
	for _, server := range []store.Server{
		{URL: "clickhouse://u:hunter2@127.0.0.1:9000"}, {URL: "http://u:hunter2@[::"}, {URL: "http://u:hunter2@127.0.0.1/a;b"},
		{URL: "http://u:hunter2@127.0.0.1?dial_timeout=x"}, {URL: "http://u:hunter2@127.0.0.1", CA: "ca.pem"},
	} {
		if _, err := store.Connect(server); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v", server.URL.Reveal(), err)
		}
	}
}
