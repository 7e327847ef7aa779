package link

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/cchmon/cchmon/collector/internal/protocol"
)

const (
	dialTimeout = 5 * time.Second
	// A half-open TCP link is given up after halfOpenLimit, whether it is idle,
	// which keep-alives cover, or has bytes that were never acknowledged.
	keepAliveIdle     = 5 * time.Second
	keepAliveInterval = 2 * time.Second
	keepAliveCount    = 5
	halfOpenLimit     = keepAliveIdle + keepAliveCount*keepAliveInterval

	// tnp1Port is the UDP port of a TETRA radio's TNP1 relay (EN 300 392-5).
	tnp1Port    = "4024"
	maxDatagram = 64 << 10
)

func parseTCP(u *url.URL) (Endpoint, error) {
	address, err := hostPort(u, "")
	dialer := net.Dialer{
		Timeout:         dialTimeout,
		KeepAliveConfig: net.KeepAliveConfig{Enable: true, Idle: keepAliveIdle, Interval: keepAliveInterval, Count: keepAliveCount},
		Control:         limitUnacknowledged,
	}
	return Endpoint{Address: address, Label: address, open: func(ctx context.Context, _ *slog.Logger) (io.ReadWriteCloser, error) {
		return dialer.DialContext(ctx, "tcp", address)
	}}, err
}

// parseUDP gives a connected socket, so only the radio's datagrams are read.
func parseUDP(u *url.URL, opts *protocol.Options) (Endpoint, error) {
	address, err := hostPort(u, tnp1Port)
	if err != nil {
		return Endpoint{}, err
	}
	dialer := net.Dialer{Timeout: dialTimeout}
	if local := opts.String("local", ""); local != "" {
		if dialer.LocalAddr, err = localAddress(local); err != nil {
			return Endpoint{}, err
		}
	}
	open := func(ctx context.Context, _ *slog.Logger) (io.ReadWriteCloser, error) {
		return dialer.DialContext(ctx, "udp", address)
	}
	return Endpoint{Address: address, Label: address, readSize: maxDatagram, open: open}, nil
}

func localAddress(text string) (net.Addr, error) {
	full := text
	if strings.HasPrefix(text, ":") {
		full = "0.0.0.0" + text
	}
	address, err := netip.ParseAddrPort(full)
	if err != nil {
		return nil, fmt.Errorf("local=%q: expected IP:PORT or :PORT", text)
	}
	return net.UDPAddrFromAddrPort(address), nil
}

func hostPort(u *url.URL, defaultPort string) (string, error) {
	if u.Hostname() == "" {
		return "", errors.New("no host: expected //HOST:PORT")
	}
	if strings.Trim(u.Path, "/") != "" {
		return "", fmt.Errorf(`unexpected path %q: settings follow a "?"`, u.Path)
	}
	port := cmp.Or(u.Port(), defaultPort)
	if n, err := strconv.ParseUint(port, 10, 16); err != nil || n == 0 {
		return "", fmt.Errorf("%s needs a port from 1 to 65535, as in //HOST:4001", u.Hostname())
	}
	return net.JoinHostPort(u.Hostname(), port), nil
}

func limitUnacknowledged(_, _ string, conn syscall.RawConn) error {
	var err error
	return errors.Join(conn.Control(func(fd uintptr) { err = setUserTimeout(int(fd)) }), err)
}
