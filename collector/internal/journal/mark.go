package journal

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"os"
	"path/filepath"
	"syscall"
)

// mark says how far the journal had got. It is overwritten in place, which
// works on a full disk, before any entry is handed out. It is not synced each
// time, so it is believed only after an orderly stop or within one boot.
type mark struct {
	End, Published uint64
	// Inode tells a journal from a copy of it, such as a restored backup.
	Inode  uint64
	Boot   [36]byte
	Closed bool
}

// markFile keeps a mark. If it cannot, it leaves none behind.
type markFile struct {
	path  string
	file  *os.File
	inode uint64
	boot  [36]byte
}

func newMarkFile(dir string) *markFile {
	f := &markFile{path: filepath.Join(dir, "mark")}
	id, _ := os.ReadFile("/proc/sys/kernel/random/boot_id") // without one, only orderly stops are believed
	copy(f.boot[:], id)
	return f
}

func inodeOf(path string) uint64 {
	var stat syscall.Stat_t
	_ = syscall.Stat(path, &stat) // 0 matches no file
	return stat.Ino
}

// read returns the mark, and why its End cannot be believed, if so.
func (f *markFile) read() (m mark, doubt string) {
	content, err := os.ReadFile(f.path)
	if err != nil || len(content) < 4 || binary.BigEndian.Uint32(content) != crc32.Checksum(content[4:], castagnoli) ||
		binary.Read(bytes.NewReader(content[4:]), binary.BigEndian, &m) != nil {
		return mark{}, DoubtDamaged
	}
	switch {
	case m.Inode != inodeOf(f.path):
		return m, DoubtCopied
	case !m.Closed && (m.Boot != f.boot || f.boot == [36]byte{}):
		return m, DoubtPowerLoss
	}
	return m, ""
}

func (f *markFile) write(m mark, sync bool) (err error) {
	defer func() {
		if err != nil {
			f.close()
			_ = os.Remove(f.path) // a disk that refuses this too needs a reboot, which casts the same doubt
		}
	}()
	if f.file == nil {
		if f.file, err = os.OpenFile(f.path, os.O_WRONLY|os.O_CREATE, 0o600); err != nil {
			return err
		}
		f.inode, sync = inodeOf(f.path), true
	}
	m.Inode, m.Boot = f.inode, f.boot
	content, err := binary.Append(make([]byte, 4, 80), binary.BigEndian, m)
	if err != nil {
		return err
	}
	binary.BigEndian.PutUint32(content, crc32.Checksum(content[4:], castagnoli))
	if _, err = f.file.WriteAt(content, 0); sync {
		err = errors.Join(err, f.file.Sync())
	}
	return err
}

func (f *markFile) close() {
	if f.file != nil {
		_ = f.file.Close() // what matters has been synced
		f.file = nil
	}
}
