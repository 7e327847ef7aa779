package doctor

import (
	"context"
	"errors"
	"net"
	"strings"

	"github.com/nats-io/nats.go"

	"github.com/cchmon/cchmon/collector"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/daemon"
)

// Broker checks the files that reach a broker, connects once, and lets look use
// the connection.
func Broker(cfg bus.Config, look func(context.Context, *Notes, *nats.Conn)) []Check {
	return []Check{
		Authority("nats.ca", cfg.CA),
		Certificate("nats.cert", daemon.TLSConfig{Cert: cfg.Cert, Key: cfg.Key}),
		{"broker", func(ctx context.Context, n *Notes) {
			if nc := connect(n, cfg); nc != nil {
				defer nc.Close()
				look(ctx, n, nc)
			}
		}},
	}
}

// dialer keeps the cause of a failure, which the client reduces to "no servers".
type dialer struct{ failure error }

func (d *dialer) Dial(_, address string) (net.Conn, error) {
	conn, err := Dial(context.Background(), address)
	d.failure = err
	return conn, err
}

func connect(n *Notes, cfg bus.Config) *nats.Conn {
	opts, err := cfg.Options()
	if err != nil {
		n.Fail("%v", err).Mend("correct it; %s must be able to read each file", whoami())
		return nil
	}
	private(n, cfg.Credentials)
	d := new(dialer)
	nc, err := nats.Connect(cfg.URL.Reveal(), append(opts,
		nats.Name("cchmon doctor"), nats.NoReconnect(), nats.Timeout(DialTimeout), nats.SetCustomDialer(d),
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}), // LastError has them
	)...)
	if errors.Is(err, nats.ErrNoServers) && d.failure != nil {
		err = d.failure
	}
	switch {
	case errors.Is(err, nats.ErrAuthorization) || err != nil && strings.Contains(strings.ToLower(err.Error()), "authorization"):
		n.Fail("it refuses the credentials").Mend(`correct nats.credentials, or the URL's password; "cchmon credentials issue" makes new ones`)
	case errors.Is(err, nats.ErrSecureConnWanted):
		n.Fail("it has no TLS, and the settings insist").Mend("set broker.tls on the server")
	case err != nil:
		n.Fail("%v", err).Mend("%s", Unreachable(err))
	default:
		n.OK("NATS %s answers at %s", nc.ConnectedServerVersion(), nc.ConnectedAddr())
		if state, err := nc.TLSConnectionState(); err == nil {
			judgeDates(n, "its certificate", state.PeerCertificates[0])
		} else if !daemon.IsLoopback(nc.ConnectedAddr()) {
			n.Warn("events travel to it in the clear").Mend("give it a certificate, and use tls:// in nats.url")
		}
	}
	return nc
}

// Admits checks that a collector's credentials name its sources. It subscribes
// to each one's repair requests, which they allow along with publishing.
func Admits(urls []string) func(context.Context, *Notes, *nats.Conn) {
	return func(_ context.Context, n *Notes, nc *nats.Conn) {
		for _, url := range urls {
			s, err := collector.CheckSource(url)
			if err != nil {
				continue
			}
			subject := bus.RepairSubject(s.Name)
			if _, err = nc.SubscribeSync(subject); err == nil {
				err = nc.FlushTimeout(DialTimeout)
			}
			if err != nil {
				n.Fail("%v", err).Mend("%s", Unreachable(err))
				return
			}
			if err := nc.LastError(); errors.Is(err, nats.ErrPermissionViolation) && strings.Contains(err.Error(), `"`+subject+`"`) {
				n.Fail("the credentials do not name the source %s, which holds up all the others", s.Name).
					Mend(`issue them again on the server with "cchmon credentials issue", naming every source`)
			}
		}
	}
}
