package doctor

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"syscall"

	"github.com/cchmon/cchmon/internal/daemon"
)

// Port checks that the program listens on an address if it runs, and otherwise
// that it could.
func Port(key, address string, files daemon.TLSConfig, running bool) Check {
	return Check{key, func(ctx context.Context, n *Notes) {
		_, port, err := net.SplitHostPort(address)
		switch {
		case address == "":
			return
		case err != nil:
			n.Fail("%v", err).Mend("write HOST:PORT, as in 127.0.0.1:8480")
			return
		case running && port == "0":
			n.OK("the system chooses the port")
		case running:
			if conn, err := Dial(ctx, local(address)); err != nil {
				n.Fail("the running program does not listen on %s", address).Mend("restart it, as a reload does not change this setting")
			} else {
				_ = conn.Close() // nothing was sent
				n.OK("%s is open", address)
			}
		default:
			judgeFree(n, address, port)
		}
		if !daemon.IsLoopback(address) && files.Cert == "" {
			n.Warn("%s is beyond loopback and has no TLS", address).Mend("set tls.cert and tls.key beside %s", key)
		}
	}}
}

func judgeFree(n *Notes, address, port string) {
	listener, err := net.Listen("tcp", address)
	switch {
	case err == nil:
		_ = listener.Close() // nothing was accepted
		n.OK("%s is free", address)
	case errors.Is(err, syscall.EADDRINUSE):
		n.Fail("another program listens on %s", address).Mend("choose another port, or stop it: sudo ss -ltnp 'sport = :%s' names it", port)
	case errors.Is(err, syscall.EACCES):
		n.Fail("%s may not listen on %s", whoami(), address).Mend("choose a port above 1023")
	default:
		n.Fail("%v", err).Mend("give a port up to 65535, and an address of this machine; ip address lists them")
	}
}

// local returns where this machine reaches its own listener.
func local(address string) string {
	host, port, _ := net.SplitHostPort(address) // a bad address fails when it is dialled
	if host == "" || net.ParseIP(host).IsUnspecified() {
		return net.JoinHostPort("127.0.0.1", port)
	}
	return address
}

// Dial connects to a host and port within [DialTimeout].
func Dial(ctx context.Context, address string) (net.Conn, error) {
	return (&net.Dialer{Timeout: DialTimeout}).DialContext(ctx, "tcp", address)
}

// Unreachable says how to mend a failure to connect.
func Unreachable(err error) string {
	is := func(target any) bool { return errors.As(err, target) }
	switch {
	case is(new(*net.DNSError)):
		return "correct the host's name, or add it to DNS or /etc/hosts"
	case is(new(x509.UnknownAuthorityError)):
		return "trust the authority that signed its certificate: as ca beside its url, or in the system's store"
	case is(new(x509.HostnameError)):
		return "use a name that its certificate holds, or issue it one for this name"
	case is(new(x509.CertificateInvalidError)):
		return "renew its certificate, or correct this machine's clock"
	case is(new(tls.RecordHeaderError)):
		return "turn TLS on there, or correct the URL's scheme and port"
	case errors.Is(err, syscall.ECONNREFUSED):
		return "start it, or correct the port"
	}
	return "check the address, that it runs, and any firewall on the way"
}
