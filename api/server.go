package api

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"dopsa/internal/fault"
	"dopsa/plans"
)

const (
	defaultAddress = "127.0.0.1:8080"
	maxHeaderBytes = 64 << 10

	headerTimeout   = 10 * time.Second
	stallTimeout    = time.Minute // for a JSON body, and for each piece of a transfer
	idleTimeout     = 2 * time.Minute
	requestTimeout  = 5 * time.Minute
	transferTimeout = time.Hour // for uploads and DICOMweb, whose bodies may be large
	drainTimeout    = 20 * time.Second
)

func timeLimitOf(c echo.Context) time.Duration {
	uploading := c.Request().Method == http.MethodPost && strings.HasPrefix(c.Path(), "/v1/studies")
	if uploading || strings.HasPrefix(c.Path(), "/dicomweb/studies") {
		return transferTimeout
	}
	if c.QueryParam("wait_s") != "" {
		return longestWait + requestTimeout
	}
	return requestTimeout
}

// Server is a bound address that is ready to serve.
type Server struct {
	http        *http.Server
	listener    net.Listener
	url         string
	certificate *certificate // nil without TLS
}

// Listen binds the configured address. While the service has no token, it takes only a loopback one.
func Listen(ctx context.Context, service *plans.Service, config Config) (*Server, error) {
	address := cmp.Or(config.Address, defaultAddress)
	resolved, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return nil, fault.Input("invalid_address", "cannot listen on %q (%v); write it as HOST:PORT", address, err)
	}
	tokensRequired, err := service.TokensRequired(ctx)
	if err != nil {
		return nil, err
	}
	if !tokensRequired && !resolved.IP.IsLoopback() {
		return nil, fault.Input("token_required", "with no token, anyone who reaches %s could read every study; "+
			"create one with \"dopsa token create\", or listen on 127.0.0.1", address)
	}
	certificate, err := loadCertificate(config)
	if err != nil {
		return nil, err
	}
	listener, err := net.ListenTCP("tcp", resolved)
	if err != nil {
		return nil, fmt.Errorf("%w; choose another address", err)
	}

	logger := cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	draining, beginDraining := context.WithCancel(context.Background())
	server := &Server{listener: listener, url: "http://" + listener.Addr().String(), certificate: certificate}
	server.http = &http.Server{
		Handler:           New(service, config),
		ReadHeaderTimeout: headerTimeout,
		ReadTimeout:       stallTimeout,
		WriteTimeout:      requestTimeout + stallTimeout,
		IdleTimeout:       idleTimeout,
		MaxHeaderBytes:    maxHeaderBytes,
		ErrorLog:          slog.NewLogLogger(logger.Handler(), slog.LevelWarn),
		BaseContext: func(net.Listener) context.Context {
			return context.WithValue(context.Background(), drainingKey{}, draining)
		},
	}
	server.http.RegisterOnShutdown(beginDraining)
	if certificate != nil {
		server.url = "https://" + listener.Addr().String()
		server.http.TLSConfig = certificate.tlsConfig()
	} else if !resolved.IP.IsLoopback() {
		logger.Warn("serving without TLS: tokens and patient data cross the network in clear")
	}
	return server, nil
}

// URL returns the address that was bound, such as http://127.0.0.1:8080.
func (s *Server) URL() string {
	return s.url
}

// Serve answers requests until ctx ends, and then gives those under way 20 seconds to finish.
func (s *Server) Serve(ctx context.Context) error {
	ended := make(chan error, 1)
	go func() {
		if s.http.TLSConfig != nil {
			ended <- s.http.ServeTLS(s.listener, "", "")
		} else {
			ended <- s.http.Serve(s.listener)
		}
	}()
	select {
	case err := <-ended:
		return err
	case <-ctx.Done():
	}
	draining, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTimeout)
	defer cancel()
	if s.http.Shutdown(draining) != nil {
		_ = s.http.Close() // what it cuts off was never acknowledged
	}
	if err := <-ended; !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}
