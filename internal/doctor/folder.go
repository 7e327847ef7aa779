package doctor

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

const (
	// minFree is the room below which a journal segment or a merge may not fit.
	minFree = 256 << 20
	// lowPercent is the share of free space or inodes that is warned of.
	lowPercent = 10
)

// Folder checks that the data folder can be written, and read by nobody else.
func Folder(dir string) Check {
	return Check{"data", func(_ context.Context, n *Notes) {
		create := fmt.Sprintf("sudo install -d -m 0700 -o %s %s", whoami(), dir)
		info, err := os.Stat(dir)
		if errors.Is(err, fs.ErrNotExist) {
			if err = unix.Access(nearest(dir), unix.W_OK|unix.X_OK); err == nil {
				n.OK("%s will be made at the first start", dir)
				return
			}
		}
		switch {
		case err != nil:
			n.Fail("%s cannot be made or entered: %v", dir, err).Mend("%s", create)
		case !info.IsDir():
			n.Fail("%s is not a folder", dir).Mend("set data to a folder")
		case int(owner(info).Uid) != os.Geteuid():
			n.Fail("%s belongs to %s, not to %s", dir, userName(owner(info).Uid), whoami()).
				Mend("use sudo; or, if the service is to run as %[1]s: sudo chown -R %[1]s: %[2]s", whoami(), dir)
		case unix.Access(dir, unix.W_OK) != nil:
			n.Fail("%s cannot be written", dir).Mend("chmod 700 %s; if the disk has turned read-only, see dmesg", dir)
		case info.Mode().Perm()&0o077 != 0:
			n.Fail("%s has mode %04o, which lets other users in", dir, info.Mode().Perm()).Mend("chmod 700 %s", dir)
		default:
			if path := foreign(dir); path != "" {
				n.Fail("%s belongs to another user, as after a restore by root", path).Mend("sudo chown -R %s: %s", whoami(), dir)
			} else {
				n.OK("%s is private to %s", dir, whoami())
			}
		}
	}}
}

// foreign returns a path in dir that is not this user's. It looks two levels
// deep, as a record has millions of files.
func foreign(dir string) string {
	for _, pattern := range []string{"*", "*/*"} {
		names, _ := fs.Glob(os.DirFS(dir), pattern) // the patterns are valid
		for _, name := range names {
			path := filepath.Join(dir, name)
			if info, err := os.Lstat(path); err == nil && name != "lost+found" && int(owner(info).Uid) != os.Geteuid() {
				return path
			}
		}
	}
	return ""
}

// nearest returns path, or the closest of its parents that exists.
func nearest(path string) string {
	for ; path != filepath.Dir(path); path = filepath.Dir(path) {
		if _, err := os.Stat(path); err == nil {
			break
		}
	}
	return path
}

// Buffer is a folder that grows to a size of its own.
type Buffer struct {
	// Key is the setting that gives MiB.
	Key, Dir string
	MiB      int64
}

func (b Buffer) unfilled() uint64 {
	left := b.MiB << 20
	_ = filepath.Walk(b.Dir, func(_ string, info fs.FileInfo, err error) error {
		if err == nil && !info.IsDir() { // a running program removes files meanwhile
			left -= info.Size()
		}
		return nil
	})
	return uint64(max(left, 0))
}

type space struct{ free, total, freeInodes, inodes uint64 }

// Disk checks that the data folder's disk has room, also for its buffers to fill.
func Disk(dir string, buffers ...Buffer) Check {
	return Check{"disk", func(_ context.Context, n *Notes) {
		var s unix.Statfs_t
		if err := unix.Statfs(nearest(dir), &s); err != nil {
			n.Skip("cannot ask for the free space: %v", err).Mend("mend the data folder first")
			return
		}
		space{s.Bavail * uint64(s.Bsize), s.Blocks * uint64(s.Bsize), s.Ffree, s.Files}.judge(n, buffers)
	}}
}

func (s space) judge(n *Notes, buffers []Buffer) {
	var need uint64
	lower := ""
	for _, b := range buffers {
		need, lower = need+b.unfilled(), lower+", or lower "+b.Key
	}
	const room = "free some space, or move the data folder to a larger disk"
	state := fmt.Sprintf("%s of %s is free", size(s.free), size(s.total))
	switch {
	case s.free < minFree:
		n.Fail("only %s", state).Mend(room)
	case s.freeInodes*100 < s.inodes*lowPercent:
		n.Warn("only %d of %d inodes are free", s.freeInodes, s.inodes).Mend("remove small files that are not cchmon's; see df -i")
	case s.free < need+minFree:
		n.Warn("%s, and an outage may need %s", state, size(need)).Mend(room+"%s", lower)
	case s.free*100 < s.total*lowPercent:
		n.Warn("only %s", state).Mend(room)
	default:
		n.OK("%s", state)
	}
}

func size(bytes uint64) string {
	if bytes < 1<<30 {
		return fmt.Sprintf("%d MiB", bytes>>20)
	}
	return fmt.Sprintf("%.1f GiB", float64(bytes)/(1<<30))
}

// Recording reports whether a collector holds the journal in dir.
func Recording(dir string) bool {
	folder, err := os.Open(dir)
	if err != nil {
		return false
	}
	defer folder.Close()
	return errors.Is(unix.Flock(int(folder.Fd()), unix.LOCK_SH|unix.LOCK_NB), unix.EWOULDBLOCK)
}
