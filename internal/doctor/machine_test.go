//go:build linux

package doctor_test

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"

	"github.com/cchmon/cchmon/internal/daemon"
	"github.com/cchmon/cchmon/internal/doctor"
	"github.com/cchmon/cchmon/internal/doctor/doctortest"
)

const ok, skip, warn, fail = doctor.OK, doctor.Skipped, doctor.Warning, doctor.Failed

func expect(t *testing.T, status doctor.Status, text string, checks ...doctor.Check) {
	t.Helper()
	doctortest.Expect(t, doctor.Run(t.Context(), checks...), status, text)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, path, content string) string {
	t.Helper()
	must(t, errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600)))
	return path
}

func stopped(url string) []doctor.Check {
	return doctor.Sources([]string{url}, doctor.NewService(daemon.MonitorConfig{}, false))
}

func TestFolder(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "a", "data")
	expect(t, ok, "will be made", doctor.Folder(dir))
	if _, err := os.Stat(dir); err == nil {
		t.Error("the check made the folder")
	}
	file := write(t, filepath.Join(dir, "journal", "mark"), "")
	expect(t, ok, "is private", doctor.Folder(dir))
	expect(t, fail, "is not a folder", doctor.Folder(file))
	expect(t, fail, "cannot be made", doctor.Folder(file+"/below"))
	if os.Geteuid() == 0 {
		must(t, os.Chown(file, nobody, nobody))
		expect(t, fail, "mark belongs to another user", doctor.Folder(dir))
	} else {
		expect(t, fail, "belongs to root", doctor.Folder("/"))
	}
	must(t, os.Chmod(dir, 0o750))
	expect(t, fail, "chmod 700", doctor.Folder(dir))
}

func TestDisk(t *testing.T) {
	journal := doctor.Buffer{Key: "journal.max_mib", Dir: t.TempDir(), MiB: 1000}
	expect(t, fail, "only 100 MiB of 2.0 GiB", doctor.DiskWith(100, 2048, 500))
	expect(t, warn, "only 900 MiB", doctor.DiskWith(900, 10_000, 500))
	expect(t, warn, "inodes", doctor.DiskWith(900, 2048, 5))
	expect(t, warn, "lower journal.max_mib", doctor.DiskWith(900, 2048, 500, journal))
	must(t, os.Truncate(write(t, filepath.Join(journal.Dir, "0.seg"), ""), 800<<20))
	expect(t, ok, "900 MiB", doctor.DiskWith(900, 2048, 500, journal))

	journal.MiB = 1 << 40
	if report := doctor.Run(t.Context(), doctor.Disk(filepath.Join(journal.Dir, "unmade"), journal)); report.Count(warn)+report.Count(fail) != 1 {
		t.Errorf("this disk cannot hold an exbibyte: %+v", report)
	}
}

func TestClock(t *testing.T) {
	now := time.Date(2027, 1, 2, 3, 4, 5, 0, time.UTC)
	expect(t, ok, "synchronised", doctor.ClockThatSays(now, true, nil))
	expect(t, warn, "nothing synchronises", doctor.ClockThatSays(now, false, nil))
	expect(t, skip, "unknown", doctor.ClockThatSays(now, false, errors.ErrUnsupported))
	expect(t, fail, "1970", doctor.ClockThatSays(time.Unix(60, 0), true, nil))
}

func TestPort(t *testing.T) {
	var plain daemon.TLSConfig
	taken := doctortest.Listen(t).Addr().String()
	expect(t, ok, "is free", doctor.Port("listen", "127.0.0.1:0", plain, false))
	expect(t, fail, "another program listens", doctor.Port("listen", taken, plain, false))
	expect(t, ok, "is open", doctor.Port("listen", taken, plain, true))
	expect(t, fail, "restart it", doctor.Port("listen", doctortest.Refusing(t), plain, true))
	expect(t, fail, "HOST:PORT", doctor.Port("listen", "8480", plain, false))
	expect(t, fail, "up to 65535", doctor.Port("listen", "127.0.0.1:84800", plain, false))
	expect(t, warn, "has no TLS", doctor.Port("listen", ":0", plain, true))
}

func TestSerialPortIsJudgedWithoutBeingOpened(t *testing.T) {
	far, near, err := pty.Open()
	must(t, err)
	defer far.Close()
	expect(t, warn, "has "+near.Name()+" open", stopped("pei+serial://"+near.Name())...)
	must(t, near.Close())

	opens, err := unix.InotifyInit1(unix.IN_NONBLOCK | unix.IN_CLOEXEC)
	must(t, err)
	defer unix.Close(opens)
	_, err = unix.InotifyAddWatch(opens, near.Name(), unix.IN_OPEN)
	must(t, err)
	opened := func() bool {
		_, err := unix.Read(opens, make([]byte, 4096))
		return err == nil
	}
	expect(t, ok, "can be opened", stopped("pei+serial://"+near.Name())...)
	if opened() {
		t.Error("the check opened the port")
	}
	again, err := os.OpenFile(near.Name(), os.O_RDWR|unix.O_NOCTTY, 0)
	must(t, err)
	defer again.Close()
	if !opened() {
		t.Error("the test cannot see a port being opened")
	}

	numbered := filepath.Join(t.TempDir(), "ttyUSB0")
	expect(t, fail, "does not exist", stopped("pei+serial://"+numbered)...)
	must(t, os.Symlink(near.Name(), numbered))
	expect(t, warn, "by-id", doctor.SerialAmong(numbered, t.TempDir()))
	expect(t, fail, "is not a device", stopped("pei+serial://"+write(t, filepath.Join(t.TempDir(), "north.log"), ""))...)
}

func TestRivalsForASerialPort(t *testing.T) {
	proc := t.TempDir()
	write(t, proc+"/consoles", "ttyS0   -W- (EC p a)    4:64\n")
	write(t, proc+"/7/cmdline", "/sbin/agetty\x00--keep-baud\x009600\x00ttyS1\x00vt220\x00")
	write(t, proc+"/8/cmdline", "/sbin/agetty\x00--keep-baud\x009600\x00-\x00vt220\x00")
	write(t, proc+"/8/cgroup", "0::/system.slice/system-serial\\x2dgetty.slice/serial-getty@ttyS2.service\n")
	write(t, proc+"/9/cmdline", "/usr/sbin/ModemManager\x00")
	expect(t, fail, "console=ttyS0", doctor.RivalsAmong("/dev/ttyS0", proc))
	expect(t, fail, "serial-getty@ttyS1", doctor.RivalsAmong("/dev/ttyS1", proc))
	expect(t, fail, "serial-getty@ttyS2", doctor.RivalsAmong("/dev/ttyS2", proc))
	expect(t, warn, "ModemManager", doctor.RivalsAmong("/dev/ttyACM0", proc))
	if report := doctor.Run(t.Context(), doctor.RivalsAmong("/dev/ttyS10", proc)); len(report) > 0 {
		t.Errorf("nothing uses ttyS10: %+v", report)
	}
}

func TestOtherSourcesAreSentNothing(t *testing.T) {
	terminal := doctortest.Listen(t)
	expect(t, ok, "takes connections", stopped("pei+tcp://"+terminal.Addr().String())...)
	conn, err := terminal.Accept()
	must(t, err)
	defer conn.Close()
	if sent, err := io.ReadAll(conn); err != nil || len(sent) > 0 {
		t.Errorf("the terminal got %q, %v", sent, err)
	}
	expect(t, fail, "start it", stopped("pei+tcp://"+doctortest.Refusing(t))...)
	expect(t, skip, "udp", stopped("tnp1+udp://"+doctortest.Refusing(t))...)

	program := filepath.Join(t.TempDir(), "receiver")
	write(t, program, "#!/bin/sh\ntouch \"$0.ran\"\n")
	expect(t, fail, "permission denied", stopped("tsdu+exec://"+program)...)
	must(t, os.Chmod(program, 0o700))
	expect(t, ok, "can be run", stopped("tsdu+exec://"+program)...)
	if _, err := os.Stat(program + ".ran"); err == nil {
		t.Error("the check ran the program")
	}
}

func TestALiveLinkIsLeftAlone(t *testing.T) {
	terminal := doctortest.Listen(t)
	service := doctor.NewService(daemon.MonitorConfig{Listen: doctortest.Refusing(t)}, true)
	expect(t, skip, "its link is unknown", doctor.Sources([]string{"pei+tcp://" + terminal.Addr().String()}, service)...)
	expect(t, fail, "does not answer", service.Check())

	own, err := net.Dial("tcp", terminal.Addr().String())
	must(t, err)
	defer own.Close()
	first, err := terminal.Accept()
	must(t, err)
	defer first.Close()
	if first.RemoteAddr().String() != own.LocalAddr().String() {
		t.Error("the check connected to the terminal")
	}
}

func TestACheckThatHangsIsLeftBehind(t *testing.T) {
	ctx, expire := context.WithCancel(t.Context())
	hangs := doctor.Check{Subject: "disk", Look: func(context.Context, *doctor.Notes) {
		expire()
		<-t.Context().Done()
	}}
	doctortest.Expect(t, doctor.Run(ctx, hangs), fail, "did not finish")
}
