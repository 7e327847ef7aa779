package broker

import (
	"io"
	"net"
	"net/url"
)

// ListenLocally returns the admin's URL for programs on this machine, which may
// not know the certificate's authority or name. The server has one listener, so
// beside one with TLS this opens a loopback port that leads into the process.
// Call it once.
func (b *Broker) ListenLocally() (string, error) {
	if !b.tls && b.server.Addr() != nil {
		return b.AdminURL(), nil
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	go func() {
		b.server.WaitForShutdown()
		listener.Close()
	}()
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go b.relay(client)
		}
	}()
	u := url.URL{Scheme: "nats", Host: listener.Addr().String(), User: url.UserPassword(AdminUser, b.password)}
	return u.String(), nil
}

func (b *Broker) relay(client net.Conn) {
	defer client.Close()
	server, err := b.server.InProcessConn()
	if err != nil {
		return
	}
	// Whichever side ends, closing the other tells it so.
	go func() {
		_, _ = io.Copy(server, client)
		server.Close()
	}()
	_, _ = io.Copy(client, server)
}
