package events_test

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/cchmon/cchmon/events"
)

var start = time.Date(2026, 3, 2, 10, 0, 20, 0, time.UTC)

func emergency() *events.Event {
	e := &events.Event{
		Time: start, Protocol: events.ProtocolSTCP, Kind: events.KindEmergency, Cell: "123-2-7",
		Unit: "123456789", Raw: events.Bytes{0x09, 0x79},
	}
	(&events.Chain{Source: "north", Epoch: 0xab}).Seal(e)
	return e
}

// eachLeaf fills in every pointer, list and map below v, and calls visit for
// each value that holds no other.
func eachLeaf(v reflect.Value, path string, visit func(path string, v reflect.Value)) {
	switch {
	case v.Kind() == reflect.Pointer:
		if v.IsNil() {
			v.Set(reflect.New(v.Type().Elem()))
		}
		eachLeaf(v.Elem(), path, visit)
	case v.Kind() == reflect.Slice:
		if v.Len() == 0 {
			v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		}
		eachLeaf(v.Index(0), path, visit)
	case v.Kind() == reflect.Struct && v.Type() != reflect.TypeFor[time.Time]():
		for field, value := range v.Fields() {
			eachLeaf(value, path+"."+field.Name, visit)
		}
	case path != ".ID" && path != ".Chain":
		visit(path, v)
	}
}

func alter(_ string, v reflect.Value) {
	switch {
	case v.CanInt():
		v.SetInt(v.Int() + 1)
	case v.CanUint():
		v.SetUint(v.Uint() + 1)
	case v.CanFloat():
		v.SetFloat(v.Float() + 0.1)
	case v.Kind() == reflect.Bool:
		v.SetBool(!v.Bool())
	case v.Kind() == reflect.String:
		v.SetString(v.String() + "<\"é\x00")
	case v.Kind() == reflect.Map:
		v.Set(reflect.ValueOf(map[string]string{"key": strings.Repeat("v", v.Len()+1)}))
	case v.IsZero():
		v.Set(reflect.ValueOf(start))
	default:
		v.Set(reflect.ValueOf(v.Interface().(time.Time).Add(time.Microsecond)))
	}
}

func withEveryField() *events.Event {
	e := &events.Event{}
	eachLeaf(reflect.ValueOf(e), "", alter)
	e.Kind = events.KindOther
	(&events.Chain{Source: "north", Epoch: 1 << 63}).Seal(e)
	return e
}

func TestEncodingIsStable(t *testing.T) {
	got, err := events.Marshal(emergency())
	want := `{"v":1,"id":"north/00000000000000ab/1","source":"north","epoch":"00000000000000ab","seq":1,` +
		`"time":"2026-03-02T10:00:20Z","protocol":"stcp","kind":"emergency","cell":"123-2-7","unit":"123456789",` +
		`"raw":"0979","chain":"` + emergency().Chain.String() + `"}`
	if err != nil || string(got) != want {
		t.Errorf("got  %s, %v\nwant %s", got, err, want)
	}
}

// The bytes are written out from "The hash chain" in docs/events.md.
func TestDigestIsAsDocumented(t *testing.T) {
	text := func(s string) string { return hex.EncodeToString([]byte(s)) }
	input, err := hex.DecodeString(strings.Repeat("00", 12) +
		"000a" + text("north") + "0108" + text("stcp") + "0212" + text("emergency") + "040e" + text("123-2-7") +
		"0a12" + text("123456789") + "4002" + "4100000000000000ab" + "420000000000000001" + "4380d482f9f481a606" + "4b040979")
	if err != nil {
		t.Fatal(err)
	}
	if sum := sha256.Sum256(input); emergency().Chain != events.Hash(sum[:12]) {
		t.Errorf("got %s, want %x", emergency().Chain, sum[:12])
	}
}

func TestEveryFieldSurvivesEncodingAsEncodingJSONHasIt(t *testing.T) {
	for _, e := range []*events.Event{withEveryField(), emergency()} {
		data, err := events.Marshal(e)
		if plain, _ := json.Marshal(e); err != nil || string(plain) != string(data) {
			t.Errorf("run go generate: %v\ngot  %s\nwant %s", err, data, plain)
		}
		var got events.Event
		if err := events.Unmarshal(data, &got); err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(e, &got); diff != "" {
			t.Error(diff)
		}
	}
}

func TestEveryFieldIsInTheDigest(t *testing.T) {
	e := withEveryField()
	eachLeaf(reflect.ValueOf(e), "", func(path string, v reflect.Value) {
		before := e.Digest(events.Hash{})
		if alter(path, v); e.Digest(events.Hash{}) == before {
			t.Errorf("%s can be altered unnoticed", path)
		}
	})
	if e.Digest(events.Hash{1}) == e.Digest(events.Hash{}) {
		t.Error("the previous hash is not in the digest")
	}
}

func TestSealKeepsOrderAndSurvivesTheWire(t *testing.T) {
	chain := events.Chain{Source: "north"}
	first := events.Event{Kind: events.KindLink, Time: start.Add(1500 * time.Nanosecond)}
	second := events.Event{Kind: events.KindMessage, Time: start.Add(-time.Hour), Text: "bad \xff"}
	chain.Seal(&first)
	chain.Seal(&second)
	if want := start.Add(time.Microsecond); !first.Time.Equal(want) || !second.Time.Equal(want) || events.Compare(&first, &second) >= 0 {
		t.Errorf("times are %s and %s", first.Time, second.Time)
	}
	data, _ := events.Marshal(&second)
	var got events.Event
	if err := events.Unmarshal(data, &got); err != nil || got.Digest(first.Chain) != second.Chain || !strings.Contains(string(data), `"raw":""`) {
		t.Errorf("%s: %v", data, err)
	}
}

func TestUnmarshalRefusals(t *testing.T) {
	good, _ := events.Marshal(emergency())
	for _, c := range []struct{ old, replacement, want string }{
		{`"v":1`, `"v":2`, "version 2"},
		{`"source":"north"`, `"source":"north.>"`, `holds '.'`},
		{`"kind":"emergency"`, `"kind":""`, "kind has 0 characters"},
		{`"seq":1`, `"seq":2`, `expected "north/00000000000000ab/2"`},
		{`2026-`, `9999-`, "outside the years"},
		{`"raw":"0979"`, `"raw":"097"`, "not valid JSON"},
		{`"unit"`, `"position":{"lat":91},"unit"`, "not on Earth"},
		{`"unit"`, `"text":"` + strings.Repeat("x", events.MaxSize) + `","unit"`, "over the limit"},
		{`}`, `} {}`, "not valid JSON"},
	} {
		err := events.Unmarshal([]byte(strings.Replace(string(good), c.old, c.replacement, 1)), &events.Event{})
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40s: got %v, want %q", c.replacement, err, c.want)
		}
	}
}

func TestSubjects(t *testing.T) {
	e := emergency()
	got := []string{e.Subject(), events.Subject("", events.KindLink), events.Subject("north", ""), events.Subject("north", events.KindDiscreetListening)}
	want := []string{"cchmon.events.north.emergency", "cchmon.events.*.link", "cchmon.events.north.*", "cchmon.audit.north.discreet_listening"}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	for subject, want := range map[string]bool{
		e.Subject(): true, "cchmon.events.south.emergency": false, "cchmon.events.north.link": false,
		"cchmon.audit.north.emergency": false, e.Subject() + ".x": false,
	} {
		if e.BelongsOn(subject) != want {
			t.Errorf("BelongsOn(%q) is %t", subject, !want)
		}
	}
}

func TestReferenceHasEveryKindAndField(t *testing.T) {
	page, err := os.ReadFile("../docs/events.md")
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	for _, kind := range events.Kinds() {
		names = append(names, string(kind))
	}
	for field := range reflect.TypeFor[events.Event]().Fields() {
		names = append(names, strings.TrimSuffix(field.Tag.Get("json"), ",omitempty"))
	}
	for _, name := range names {
		if !strings.Contains(string(page), "| `"+name+"` |") {
			t.Errorf("docs/events.md has no row for %s", name)
		}
	}
}

func FuzzUnmarshal(f *testing.F) {
	for _, e := range []*events.Event{withEveryField(), emergency()} {
		data, _ := events.Marshal(e)
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var e, again events.Event
		if events.Unmarshal(data, &e) != nil || len(data) > events.MaxSize/8 {
			return
		}
		data, err := events.Marshal(&e)
		if err == nil {
			err = events.Unmarshal(data, &again)
		}
		if err != nil || again.ID != e.ID || again.Chain != e.Chain {
			t.Errorf("%s: %v", data, err)
		}
	})
}

func BenchmarkDecodeEvent(b *testing.B) {
	data, _ := events.Marshal(emergency())
	for name, decode := range map[string]func(*events.Event) error{
		"events":        func(e *events.Event) error { return events.Unmarshal(data, e) },
		"encoding-json": func(e *events.Event) error { return json.Unmarshal(data, e) },
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			var e events.Event
			for b.Loop() {
				if err := decode(&e); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
