// Package tcpline puts a simulated device on a TCP port, as a serial device
// server would: it has one client, and a new one takes the place of the old.
package tcpline

import (
	"errors"
	"net"
	"sync"
	"time"
)

// acceptPause keeps a process that has run out of descriptors from spinning.
const acceptPause = 100 * time.Millisecond

// Line is a listening port. It is safe for concurrent use.
type Line struct {
	listener net.Listener
	patience time.Duration
	running  sync.WaitGroup

	mu   sync.Mutex
	conn net.Conn
}

// Listen calls serve for one client after the other, and hangs up when it
// returns. It also hangs up on a client that does not take a write within
// patience, unless that is 0.
func Listen(address string, patience time.Duration, serve func(net.Conn)) (*Line, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	l := &Line{listener: listener, patience: patience}
	l.running.Go(func() { l.accept(serve) })
	return l, nil
}

func (l *Line) accept(serve func(net.Conn)) {
	var client sync.WaitGroup
	for {
		conn, err := l.listener.Accept()
		if err != nil && !errors.Is(err, net.ErrClosed) {
			time.Sleep(acceptPause)
			continue
		}
		l.Hangup()
		client.Wait()
		if err != nil {
			return
		}
		conn = impatient{conn, l.patience}
		l.attach(conn)
		client.Go(func() {
			serve(conn)
			l.Hangup()
		})
	}
}

// attach closes the connection that conn replaces.
func (l *Line) attach(conn net.Conn) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.conn != nil {
		l.conn.Close()
	}
	l.conn = conn
}

func (l *Line) client() net.Conn {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.conn
}

// Addr is where the line listens.
func (l *Line) Addr() string { return l.listener.Addr().String() }

// Connected reports whether there is a client.
func (l *Line) Connected() bool { return l.client() != nil }

// Send writes to the client. Without one the data is lost, as on a wire.
func (l *Line) Send(data []byte) {
	if conn := l.client(); conn != nil && len(data) > 0 {
		_, _ = conn.Write(data) // a write that fails has ended the connection
	}
}

// Hangup ends the client's connection, and goes on listening.
func (l *Line) Hangup() { l.attach(nil) }

// Close stops listening, hangs up, and waits for serve to return.
func (l *Line) Close() {
	l.listener.Close()
	l.running.Wait()
}

// impatient is a connection that is closed by a write that fails or stalls.
type impatient struct {
	net.Conn
	patience time.Duration
}

func (c impatient) Write(data []byte) (int, error) {
	if c.patience > 0 {
		_ = c.SetWriteDeadline(time.Now().Add(c.patience)) // if it fails, so does the write
	}
	n, err := c.Conn.Write(data)
	if err != nil {
		c.Close()
	}
	return n, err
}
