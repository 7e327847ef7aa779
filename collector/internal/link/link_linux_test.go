package link

import (
	"bytes"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/url"
	"os"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/internal/testkit"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func onlyPing(wire []byte) error {
	if !bytes.HasPrefix(wire, []byte("ping")) {
		return errors.New("not a ping")
	}
	return nil
}

func open(t *testing.T, rawURL string, log io.Writer) *Link {
	t.Helper()
	u := must(url.Parse(rawURL))
	opts := protocol.NewOptions(u.Query())
	endpoint, err := Parse(u.Scheme, u, opts, 4800)
	if err := errors.Join(err, opts.Err()); err != nil {
		t.Fatal(err)
	}
	l := must(endpoint.Open(t.Context(), onlyPing, slog.New(slog.NewTextHandler(log, nil))))
	t.Cleanup(func() { _ = l.Close() })
	return l
}

func readAll(l *Link) (string, error) {
	var all []byte
	for {
		data, err := l.Read()
		if all = append(all, data...); err != nil {
			return string(all), err
		}
	}
}

func TestSerialLineIsSetUp(t *testing.T) {
	for settings, want := range map[string]uint64{"": unix.B4800, "?baud=38400&flow=rtscts": unix.B38400 | unix.CRTSCTS} {
		terminal, port, err := pty.Open()
		if err != nil {
			t.Fatal(err)
		}
		l := open(t, "serial://"+port.Name()+settings, io.Discard)
		line := must(unix.IoctlGetTermios(int(port.Fd()), getTermios))
		if got := uint64(line.Cflag) & (unix.CBAUD | unix.CRTSCTS | unix.CSIZE | unix.PARENB | unix.CSTOPB); got != want|unix.CS8 {
			t.Errorf("%q: control flags %#o, want %#o", settings, got, want|unix.CS8)
		}
		const special = "\r\n\x00\x03\x11\x13\xff"
		must(terminal.WriteString(special))
		var got []byte
		for len(got) < len(special) {
			got = append(got, must(l.Read())...)
		}
		if string(got) != special {
			t.Errorf("read %q, want %q", got, special)
		}
		closeAll(terminal, port)
		if _, err := readAll(l); !strings.Contains(err.Error(), "has gone") {
			t.Errorf("after unplugging: %v", err)
		}
	}
}

func TestWriteThatIsHeldUpEndsTheLink(t *testing.T) {
	t.Parallel()
	terminal, port, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	defer closeAll(terminal, port)
	l := open(t, "serial://"+port.Name(), io.Discard)
	if err := l.Send(bytes.Repeat([]byte("ping"), 1<<18)); !errors.Is(err, ErrStalled) {
		t.Errorf("got %v", err)
	}
}

func TestTCPWritesOnlyWhatIsPermittedAndNoticesHalfOpenLinks(t *testing.T) {
	ln := must(net.Listen("tcp", "127.0.0.1:0"))
	defer ln.Close()
	l := open(t, "tcp://"+ln.Addr().String(), io.Discard)
	terminal := must(ln.Accept())
	defer terminal.Close()
	_ = must(l.conn.(*net.TCPConn).SyscallConn()).Control(func(fd uintptr) {
		keepAlive := must(unix.GetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_KEEPALIVE))
		limit := must(unix.GetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_USER_TIMEOUT))
		if keepAlive == 0 || limit != 15_000 {
			t.Errorf("keep-alive %d, limit %d ms", keepAlive, limit)
		}
	})
	if err := l.Send([]byte("erase keys")); !errors.Is(err, ErrRefused) {
		t.Errorf("got %v", err)
	}
	if err := errors.Join(l.Send([]byte("ping")), l.Close()); err != nil {
		t.Fatal(err)
	}
	if got := must(io.ReadAll(terminal)); string(got) != "ping" {
		t.Errorf("the terminal got %q", got)
	}
}

func TestUDPReadsWholeDatagramsOfTheRadioOnly(t *testing.T) {
	radio, stranger := must(net.ListenPacket("udp", "127.0.0.1:0")), must(net.ListenPacket("udp", "127.0.0.1:0"))
	defer radio.Close()
	defer stranger.Close()
	l := open(t, "udp://"+radio.LocalAddr().String()+"?local=127.0.0.1:0", io.Discard)
	local := l.conn.(net.Conn).LocalAddr()
	must(stranger.WriteTo([]byte("forged"), local))
	must(radio.WriteTo(make([]byte, 9000), local))
	if got := must(l.Read()); len(got) != 9000 {
		t.Errorf("read %d bytes", len(got))
	}
}

func shell(script string) string { return "exec:///bin/sh?arg=-c&arg=" + url.QueryEscape(script) }

type lockedBuffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *lockedBuffer) count(s string) int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return strings.Count(b.text.String(), s)
}

func TestProgramIsReadToItsEnd(t *testing.T) {
	t.Setenv("CCHMON_NATS", "secret")
	var log lockedBuffer
	l := open(t, shell(`read word; seq 20000 | sed s/^/noise/ >&2; echo "$word $1$CCHMON_NATS"; exit 3`)+"&arg=sh&arg=$HOME+*", &log)
	if err := l.Send([]byte("ping\n")); err != nil {
		t.Fatal(err)
	}
	if got, err := readAll(l); got != "ping $HOME *\n" || err.Error() != "sh ended: exit status 3" {
		t.Errorf("got %q, %v", got, err)
	}
	if n := log.count("noise"); n < stderrBurst || n > 1000 {
		t.Errorf("%d lines of standard error are in the log", n)
	}
}

func TestAProgramOutlivesThreadsThatOthersEnd(t *testing.T) {
	l := open(t, shell(`read word; echo "$word"`), io.Discard)
	for range 200 {
		ended := make(chan struct{})
		go func() {
			runtime.LockOSThread() // so it ends with the goroutine
			close(ended)
		}()
		<-ended
	}
	if err := l.Send([]byte("ping\n")); err != nil {
		t.Fatal(err)
	}
	if got, err := readAll(l); got != "ping\n" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestCloseKillsTheProcessGroup(t *testing.T) {
	t.Parallel()
	l := open(t, shell(`trap "" TERM; sleep 600 & echo $!; wait`), io.Discard)
	child := must(strconv.Atoi(strings.TrimSpace(string(must(l.Read())))))
	if err := l.Close(); err != nil {
		t.Fatal(err)
	}
	testkit.Eventually(t, func() error {
		stat, _ := os.ReadFile("/proc/" + strconv.Itoa(child) + "/stat")
		if syscall.Kill(child, 0) == nil && !bytes.Contains(stat, []byte(") Z")) {
			return errors.New("the program's child is still running")
		}
		return nil
	})
}

func TestStandardInputOutlivesALink(t *testing.T) {
	r, w := io.Pipe()
	in := newInput(r)
	if err := must(in.open()).Close(); err != nil {
		t.Fatal(err)
	}
	go func() {
		must(w.Write([]byte("kept")))
		w.Close()
	}()
	if got, err := io.ReadAll(must(in.open())); string(got) != "kept" || !errors.Is(err, errInputEnded) {
		t.Errorf("got %q, %v", got, err)
	}
	if _, err := in.open(); !errors.Is(err, errInputEnded) {
		t.Errorf("opened again: %v", err)
	}
}
