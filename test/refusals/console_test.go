package refusals

import (
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/app"
	"github.com/cchmon/cchmon/internal/testkit"
)

func TestListeningBeyondLoopbackNeedsCredentials(t *testing.T) {
	// No machine has this address, so not even a broken check opens a port.
	const outside = "192.0.2.1:8480"
	for name, expose := range map[string]func(*app.Config){
		"console":  func(c *app.Config) { c.Listen = outside },
		"proxy":    func(c *app.Config) { c.Access.Hosts = []string{"radio.example"} },
		"broker":   func(c *app.Config) { c.Broker.Listen = outside },
		"database": func(c *app.Config) { c.Database.Listen = outside },
	} {
		cfg := app.DefaultConfig()
		cfg.Store.Data, cfg.Listen = t.TempDir(), "127.0.0.1:0"
		expose(&cfg)
		a, err := app.Start(t.Context(), cfg, slog.New(slog.DiscardHandler))
		if err == nil {
			must(t, a.Close())
		}
		if text := fmt.Sprint(err); !strings.Contains(text, "credentials") && !strings.Contains(text, "password") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func noCredentials(t *testing.T, s *server) {
	for _, path := range []string{"/", "/metrics", "/api/v1/state", "/api/v1/events?format=csv", "/api/v1/openapi.yaml"} {
		s.expect(t, http.StatusUnauthorized, "GET "+path, nil)
		s.expect(t, http.StatusUnauthorized, "GET "+path, nil, s.bearer()+"x")
		s.expect(t, http.StatusUnauthorized, "GET "+path, nil, "Cookie: cchmon_session="+s.token)
		s.expect(t, http.StatusOK, "GET "+path, nil, s.bearer())
	}
	s.expect(t, http.StatusUnauthorized, "GET /api/v1/stream", nil)
	s.expect(t, http.StatusForbidden, "GET /api/v1/audit", nil, s.bearer())
	s.expect(t, http.StatusForbidden, "GET /api/v1/access-log", nil, s.bearer())
	s.expect(t, http.StatusOK, "GET /healthz", nil)
}

func form(name, password string) io.Reader {
	return strings.NewReader(url.Values{"name": {name}, "password": {password}}.Encode())
}

func signInAndOut(t *testing.T, s *server) {
	s.expect(t, http.StatusSeeOther, "GET /", nil, "Accept: text/html")
	s.expect(t, http.StatusUnauthorized, "POST /login", form(userPassword, wrongPassword)) // typed into the wrong field
	header, _ := s.expect(t, http.StatusSeeOther, "POST /login", form("desk", userPassword))
	cookie, err := http.ParseSetCookie(header.Get("Set-Cookie"))
	if must(t, err); !cookie.Secure || !cookie.HttpOnly || cookie.SameSite != http.SameSiteLaxMode {
		t.Errorf("the cookie is %+v", cookie)
	}
	s.secrets = append(s.secrets, cookie.Value)
	session := "Cookie: " + cookie.Name + "=" + cookie.Value
	if _, body := s.expect(t, http.StatusOK, "GET /api/v1/session", nil, session); !strings.Contains(body, `"user":"desk"`) {
		t.Errorf("the session is %s", body)
	}
	s.expect(t, http.StatusForbidden, "POST /logout", nil, session, "Origin: https://other.example")
	s.expect(t, http.StatusOK, "GET /", nil, session)
	s.expect(t, http.StatusSeeOther, "POST /logout", nil, session, "Origin: "+s.URL)
	s.expect(t, http.StatusUnauthorized, "GET /api/v1/state", nil, session)
}

func anotherHostOrOrigin(t *testing.T, s *server) {
	for _, header := range []string{"Host: rebound.example", "Origin: https://other.example", "Origin: null", "Sec-Fetch-Site: cross-site"} {
		for _, path := range []string{"/", "/login", "/api/v1/state", "/api/v1/stream"} {
			s.expect(t, http.StatusForbidden, "GET "+path, nil, s.bearer(), header)
		}
	}
	s.expect(t, http.StatusOK, "GET /api/v1/session", nil, s.bearer(), "Origin: "+s.URL)
}

func oversizedRequest(t *testing.T, s *server) {
	long := strings.Repeat("x", access.MaxBodyBytes+1)
	s.expect(t, http.StatusRequestURITooLong, "GET /api/v1/events?source="+long, nil, s.bearer())
	s.expect(t, http.StatusRequestEntityTooLarge, "POST /login", strings.NewReader(long))
	s.expect(t, http.StatusRequestEntityTooLarge, "POST /login", io.MultiReader(strings.NewReader(long))) // of no stated length
	s.expect(t, http.StatusBadRequest, "GET /api/v1/events?limit=1000000", nil, s.bearer())
	s.expect(t, http.StatusBadRequest, "GET /api/v1/activity?from=1990-01-01", nil, s.bearer())
}

func noTLS(t *testing.T, s *server) {
	for _, address := range []string{s.URL, s.DatabaseURL} {
		u, err := url.Parse(address)
		must(t, err)
		if resp, err := http.Get("http://" + u.Host + "/healthz"); err == nil {
			if resp.Body.Close(); resp.StatusCode != http.StatusBadRequest {
				t.Errorf("%s answers in the clear: %s", address, resp.Status)
			}
		}
		for version, want := range map[uint16]bool{tls.VersionTLS11: false, tls.VersionTLS13: true} {
			trusting := s.client.Transport.(*http.Transport).TLSClientConfig.Clone()
			trusting.MinVersion, trusting.MaxVersion = version, version
			conn, err := tls.Dial("tcp", u.Host, trusting)
			if err == nil {
				conn.Close()
			}
			if (err == nil) != want {
				t.Errorf("%s with %s: %v", address, tls.VersionName(version), err)
			}
		}
	}
}

func dataFolderIsPrivate(t *testing.T, s *server) {
	for _, name := range []string{".", "access.json", "server.json"} {
		info, err := os.Stat(filepath.Join(s.data, name))
		if must(t, err); info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has mode %s", name, info.Mode())
		}
	}
	roster, err := fs.ReadFile(os.DirFS(s.data), "access.json")
	must(t, err)
	s.checkNoSecret(t, "the roster", string(roster))
}

func secretsReachNoLog(t *testing.T, s *server) {
	// An emergency makes the webhook fail, with an error about its URL.
	e := &events.Event{Time: time.Now(), Protocol: events.ProtocolSTCP, Kind: events.KindEmergency, Unit: "123456789", Cell: "123-2-7"}
	(&events.Chain{Source: "local", Epoch: 1}).Seal(e)
	data, err := events.Marshal(e)
	must(t, err)
	_, err = s.JetStream.Publish(t.Context(), e.Subject(), data)
	must(t, err)
	var alerts string
	testkit.Eventually(t, func() error {
		if _, alerts = s.expect(t, http.StatusOK, "GET /api/v1/alerts", nil, s.bearer()); !strings.Contains(alerts, `"outcome":"failed"`) {
			return errors.New("no delivery has failed")
		}
		return nil
	})

	var announced struct{ Password, ClickHouse string }
	data, err = os.ReadFile(filepath.Join(s.data, "server.json"))
	must(t, errors.Join(err, json.Unmarshal(data, &announced)))
	u, err := url.Parse(announced.ClickHouse)
	must(t, err)
	inURL, _ := u.User.Password()
	s.secrets = append(s.secrets, inURL+announced.Password) // the one that the server made up

	_, metrics := s.expect(t, http.StatusOK, "GET /metrics", nil, s.bearer())
	s.checkNoSecret(t, "/metrics", metrics)
	s.checkNoSecret(t, "the alert log", alerts)
	s.checkNoSecret(t, "the access log", s.command(t, "", "audit", "--access"))
	s.checkNoSecret(t, "the log", s.log.String())
	if !strings.Contains(s.log.String(), "sign-in refused") {
		t.Errorf("this is not the server's log:\n%s", &s.log)
	}
}

func (s *server) checkNoSecret(t *testing.T, what, text string) {
	t.Helper()
	for line := range strings.Lines(text) {
		for _, secret := range s.secrets {
			if strings.Contains(line, secret) {
				t.Errorf("%s holds %q: %s", what, secret, line)
			}
		}
	}
}
