// Package refusals tests, from outside a whole server, that it refuses what it
// must. Everything that it talks to is its own, on loopback.
package refusals

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"log/slog"
	"math/big"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"

	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/app"
	"github.com/cchmon/cchmon/internal/cli"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/daemon"
)

const (
	userPassword     = "secret-of-the-user"
	wrongPassword    = "secret-mistyped"
	brokerPassword   = "secret-of-the-broker"
	databasePassword = "secret-of-the-database"
	webhookSecret    = "secret-of-the-webhook"
)

// server is "cchmon serve" with TLS everywhere, and a log that keeps everything.
type server struct {
	*app.App
	dir, data string
	tls       daemon.TLSConfig
	client    *http.Client
	token     string
	log       transcript
	// secrets are those that the test has seen or made.
	secrets []string
}

func TestRefusals(t *testing.T) {
	s := startServer(t)
	for _, test := range []struct {
		name string
		run  func(*testing.T, *server)
	}{
		{"no credentials", noCredentials},
		{"sign in and out", signInAndOut},
		{"another Host or Origin", anotherHostOrOrigin},
		{"an oversized request", oversizedRequest},
		{"no TLS", noTLS},
		{"a stranger at the broker", strangerAtTheBroker},
		{"another site's subjects", anotherSitesSubjects},
		{"a reader", readerOnlyReads},
		{"a reply subject", replySubject},
		{"a collector joins and is revoked", collectorJoinsAndIsRevoked},
		{"the data folder is private", dataFolderIsPrivate},
		{"secrets reach no log", secretsReachNoLog}, // last, to see what the others caused
	} {
		t.Run(test.name, func(t *testing.T) { test.run(t, s) })
	}
}

func startServer(t *testing.T) *server {
	s := &server{dir: t.TempDir(), secrets: []string{userPassword, wrongPassword, brokerPassword, databasePassword, webhookSecret}}
	s.data = filepath.Join(s.dir, "data")
	must(t, os.Mkdir(s.data, 0o755)) // as an operator would make it
	s.makeCertificate(t)
	access.PasswordCost = bcrypt.MinCost
	s.command(t, userPassword, "user", "add", "desk")
	s.token = strings.TrimSpace(s.command(t, "", "token", "issue", "script"))
	s.secrets = append(s.secrets, s.token)

	failing := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	t.Cleanup(failing.Close)
	cfg := app.DefaultConfig()
	cfg.Store.Data, cfg.Listen, cfg.TLS, cfg.Access.RequestRate = s.data, "127.0.0.1:0", s.tls, 1000
	cfg.Broker.Listen, cfg.Broker.TLS, cfg.Broker.Password = "127.0.0.1:0", s.tls, brokerPassword
	cfg.Database.Listen, cfg.Database.TLS, cfg.Database.ReaderPassword = "127.0.0.1:0", s.tls, databasePassword
	cfg.Pipeline.Streams.MaxMiB = 16
	cfg.Pipeline.Alerts.Webhooks = []config.Secret{config.Secret(
		strings.Replace(failing.URL, "//", "//pager:"+webhookSecret+"@", 1) + "/" + webhookSecret + "?key=" + webhookSecret)}
	var err error
	s.App, err = app.Start(t.Context(), cfg, s.logger())
	must(t, err)
	t.Cleanup(func() { must(t, s.Close()) })
	return s
}

func (s *server) logger() *slog.Logger {
	return daemon.LogConfig{Level: slog.LevelDebug}.Logger(&s.log)
}

// command runs cchmon on the server's folder, and returns its output.
func (s *server) command(t *testing.T, input string, args ...string) string {
	t.Helper()
	var out strings.Builder
	root := cli.New()
	root.SetArgs(append(args, "--data", s.data))
	root.SetIn(strings.NewReader(input))
	root.SetOut(&out)
	root.SetErr(&s.log)
	must(t, root.ExecuteContext(t.Context()))
	return out.String()
}

func (s *server) makeCertificate(t *testing.T) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{{127, 0, 0, 1}}}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	must(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	must(t, err)
	s.tls = daemon.TLSConfig{Cert: filepath.Join(s.dir, "cert.pem"), Key: filepath.Join(s.dir, "key.pem")}
	certPEM := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert})
	must(t, os.WriteFile(s.tls.Cert, certPEM, 0o600))
	must(t, os.WriteFile(s.tls.Key, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), 0o600))

	trusted := x509.NewCertPool()
	trusted.AppendCertsFromPEM(certPEM)
	s.client = &http.Client{
		Transport:     &http.Transport{TLSClientConfig: &tls.Config{RootCAs: trusted}, ForceAttemptHTTP2: true},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Timeout:       time.Minute,
	}
	t.Cleanup(s.client.CloseIdleConnections)
}

func (s *server) bearer() string { return "Authorization: Bearer " + s.token }

// expect sends a request such as "GET /metrics", and checks its status.
func (s *server) expect(t *testing.T, status int, request string, body io.Reader, headers ...string) (http.Header, string) {
	t.Helper()
	method, path, _ := strings.Cut(request, " ")
	req, err := http.NewRequestWithContext(t.Context(), method, s.URL+path, body)
	must(t, err)
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		if req.Header.Set(name, value); name == "Host" {
			req.Host = value // which changes only the header, and not where the request goes
		}
	}
	resp, err := s.client.Do(req)
	must(t, err)
	defer resp.Body.Close()
	text, err := io.ReadAll(resp.Body)
	if must(t, err); resp.StatusCode != status {
		t.Errorf("%.60s with %.60q: got %d %.200s, want %d", request, headers, resp.StatusCode, text, status)
	}
	return resp.Header, string(text)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *transcript) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *transcript) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}
