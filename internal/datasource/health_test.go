package datasource

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"log"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/grafana/grafana-plugin-sdk-go/backend"

	"github.com/cchmon/cchmon/internal/datasource/model"
)

func wantHealth(t *testing.T, d *Datasource, ok bool, want string) string {
	t.Helper()
	got, err := d.CheckHealth(t.Context(), nil)
	check(t, err)
	if (got.Status == backend.HealthStatusOk) != ok || !strings.Contains(got.Message, want) {
		t.Errorf("got %s: %s; want %q", got.Status, got.Message, want)
	}
	return got.Message
}

// admin is the administrator, of a database that does not exist.
func testHealth(t *testing.T, reader, auditor, admin form) {
	stopped, relay := reader.relayed(t, httptest.NewServer, new(atomic.Bool))
	relay.Close()
	secured, relay := reader.relayed(t, func(h http.Handler) *httptest.Server {
		s := httptest.NewUnstartedServer(h)
		s.TLS, s.Config.ErrorLog = &tls.Config{ClientAuth: tls.RequireAnyClientCert}, log.New(io.Discard, "", 0)
		s.StartTLS()
		return s
	}, new(atomic.Bool))
	key, err := x509.MarshalPKCS8PrivateKey(relay.TLS.Certificates[0].PrivateKey)
	check(t, err)
	certificate := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: relay.Certificate().Raw}))
	certificates := map[string]string{
		"tlsCACert": certificate, "tlsClientCert": certificate, "tlsClientKey": string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})),
	}
	website := httptest.NewServer(http.NotFoundHandler())
	defer website.Close()

	for _, c := range []struct {
		want string
		ok   bool
		form form
		edit func(*form)
	}{
		{"no source is heard now", true, reader, nil},
		{"Connected", true, auditor, func(f *form) { f.Audit = true }},
		{"Connected", true, secured, func(f *form) { maps.Copy(f.secrets, certificates) }},
		{"the URL must be", false, reader, func(f *form) { f.URL = strings.TrimPrefix(f.URL, "http://") }},
		{"must hold no password", false, reader, func(f *form) { f.URL = strings.Replace(f.URL, "//", "//u:"+f.secrets["password"]+"@", 1) }},
		{"does not answer", false, stopped, nil},
		{"is not ClickHouse", false, reader, func(f *form) { f.URL = website.URL }},
		{"refuses the user", false, reader, func(f *form) { f.secrets["password"] = "a wrong password" }},
		{"is not trusted", false, secured, nil},
		{"not in PEM form", false, secured, func(f *form) { f.secrets["tlsCACert"] = "/etc/ca.pem" }},
		{"must begin with https", false, reader, func(f *form) { f.secrets["tlsCACert"] = certificate }},
		{"no database", false, admin, nil},
		{"lacks tables", false, admin, func(f *form) { f.URL = strings.Replace(reader.URL, "/cchmon", "/default", 1) }},
		{"can change the record", false, admin, func(f *form) { f.URL = reader.URL }},
		{"can read discreet listening", false, auditor, nil},
		{"needs the auditor's user", false, reader, func(f *form) { f.Audit = true }},
	} {
		t.Run(c.want, func(t *testing.T) {
			if c.form.secrets = maps.Clone(c.form.secrets); c.edit != nil {
				c.edit(&c.form)
			}
			if message := wantHealth(t, c.form.open(t), c.ok, c.want); strings.Contains(message, c.form.secrets["password"]) {
				t.Errorf("the message holds the password: %s", message)
			}
		})
	}

	// A rule must see an error, and never "no emergency".
	for _, f := range []form{stopped, {}} {
		if got := f.open(t).run(t, dataQuery(t, model.Query{Type: model.Condition}, start, at(60))); got.Error == nil {
			t.Errorf("without a database, a condition gave %v", got.Frames)
		}
	}
}
