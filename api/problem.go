package api

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strconv"
	"strings"

	"github.com/labstack/echo/v4"

	"dopsa/internal/fault"
)

// problem is an RFC 9457 problem document.
type problem struct {
	Type      string `json:"type"`
	Title     string `json:"title"`
	Status    int    `json:"status"`
	Code      string `json:"code"`
	Detail    string `json:"detail"`
	File      string `json:"file,omitempty"`
	RequestID string `json:"request_id"`

	Field      string            `json:"field,omitempty"`
	Candidates []fault.Candidate `json:"candidates,omitempty"`
}

const (
	problemType       = "application/problem+json"
	retryAfterSeconds = 5
	// statusClientGone is nginx's status for a caller who hung up. Only logs and metrics ever see it.
	statusClientGone = 499
)

var statusOfKind = map[fault.Kind]int{
	fault.Unusable:     http.StatusUnprocessableEntity,
	fault.Malformed:    http.StatusBadRequest,
	fault.TooLarge:     http.StatusRequestEntityTooLarge,
	fault.Unsupported:  http.StatusUnsupportedMediaType,
	fault.NotFound:     http.StatusNotFound,
	fault.Conflict:     http.StatusConflict,
	fault.Unauthorized: http.StatusUnauthorized,
	fault.Forbidden:    http.StatusForbidden,
	fault.Busy:         http.StatusTooManyRequests,
	fault.Unavailable:  http.StatusServiceUnavailable,
}

// statusOfCode holds the faults for which HTTP has a more exact status than their kind's.
var statusOfCode = map[string]int{
	"not_acceptable": http.StatusNotAcceptable,
	"upload_stalled": http.StatusRequestTimeout,
	"storage_full":   http.StatusInsufficientStorage,
}

// problemOf is the one place where errors become statuses.
func problemOf(err error) problem {
	if found := fault.As(err); found != nil {
		status, special := statusOfCode[found.Code]
		if !special {
			status = statusOfKind[found.Kind]
		}
		return problem{Status: status, Code: found.Code, Detail: found.Message, File: found.File,
			Field: found.Field, Candidates: found.Candidates}
	}
	switch {
	case errors.Is(err, echo.ErrNotFound):
		return problem{Status: http.StatusNotFound, Code: "no_such_route",
			Detail: "there is no such route; /openapi.yaml lists them"}
	case errors.Is(err, echo.ErrMethodNotAllowed):
		return problem{Status: http.StatusMethodNotAllowed, Code: "method_not_allowed",
			Detail: "this route does not take that method; the Allow header lists those that it takes"}
	case errors.Is(err, context.DeadlineExceeded):
		return problem{Status: http.StatusServiceUnavailable, Code: "timed_out",
			Detail: "the request took too long; ask for less, or try again when the server is less busy"}
	}
	return problem{Status: http.StatusInternalServerError, Code: "internal_error",
		Detail: "the server failed; its log has the cause under this request id"}
}

// logCause logs why the server failed, which the caller is not told.
func (h *handlers) logCause(c echo.Context, err error) {
	if problemOf(err).Status >= http.StatusInternalServerError && !errors.Is(err, context.Canceled) {
		h.logger.Error("request failed", "request_id", callOf(c).id, "error", causeOf(err))
	}
}

// causeOf gives the database's own words where there are any. A fault's message may quote a patient's
// data, so it is never logged.
func causeOf(err error) string {
	type caused interface {
		error
		Cause() string
	}
	if found, ok := errors.AsType[caused](err); ok {
		return found.Cause()
	}
	if found := fault.As(err); found != nil {
		return found.Code
	}
	return err.Error()
}

func (h *handlers) writeProblem(err error, c echo.Context) {
	reply := problemOf(err)
	if reply.Status >= http.StatusInternalServerError && errors.Is(c.Request().Context().Err(), context.Canceled) {
		reply = problem{Status: statusClientGone, Code: "client_gone", Detail: "the caller hung up"}
	}
	call := callOf(c)
	call.code = reply.Code
	h.logCause(c, err)
	if c.Response().Committed {
		// Breaking the connection is the only way left to say that the body is not whole.
		panic(http.ErrAbortHandler)
	}
	reply.Type = "about:blank"
	reply.Title = http.StatusText(reply.Status)
	reply.RequestID = call.id

	header := c.Response().Header()
	header.Set(echo.HeaderContentType, problemType)
	switch reply.Status {
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		header.Set(echo.HeaderRetryAfter, strconv.Itoa(retryAfterSeconds))
	case http.StatusUnauthorized:
		header.Add(echo.HeaderWWWAuthenticate, `Bearer realm="dopsa"`)
		// Some archives wait for this challenge. Elsewhere it would put a browser's dialog over the page.
		if strings.HasPrefix(c.Request().URL.Path, "/dicomweb/") {
			header.Add(echo.HeaderWWWAuthenticate, `Basic realm="dopsa", charset="UTF-8"`)
		}
	}
	body, _ := json.Marshal(reply) // only strings and an integer
	body = append(body, '\n')
	header.Set(echo.HeaderContentLength, strconv.Itoa(len(body))) // so that it is whole while an upload is heard out
	_ = c.Blob(reply.Status, problemType, body)                   // it fails only if the caller has gone
}
