package api

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"regexp"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/google/uuid"
	"github.com/labstack/echo/v4"

	"dopsa/internal/fault"
	"dopsa/plans"
)

// call is what the middleware learns about a request.
type call struct {
	id             string
	route          string // the pattern: a path may hold UIDs
	actor          plans.Actor
	tokensRequired bool
	code           string // of the problem, if there was one
}

const callKey = "dopsa.call"

func callOf(c echo.Context) *call {
	return c.Get(callKey).(*call)
}

// A caller's own request id is kept if it can hold neither a UID nor a name as DICOM writes it.
var plainRequestID = regexp.MustCompile(`^[A-Za-z0-9_-]{8,64}$`)

// observe gives each request an id, and logs and counts it.
func (h *handlers) observe(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		call := &call{id: c.Request().Header.Get(echo.HeaderXRequestID), route: unmatched}
		if !plainRequestID.MatchString(call.id) {
			call.id = uuid.NewString()
		}
		c.Set(callKey, call)
		c.Response().Header().Set(echo.HeaderXRequestID, call.id)

		h.meters.inFlight.Inc()
		defer h.record(c, time.Now())
		if err := next(c); err != nil {
			c.Error(err)
		}
		return nil
	}
}

// unmatched stands for the route of a request that has none, whose method and path are the caller's text.
const unmatched = "unmatched"

func (h *handlers) record(c echo.Context, start time.Time) {
	call, response, elapsed := callOf(c), c.Response(), time.Since(start)
	h.meters.inFlight.Dec()
	h.meters.count(call.route, response.Status, elapsed)
	level := slog.LevelInfo
	switch {
	case response.Status >= http.StatusInternalServerError:
		level = slog.LevelError
	case call.code == "" && (isProbe(c) || c.Path() == "/metrics"):
		level = slog.LevelDebug
	}
	attributes := []slog.Attr{
		slog.String("request_id", call.id), slog.String("route", call.route), slog.Int("status", response.Status),
		slog.Int64("bytes", response.Size), slog.Float64("duration_ms", float64(elapsed.Microseconds())/1000),
		slog.String("remote", c.Request().RemoteAddr), slog.String("actor", call.actor.Name),
	}
	if call.code != "" {
		attributes = append(attributes, slog.String("code", call.code))
	}
	h.logger.LogAttrs(context.Background(), level, "request", attributes...)
}

func (h *handlers) recoverPanic(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) (err error) {
		defer func() {
			switch cause := recover().(type) {
			case nil:
			case runtime.Error:
				err = fmt.Errorf("panic: %w\n%s", cause, debug.Stack())
			default: // its text may quote a patient's data
				err = fmt.Errorf("panic with a %T\n%s", cause, debug.Stack())
			}
		}()
		return next(c)
	}
}

// Content security policies. Only the page may run a script, and only its own.
const (
	dataPolicy = "default-src 'none'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
	pagePolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data: blob:; " +
		"connect-src 'self'; font-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
	reportPolicy = dataPolicy + "; style-src 'unsafe-inline'; img-src data:"
)

func secureHeaders(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		header := c.Response().Header()
		header.Set(echo.HeaderContentSecurityPolicy, dataPolicy)
		header.Set(echo.HeaderXContentTypeOptions, "nosniff")
		header.Set(echo.HeaderXFrameOptions, "DENY")
		header.Set(echo.HeaderReferrerPolicy, "same-origin")
		header.Set(echo.HeaderCacheControl, "no-store")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		if c.IsTLS() {
			header.Set(echo.HeaderStrictTransportSecurity, "max-age=31536000")
		}
		return next(c)
	}
}

// gate bounds how many uploads are read at once. The others wait their turn.
type gate chan struct{}

const gateWait = 30 * time.Second

func (g gate) admit(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		ctx, cancel := context.WithTimeout(c.Request().Context(), gateWait)
		defer cancel()
		select {
		case g <- struct{}{}:
			defer func() { <-g }()
			return next(c)
		case <-ctx.Done():
			if errors.Is(ctx.Err(), context.Canceled) {
				return ctx.Err()
			}
			return fault.New(fault.Busy, "server_busy", "too many uploads are under way; try again shortly")
		}
	}
}
