// Package textfile reads text as editors, spreadsheets and shells save it, so
// that no parser has to know about encodings or line ends.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// NewReader returns r without its byte-order mark, converted from UTF-16 or
// UTF-32 if need be, and with every line ending in LF. Other bytes pass
// unchanged. It reads no further ahead than four bytes, so it suits a pipe.
func NewReader(r io.Reader) io.Reader { return &lazyReader{source: bufio.NewReader(r)} }

type lazyReader struct {
	source  *bufio.Reader
	decoded io.Reader
}

func (l *lazyReader) Read(p []byte) (int, error) {
	if l.decoded == nil {
		head, err := l.source.Peek(4)
		if err != nil && !errors.Is(err, io.EOF) {
			return 0, err
		}
		enc, mark := sniff(head)
		_, _ = l.source.Discard(mark) // the mark has been peeked
		l.decoded = transform.NewReader(l.source, transform.Chain(enc.NewDecoder(), &lineEnds{}))
	}
	return l.decoded.Read(p)
}

// sniff returns the encoding of a file that starts with head, and the length of
// its byte-order mark. UTF-16 without a mark shows by the zero in every other
// byte, as these files start with Latin characters.
func sniff(head []byte) (encoding.Encoding, int) {
	little := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	big := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	switch {
	case bytes.HasPrefix(head, []byte{0xEF, 0xBB, 0xBF}):
		return encoding.Nop, 3
	case bytes.HasPrefix(head, []byte{0xFF, 0xFE, 0, 0}):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case bytes.HasPrefix(head, []byte{0, 0, 0xFE, 0xFF}):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	case bytes.HasPrefix(head, []byte{0xFF, 0xFE}):
		return little, 2
	case bytes.HasPrefix(head, []byte{0xFE, 0xFF}):
		return big, 2
	case len(head) == 4 && head[0] != 0 && head[1] == 0 && head[2] != 0 && head[3] == 0:
		return little, 0
	case len(head) == 4 && head[0] == 0 && head[1] != 0 && head[2] == 0 && head[3] != 0:
		return big, 0
	}
	return encoding.Nop, 0
}

// lineEnds turns CRLF and a lone CR into LF.
type lineEnds struct{ afterCR bool }

func (t *lineEnds) Reset() { t.afterCR = false }

func (t *lineEnds) Transform(dst, src []byte, _ bool) (written, read int, err error) {
	for ; read < len(src); read++ {
		if written == len(dst) {
			return written, read, transform.ErrShortDst
		}
		c := src[read]
		skip := c == '\n' && t.afterCR
		if t.afterCR = c == '\r'; t.afterCR {
			c = '\n'
		}
		if !skip {
			dst[written] = c
			written++
		}
	}
	return written, read, nil
}

// Read returns all of r as [NewReader] gives it, and as valid UTF-8: bytes that
// are not UTF-8 are taken for Windows-1252. It refuses more than limit bytes.
func Read(r io.Reader, limit int64) ([]byte, error) {
	text, _, err := ReadGuessing(r, limit)
	return text, err
}

// ReadGuessing is [Read], and also gives the first line in which it had to take
// a byte for Windows-1252, or 0.
func ReadGuessing(r io.Reader, limit int64) (text []byte, guessed int, err error) {
	if text, err = io.ReadAll(io.LimitReader(NewReader(r), limit+1)); err != nil {
		return nil, 0, err
	}
	if int64(len(text)) > limit {
		return nil, 0, fmt.Errorf("larger than the limit of %d bytes", limit)
	}
	if i := bytes.IndexByte(text, 0); i >= 0 {
		return nil, 0, fmt.Errorf("line %d holds a zero byte: save the file as plain text", lineAfter(text[:i]))
	}
	text = bytes.TrimSuffix(text, []byte{0x1A}) // the end-of-file mark of DOS tools
	// Byte by byte, so that one stray byte does not garble a file that is UTF-8 otherwise.
	valid := make([]byte, 0, len(text))
	for len(text) > 0 {
		c, size := utf8.DecodeRune(text)
		if c == utf8.RuneError && size == 1 {
			if c = charmap.Windows1252.DecodeByte(text[0]); guessed == 0 {
				guessed = lineAfter(valid)
			}
		}
		valid, text = utf8.AppendRune(valid, c), text[size:]
	}
	return valid, guessed, nil
}

func lineAfter(text []byte) int { return 1 + bytes.Count(text, []byte("\n")) }

// ReadFile is [Read] of the named file.
func ReadFile(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	text, err := Read(f, limit)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}
