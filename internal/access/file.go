package access

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"time"

	"github.com/gofrs/flock"
)

const (
	rosterVersion = 1
	// pollInterval is how long a revocation takes to end open connections.
	pollInterval = time.Second
)

// File is the roster in a data folder. Commands change it while the server
// runs, and the server sees each change at its next request.
type File struct {
	path string

	mu     sync.Mutex
	seen   fs.FileInfo
	roster *Roster
}

// In returns the roster file of a data folder, which need not exist yet.
func In(dir string) *File {
	return &File{path: filepath.Join(dir, "access.json"), roster: &Roster{}}
}

func (f *File) dir() string { return filepath.Dir(f.path) }

// Roster returns the current roster, which the caller must not change. It is
// the same pointer for as long as the file is unchanged.
func (f *File) Roster() (*Roster, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	info, err := os.Stat(f.path)
	if errors.Is(err, fs.ErrNotExist) && f.seen == nil {
		return f.roster, nil
	}
	if err != nil {
		return nil, err
	}
	if f.seen == nil || !os.SameFile(f.seen, info) || !f.seen.ModTime().Equal(info.ModTime()) || f.seen.Size() != info.Size() {
		roster, err := f.read()
		if err != nil {
			return nil, err
		}
		f.roster, f.seen = roster, info
	}
	return f.roster, nil
}

func (f *File) read() (*Roster, error) {
	data, err := os.ReadFile(f.path)
	if errors.Is(err, fs.ErrNotExist) {
		return &Roster{Version: rosterVersion}, nil
	}
	if err != nil {
		return nil, err
	}
	var r Roster
	if err := json.Unmarshal(data, &r); err != nil {
		return nil, fmt.Errorf("%s: %w", f.path, err)
	}
	if r.Version != rosterVersion {
		return nil, fmt.Errorf("%s has version %d, expected %d", f.path, r.Version, rosterVersion)
	}
	return &r, nil
}

// Update applies change and saves the result, unless change fails.
func (f *File) Update(change func(*Roster) error) error {
	dir := f.dir()
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	lock := flock.New(f.path + ".lock")
	if err := lock.Lock(); err != nil {
		return err
	}
	defer lock.Close()
	// At once, or a change that fails would leave a lock that the server cannot take.
	if err := handOver(lock.Path(), dir); err != nil {
		return err
	}
	roster, err := f.read()
	if err != nil {
		return err
	}
	if err := change(roster); err != nil {
		return err
	}
	data, err := json.MarshalIndent(roster, "", "  ")
	if err != nil {
		return err
	}
	return f.replace(append(data, '\n'))
}

func (f *File) replace(data []byte) error {
	next, err := os.OpenFile(f.path+".new", os.O_WRONLY|os.O_CREATE|os.O_TRUNC|syscall.O_NOFOLLOW, 0o600)
	if err != nil {
		return err
	}
	_, err = next.Write(data)
	if err := errors.Join(err, next.Sync(), next.Close(), handOver(next.Name(), f.dir())); err != nil {
		return err
	}
	if err := os.Rename(next.Name(), f.path); err != nil {
		return err
	}
	// Until the folder is on disk too, a power cut could undo a revocation.
	dir, err := os.Open(f.dir())
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

// handOver gives a file that root made to the folder's owner, since the server
// could not otherwise read what "sudo cchmon" wrote.
func handOver(path, dir string) error {
	info, err := os.Stat(dir)
	if err != nil || os.Geteuid() != 0 {
		return err
	}
	owner := info.Sys().(*syscall.Stat_t)
	return os.Lchown(path, int(owner.Uid), int(owner.Gid))
}

// Watch calls changed with each new roster, or with the error of a file that has
// become unreadable, until ctx ends.
func (f *File) Watch(ctx context.Context, since *Roster, changed func(*Roster, error)) {
	polls := time.NewTicker(pollInterval)
	defer polls.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-polls.C:
			if roster, err := f.Roster(); roster != since {
				since = roster
				changed(roster, err)
			}
		}
	}
}
