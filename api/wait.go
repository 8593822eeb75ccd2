package api

import (
	"context"
	"net/http"
	"time"

	"github.com/labstack/echo/v4"

	"dopsa/api/internal/strict"
)

// longestWait bounds wait_s.
const longestWait = time.Hour

// drainingKey finds, in a request's context, a context that ends when the server begins to shut down.
type drainingKey struct{}

// jobByID serves a job as it stands or, with wait_s, once it has ended or that time is up.
func jobByID[T any](get, await func(context.Context, string) (T, error)) echo.HandlerFunc {
	return func(c echo.Context) error {
		var query struct {
			WaitS float64 `json:"wait_s"`
		}
		if err := readQuery(c, &query); err != nil {
			return err
		}
		if query.WaitS < 0 || query.WaitS > longestWait.Seconds() {
			return strict.BadParameter("wait_s must be from 0 to %.0f", longestWait.Seconds())
		}
		if query.WaitS > 0 {
			waiting, stop := beginWait(c, time.Duration(query.WaitS*float64(time.Second)))
			defer stop()
			if job, err := await(waiting, c.Param("id")); err == nil || waiting.Err() == nil {
				return reply(c)(job, err)
			}
		}
		return reply(c)(get(contextOf(c), c.Param("id")))
	}
}

// beginWait returns a context that ends after the time, or at a shutdown, which the wait must not hold up.
func beginWait(c echo.Context, wait time.Duration) (context.Context, func()) {
	_ = http.NewResponseController(c.Response()).SetWriteDeadline(time.Now().Add(wait + requestTimeout))
	waiting, cancel := context.WithTimeout(contextOf(c), wait)
	draining, served := waiting.Value(drainingKey{}).(context.Context)
	if !served {
		return waiting, cancel
	}
	unlink := context.AfterFunc(draining, cancel)
	return waiting, func() {
		unlink()
		cancel()
	}
}
