package api

import (
	"errors"
	"net/http"
	"net/url"
	"slices"
	"testing"
	"time"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/cchmon/cchmon/internal/query"
)

func FuzzParams(f *testing.F) {
	routes := allRoutes()
	for path := range tour {
		u, _ := url.Parse(path)
		f.Add(uint8(slices.IndexFunc(routes, func(rt *route) bool { return rt.path == routeOf(path).path })), u.RawQuery)
	}
	f.Add(uint8(1), "from=yesterday+14:00&to=now-5m&zone=%2B01:00&limit=7&order=newest&unit=a&unit=b&&cell=")
	f.Add(uint8(1), "=&%;\xff=%zz")
	f.Fuzz(func(t *testing.T, which uint8, raw string) {
		rt := routes[int(which)%len(routes)]
		p, err := parseParams(raw, rt, start, time.UTC)
		if err != nil {
			bad, ok := errors.AsType[*problem](err)
			if !ok || bad.status != http.StatusBadRequest || bad.Parameter == "" || len(bad.Message) > 1500 || !utf8.ValidString(bad.Message) {
				t.Fatalf("the error is %#v", err)
			}
			return
		}
		for name := range p.typed {
			if !slices.Contains(rt.takes, name) {
				t.Errorf("%s took %q", rt.path, name)
			}
		}
		if p.Limit < 0 || p.format == formatJSON && p.Limit > query.MaxLimit || p.step < 0 || p.step > query.MaxRange ||
			!p.To.IsZero() && p.To.Before(p.From) || p.format != formatJSON && !slices.Contains(rt.formats, p.format) {
			t.Errorf("accepted %+v", p)
		}
	})
}

func TestFilterValuesArriveAsTheyWereSent(t *testing.T) {
	events := routeOf("events")
	rapid.Check(t, func(t *rapid.T) {
		sent := rapid.SliceOf(rapid.StringMatching(`[a-z&=;%+,#é][^\x00]{0,20}`)).Draw(t, "units")
		p, err := parseParams(url.Values{"unit": sent}.Encode(), events, start, time.UTC)
		if err != nil || !slices.Equal(p.Units, sent) {
			t.Fatalf("got %q, %v", p.Units, err)
		}
	})
}

func TestStep(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"90": 90 * time.Second, "1m30s": 90 * time.Second, "2d": 48 * time.Hour, "0": 0, "500ms": 0, "401d": 0, "999999999": 0, "d": 0,
	} {
		if got, err := parseStep(text); got != want || (err == nil) != (want != 0) {
			t.Errorf("%s gave %s, %v", text, got, err)
		}
	}
}
