//go:build linux

package chaos

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
)

// roomy is only a limit: a tmpfs takes the memory that its files do.
const roomy = "size=4g"

// disk holds one data folder, on a tmpfs of its own where that is allowed.
type disk struct {
	rig  *rig
	root string
	// unfit says why it cannot be filled, if so.
	unfit error
}

func (r *rig) disk() *disk {
	d := &disk{rig: r, root: r.TempDir(), unfit: errNoMounts}
	if d.unfit == nil {
		d.unfit = syscall.Mount("tmpfs", d.root, "tmpfs", 0, roomy)
	}
	if d.unfit == nil {
		r.Cleanup(func() { r.must(syscall.Unmount(d.root, syscall.MNT_DETACH)) })
	}
	return d
}

func (d *disk) path(within ...string) string {
	return filepath.Join(append([]string{d.root, "data"}, within...)...)
}

func (d *disk) ballast() string { return filepath.Join(d.root, "ballast") }

func (d *disk) resize(size string) error {
	return syscall.Mount("tmpfs", d.root, "tmpfs", syscall.MS_REMOUNT, size)
}

// fill shrinks the disk to little more than it holds, and takes the rest.
func (d *disk) fill() {
	const spare = 32 << 20
	var fs syscall.Statfs_t
	d.rig.must(syscall.Statfs(d.root, &fs))
	d.rig.must(d.resize(fmt.Sprint("size=", (fs.Blocks-fs.Bfree)*uint64(fs.Bsize)+spare)))
	ballast := must(os.OpenFile(d.ballast(), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600))
	defer ballast.Close()
	if _, err := ballast.Write(make([]byte, 2*spare)); !errors.Is(err, syscall.ENOSPC) {
		d.rig.Fatalf("filling %s gave %v", d.root, err)
	}
}

func (d *disk) free() { d.rig.must(errors.Join(os.Remove(d.ballast()), d.resize(roomy))) }
