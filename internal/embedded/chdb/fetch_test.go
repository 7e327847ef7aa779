package chdb

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/cchmon/cchmon/internal/testkit"
)

// serveRelease points npm at a registry on loopback that has one small package.
func serveRelease(t *testing.T) (r release, downloads *atomic.Int32) {
	testkit.Tool(t, "npm")
	var archive bytes.Buffer
	packed := gzip.NewWriter(&archive)
	files := tar.NewWriter(packed)
	for name, content := range map[string]string{"package.json": `{"name":"library","version":"` + Version + `"}`, libraryName: "engine"} {
		must(t, files.WriteHeader(&tar.Header{Name: "package/" + name, Size: int64(len(content)), Mode: 0o644}))
		_, err := files.Write([]byte(content))
		must(t, err)
	}
	path := filepath.Join(t.TempDir(), "library.tgz")
	must(t, errors.Join(files.Close(), packed.Close(), os.WriteFile(path, archive.Bytes(), 0o600)))
	hash, err := integrity(path)
	must(t, err)

	downloads = new(atomic.Int32)
	registry := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		if strings.HasSuffix(req.URL.Path, ".tgz") {
			downloads.Add(1)
			http.ServeFile(w, req, path)
			return
		}
		type object = map[string]any
		dist := object{"tarball": "http://" + req.Host + "/library.tgz", "integrity": hash}
		_ = json.NewEncoder(w).Encode(object{"name": "library", "versions": object{Version: object{"name": "library", "version": Version, "dist": dist}}})
	}))
	t.Cleanup(registry.Close)
	for name, value := range map[string]string{"registry": registry.URL, "noproxy": "127.0.0.1", "update_notifier": "false"} {
		t.Setenv("npm_config_"+name, value)
		t.Setenv("NPM_CONFIG_"+strings.ToUpper(name), value)
	}
	return release{name: "library", integrity: hash}, downloads
}

func TestConcurrentFetchesDownloadOnce(t *testing.T) {
	r, downloads := serveRelease(t)
	dir := t.TempDir()
	must(t, os.MkdirAll(filepath.Join(dir, "partial", libraryName), 0o700)) // as a killed fetch leaves it
	var fetches sync.WaitGroup
	for range 4 {
		fetches.Go(func() {
			err := r.fetch(t.Context(), dir, slog.New(slog.DiscardHandler))
			if content, _ := os.ReadFile(filepath.Join(dir, libraryName)); err != nil || string(content) != "engine" {
				t.Errorf("got %q, %v", content, err)
			}
		})
	}
	fetches.Wait()
	if downloads.Load() != 1 || exists(filepath.Join(dir, "partial")) {
		t.Errorf("%d downloads, or their files were left", downloads.Load())
	}
}

func TestAPackageWithAnotherHashIsNotInstalled(t *testing.T) {
	r, _ := serveRelease(t)
	r.integrity = releases["linux/amd64"].integrity
	dir := t.TempDir()
	wantError(t, r.fetch(t.Context(), dir, slog.New(slog.DiscardHandler)), "expected "+r.integrity)
	if exists(filepath.Join(dir, libraryName)) {
		t.Error("it was installed")
	}
}

func TestTheLibraryIsFoundWithoutNetwork(t *testing.T) {
	t.Setenv("PATH", "")
	program, err := os.Executable()
	must(t, err)
	beside, named := filepath.Join(filepath.Dir(program), libraryName), filepath.Join(t.TempDir(), libraryName)
	must(t, errors.Join(os.WriteFile(beside, nil, 0o600), os.WriteFile(named, nil, 0o600)))
	defer os.Remove(beside)
	for variable, want := range map[string]string{"": beside, named: named, filepath.Dir(named): named} {
		t.Setenv(pathVariable, variable)
		if got, err := Library(t.Context(), slog.Default()); got != want {
			t.Errorf("with %q: got %q, %v", variable, got, err)
		}
	}
	t.Setenv(pathVariable, named+".gone")
	_, err = Library(t.Context(), slog.Default())
	wantError(t, err, pathVariable)
	_, err = load(named)
	wantError(t, err, libraryName)
	wantError(t, release{name: "library", integrity: "x"}.fetch(t.Context(), t.TempDir(), slog.New(slog.DiscardHandler)), "npm")
}
