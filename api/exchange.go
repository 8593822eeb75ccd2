package api

import (
	"context"
	"io"
	"net/http"
	"strconv"

	"github.com/labstack/echo/v4"

	"dopsa/api/internal/related"
	"dopsa/api/internal/strict"
	"dopsa/internal/fault"
	"dopsa/plans"
)

const (
	maxJSONBytes     = 1 << 20
	defaultPageItems = 50
	maxPageItems     = 200
)

func contextOf(c echo.Context) context.Context {
	return c.Request().Context()
}

func contentTypeOf(c echo.Context) related.MediaType {
	return related.ParseMediaType(c.Request().Header.Get(echo.HeaderContentType))
}

func unsupportedMediaType(c echo.Context, mend string) error {
	return fault.New(fault.Unsupported, "unsupported_media_type", "this route does not take the Content-Type %q; %s",
		c.Request().Header.Get(echo.HeaderContentType), mend)
}

// readQuery fills the structs at into, and refuses any other parameter.
func readQuery(c echo.Context, into ...any) error {
	return strict.Query(c.Request().URL.RawQuery, into...)
}

func readJSON(c echo.Context, into any) error {
	if err := readQuery(c); err != nil {
		return err
	}
	if contentTypeOf(c).Name != echo.MIMEApplicationJSON {
		return unsupportedMediaType(c, "send application/json")
	}
	data, err := io.ReadAll(http.MaxBytesReader(c.Response().Writer, c.Request().Body, maxJSONBytes))
	if err != nil {
		return bodyFault(err)
	}
	return strict.JSON(data, into)
}

// readPage reads the paging parameters, and a list's own filters.
func readPage(c echo.Context, filters ...any) (plans.PageRequest, error) {
	query := struct {
		Limit  int    `json:"limit"`
		Cursor string `json:"cursor"`
	}{Limit: defaultPageItems}
	err := readQuery(c, append(filters, &query)...)
	if err == nil && (query.Limit < 1 || query.Limit > maxPageItems) {
		err = strict.BadParameter("limit must be from 1 to %d", maxPageItems)
	}
	return plans.PageRequest{Limit: query.Limit, Cursor: query.Cursor}, err
}

// reply answers with what a call to the service returns: reply(c)(service.Study(ctx, id)).
func reply(c echo.Context) func(any, error) error {
	return func(body any, err error) error {
		if err != nil {
			return err
		}
		return c.JSON(http.StatusOK, body)
	}
}

// accepted answers with a job that has been stored, and where to poll it.
func accepted(c echo.Context, location string, job any) error {
	c.Response().Header().Set(echo.HeaderLocation, location)
	return c.JSON(http.StatusAccepted, job)
}

// byID serves a method of the service that needs only the id in the path.
func byID[T any](method func(context.Context, string) (T, error)) echo.HandlerFunc {
	return func(c echo.Context) error {
		if err := readQuery(c); err != nil {
			return err
		}
		return reply(c)(method(contextOf(c), c.Param("id")))
	}
}

// listByID serves a list that belongs to the id in the path.
func listByID[T any](method func(context.Context, string, plans.PageRequest) (plans.Page[T], error)) echo.HandlerFunc {
	return func(c echo.Context) error {
		page, err := readPage(c)
		if err != nil {
			return err
		}
		return reply(c)(method(contextOf(c), c.Param("id"), page))
	}
}

// catalogue pages a list that is fixed while the server runs, so its cursor is a plain offset.
func catalogue[T any](list func() []T) echo.HandlerFunc {
	return func(c echo.Context) error {
		request, err := readPage(c)
		if err != nil {
			return err
		}
		all, start := list(), 0
		if request.Cursor != "" {
			if start, err = strconv.Atoi(request.Cursor); err != nil || start < 0 || start > len(all) {
				return fault.New(fault.Malformed, "invalid_cursor", "cursor must be the next_cursor of an earlier page")
			}
		}
		end := min(start+request.Limit, len(all))
		page := plans.Page[T]{Items: append([]T{}, all[start:end]...)}
		if end < len(all) {
			page.NextCursor = strconv.Itoa(end)
		}
		return c.JSON(http.StatusOK, page)
	}
}
