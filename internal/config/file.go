package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/cchmon/cchmon/internal/suggest"
	"github.com/cchmon/cchmon/internal/textfile"
)

// maxFileSize leaves room for tens of thousands of sources.
const maxFileSize = 4 << 20

var (
	// fence comes along when settings are pasted from a Markdown page.
	fence = regexp.MustCompile("(?m)^```\\w* *$")
	// queryInBrackets is a URL that YAML cuts off at its question mark.
	queryInBrackets = regexp.MustCompile(`^[^#"']*\[[^]#"']*://[^]#"']*\?`)
)

func readFile(path string, root reflect.Value, partial bool) error {
	text, err := textfile.ReadFile(path, maxFileSize)
	if err != nil {
		return err
	}
	// Text pasted from a page or a document is indented with no-break spaces.
	text = bytes.ReplaceAll(text, []byte("\u00a0"), []byte(" "))
	text = fence.ReplaceAll(text, nil)
	f := file{path: path, partial: partial, root: setting{value: root}}
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var doc yaml.Node
		if err := decoder.Decode(&doc); errors.Is(err, io.EOF) {
			return errors.Join(f.errs...)
		} else if err != nil {
			return syntaxError(path, text, err)
		}
		f.read(f.root, doc.Content[0])
	}
}

func syntaxError(path string, text []byte, err error) error {
	for i, line := range strings.Split(string(text), "\n") {
		if strings.HasPrefix(strings.TrimLeft(line, " "), "\t") && strings.TrimSpace(line) != "" {
			return fmt.Errorf("%s:%d: indented with a tab; YAML needs spaces", path, i+1)
		}
		if queryInBrackets.MatchString(line) {
			return fmt.Errorf(`%s:%d: a URL with "?" needs quotes between [ and ]`, path, i+1)
		}
	}
	return fmt.Errorf("%s: %s", path, strings.TrimPrefix(err.Error(), "yaml: "))
}

// file collects every mistake in a YAML file, so that one run shows them all.
type file struct {
	path    string
	partial bool
	root    setting
	errs    []error
}

func (f *file) fail(n *yaml.Node, format string, args ...any) {
	f.errs = append(f.errs, fmt.Errorf("%s:%d: %s", f.path, n.Line, fmt.Sprintf(format, args...)))
}

func (f *file) read(s setting, n *yaml.Node) {
	if n.Kind == yaml.AliasNode {
		n = n.Alias
	}
	switch {
	case n.Tag == "!!null":
	case s.isSection():
		f.readSection(s, n)
	default:
		f.readValue(s, n)
	}
}

func (f *file) readSection(s setting, n *yaml.Node) {
	children := s.children()
	if n.Kind != yaml.MappingNode {
		if n.Kind == yaml.ScalarNode && len(s.path) > 0 && children[0].key() == "url" {
			f.readValue(children[0], n) // "nats: URL", as the flag has it
			return
		}
		f.fail(n, "expected settings such as %q, one a line", children[0].key()+": ...")
		return
	}
	seen := map[string]int{}
	for pair := range slices.Chunk(n.Content, 2) {
		key := strings.ReplaceAll(strings.ToLower(strings.TrimSpace(pair[0].Value)), "-", "_")
		i := slices.IndexFunc(children, func(c setting) bool { return c.key() == key })
		switch {
		case seen[key] > 0:
			f.fail(pair[0], "%q is already set on line %d", key, seen[key])
		case i >= 0:
			f.read(children[i], pair[1])
		case !f.partial:
			f.fail(pair[0], "unknown key %q; %s", pair[0].Value, f.hint(key, children))
		}
		seen[key] = pair[0].Line
	}
}

// hint suggests a key of the same section, unless the key is right and only in
// the wrong section.
func (f *file) hint(key string, siblings []setting) string {
	for _, s := range f.root.leaves() {
		if s.key() == key || strings.ReplaceAll(s.flag, "-", "_") == key {
			return fmt.Sprintf("did you mean %q?", strings.Join(s.path, "."))
		}
	}
	keys := make([]string, len(siblings))
	for i, s := range siblings {
		keys[i] = s.key()
	}
	return suggest.Hint(key, keys)
}

func (f *file) readValue(s setting, n *yaml.Node) {
	name, items := strings.Join(s.path, "."), []*yaml.Node{n}
	if n.Kind == yaml.SequenceNode && isList(s.value.Type()) {
		items = n.Content
	}
	var texts []string
	for _, item := range items {
		if item.Kind != yaml.ScalarNode {
			f.fail(item, "%s: expected a single value", name)
			return
		}
		if item.Tag != "!!null" {
			texts = append(texts, unquote(item.Value))
		}
	}
	if err := assign(s.value, texts); err != nil {
		f.fail(n, "%s: %v", name, err)
	}
}

// unquote removes the curly quotes that a word processor makes of straight ones.
func unquote(text string) string {
	for _, q := range [][2]string{{"“", "”"}, {"„", "“"}, {"‘", "’"}} {
		if inner, ok := strings.CutPrefix(text, q[0]); ok && strings.HasSuffix(inner, q[1]) {
			return strings.TrimSuffix(inner, q[1])
		}
	}
	return text
}
