package api

import (
	"net/http"
	"sync"

	"github.com/labstack/echo/v4"

	"dopsa"
	"dopsa/api/internal/web"
	"dopsa/plans"
)

var reference = sync.OnceValues(func() (http.Handler, error) { return web.Reference(dopsa.OpenAPI()) })

// pageRoutes are for browsers, so openapi.yaml does not list them. The page's own files are open:
// they are the sign-in, and hold no data.
func pageRoutes() []route {
	show := func(path string, needs plans.Scope, load func() (http.Handler, error)) route {
		return route{http.MethodGet, path, needs, func(c echo.Context) error {
			handler, err := load()
			if err != nil {
				return err
			}
			c.Response().Header().Set(echo.HeaderContentSecurityPolicy, pagePolicy)
			handler.ServeHTTP(c.Response(), c.Request())
			return nil
		}}
	}
	files := web.Page()
	page := func() (http.Handler, error) { return files, nil }
	return []route{
		show("/", anyone, page), show("/assets/*", anyone, page),
		show("/reference", anyToken, reference), show("/reference/*", anyToken, reference),
	}
}
