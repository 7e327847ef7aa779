package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var noticeName = regexp.MustCompile(`(?i)^(licen[cs]e|copying|notice|patents)([-._][a-z0-9.-]+)?$`)

// module is a dependency, with the folders of its packages that are linked.
type module struct {
	name, dir string
	packages  []string
}

func linkedModules(ctx context.Context, packages []string) ([]module, error) {
	const format = "{{if .Standard}}Go\t{{.Root}}\t{{.Root}}" +
		"{{else if not .Module.Main}}{{.Module.Path}} {{.Module.Version}}\t{{.Module.Dir}}\t{{.Dir}}{{end}}"
	list := exec.CommandContext(ctx, "go", append([]string{"list", "-deps", "-f", format}, packages...)...)
	list.Stderr = os.Stderr
	out, err := list.Output()
	if err != nil {
		return nil, fmt.Errorf("go list: %w", err)
	}
	byName := map[string]module{}
	for line := range strings.Lines(string(out)) {
		f := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		byName[f[0]] = module{f[0], f[1], append(byName[f[0]].packages, f[2])}
	}
	return slices.SortedFunc(maps.Values(byName), func(a, b module) int { return strings.Compare(a.name, b.name) }), nil
}

// files includes those beside a linked package, as copied code has its own.
func (m module) files() ([]string, error) {
	dirs := map[string]bool{m.dir: true}
	for _, dir := range m.packages {
		for ; len(dir) > len(m.dir); dir = filepath.Dir(dir) {
			dirs[dir] = true
		}
	}
	var paths []string
	for _, dir := range slices.Sorted(maps.Keys(dirs)) {
		entries, err := os.ReadDir(dir)
		if err != nil {
			return nil, err
		}
		for _, e := range entries {
			if !e.IsDir() && noticeName.MatchString(e.Name()) && filepath.Ext(e.Name()) != ".go" {
				paths = append(paths, filepath.Join(dir, e.Name()))
			}
		}
	}
	return paths, nil
}

func (m module) notice() (string, error) {
	paths, err := m.files()
	if err != nil {
		return "", err
	}
	var texts strings.Builder
	found := map[string]bool{}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			return "", err
		}
		name := strings.TrimPrefix(path, m.dir+"/")
		if names := licencesIn(string(text), refused); len(names) > 0 {
			return "", fmt.Errorf("%s is under %s, which cchmon does not ship", name, names[0])
		}
		for _, licence := range licencesIn(string(text), allowed) {
			found[licence] = true
		}
		fmt.Fprintf(&texts, "\n--- %s\n\n%s\n", name, text)
	}
	if len(found) == 0 {
		return "", errors.New("no licence is recognised")
	}
	ids := strings.Join(slices.Sorted(maps.Keys(found)), ", ")
	return fmt.Sprintf("%s\n%s (%s)\n%s", strings.Repeat("=", 78), m.name, ids, &texts), nil
}

func printNotices(w io.Writer, modules []module) error {
	var errs []error
	notices := []string{"These programs link the following. Each module's source is at its path and version.\n"}
	for _, m := range modules {
		notice, err := m.notice()
		if err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", m.name, err))
		}
		notices = append(notices, notice)
	}
	if len(errs) > 0 {
		return errors.Join(errs...)
	}
	_, err := io.WriteString(w, strings.Join(notices, "\n"))
	return err
}
