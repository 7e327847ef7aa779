package console_test

import (
	"context"
	"io"
	"net"
	"net/url"
	"sync"
	"testing"
)

// cable relays connections to a server on loopback, and can fail in the two
// ways that a network does.
type cable struct {
	// url is the server's, by way of the cable.
	url string

	mu sync.Mutex
	// alive ends when the cable is cut.
	alive context.Context
	sever context.CancelFunc
	// flowing is closed unless the cable hangs.
	flowing chan struct{}
}

func newCable(t *testing.T, server string) *cable {
	u, err := url.Parse(server)
	must(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	target := u.Host
	u.Host = listener.Addr().String()
	c := &cable{url: u.String(), flowing: make(chan struct{})}
	c.mend()
	t.Cleanup(func() { listener.Close(); c.cut() })
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go c.relay(client, target)
		}
	}()
	return c
}

func (c *cable) relay(client net.Conn, target string) {
	defer client.Close()
	c.mu.Lock()
	ctx, done := context.WithCancel(c.alive)
	c.mu.Unlock()
	defer done()
	server, err := new(net.Dialer).DialContext(ctx, "tcp", target)
	if err != nil {
		return
	}
	defer server.Close()
	for to, from := range map[net.Conn]net.Conn{client: server, server: client} {
		go func() {
			_, _ = io.Copy(valve{ctx, c, to}, from) // any end of it ends the connection
			done()
		}()
	}
	<-ctx.Done()
}

// cut closes every connection, and each new one.
func (c *cable) cut() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.sever()
}

// hang keeps connections open, and passes nothing on.
func (c *cable) hang() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.flowing = make(chan struct{})
}

func (c *cable) mend() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.alive == nil || c.alive.Err() != nil {
		c.alive, c.sever = context.WithCancel(context.Background())
	}
	select {
	case <-c.flowing:
	default:
		close(c.flowing)
	}
}

type valve struct {
	ctx   context.Context
	cable *cable
	to    io.Writer
}

func (v valve) Write(p []byte) (int, error) {
	v.cable.mu.Lock()
	flowing := v.cable.flowing
	v.cable.mu.Unlock()
	select {
	case <-flowing:
		return v.to.Write(p)
	case <-v.ctx.Done():
		return 0, v.ctx.Err()
	}
}
