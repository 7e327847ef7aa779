package config

import (
	"fmt"
	"reflect"
	"strings"
)

// Example returns a YAML file that has every setting of defaults, which must be
// a pointer to a struct, described and commented out.
func Example(defaults any) string {
	var b strings.Builder
	var write func(s setting)
	write = func(s setting) {
		indent := strings.Repeat("  ", len(s.path)-1)
		if len(s.path) == 1 {
			b.WriteString("\n")
		}
		if s.help != "" {
			fmt.Fprintf(&b, "%s# %s\n", indent, strings.ReplaceAll(s.help, "`", ""))
		}
		if !s.isSection() {
			fmt.Fprintf(&b, "%s#%s\n", indent, strings.TrimSpace(s.key()+": "+format(s.value)))
			return
		}
		fmt.Fprintf(&b, "%s%s:\n", indent, s.key())
		for _, child := range s.children() {
			write(child)
		}
	}
	for _, s := range (setting{value: reflect.ValueOf(defaults).Elem()}).children() {
		write(s)
	}
	return b.String()
}

// Table returns a Markdown table of every setting of defaults, which must be a
// pointer to a struct.
func Table(defaults any) string {
	var b strings.Builder
	b.WriteString("| Key | Flag | Default | Meaning |\n|---|---|---|---|\n")
	for _, s := range settingsOf(reflect.ValueOf(defaults).Elem()) {
		def := ""
		if text := format(s.value); text != "" && text != "[]" {
			def = "`" + text + "`"
		}
		help := strings.NewReplacer("|", `\|`, "`", "").Replace(s.help)
		fmt.Fprintf(&b, "| `%s` | `--%s` | %s | %s |\n", strings.Join(s.path, "."), s.flag, def, help)
	}
	return b.String()
}
