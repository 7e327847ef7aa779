package link

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"net/url"
	"os"
	"path/filepath"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"

	"github.com/cchmon/cchmon/collector/internal/protocol"
)

const minBaud, maxBaud, defaultBaud = 300, 4_000_000, 9600

func parseSerial(u *url.URL, opts *protocol.Options, baud int) (Endpoint, error) {
	if u.Host != "" || u.Path == "" {
		return Endpoint{}, errors.New("expected a device after three slashes, as in serial:///dev/ttyUSB0")
	}
	path := filepath.Clean(u.Path)
	baud = opts.Int("baud", cmp.Or(baud, defaultBaud), minBaud, maxBaud)
	rtscts := opts.Choice("flow", "none", "rtscts") == "rtscts"
	return Endpoint{Address: path, Label: filepath.Base(path), open: func(context.Context, *slog.Logger) (io.ReadWriteCloser, error) {
		return openSerial(path, baud, rtscts)
	}}, nil
}

// serialPort moves bytes through a descriptor of its own. The library sets the
// line up and claims it, but cannot turn RTS/CTS on, and its Close does not
// interrupt a write that flow control holds up.
type serialPort struct {
	*os.File
	line serial.Port
}

func openSerial(path string, baud int, rtscts bool) (io.ReadWriteCloser, error) {
	// This comes first, because the library's claim refuses later opens.
	file, err := os.OpenFile(path, os.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK, 0)
	if errors.Is(err, fs.ErrPermission) {
		return nil, fmt.Errorf("%w; add the collector's user to the device's group, usually dialout", err)
	} else if err != nil {
		return nil, err
	}
	line, err := serial.Open(path, &serial.Mode{BaudRate: baud, DataBits: 8, Parity: serial.NoParity, StopBits: serial.OneStopBit})
	if err != nil {
		return nil, errors.Join(fmt.Errorf("open %s: %w", path, err), file.Close())
	}
	port := &serialPort{file, line}
	if rtscts {
		if err := port.control(enableRTSCTS); err != nil {
			return nil, errors.Join(fmt.Errorf("turn on RTS/CTS on %s: %w", path, err), port.Close())
		}
	}
	return port, nil
}

func enableRTSCTS(fd int) error {
	settings, err := unix.IoctlGetTermios(fd, getTermios)
	if err != nil {
		return err
	}
	settings.Cflag |= unix.CRTSCTS
	if err := unix.IoctlSetTermios(fd, setTermios, settings); err != nil {
		return err
	}
	// A driver drops the flags that it cannot honour, without an error.
	if settings, err = unix.IoctlGetTermios(fd, getTermios); err == nil && settings.Cflag&unix.CRTSCTS == 0 {
		return errors.New("the port does not support it")
	}
	return err
}

func (p *serialPort) control(do func(fd int) error) error {
	raw, err := p.SyscallConn()
	if err != nil {
		return err
	}
	return errors.Join(raw.Control(func(fd uintptr) { err = do(int(fd)) }), err)
}

func (p *serialPort) Read(b []byte) (int, error) {
	n, err := p.File.Read(b)
	if errors.Is(err, io.EOF) || errors.Is(err, unix.EIO) {
		err = fmt.Errorf("%s has gone", p.Name())
	}
	return n, err
}

func (p *serialPort) Close() error {
	// The kernel would wait 30 s for bytes that flow control holds up.
	_ = p.control(discardOutput) // fails only on a port that has gone
	return errors.Join(p.File.Close(), p.line.Close())
}
