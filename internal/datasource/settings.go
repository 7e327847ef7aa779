package datasource

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/grafana/grafana-plugin-sdk-go/backend"

	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/store"
)

const defaultUser = "reader"

// settings is a data source's jsonData, which every Grafana user can read.
type settings struct {
	URL  string `json:"url"`
	User string `json:"user"`
	// Audit allows queries for discreet listening. What protects those events is
	// the database user's grant; this keeps a wrong user from exposing them.
	Audit bool `json:"audit"`
}

func connect(in backend.DataSourceInstanceSettings) (s settings, st *store.Store, err error) {
	if len(in.JSONData) > 0 {
		if err := json.Unmarshal(in.JSONData, &s); err != nil {
			return s, nil, fmt.Errorf("jsonData cannot be read: %w", err)
		}
	}
	s.URL = strings.TrimSpace(s.URL)
	u, err := url.Parse(s.URL)
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
		return s, nil, errors.New("the URL must be that of ClickHouse's HTTP interface, such as http://127.0.0.1:8123/cchmon")
	}
	if _, has := u.User.Password(); has || u.RawQuery != "" {
		return s, nil, errors.New("the URL must hold no password and no parameters, because every Grafana user can read it")
	}
	s.User = cmp.Or(strings.TrimSpace(s.User), u.User.Username(), defaultUser)
	u.User = url.User(s.User)

	secrets := in.DecryptedSecureJSONData
	certs, err := certificates(secrets["tlsCACert"], secrets["tlsClientCert"], secrets["tlsClientKey"])
	if err != nil {
		return s, nil, err
	}
	if certs != nil && u.Scheme != "https" {
		return s, nil, errors.New("certificates are given, so the URL must begin with https://")
	}
	st, err = store.ConnectTLS(store.Server{URL: config.Secret(u.String()), Password: config.Secret(secrets["password"])}, certs)
	return s, st, err
}

// certificates takes PEM text, and gives nil if there is none.
func certificates(authority, cert, key string) (*tls.Config, error) {
	if authority+cert+key == "" {
		return nil, nil
	}
	c := &tls.Config{MinVersion: tls.VersionTLS12}
	if authority != "" {
		if c.RootCAs = x509.NewCertPool(); !c.RootCAs.AppendCertsFromPEM([]byte(authority)) {
			return nil, errors.New("the CA certificate is not in PEM form; it starts with -----BEGIN CERTIFICATE-----")
		}
	}
	if cert+key != "" {
		pair, err := tls.X509KeyPair([]byte(cert), []byte(key))
		if err != nil {
			return nil, fmt.Errorf("the client certificate and its key: %w", err)
		}
		c.Certificates = []tls.Certificate{pair}
	}
	return c, nil
}
