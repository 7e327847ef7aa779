package backup

import (
	"archive/tar"
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"time"

	"github.com/klauspost/compress/zstd"
)

// An archive is a tar file under zstd: the header, each table in pieces, and a
// checksum of all that. The pieces are there because tar states a size first.
const (
	headerEntry   = "cchmon-backup.json"
	checksumEntry = "sha256"
	pieceSize     = 4 << 20
	maxHeaderSize = 1 << 20
	maxWindow     = 64 << 20
)

// The faults of an archive.
var (
	ErrNotBackup = errors.New("it is not a backup made by cchmon")
	ErrTruncated = errors.New("the backup is cut short: copy it again, or use another")
	ErrDamaged   = errors.New("the backup is damaged")
)

func pieceName(table string, n int) string { return fmt.Sprintf("%s/%08d.native", table, n) }

type archiveWriter struct {
	packed *zstd.Encoder
	tar    *tar.Writer
	sum    hash.Hash
	made   time.Time
}

func newArchiveWriter(out io.Writer, h *Header) (*archiveWriter, error) {
	packed, err := zstd.NewWriter(out, zstd.WithEncoderConcurrency(1))
	if err != nil {
		return nil, err
	}
	text, err := json.MarshalIndent(h, "", "  ")
	if err != nil {
		return nil, err
	}
	w := &archiveWriter{packed: packed, tar: tar.NewWriter(packed), sum: sha256.New(), made: h.Made}
	return w, w.entry(headerEntry, text)
}

func (w *archiveWriter) entry(name string, content []byte) error {
	if err := w.tar.WriteHeader(&tar.Header{Name: name, Size: int64(len(content)), Mode: 0o600, ModTime: w.made}); err != nil {
		return err
	}
	_, err := io.MultiWriter(w.tar, w.sum).Write(content)
	return err
}

// table writes at least one piece, so that an empty table differs from a lost one.
func (w *archiveWriter) table(name string, data io.Reader) error {
	var piece bytes.Buffer
	for n := 0; ; n++ {
		piece.Reset()
		// Unlike ReadFull, CopyN tells the end of data from a broken connection.
		_, err := io.CopyN(&piece, data, pieceSize)
		if err != nil && err != io.EOF { //nolint:errorlint // a wrapped EOF is a broken stream
			return err
		}
		if err := w.entry(pieceName(name, n), piece.Bytes()); err != nil || piece.Len() < pieceSize {
			return err
		}
	}
}

func (w *archiveWriter) close() error {
	return errors.Join(w.entry(checksumEntry, fmt.Appendf(nil, "%x\n", w.sum.Sum(nil))), w.tar.Close(), w.packed.Close())
}

// walk reads an archive from end to end, and lends each table's data to use,
// which may be nil. The checksum comes last, so only a second walk should act.
func walk(in io.Reader, use func(Table, io.Reader) error) (*Header, error) {
	plain, err := zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
	if err != nil {
		return nil, err
	}
	defer plain.Close()
	r := &archiveReader{tar: tar.NewReader(plain), sum: sha256.New()}
	h, err := r.header()
	if err != nil {
		return nil, err
	}
	for _, t := range h.Tables {
		data := &tableReader{archive: r, name: t.Name}
		if use != nil {
			if err := use(t, data); err != nil {
				return nil, err
			}
		}
		if _, err := io.Copy(io.Discard, data); err != nil {
			return nil, err
		}
	}
	want := fmt.Appendf(nil, "%x\n", r.sum.Sum(nil))
	got, err := r.entry(checksumEntry, int64(len(want)))
	if err != nil {
		return nil, err
	}
	if !bytes.Equal(got, want) {
		return nil, fmt.Errorf("%w: its checksum does not match", ErrDamaged)
	}
	_, err = io.Copy(io.Discard, plain)
	return h, fault(err)
}

type archiveReader struct {
	tar     *tar.Reader
	sum     hash.Hash
	content bytes.Buffer
}

// entry returns the next entry's content, which is valid until the next call.
func (r *archiveReader) entry(name string, limit int64) ([]byte, error) {
	entry, err := r.tar.Next()
	if err != nil {
		return nil, fault(err)
	}
	if entry.Name != name || entry.Size > limit {
		return nil, fmt.Errorf("%w: it holds %.80q where %s should be", ErrDamaged, entry.Name, name)
	}
	r.content.Reset()
	_, err = io.Copy(io.MultiWriter(&r.content, r.sum), r.tar)
	return r.content.Bytes(), fault(err)
}

func (r *archiveReader) header() (*Header, error) {
	text, err := r.entry(headerEntry, maxHeaderSize)
	if errors.Is(err, zstd.ErrMagicMismatch) {
		return nil, ErrNotBackup
	} else if err != nil {
		return nil, err
	}
	h := new(Header)
	if err := json.Unmarshal(text, h); err != nil {
		return nil, fault(err)
	}
	return h, h.check()
}

func fault(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return ErrTruncated
	}
	return fmt.Errorf("%w: %w", ErrDamaged, err)
}

// tableReader joins a table's pieces. The first short one is the last.
type tableReader struct {
	archive *archiveReader
	name    string
	pieces  int
	rest    []byte
	last    bool
}

func (t *tableReader) Read(b []byte) (n int, err error) {
	for len(t.rest) == 0 {
		if t.last {
			return 0, io.EOF
		}
		if t.rest, err = t.archive.entry(pieceName(t.name, t.pieces), pieceSize); err != nil {
			return 0, err
		}
		t.pieces, t.last = t.pieces+1, len(t.rest) < pieceSize
	}
	n = copy(b, t.rest)
	t.rest = t.rest[n:]
	return n, nil
}
