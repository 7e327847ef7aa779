package access

import (
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"
)

const password = "correct horse"

func TestMain(m *testing.M) {
	PasswordCost = bcrypt.MinCost
	os.Exit(m.Run())
}

// site is a guarded server whose clock the test moves.
type site struct {
	t       *testing.T
	file    *File
	url     string
	elapsed atomic.Int64
}

func newSite(t *testing.T) *site {
	s := &site{t: t, file: In(t.TempDir())}
	g, err := NewGuard(Config{SessionTTL: time.Hour, RequestRate: 10}, s.file, false, nil, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	g.now = func() time.Time { return time.Unix(1e9, s.elapsed.Load()) }
	mux := http.NewServeMux()
	for _, p := range []Permission{Read, Audit, Metrics} {
		mux.Handle("/"+string(p), g.Require(p, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			fmt.Fprint(w, From(r.Context()).Name)
			if r.URL.Query().Has("follow") {
				w.(http.Flusher).Flush()
				<-r.Context().Done()
			}
		})))
	}
	server := httptest.NewServer(g.Wrap(mux))
	t.Cleanup(server.Close)
	s.url = server.URL
	return s
}

func (s *site) update(change func(*Roster) error) {
	s.t.Helper()
	if err := s.file.Update(change); err != nil {
		s.t.Fatal(err)
	}
}

func (s *site) token(name string, expires time.Time, permissions ...Permission) (header string) {
	s.update(func(r *Roster) error {
		secret, err := r.IssueToken(name, permissions, expires)
		header = "Authorization: Bearer " + secret
		return err
	})
	return header
}

func (s *site) send(method, path, body string, headers ...string) *http.Response {
	s.t.Helper()
	req, err := http.NewRequestWithContext(s.t.Context(), method, s.url+path, strings.NewReader(body))
	if err != nil {
		s.t.Fatal(err)
	}
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for _, h := range headers {
		name, value, _ := strings.Cut(h, ": ")
		if req.Header.Set(name, value); name == "Host" {
			req.Host = value
		}
	}
	resp, err := http.DefaultTransport.RoundTrip(req)
	if err != nil {
		s.t.Fatal(err)
	}
	return resp
}

func (s *site) expect(status int, method, path, body string, headers ...string) (http.Header, string) {
	s.t.Helper()
	resp := s.send(method, path, body, headers...)
	defer resp.Body.Close()
	text, _ := io.ReadAll(resp.Body)
	if resp.StatusCode != status {
		s.t.Errorf("%s %.40s %q: got %d %s, want %d", method, path, headers, resp.StatusCode, text, status)
	}
	return resp.Header, string(text)
}

func (s *site) get(status int, path string, headers ...string) string {
	s.t.Helper()
	_, text := s.expect(status, http.MethodGet, path, "", headers...)
	return text
}

func form(name, password, next string) string {
	return url.Values{"name": {name}, "password": {password}, "next": {next}}.Encode()
}

func (s *site) signIn(name string) (header string) {
	s.t.Helper()
	h, _ := s.expect(303, http.MethodPost, SignInPath, form(name, password, "/"))
	cookie, _, _ := strings.Cut(h.Get("Set-Cookie"), ";")
	return "Cookie: " + cookie
}

func TestExposedListenerNeedsCredentials(t *testing.T) {
	file, behindProxy := In(t.TempDir()), DefaultConfig()
	behindProxy.Hosts = []string{"radio.example"}
	for _, want := range []bool{false, true} {
		_, direct := NewGuard(DefaultConfig(), file, true, nil, nil)
		_, proxied := NewGuard(behindProxy, file, false, nil, nil)
		if (direct == nil) != want || (proxied == nil) != want {
			t.Errorf("with a user: %t; got %v and %v", want, direct, proxied)
		}
		if err := file.Update(func(r *Roster) error { return r.AddUser(fmt.Sprint(want), password, false) }); err != nil {
			t.Fatal(err)
		}
	}
}

func TestLoopbackIsOpenUntilTheFirstReaderAndNeverAgain(t *testing.T) {
	s := newSite(t)
	s.token("prometheus", time.Time{}, Metrics)
	s.get(200, "/read")
	s.get(401, "/read", "X-Forwarded-For: 192.0.2.1") // a proxy has opened it to others
	s.get(403, "/audit")
	s.update(func(r *Roster) error { return r.AddUser("desk", password, false) })
	s.get(401, "/read")
	s.get(303, "/read", "Accept: text/html")
	s.update(func(r *Roster) error { return r.RemoveUser("desk") })
	s.get(401, "/read")
	if err := os.WriteFile(s.file.path, []byte("{"), 0o600); err != nil {
		t.Fatal(err)
	}
	s.get(503, "/read")
}

func TestTokens(t *testing.T) {
	s := newSite(t)
	reader := s.token("script", time.Unix(1e9+60, 0), Reader(false)...)
	metrics, auditor := s.token("prometheus", time.Time{}, Metrics), s.token("auditor", time.Time{}, Reader(true)...)
	if got := s.get(200, "/read", reader); got != "token:script" {
		t.Errorf("served as %q", got)
	}
	s.get(403, "/audit", reader)
	s.get(200, "/audit", auditor)
	s.get(200, "/metrics", metrics)
	s.get(403, "/read", metrics)
	s.get(401, "/read", reader+"x")
	s.elapsed.Add(int64(time.Minute))
	s.get(401, "/read", reader)

	saved, _ := os.ReadFile(s.file.path)
	if info, _ := os.Stat(s.file.path); info.Mode().Perm() != 0o600 || strings.Contains(string(saved), tokenPrefix) {
		t.Errorf("mode %s, content %s", info.Mode(), saved)
	}
}

func TestRevocationEndsAnOpenStream(t *testing.T) {
	s := newSite(t)
	resp := s.send(http.MethodGet, "/read?follow", "", s.token("script", time.Time{}, Read))
	defer resp.Body.Close()
	s.update(func(r *Roster) error { return r.RevokeToken("script") })
	if text, err := io.ReadAll(resp.Body); err != nil || string(text) != "token:script" {
		t.Errorf("got %q, %v", text, err)
	}
}

func TestSessionLastsWhileUsedAndEndsWhenItShould(t *testing.T) {
	s := newSite(t)
	s.update(func(r *Roster) error { return r.AddUser("desk", password, false) })
	wall, idle := s.signIn("desk"), s.signIn("desk")
	for range 3 {
		s.elapsed.Add(int64(40 * time.Minute))
		s.get(200, "/read", wall)
	}
	s.get(401, "/read", idle)
	s.get(403, "/audit", wall)

	leaving := s.signIn("desk")
	s.expect(303, http.MethodPost, SignOutPath, "", leaving)
	s.get(401, "/read", leaving)
	s.get(200, "/read", wall)
	s.update(func(r *Roster) error { return r.SetPassword("desk", "another password") })
	s.get(401, "/read", wall)
}

func TestSignInRefusals(t *testing.T) {
	s := newSite(t)
	s.update(func(r *Roster) error { return r.AddUser("desk", password, false) })
	for next, want := range map[string]string{"/read?at=1": "/read?at=1", "//other.example": "/", `/\other.example`: "/", "https://other.example": "/"} {
		if h, _ := s.expect(303, http.MethodPost, SignInPath, form("desk", password, next)); h.Get("Location") != want {
			t.Errorf("%s leads to %s", next, h.Get("Location"))
		}
	}
	for range 2 * signInsPerMinute { // only failures count
		s.signIn("desk")
	}
	s.expect(401, http.MethodPost, SignInPath, form("desk", "wrong", "/"))
	for range signInsPerMinute - 1 {
		if _, page := s.expect(401, http.MethodPost, SignInPath, form(`"><script>`, password, "/")); strings.Contains(page, "<script>") {
			t.Error("the name is not inert")
		}
	}
	s.expect(429, http.MethodPost, SignInPath, form("desk", password, "/"))
}

func TestRequestRefusals(t *testing.T) {
	s := newSite(t)
	s.get(403, "/read", "Host: rebound.example")
	s.get(200, "/read", "Host: LOCALHOST:1")
	s.get(403, "/read", "Origin: http://other.example")
	s.get(403, "/read", "Origin: null")
	s.get(200, "/read", "Origin: "+s.url)
	s.get(403, "/read", "Sec-Fetch-Site: cross-site", "Sec-Fetch-Mode: no-cors")
	s.get(200, "/read", "Sec-Fetch-Site: cross-site", "Sec-Fetch-Mode: navigate")
	s.get(414, "/read?"+strings.Repeat("x", MaxURLBytes))
	s.expect(413, http.MethodPost, SignInPath, strings.Repeat("x", MaxBodyBytes+1))

	s.elapsed.Add(int64(time.Minute))
	for range 40 {
		s.get(200, "/read")
	}
	s.get(429, "/read")
	s.elapsed.Add(int64(time.Second))
	s.get(200, "/read")
}
