package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"debug/elf"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/cchmon/cchmon/internal/embedded/chdb"
)

var machines = map[string]elf.Machine{"amd64": elf.EM_X86_64, "arm64": elf.EM_AARCH64}

// neededSymbol is among the latest that chdb calls, so an old library lacks it.
const neededSymbol = "chdb_classify_query_n"

func printLibrary(ctx context.Context, w io.Writer, arch, path string, log *slog.Logger) (err error) {
	if path == "" && runtime.GOOS == "linux" && runtime.GOARCH == arch {
		// A library that an older package left in /usr/lib must not be packed.
		path = os.Getenv("CHDB_LIB_PATH")
	}
	if path == "" {
		if path, err = chdb.Fetch(ctx, "linux/"+arch, log); err != nil {
			return err
		}
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, "libchdb.so")
	}
	if err := checkLibrary(path, arch); err != nil {
		return fmt.Errorf("%s is not the ClickHouse library %s for linux/%s: %w", path, chdb.Version, arch, err)
	}
	if path, err = filepath.Abs(path); err == nil {
		_, err = fmt.Fprintln(w, path)
	}
	return err
}

// checkLibrary works without loading it, which another architecture forbids.
func checkLibrary(path, arch string) error {
	file, err := elf.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	if file.Machine != machines[arch] {
		return fmt.Errorf("it is built for %s", file.Machine)
	}
	symbols, _ := file.DynamicSymbols() // having none is lacking the one
	if !slices.ContainsFunc(symbols, func(s elf.Symbol) bool { return s.Name == neededSymbol && s.Section != elf.SHN_UNDEF }) {
		return fmt.Errorf("it lacks %s", neededSymbol)
	}
	return nil
}

const libraryPreamble = `libchdb.so is chDB, the ClickHouse engine as a library, unchanged from the npm
package @chdb/lib-linux-*-gnu %s. That package declares Apache-2.0
(see LICENSE), and holds no licence file. The source is at
https://github.com/chdb-io and https://github.com/ClickHouse/ClickHouse.

What follows is the engine's own table system.licenses, read from its %s/%s
build. It lists what its source tree holds, which is more than is linked.
Some of it is under the LGPL. cchmon loads libchdb.so at run time, and
CHDB_LIB_PATH makes it load another build.

`

const licencesQuery = `SELECT concat(repeat('=', 78), '\n',
	arrayStringConcat(arraySort(groupUniqArray(concat(library_name, ' (', license_type, ')'))), '\n'),
	'\n\n', license_text) AS notice
FROM system.licenses GROUP BY license_text ORDER BY notice FORMAT TSVRaw`

func printLibraryNotices(ctx context.Context, w io.Writer, log *slog.Logger) error {
	dir, err := os.MkdirTemp("", "cchmon-notices")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	user := chdb.User{Name: "admin", Password: rand.Text(), Admin: true}
	engine, err := chdb.Start(ctx, chdb.Options{Dir: dir, Users: []chdb.User{user}}, log)
	if err != nil {
		return err
	}
	defer engine.Close()
	request, answer := httptest.NewRequestWithContext(ctx, http.MethodPost, "/", strings.NewReader(licencesQuery)), httptest.NewRecorder()
	request.SetBasicAuth(user.Name, user.Password)
	engine.ServeHTTP(answer, request)
	if answer.Code != http.StatusOK || answer.Body.Len() == 0 {
		return fmt.Errorf("read system.licenses: %s", cmp.Or(answer.Body.String(), "it is empty"))
	}
	_, err = fmt.Fprintf(w, libraryPreamble+"%s", chdb.Version, runtime.GOOS, runtime.GOARCH, answer.Body)
	return err
}
