// Package link opens the byte streams over which terminals are reached, and
// holds the only code that writes to a terminal.
package link

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/url"
	"sync"
	"time"

	"github.com/cchmon/cchmon/collector/internal/protocol"
)

const (
	// streamPiece is the most that one read takes from a stream.
	streamPiece = 4 << 10
	// writeTimeout ends a link whose other side has stopped taking bytes.
	writeTimeout = 5 * time.Second
)

var (
	// ErrRefused marks a write that the allow-list stopped. The link is intact.
	ErrRefused = errors.New("not on the allow-list")
	// ErrStalled marks a write that the other side did not take in time.
	ErrStalled = errors.New("the terminal takes no more bytes; check the cable and flow control")
)

// Endpoint is where a terminal is reached.
type Endpoint struct {
	// Address is a device, a host and port, or a program, without arguments.
	Address string
	// Label is a short form of Address, for a source that has no name.
	Label string

	open func(context.Context, *slog.Logger) (io.ReadWriteCloser, error)
	// readSize is set where a read must hold a whole datagram.
	readSize int
}

// Parse reads the transport's part of a source's URL. Errors in single settings
// are left in opts.
func Parse(transport string, u *url.URL, opts *protocol.Options, baud int) (Endpoint, error) {
	switch transport {
	case protocol.Serial:
		return parseSerial(u, opts, baud)
	case protocol.TCP:
		return parseTCP(u)
	case protocol.UDP:
		return parseUDP(u, opts)
	case protocol.Exec:
		return parseExec(u, opts)
	case protocol.Stdin:
		return parseStdin(u)
	}
	return Endpoint{}, fmt.Errorf("unknown transport %q", transport)
}

// Link is an open connection to a terminal.
type Link struct {
	conn   io.ReadWriteCloser
	permit func([]byte) error
	buf    []byte
	close  func() error
}

// Open connects. The link writes only what permit allows.
func (e Endpoint) Open(ctx context.Context, permit func(wire []byte) error, log *slog.Logger) (*Link, error) {
	conn, err := e.open(ctx, log)
	if err != nil {
		return nil, err
	}
	return &Link{conn: conn, permit: permit, buf: make([]byte, max(e.readSize, streamPiece)), close: sync.OnceValue(conn.Close)}, nil
}

// Read waits for a piece of a stream, or one datagram. The bytes are valid
// until the next call, and may come together with an error.
func (l *Link) Read() ([]byte, error) {
	n, err := l.conn.Read(l.buf)
	return l.buf[:n], err
}

// Send writes wire if the allow-list has it.
func (l *Link) Send(wire []byte) error {
	if err := l.permit(wire); err != nil {
		return fmt.Errorf("%w: %w", ErrRefused, err)
	}
	// Not every transport has deadlines, but closing interrupts each of them.
	stalled := time.AfterFunc(writeTimeout, func() { _ = l.close() })
	_, err := l.conn.Write(wire)
	if !stalled.Stop() {
		return ErrStalled
	}
	return err
}

// Close ends the link, and any Read or Send in progress.
func (l *Link) Close() error { return l.close() }
