package backup

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/zstd"

	"github.com/cchmon/cchmon/schema"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func archiveOf(tb testing.TB, h Header, data string) []byte {
	tb.Helper()
	var out bytes.Buffer
	w, err := newArchiveWriter(&out, &h)
	must(tb, err)
	for _, t := range h.Tables {
		must(tb, w.table(t.Name, strings.NewReader(data)))
	}
	must(tb, w.close())
	return out.Bytes()
}

var twoTables = Header{Format: format, Tables: []Table{{Name: "a"}, {Name: "b"}}}

func unpacked(tb testing.TB, archive []byte) []byte {
	plain, err := zstd.DecodeTo(nil, archive)
	must(tb, err)
	return plain
}

func TestTablesOfAnyLengthComeBack(t *testing.T) {
	for _, size := range []int{0, 1, pieceSize, pieceSize + 1} {
		want, tables := strings.Repeat("x", size), 0
		_, err := walk(bytes.NewReader(archiveOf(t, twoTables, want)), func(_ Table, data io.Reader) error {
			got, err := io.ReadAll(data)
			if string(got) == want {
				tables++
			}
			return err
		})
		if err != nil || tables != 2 {
			t.Errorf("%d bytes: %d tables came back, %v", size, tables, err)
		}
	}
}

func TestABrokenStreamIsNotTakenForATablesEnd(t *testing.T) {
	w, err := newArchiveWriter(io.Discard, &twoTables)
	must(t, err)
	if w.table("a", io.MultiReader(strings.NewReader("rows"), iotest.ErrReader(io.ErrUnexpectedEOF))) == nil {
		t.Error("it was")
	}
}

func TestFaultsAreNamed(t *testing.T) {
	whole := archiveOf(t, twoTables, "rows")
	for size := range whole {
		if _, err := Check(bytes.NewReader(whole[:size])); !errors.Is(err, ErrTruncated) {
			t.Fatalf("cut to %d of %d bytes: %v", size, len(whole), err)
		}
	}
	newer := twoTables
	newer.Schema = schema.Version() + 1
	for want, archive := range map[string][]byte{
		"not a backup":   []byte("2026-03-02T10:00:00Z 247903\n"),
		"checksum":       zstd.EncodeTo(nil, bytes.Replace(unpacked(t, whole), []byte("rows"), []byte("rods"), 1)),
		"damaged":        append(whole[:len(whole)-1:len(whole)-1], ^whole[len(whole)-1]),
		"upgrade cchmon": archiveOf(t, newer, ""),
	} {
		if _, err := Check(bytes.NewReader(archive)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// FuzzCheck packs its input, or zstd's own checksum would stop nearly all of it.
func FuzzCheck(f *testing.F) {
	f.Add(unpacked(f, archiveOf(f, twoTables, "rows")))
	f.Fuzz(func(t *testing.T, plain []byte) {
		h, err := Check(bytes.NewReader(zstd.EncodeTo(nil, plain)))
		if err == nil && (h.Format != format || len(h.Tables) > 0 && !bytes.Contains(plain, []byte(".native"))) {
			t.Errorf("passed with %+v", h)
		}
	})
}
