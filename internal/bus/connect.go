package bus

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"strings"
	"time"

	"github.com/cenkalti/backoff/v4"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"

	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/textfile"
)

const (
	// A link that has gone silent is given up after two unanswered pings.
	pingInterval       = 3 * time.Second
	maxCredentialsSize = 64 << 10
)

// Config says how to reach a NATS server.
type Config struct {
	URL         config.Secret `flag:"nats" help:"URL of the NATS server, or several with commas; tls:// insists on TLS" yaml:"url"`
	Credentials string        `help:"file with an NKey seed, or a .creds file"     yaml:"credentials"`
	CA          string        `help:"PEM file of the authority that signed the server's certificate" yaml:"ca"`
	Cert        string        `help:"PEM file of a client certificate"             yaml:"cert"`
	Key         string        `help:"PEM file of the client certificate's key"     yaml:"key"`
}

// Connect returns a connection that is made, and made again, in the background
// for as long as it takes. It fails only on settings that can never work.
func Connect(cfg Config, name string, log *slog.Logger, more ...nats.Option) (*nats.Conn, error) {
	opts, err := cfg.Options()
	if err != nil {
		return nil, err
	}
	opts = append(opts, Persistent(name, log)...)
	nc, err := nats.Connect(cfg.URL.Reveal(), append(opts, more...)...)
	if err != nil {
		return nil, fmt.Errorf("connect to NATS: %w", err)
	}
	if !nc.IsConnected() {
		log.Warn("the broker cannot be reached yet; still trying")
	}
	return nc, nil
}

// Options checks c, and returns its credentials and certificates.
func (c Config) Options() ([]nats.Option, error) {
	for server := range strings.SplitSeq(c.URL.Reveal(), ",") {
		if server = strings.TrimSpace(server); !strings.Contains(server, "://") {
			server = "nats://" + server
		}
		// The parser's own error would repeat the URL, password and all.
		if u, err := url.Parse(server); err != nil || u.Hostname() == "" {
			return nil, errors.New("nats.url: expected a URL such as nats://127.0.0.1:4222")
		}
	}
	var opts []nats.Option
	if c.Credentials != "" {
		var err error
		if opts, err = credentials(c.Credentials); err != nil {
			return nil, fmt.Errorf("nats.credentials: %w", err)
		}
	}
	if c.CA != "" {
		opts = append(opts, nats.RootCAs(c.CA))
	}
	if c.Cert != "" || c.Key != "" {
		opts = append(opts, nats.ClientCert(c.Cert, c.Key))
	}
	return opts, nil
}

func credentials(path string) ([]nats.Option, error) {
	content, err := textfile.ReadFile(path, maxCredentialsSize)
	if err != nil {
		return nil, err
	}
	if bytes.Contains(content, []byte("BEGIN NATS USER JWT")) {
		return []nats.Option{nats.UserCredentialBytes(content)}, nil
	}
	key, err := nkeys.ParseDecoratedUserNKey(content)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	public, err := key.PublicKey()
	return []nats.Option{nats.Nkey(public, key.Sign), nats.CustomInboxPrefix(InboxPrefix(public))}, err
}

// InboxPrefix gives the holder of an NKey replies of its own, so that its
// permissions need not let it read another's.
func InboxPrefix(publicKey string) string { return "_INBOX_" + publicKey }

// Persistent returns the options of a connection that never gives up, not even
// on refused credentials, which may be about to be issued.
func Persistent(name string, log *slog.Logger) []nats.Option {
	delays := Backoff()
	return []nats.Option{
		nats.Name(name),
		nats.RetryOnFailedConnect(true),
		nats.MaxReconnects(-1),
		nats.IgnoreAuthErrorAbort(),
		nats.PingInterval(pingInterval),
		nats.FlusherTimeout(3 * pingInterval),
		nats.CustomReconnectDelay(func(attempt int) time.Duration {
			if attempt <= 1 {
				delays.Reset()
			}
			return delays.NextBackOff()
		}),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			if err != nil {
				log.Warn("lost the broker", "error", err)
			}
		}),
		nats.ReconnectErrHandler(onNewError(func(err error) { log.Warn("cannot connect to the broker", "error", err) })),
		nats.ReconnectHandler(func(*nats.Conn) { log.Info("connected to the broker") }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { log.Warn("broker error", "error", err) }),
	}
}

// onNewError keeps an outage from filling the log with one message.
func onNewError(report func(error)) nats.ConnErrHandler {
	var last string
	return func(_ *nats.Conn, err error) {
		if err.Error() != last {
			last = err.Error()
			report(err)
		}
	}
}

// Backoff returns the delays of a retry that never gives up. They stay short,
// because an emergency may be waiting.
func Backoff() *backoff.ExponentialBackOff {
	return backoff.NewExponentialBackOff(
		backoff.WithInitialInterval(50*time.Millisecond),
		backoff.WithMaxInterval(2*time.Second),
		backoff.WithMaxElapsedTime(0),
	)
}

// Sleep reports whether the time passed before ctx ended.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
