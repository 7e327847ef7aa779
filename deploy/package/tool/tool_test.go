package main

import (
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestNoticesNameWhatIsLinked(t *testing.T) {
	modules, err := linkedModules(t.Context(), []string{"github.com/cchmon/cchmon/cmd/collector"})
	if err != nil {
		t.Fatal(err)
	}
	var notices strings.Builder
	if err := printNotices(&notices, modules); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"\nGo (BSD)", "\ngithub.com/nats-io/nats.go v", "--- s2/LICENSE"} {
		if !strings.Contains(notices.String(), want) {
			t.Errorf("the notices lack %q", want)
		}
	}
}

func TestALicenceThatCannotBeShippedStopsTheBuild(t *testing.T) {
	const affero = `This program is free software: you can redistribute it and/or modify it under the terms of the GNU Affero
General Public License as published by the Free Software Foundation, either version 3 of the License, or (at your option)
any later version.`
	for text, want := range map[string]string{
		affero:                 "AGPL",
		"All rights reserved.": "no licence is recognised",
	} {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, "COPYING"), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		err := printNotices(io.Discard, []module{{name: "example.com/m v1", dir: dir}})
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "example.com/m") {
			t.Errorf("%s: got %v, expected %q", text, err, want)
		}
	}
}

func TestOnlyTheRealLibraryIsPacked(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the test binary stands in for another ELF file")
	}
	other := map[string]string{"amd64": "arm64", "arm64": "amd64"}[runtime.GOARCH]
	for _, c := range []struct{ arch, path, want string }{
		{other, os.Args[0], "it is built for"},
		{runtime.GOARCH, os.Args[0], "it lacks chdb_"},
		{runtime.GOARCH, "main.go", "bad magic number"},
		{runtime.GOARCH, t.TempDir(), "libchdb.so: no such file"},
	} {
		if err := printLibrary(t.Context(), io.Discard, c.arch, c.path, slog.Default()); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s for %s: got %v, expected %q", c.path, c.arch, err, c.want)
		}
	}
}
