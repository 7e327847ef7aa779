// Package broker runs a NATS server with JetStream in this process.
package broker

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

// AdminUser may do anything.
const AdminUser = "admin"

// Options are the settings of a broker.
type Options struct {
	// Dir holds the streams.
	Dir string
	// Listen is a host and port, where port 0 takes a free one. Without it only
	// this process can connect.
	Listen string
	// TLS, unless nil, is required of everyone who connects to Listen.
	TLS *tls.Config
	// Password is the admin's. The default is a random one.
	Password string
	Users    []User
	Cluster  Cluster
}

// Cluster makes a broker one of several, if Listen is set.
type Cluster struct {
	// Node names this broker, and is unique in the cluster.
	Node string
	// Listen and Peers are hosts and ports of the routes between brokers. They
	// all have the same admin password, which also guards the routes.
	Listen string
	Peers  []string
	// TLS, unless nil, is both the server's and the client's side of a route.
	TLS *tls.Config
}

// User is a client that signs in with an NKey.
type User struct {
	// NKey is the public key.
	NKey string
	// Publish and Subscribe are the only subjects allowed. Empty allows none.
	Publish, Subscribe []string
}

// Broker is a running server.
type Broker struct {
	server   *server.Server
	password string
	tls      bool
	// broken is set once a stream has failed to write.
	broken atomic.Bool

	mu   sync.Mutex
	opts *server.Options
}

// Start returns when the broker takes connections. In a cluster, JetStream works
// once a majority has joined.
func Start(ctx context.Context, o Options, log *slog.Logger) (*Broker, error) {
	if o.Password == "" {
		o.Password = rand.Text()
	}
	opts, err := o.serverOptions()
	if err != nil {
		return nil, err
	}
	b := &Broker{password: o.Password, tls: o.TLS != nil, opts: opts.Clone()}
	if b.server, err = server.NewServer(opts); err != nil {
		return nil, fmt.Errorf("start the broker: %w", err)
	}
	fatal := make(chan error, 1)
	b.server.SetLogger(logger{log: log.With("part", "broker"), fatal: fatal, broken: &b.broken}, false, false)
	b.server.Start()
	for ready := false; ; ready = b.server.ReadyForConnections(100 * time.Millisecond) {
		select {
		case err = <-fatal:
		default:
			err = ctx.Err()
		}
		if err != nil {
			b.Close()
			return nil, fmt.Errorf("start the broker: %w", err)
		}
		if ready {
			return b, nil
		}
	}
}

func (o Options) serverOptions() (opts *server.Options, err error) {
	opts = &server.Options{
		ServerName: o.Cluster.Node, JetStream: true, StoreDir: o.Dir, NoSigs: true, DontListen: o.Listen == "",
		TLSConfig: o.TLS, Users: []*server.User{{Username: AdminUser, Password: o.Password}},
		Nkeys: nkeyUsers(o.Users), AlwaysEnableNonce: true,
		// A slow link needs longer than the defaults of two seconds.
		AuthTimeout: 10, TLSTimeout: 10,
		// Each stream has its own limit. The default here is a share of the disk
		// that is free at the start, and a stream that exceeds it is not opened.
		JetStreamMaxStore: 1 << 50,
	}
	if o.Listen != "" {
		if opts.Host, opts.Port, err = splitAddress(o.Listen); err != nil {
			return nil, err
		}
	}
	if o.Cluster.Listen == "" {
		return opts, nil
	}
	if o.Cluster.Node == "" || len(o.Cluster.Peers) == 0 || o.Listen == "" {
		return nil, errors.New("a broker in a cluster needs a node name, peers and an address for clients")
	}
	opts.Cluster = server.ClusterOpts{
		Name: "cchmon", Username: AdminUser, Password: o.Password, TLSConfig: o.Cluster.TLS,
		AuthTimeout: 10, TLSTimeout: 10,
	}
	for _, peer := range o.Cluster.Peers {
		if _, _, err := splitAddress(peer); err != nil {
			return nil, err
		}
		opts.Routes = append(opts.Routes, &url.URL{Scheme: "nats-route", Host: peer, User: url.UserPassword(AdminUser, o.Password)})
	}
	opts.Cluster.Host, opts.Cluster.Port, err = splitAddress(o.Cluster.Listen)
	return opts, err
}

func splitAddress(address string) (string, int, error) {
	host, digits, _ := net.SplitHostPort(address)
	port, err := strconv.ParseUint(digits, 10, 16)
	switch {
	case err != nil:
		return "", 0, fmt.Errorf("broker address %q: expected a host and a port, such as 127.0.0.1:4222", address)
	case port == 0:
		return host, server.RANDOM_PORT, nil
	}
	return host, int(port), nil
}

func nkeyUsers(users []User) []*server.NkeyUser {
	// To the server, an empty list allows everything.
	only := func(subjects []string) *server.SubjectPermission {
		if len(subjects) == 0 {
			return &server.SubjectPermission{Deny: []string{">"}}
		}
		return &server.SubjectPermission{Allow: subjects}
	}
	all := []*server.NkeyUser{}
	for _, u := range users {
		all = append(all, &server.NkeyUser{
			Nkey: u.NKey, Permissions: &server.Permissions{Publish: only(u.Publish), Subscribe: only(u.Subscribe)},
		})
	}
	return all
}

// SetUsers replaces the NKey users. Those who are no longer among them are
// disconnected, and other connections stay.
func (b *Broker) SetUsers(users []User) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	opts := b.opts.Clone()
	opts.Nkeys = nkeyUsers(users)
	if err := b.server.ReloadOptions(opts); err != nil {
		return fmt.Errorf("reload the broker's users: %w", err)
	}
	return nil
}

// Connect returns an admin's connection that uses no socket.
func (b *Broker) Connect(opts ...nats.Option) (*nats.Conn, error) {
	return nats.Connect("", append(opts, nats.InProcessServer(b.server), nats.UserInfo(AdminUser, b.password))...)
}

// InProcessConn implements [nats.InProcessConnProvider].
func (b *Broker) InProcessConn() (net.Conn, error) { return b.server.InProcessConn() }

// Password returns the admin's.
func (b *Broker) Password() string { return b.password }

// URL returns the address of the listener, or "" if there is none.
func (b *Broker) URL() string { return b.url(nil) }

// AdminURL is URL with the admin's name and password in it.
func (b *Broker) AdminURL() string { return b.url(url.UserPassword(AdminUser, b.password)) }

func (b *Broker) url(user *url.Userinfo) string {
	address, ok := b.server.Addr().(*net.TCPAddr)
	if !ok {
		return ""
	}
	u := url.URL{Scheme: "nats", Host: address.String(), User: user}
	if address.IP.IsUnspecified() {
		u.Host = net.JoinHostPort("127.0.0.1", strconv.Itoa(address.Port))
	}
	if b.tls {
		u.Scheme = "tls"
	}
	return u.String()
}

// Healthy reports why the broker cannot store messages, if it cannot. After one
// write has failed, as on a full disk, JetStream or that stream stays off for good.
func (b *Broker) Healthy() error {
	if !b.server.Running() || !b.server.JetStreamEnabled() {
		return errors.New("JetStream has stopped; the log says why")
	}
	if b.broken.Load() {
		return errors.New("JetStream could not write to its disk; the log says why")
	}
	return nil
}

// Close stops the broker and waits for it.
func (b *Broker) Close() {
	b.server.Shutdown()
	b.server.WaitForShutdown()
}

// logger passes on what the server says, and keeps a fatal error from ending
// the process.
type logger struct {
	log    *slog.Logger
	fatal  chan<- error
	broken *atomic.Bool
}

func (l logger) Noticef(format string, v ...any) { l.log.Debug(fmt.Sprintf(format, v...)) }
func (l logger) Debugf(string, ...any)           {}
func (l logger) Tracef(string, ...any)           {}

// Errorf is the only place to learn of a failed write. The server's own check
// of its health also fails in a cluster that merely has no leader.
func (l logger) Errorf(format string, v ...any) {
	text := fmt.Sprintf(format, v...)
	if strings.Contains(strings.ToLower(text), "critical write error") {
		l.broken.Store(true)
	}
	l.log.Error(text)
}

func (l logger) Warnf(format string, v ...any) {
	// That one is about a configuration file, and there is none.
	if !strings.HasPrefix(format, "Plaintext passwords") {
		l.log.Warn(fmt.Sprintf(format, v...))
	}
}

func (l logger) Fatalf(format string, v ...any) {
	l.Errorf(format, v...)
	select {
	case l.fatal <- fmt.Errorf(format, v...):
	default:
	}
}
