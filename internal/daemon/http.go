package daemon

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"time"
)

const (
	maxHeaderBytes    = 32 << 10
	readHeaderTimeout = 10 * time.Second
	readTimeout       = 30 * time.Second
	idleTimeout       = 2 * time.Minute
	shutdownGrace     = 2 * time.Second
)

// TLSConfig is a server's certificate.
type TLSConfig struct {
	Cert string `help:"PEM file of the certificate chain; turns TLS on" yaml:"cert"`
	Key  string `help:"PEM file of the certificate's key"               yaml:"key"`
}

// Load returns the server's TLS settings, or nil if TLS is off.
func (c TLSConfig) Load() (*tls.Config, error) {
	if c == (TLSConfig{}) {
		return nil, nil
	}
	if c.Cert == "" || c.Key == "" {
		return nil, errors.New("TLS needs both cert and key")
	}
	pair, err := tls.LoadX509KeyPair(c.Cert, c.Key)
	if err != nil {
		return nil, fmt.Errorf("TLS certificate: %w", err)
	}
	return &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}, nil
}

// IsLoopback reports whether only this machine can reach a listener on addr. A
// host name other than localhost counts as beyond loopback.
func IsLoopback(addr string) bool {
	host, _, err := net.SplitHostPort(addr)
	if err != nil {
		return false
	}
	ip, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && ip.IsLoopback()
}

// Listener is an open port, with or without TLS.
type Listener struct {
	net.Listener
	// URL is where the listener is reached.
	URL string
}

// Listen opens addr. The caller has checked that it is safe to.
func Listen(addr string, certificate TLSConfig) (*Listener, error) {
	tlsConfig, err := certificate.Load()
	if err != nil {
		return nil, err
	}
	ln, err := net.Listen("tcp", addr)
	if err != nil {
		return nil, err
	}
	if tlsConfig == nil {
		return &Listener{ln, "http://" + ln.Addr().String()}, nil
	}
	// HTTP/2 lifts a browser's limit of six connections, which event streams use up.
	tlsConfig.NextProtos = []string{"h2", "http/1.1"}
	return &Listener{tls.NewListener(ln, tlsConfig), "https://" + ln.Addr().String()}, nil
}

// Serve answers requests until ctx ends, which also ends those in progress.
func (l *Listener) Serve(ctx context.Context, handler http.Handler, log *slog.Logger) error {
	server := &http.Server{
		Handler:           handler,
		MaxHeaderBytes:    maxHeaderBytes,
		ReadHeaderTimeout: readHeaderTimeout,
		ReadTimeout:       readTimeout,
		IdleTimeout:       idleTimeout,
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ErrorLog:          slog.NewLogLogger(log.Handler(), slog.LevelDebug),
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(l) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownGrace)
	defer cancel()
	_ = server.Shutdown(grace) // Close ends what outlasts the grace
	return server.Close()
}
