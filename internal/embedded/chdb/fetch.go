package chdb

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha512"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/gofrs/flock"
)

// Version is that of the npm packages which hold the library.
const Version = "26.7.3-stable.1"

const (
	libraryName      = "libchdb.so"
	pathVariable     = "CHDB_LIB_PATH"
	progressInterval = 2 * time.Second
	thisPlatform     = runtime.GOOS + "/" + runtime.GOARCH
)

// release is the npm package for one platform. Without an integrity hash of its
// own it is checked against the one that the registry states.
type release struct{ name, integrity string }

var releases = map[string]release{
	"linux/amd64": {
		"@chdb/lib-linux-x64-gnu",
		"sha512-XP97mMqnc5tZpKQywR8N7cLTsHNiTmHr30pC5mzo3jWmukjKn2IBa60c2B/gWUNcuFjOMjWoorQICCqBVj5wpw==",
	},
	"linux/arm64":  {name: "@chdb/lib-linux-arm64-gnu"},
	"darwin/arm64": {name: "@chdb/lib-darwin-arm64"},
	"darwin/amd64": {name: "@chdb/lib-darwin-x64"},
}

// Installed returns the path of the library, or "" if it has yet to be fetched.
func Installed() (string, error) {
	if path := os.Getenv(pathVariable); path != "" {
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			path = filepath.Join(path, libraryName)
		}
		if _, err := os.Stat(path); err != nil {
			return "", fmt.Errorf("%s: %w", pathVariable, err)
		}
		return filepath.Abs(path)
	}
	var dirs []string
	if program, err := os.Executable(); err == nil {
		dirs = append(dirs, filepath.Dir(program), filepath.Join(filepath.Dir(program), "..", "lib", "cchmon"))
	}
	dirs = append(dirs, "/usr/lib/cchmon")
	if dir, err := cacheDir(); err == nil {
		dirs = append(dirs, dir)
	}
	for _, dir := range dirs {
		if path := filepath.Join(dir, libraryName); exists(path) {
			return path, nil
		}
	}
	return "", nil
}

// Library returns the path of the library, which it fetches if need be.
func Library(ctx context.Context, log *slog.Logger) (string, error) {
	if path, err := Installed(); path != "" || err != nil {
		return path, err
	}
	path, err := Fetch(ctx, thisPlatform, log)
	if err != nil {
		return "", fmt.Errorf("%w; or set %s to a copy of %s, or use --clickhouse", err, pathVariable, libraryName)
	}
	return path, nil
}

// Fetch returns the path of the cached library of a platform such as
// "linux/arm64", which it fetches if need be.
func Fetch(ctx context.Context, platform string, log *slog.Logger) (string, error) {
	r, ok := releases[platform]
	if !ok {
		return "", fmt.Errorf("there is no embedded ClickHouse for %s", platform)
	}
	dir, err := cacheDir()
	if platform != thisPlatform {
		dir += "-" + strings.ReplaceAll(platform, "/", "-")
	}
	if err == nil {
		err = r.fetch(ctx, dir, log)
	}
	if err != nil {
		return "", fmt.Errorf("fetch the ClickHouse library: %w", err)
	}
	return filepath.Join(dir, libraryName), nil
}

func cacheDir() (string, error) {
	dir, err := os.UserCacheDir()
	return filepath.Join(dir, "cchmon", "chdb-"+Version), err
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// fetch puts the library in dir, whole or not at all.
func (r release) fetch(ctx context.Context, dir string, log *slog.Logger) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	lock := flock.New(filepath.Join(dir, "lock"))
	defer lock.Close()
	locked, err := lock.TryLock()
	if err == nil && !locked {
		log.Info("waiting for another process to fetch the ClickHouse library")
		_, err = lock.TryLockContext(ctx, 200*time.Millisecond)
	}
	target := filepath.Join(dir, libraryName)
	if err != nil || exists(target) {
		return err
	}

	work := filepath.Join(dir, "partial")
	if err := errors.Join(os.RemoveAll(work), os.Mkdir(work, 0o700)); err != nil {
		return err
	}
	defer os.RemoveAll(work)
	archive, err := r.download(ctx, work, log)
	if err != nil {
		return err
	}
	log.Info("unpacking the ClickHouse library", "into", dir)
	unpacked := filepath.Join(work, libraryName)
	if err := unpack(archive, unpacked); err != nil {
		return err
	}
	return os.Rename(unpacked, target)
}

// download returns the path of the package's archive, once that is verified.
func (r release) download(ctx context.Context, work string, log *slog.Logger) (string, error) {
	spec := r.name + "@" + Version
	log.Info("fetching the ClickHouse library with npm; this is done once", "package", spec, "size", "about 180 MB")
	want := r.integrity
	if want == "" {
		log.Warn("no hash is pinned for this platform, so the package is checked only against the registry's own")
		var err error
		if want, err = npm(ctx, work, "view", spec, "dist.integrity"); err != nil {
			return "", err
		}
	}
	watching, stop := context.WithCancel(ctx)
	defer stop()
	go reportGrowth(watching, filepath.Join(work, "cache"), log)
	name, err := npm(ctx, work, "pack", spec)
	if err != nil {
		return "", err
	}
	archive := filepath.Join(work, filepath.Base(name))
	got, err := integrity(archive)
	if err == nil && got != want {
		err = fmt.Errorf("%s has the hash %s, expected %s", spec, got, want)
	}
	return archive, err
}

// npm keeps its cache in work, whose growth is the only sign of its progress.
func npm(ctx context.Context, work string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, "npm", append(args, "--cache=cache", "--ignore-scripts", "--json=false", "--loglevel=error")...)
	var complaint bytes.Buffer
	cmd.Dir, cmd.Stderr = work, &complaint
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("npm %s: %w %.500s", args[0], err, strings.TrimSpace(complaint.String()))
	}
	return strings.TrimSpace(string(out)), nil
}

func reportGrowth(ctx context.Context, dir string, log *slog.Logger) {
	for ticks := time.Tick(progressInterval); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		var size int64
		_ = filepath.Walk(dir, func(_ string, info fs.FileInfo, err error) error {
			if err == nil { // npm moves its files meanwhile
				size += info.Size()
			}
			return nil
		})
		log.Info("fetching the ClickHouse library", "received_mb", size/1e6)
	}
}

func integrity(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	sum := sha512.New()
	_, err = io.Copy(sum, file)
	return "sha512-" + base64.StdEncoding.EncodeToString(sum.Sum(nil)), err
}

func unpack(archive, target string) error {
	file, err := os.Open(archive)
	if err != nil {
		return err
	}
	defer file.Close()
	plain, err := gzip.NewReader(file)
	if err != nil {
		return err
	}
	for entries := tar.NewReader(plain); ; {
		entry, err := entries.Next()
		if err != nil {
			return fmt.Errorf("look for %s in the package: %w", libraryName, err)
		}
		if !strings.HasPrefix(entry.Name, "package/libchdb.") {
			continue
		}
		out, err := os.OpenFile(target, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o755)
		if err != nil {
			return err
		}
		_, err = io.Copy(out, entries)
		return errors.Join(err, out.Sync(), out.Close())
	}
}
