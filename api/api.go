// Package api serves a plans.Service over HTTP: the REST routes, DICOMweb and the web page.
// openapi.yaml, at the root of the repository, is its contract.
package api

//go:generate go run ./internal/schemas ..

import (
	"cmp"
	"log/slog"
	"net/http"

	"github.com/labstack/echo/v4"

	"dopsa/plans"
)

// Config holds the settings of a server. Its zero value serves plain HTTP on 127.0.0.1:8080.
type Config struct {
	Address        string // host and port
	TLSCertFile    string // PEM; with TLSKeyFile, the server speaks HTTPS only
	TLSKeyFile     string
	MaxUploadBytes int64        // the largest body of files; the default is 2 GiB
	Logger         *slog.Logger // the default discards
}

const defaultMaxUploadBytes = 2 << 30

// handlers holds what the routes share.
type handlers struct {
	service        *plans.Service
	logger         *slog.Logger
	maxUploadBytes int64
	meters         *meters
	uploads        gate // each holds a few megabytes outside the service's budget
}

// New returns the handler of every route. Listen wraps it in a server with timeouts and TLS.
func New(service *plans.Service, config Config) http.Handler {
	h := &handlers{
		service:        service,
		logger:         cmp.Or(config.Logger, slog.New(slog.DiscardHandler)),
		maxUploadBytes: cmp.Or(config.MaxUploadBytes, defaultMaxUploadBytes),
		meters:         newMeters(),
		uploads:        make(gate, concurrentUploads),
	}
	router := echo.New()
	router.HTTPErrorHandler = h.writeProblem
	routes := append(h.routes(), pageRoutes()...)
	router.Use(h.observe, secureHeaders, h.recoverPanic, h.guard(routes))
	for _, route := range routes {
		router.Add(route.method, route.path, route.handle)
	}
	return router
}
