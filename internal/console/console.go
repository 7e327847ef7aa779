// Package console serves the operator's web console: one page of ES modules,
// built into the program, which reads /api/v1 and nothing else.
package console

import (
	"embed"
	"io/fs"
	"net/http"
	"path"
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
	mux := http.NewServeMux()
	for _, page := range pages {
		mux.HandleFunc("GET "+page, func(w http.ResponseWriter, r *http.Request) { serve(w, r, "index.html") })
	}
	mux.HandleFunc("GET /assets/{file...}", func(w http.ResponseWriter, r *http.Request) { serve(w, r, r.PathValue("file")) })
	return mux
}

func serve(w http.ResponseWriter, r *http.Request, name string) {
	body, err := fs.ReadFile(web, "web/"+name)
	if err != nil {
		http.NotFound(w, r)
		return
	}
	h := w.Header()
	h.Set("Content-Type", contentTypes[path.Ext(name)])
	h.Set("Content-Security-Policy", policy)
	h.Set("X-Content-Type-Options", "nosniff")
	// Modules of two releases must never meet in one page.
	h.Set("Cache-Control", "no-store")
	_, _ = w.Write(body) // the client may have gone
}
