package journal

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

const (
	// segmentSuffix holds the version of the format.
	segmentSuffix = ".v1.seg"
	readAhead     = 64 << 10
)

// segment is a run of blocks, in a file or, while the disk fails, in memory.
// Journal.mu guards its fields, and only the committing goroutine sets those
// that are not caches.
type segment struct {
	// first and end bound the indexes of its entries.
	first, end uint64
	// preamble is the part of size that holds the chains.
	size, preamble int64
	// vital counts the entries that eviction spares, as far as this process wrote them.
	vital uint64
	// memory is nil once the segment is on disk.
	memory []byte
	// started and published are readings of the monotonic clock.
	started, published time.Time
	// spans is what the segment holds, once it is complete and a repair has read it.
	spans spanSet
}

func (s *segment) path(dir string) string {
	return filepath.Join(dir, fmt.Sprintf("%016x%s", s.first, segmentSuffix))
}

// listSegments returns those in dir, oldest first. It reads none, so the end of
// the last is not yet known.
func listSegments(dir string) ([]*segment, error) {
	files, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	var all []*segment
	for _, f := range files {
		if filepath.Ext(f.Name()) != ".seg" {
			continue
		}
		first, err := strconv.ParseUint(strings.TrimSuffix(f.Name(), segmentSuffix), 16, 64)
		if err != nil {
			return nil, fmt.Errorf("%s is not in journal format 1: run the release that wrote it, or move it away", filepath.Join(dir, f.Name()))
		}
		info, err := f.Info()
		if errors.Is(err, os.ErrNotExist) {
			continue
		} else if err != nil {
			return nil, err
		}
		if len(all) > 0 {
			all[len(all)-1].end = first
		}
		all = append(all, &segment{first: first, end: first, size: info.Size()})
	}
	return all, nil
}

// replaceFile gives path its content whole or not at all, and durably.
func replaceFile(path string, content []byte) error {
	dir := filepath.Dir(path)
	temporary := filepath.Join(dir, "new.tmp")
	f, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = f.Write(content)
	if err = errors.Join(err, f.Sync(), f.Close()); err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary) // it only wastes space
		return err
	}
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

// scanner reads the blocks of one segment, and steps over damage.
type scanner struct {
	from         io.ReaderAt
	offset, size int64
	// damaged counts the bytes that belonged to no sound block.
	damaged int64

	window      []byte
	windowStart int64
}

// next returns false at the end. The block is valid until the next call.
func (s *scanner) next() (block, bool) {
	for s.offset < s.size {
		frame, err := s.peek(headerSize)
		if n := frameSize(frame); err == nil && n > 0 && int64(n) <= s.size-s.offset {
			if frame, err = s.peek(n); err == nil {
				if b, ok := parseBlock(frame); ok {
					s.offset += int64(n)
					return b, true
				}
			}
		}
		// A sector that cannot be read is damage too: waiting for it would hold up all that follows.
		skip := int64(1)
		if err != nil {
			skip = min(4096, s.size-s.offset)
		} else if i := bytes.IndexByte(frame[1:], blockMagic[0]); i > 0 {
			skip += int64(i)
		}
		s.offset += skip
		s.damaged += skip
	}
	return block{}, false
}

// peek returns the next n bytes, or as many as the segment has.
func (s *scanner) peek(n int) ([]byte, error) {
	left := s.size - s.offset
	n = int(min(int64(n), left))
	if s.offset+int64(n) > s.windowStart+int64(len(s.window)) {
		want := int(min(int64(max(n, readAhead)), left))
		if cap(s.window) < want {
			s.window = make([]byte, want)
		}
		got, err := s.from.ReadAt(s.window[:want], s.offset)
		s.window, s.windowStart = s.window[:got], s.offset
		if got < n {
			return nil, err
		}
	}
	return s.window[s.offset-s.windowStart:][:n], nil
}

// each calls visit with the entries of every block that want accepts.
func (s *scanner) each(want func(block) bool, visit func(block, []Entry) error) error {
	var d decoder
	for {
		b, ok := s.next()
		if !ok {
			return nil
		}
		if !want(b) {
			continue
		}
		entries, err := d.decode(b)
		if err != nil {
			s.damaged += int64(len(b.body))
			continue
		}
		if err := visit(b, entries); err != nil {
			return err
		}
	}
}

func (s *scanner) eachEntry(want func(block) bool, visit func(*Entry) error) error {
	return s.each(want, func(_ block, entries []Entry) error {
		for i := range entries {
			if err := visit(&entries[i]); err != nil {
				return err
			}
		}
		return nil
	})
}

func holdsEvents(b block) bool { return b.flags&flagChains == 0 }

// openScanner takes a copy of the segment, so that it needs no lock.
func openScanner(dir string, s segment) (*scanner, error) {
	if s.memory != nil {
		return &scanner{from: bytes.NewReader(s.memory), size: s.size}, nil
	}
	f, err := os.Open(s.path(dir))
	if errors.Is(err, os.ErrNotExist) {
		return &scanner{from: bytes.NewReader(nil)}, nil // evicted meanwhile
	}
	return &scanner{from: f, size: s.size}, err
}

func (s *scanner) close() {
	if f, ok := s.from.(*os.File); ok {
		_ = f.Close() // it was only read
	}
}
