package doctor

import (
	"context"
	"errors"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/cchmon/cchmon/collector"
)

// Sources checks each source. One that cannot be read is a fault of the settings.
func Sources(urls []string, service *Service) (checks []Check) {
	for _, url := range urls {
		if s, err := collector.CheckSource(url); err == nil {
			checks = append(checks, Check{"source " + s.Name, func(ctx context.Context, n *Notes) {
				lookAtSource(ctx, n, s, service.Running)
				if service.Running {
					service.link(ctx, n, s.Name)
				}
			}})
		}
	}
	return checks
}

func lookAtSource(ctx context.Context, n *Notes, s collector.Source, running bool) {
	switch {
	case s.Transport == "serial":
		lookAtSerial(n, s.Address, "/proc", running)
	case s.Transport == "exec":
		if path, err := exec.LookPath(s.Address); err != nil {
			n.Fail("%v", err).Mend("give the program's full path, and let %s run it", whoami())
		} else {
			n.OK("%s can be run", path)
		}
	case running:
		// A second connection makes many serial servers drop the first.
	case s.Transport == "tcp":
		if conn, err := Dial(ctx, s.Address); err != nil {
			n.Fail("%v", err).Mend("%s", Unreachable(err))
		} else {
			_ = conn.Close() // nothing was sent
			n.OK("%s takes connections", s.Address)
		}
	case s.Transport == "udp":
		if _, err := net.ResolveUDPAddr("udp", s.Address); err != nil {
			n.Fail("%v", err).Mend("%s", Unreachable(err))
			return
		}
		fallthrough
	default:
		n.Skip("only a running program can try a link over %s", s.Transport).Mend("start it, and check again")
	}
}

var numberedUSB = regexp.MustCompile(`^tty(USB|ACM)\d+$`)

// lookAtSerial does not open the port, as that alone raises DTR.
func lookAtSerial(n *Notes, path, proc string, running bool) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		present, _ := filepath.Glob("/dev/serial/by-id/*") // the pattern is valid
		n.Fail("%s does not exist", path).Mend("plug it in, or correct the path; USB ports now present: %v", present)
		return
	case err != nil:
		n.Fail("%v", err).Mend("correct the path, or let %s enter its folder", whoami())
		return
	case info.Mode()&fs.ModeCharDevice == 0:
		n.Fail("%s is not a device", path).Mend("give a serial port; a capture file is for cchmon import")
		return
	case unix.Access(path, unix.R_OK|unix.W_OK) != nil:
		denied := n.Fail("%s may not read and write %s", whoami(), path)
		if gid := owner(info).Gid; gid != 0 && info.Mode().Perm()&0o060 == 0o060 {
			denied.Mend("sudo usermod -aG %s %s, then restart the service or sign in again", groupName(gid), whoami())
		} else {
			denied.Mend(`give it GROUP="dialout", MODE="0660" in a udev rule`)
		}
		return
	}
	n.OK("%s can be opened", path)
	if numberedUSB.MatchString(filepath.Base(path)) {
		n.Warn("%s may get another number when it is plugged in again", path).Mend("use its name under /dev/serial/by-id")
	}
	if device, err := filepath.EvalSymlinks(path); err == nil {
		lookForRivals(n, device, proc, running)
	}
}

// lookForRivals finds what else would talk to the terminal. The open files of
// other users' programs cannot be seen, so the usual ones go by their names.
func lookForRivals(n *Notes, device, proc string, running bool) {
	name := strings.TrimPrefix(device, "/dev/")
	consoles, _ := os.ReadFile(filepath.Join(proc, "consoles")) // not every system has it
	if slices.Contains(strings.Fields(string(consoles)), name) {
		n.Fail("the kernel writes its messages to %s", device).Mend("take console=%s off the kernel's command line", name)
	}
	processes, _ := filepath.Glob(filepath.Join(proc, "[0-9]*")) // the pattern is valid
	for _, process := range processes {
		line, _ := os.ReadFile(filepath.Join(process, "cmdline")) // it may have ended
		args := strings.Split(string(line), "\x00")
		switch program := filepath.Base(args[0]); {
		case strings.HasSuffix(program, "getty") && (slices.Contains(args, name) || unitOf(process, "getty@"+name)):
			n.Fail("%s offers a login on %s", program, device).Mend("sudo systemctl mask --now serial-getty@%s", name)
		case program == "ModemManager" && numberedUSB.MatchString(filepath.Base(device)):
			n.Warn("ModemManager runs, and may send commands to the terminal").Mend("sudo systemctl mask --now ModemManager")
		case !running && holds(process, device):
			n.Warn("%s (process %s) has %s open", program, filepath.Base(process), device).Mend("stop it, or it may take the terminal's bytes")
		}
	}
}

// unitOf finds a getty to which systemd gives the port as its input, unnamed.
func unitOf(process, unit string) bool {
	groups, _ := os.ReadFile(filepath.Join(process, "cgroup")) // it may have ended
	return strings.Contains(string(groups), unit+".service")
}

func holds(process, device string) bool {
	files, _ := filepath.Glob(filepath.Join(process, "fd", "*")) // the pattern is valid
	return slices.ContainsFunc(files, func(file string) bool {
		target, err := os.Readlink(file)
		return err == nil && target == device
	})
}
