package link

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net/url"
	"os"
	"sync"
	"sync/atomic"

	"github.com/cchmon/cchmon/collector/internal/protocol"
)

var errInputEnded = errors.New("standard input has ended")

// input reads standard input for one link after another. A read of it cannot be
// interrupted, so the one reader belongs to the process, and no link that has
// been closed takes bytes from its successor.
type input struct {
	pieces chan []byte
	ended  atomic.Bool
}

var standardInput = sync.OnceValue(func() *input { return newInput(os.Stdin) })

func newInput(r io.Reader) *input {
	in := &input{pieces: make(chan []byte)}
	go func() {
		defer close(in.pieces)
		for {
			buf := make([]byte, streamPiece)
			n, err := r.Read(buf)
			if n > 0 {
				in.pieces <- buf[:n]
			}
			if err != nil {
				return
			}
		}
	}()
	return in
}

func parseStdin(u *url.URL) (Endpoint, error) {
	if u.Host != "" || u.Path != "" && u.Path != "/" {
		return Endpoint{}, errors.New("standard input has no address, as in stdin://?name=north")
	}
	return Endpoint{Address: "standard input", Label: protocol.Stdin, open: func(context.Context, *slog.Logger) (io.ReadWriteCloser, error) {
		return standardInput().open()
	}}, nil
}

func (in *input) open() (io.ReadWriteCloser, error) {
	if in.ended.Load() {
		return nil, errInputEnded
	}
	return &inputLink{in, make(chan struct{})}, nil
}

type inputLink struct {
	*input
	closed chan struct{}
}

func (l *inputLink) Read(b []byte) (int, error) {
	select {
	case piece, ok := <-l.pieces:
		if !ok {
			l.ended.Store(true)
			return 0, errInputEnded
		}
		return copy(b, piece), nil
	case <-l.closed:
		return 0, os.ErrClosed
	}
}

func (l *inputLink) Write([]byte) (int, error) {
	return 0, errors.New("standard input cannot be written to; make the source passive")
}

func (l *inputLink) Close() error {
	close(l.closed)
	return nil
}
