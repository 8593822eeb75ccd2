// Package web serves the planning page and the API reference. The page is static files that call
// the public API, so it holds no data of its own and can be served before sign-in.
package web

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"net/http"
	"path"
	"time"
)

//go:embed static
var static embed.FS

// mediaTypes are stated here because Windows takes them from a registry that may call a script
// text/plain, which browsers refuse to run.
var mediaTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".svg":  "image/svg+xml",
}

// Page serves "/" and "/assets/...".
func Page() http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name := r.URL.Path
		if name == "/" {
			name = "/index.html"
		}
		content, err := static.ReadFile("static" + name)
		if err != nil {
			http.NotFound(w, r)
			return
		}
		serve(w, r, path.Ext(name), content)
	})
}

// serve makes a browser ask again each time, so that it never mixes the scripts of two releases.
func serve(w http.ResponseWriter, r *http.Request, extension string, content []byte) {
	w.Header().Set("Content-Type", mediaTypes[extension])
	w.Header().Set("Cache-Control", "private, no-cache")
	w.Header().Set("ETag", fmt.Sprintf(`"%.12x"`, sha256.Sum256(content)))
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(content))
}
