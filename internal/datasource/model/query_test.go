package model

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]Query{
		// Grafana adds keys of its own, and can send the type apart.
		`{"refId":"A","intervalMs":1000}`: {Type: Activity, Show: "calls", By: "total"},
		`{"queryType":"events","cells":["1-2-3","*"],"units":["$__all"],"groups":[""," "],"kinds":["status"],"live":true}`: {
			Type: Events, Filter: Filter{Kinds: []string{"status"}}, Live: true,
		},
		// The editor does not show these for this type, so they must have no effect.
		`{"queryType":"flow","units":["1"],"at":"10:00","limit":3,"live":true,"columns":["x"]}`: {Type: Flow, Show: "rate", By: "total"},
	} {
		got, err := Parse([]byte(text), "activity")
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", text, err, diff)
		}
	}
	if _, err := Parse([]byte(`{"at":"`+strings.Repeat("x", MaxSize)+`"}`), "state"); err == nil || !strings.Contains(err.Error(), "over the limit") {
		t.Errorf("an oversized query gave %v", err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(`{"queryType":"state","show":"cells","cells":["' OR 1","*"],"at":" 10:00 ","limit":5}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		q, err := Parse(text, "")
		if err != nil {
			return
		}
		written, _ := json.Marshal(q)
		if again, err := Parse(written, ""); len(written) <= MaxSize && (err != nil || !cmp.Equal(q, again)) {
			t.Fatalf("%s is read again as %+v, %v", written, again, err)
		}
	})
}
