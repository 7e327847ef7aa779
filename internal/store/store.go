// Package store writes and reads the event log in ClickHouse, embedded or not.
// It links no engine: package datadir finds or starts one.
package store

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/url"
	"os"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"

	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/schema"
)

// DefaultDatabase is used when the URL names none.
const DefaultDatabase = "cchmon"

const (
	dialTimeout    = 10 * time.Second
	maxConnections = 32
)

// Server says how to reach a ClickHouse server.
type Server struct {
	URL      config.Secret `flag:"clickhouse" help:"URL of a ClickHouse server: http[s]://USER@HOST:PORT/DATABASE" yaml:"url"`
	Password config.Secret `help:"password of the URL's user, or file:PATH, or env:NAME"                           yaml:"password"`
	CA       string        `help:"PEM file of the authority that signed the server's certificate"                  yaml:"ca"`
	Cert     string        `help:"PEM file of a client certificate"                                                yaml:"cert"`
	Key      string        `help:"PEM file of the client certificate's key"                                        yaml:"key"`
}

// Layout is how the tables are kept. Only the programs that record apply it, so
// that a command run without the server's settings changes nothing.
type Layout struct {
	RetentionDays int    `help:"delete what was stored more than this many days ago; 0 keeps all" yaml:"retention_days"`
	Cluster       string `help:"ClickHouse cluster over which a new database is replicated"       yaml:"cluster"`
}

// Validate implements the check of package config.
func (l Layout) Validate() error {
	if l.RetentionDays < 0 || l.RetentionDays > schema.MaxRetentionDays {
		return fmt.Errorf("retention_days is %d, expected 0 to %d", l.RetentionDays, schema.MaxRetentionDays)
	}
	return nil
}

// Store is a connection to one database and its audit database.
type Store struct {
	// Conn has Database as its default.
	Conn                    driver.Conn
	Database, AuditDatabase string

	options clickhouse.Options
}

// Connect fails only on settings that can never work. It dials when needed.
func Connect(server Server) (*Store, error) { return ConnectTLS(server, nil) }

// ConnectTLS is [Connect] for a caller whose certificates are not in files. They
// apply to an https URL.
func ConnectTLS(server Server, certificates *tls.Config) (*Store, error) {
	opts, err := server.options()
	if err != nil {
		return nil, err
	}
	if certificates != nil && opts.TLS != nil {
		opts.TLS = certificates
	}
	s := &Store{Database: opts.Auth.Database, AuditDatabase: schema.AuditDatabase(opts.Auth.Database), options: *opts}
	s.Conn, err = clickhouse.Open(opts)
	return s, err
}

func (c Server) options() (*clickhouse.Options, error) {
	// The parsers' own errors would repeat the URL, password and all.
	u, err := url.Parse(c.URL.Reveal())
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
		return nil, errors.New("clickhouse.url: expected the server's HTTP interface, as in " +
			"http://user@127.0.0.1:8123/cchmon or https://user@host:8443/cchmon")
	}
	if params := u.Query(); u.Scheme == "https" && !params.Has("secure") {
		params.Set("secure", "true")
		u.RawQuery = params.Encode()
	}
	opts, err := clickhouse.ParseDSN(u.String())
	if err != nil {
		return nil, errors.New("clickhouse.url: a parameter after the ? is not valid")
	}
	opts.Auth.Database = cmp.Or(opts.Auth.Database, DefaultDatabase)
	opts.Auth.Username = cmp.Or(opts.Auth.Username, "default")
	opts.Auth.Password = cmp.Or(c.Password.Reveal(), opts.Auth.Password)
	opts.DialTimeout = cmp.Or(opts.DialTimeout, dialTimeout)
	opts.MaxOpenConns = cmp.Or(opts.MaxOpenConns, maxConnections)
	opts.MaxIdleConns = cmp.Or(opts.MaxIdleConns, maxConnections/2)
	return opts, errors.Join(schema.CheckName(opts.Auth.Database), c.certificates(opts.TLS))
}

func (c Server) certificates(into *tls.Config) error {
	if c.CA == "" && c.Cert == "" && c.Key == "" {
		return nil
	}
	if into == nil {
		return errors.New("clickhouse.url: certificates are given, so it must begin with https://")
	}
	if c.CA != "" {
		pem, err := os.ReadFile(c.CA)
		if err != nil {
			return fmt.Errorf("clickhouse.ca: %w", err)
		}
		if into.RootCAs = x509.NewCertPool(); !into.RootCAs.AppendCertsFromPEM(pem) {
			return fmt.Errorf("clickhouse.ca: %s holds no certificate", c.CA)
		}
	}
	if c.Cert != "" || c.Key != "" {
		pair, err := tls.LoadX509KeyPair(c.Cert, c.Key)
		if err != nil {
			return fmt.Errorf("clickhouse.cert: %w", err)
		}
		into.Certificates = []tls.Certificate{pair}
	}
	return nil
}

// Close closes the connections.
func (s *Store) Close() error { return s.Conn.Close() }

// Migrate creates the databases or brings them up to date, and leaves their
// layout as it is.
func (s *Store) Migrate(ctx context.Context) error {
	return s.Outside(func(conn driver.Conn) error { return schema.Migrate(ctx, conn, s.Database, "") })
}

// Prepare is Migrate for a program that records: it also applies the layout.
func (s *Store) Prepare(ctx context.Context, layout Layout) error {
	return s.Outside(func(conn driver.Conn) error {
		if err := schema.Migrate(ctx, conn, s.Database, layout.Cluster); err != nil {
			return err
		}
		return schema.SetRetention(ctx, conn, s.Database, layout.RetentionDays)
	})
}

// Check reports whether the server answers, and has this release's tables.
func (s *Store) Check(ctx context.Context) error { return brief(schema.Check(ctx, s.Conn, s.Database)) }

// Outside lends a connection that works before the database exists.
func (s *Store) Outside(use func(driver.Conn) error) error {
	opts := s.options
	opts.Auth.Database = ""
	conn, err := clickhouse.Open(&opts)
	if err != nil {
		return err
	}
	defer conn.Close()
	return brief(use(conn))
}

func (s *Store) table(audit bool, name string) string {
	if audit {
		return s.AuditDatabase + "." + name
	}
	return s.Database + "." + name
}
