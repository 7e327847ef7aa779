// Package console serves the operator's web console: one page of ES modules,
// built into the program, which reads /api/v1 and nothing else.
package console

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"path"
	"strings"
)

//go:embed web
var web embed.FS

// policy allows nothing inline and nothing from elsewhere. With Trusted Types
// and no policy to make one, the browser refuses to parse any string as markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'self'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// pages are the addresses that web/main.js can show.
var pages = []string{
	"/{$}", "/cells/{id}", "/units/{id}", "/groups/{id}", "/incidents", "/incidents/{id...}", "/sources", "/search", "/audit",
}

// contentTypes does not depend on the host's MIME table, which may call a
// module plain text.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".svg":  "image/svg+xml",
}

// New returns the console, to be mounted at the root of the server that has the
// API. It holds no data and checks no credentials.
func New() http.Handler {
	files, digest := load()
	// The digest in every address lets a browser keep the files for good, and
	// keeps the modules of two releases from meeting in one page.
	assets := "/assets/" + digest + "/"
	index := file{contentTypes[".html"], "no-store", bytes.ReplaceAll(files["index.html"], []byte("/assets/"), []byte(assets))}
	delete(files, "index.html")

	mux := http.NewServeMux()
	for _, page := range pages {
		mux.Handle("GET "+page, index)
	}
	for name, body := range files {
		mux.Handle("GET "+assets+name, file{contentTypes[path.Ext(name)], "private, max-age=31536000, immutable", body})
	}
	return mux
}

// load returns the embedded files by name, and a digest of them all.
func load() (files map[string][]byte, digest string) {
	files = map[string][]byte{}
	sum := sha256.New()
	err := fs.WalkDir(web, "web", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		body, err := web.ReadFile(name)
		files[strings.TrimPrefix(name, "web/")] = body
		fmt.Fprintf(sum, "%s %d %s", name, len(body), body)
		return err
	})
	if err != nil {
		panic(err) // they are part of the program
	}
	return files, fmt.Sprintf("%.6x", sum.Sum(nil))
}

type file struct {
	contentType, caching string
	body                 []byte
}

func (f file) ServeHTTP(w http.ResponseWriter, _ *http.Request) {
	h := w.Header()
	h.Set("Content-Type", f.contentType)
	h.Set("Cache-Control", f.caching)
	h.Set("Content-Security-Policy", policy)
	h.Set("X-Content-Type-Options", "nosniff")
	_, _ = w.Write(f.body) // the client may have gone
}
