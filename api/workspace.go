package api

import (
	"net/url"

	"github.com/labstack/echo/v4"

	"dopsa/plans"
)

func (h *handlers) worklist(c echo.Context) error {
	var query plans.WorklistQuery
	page, err := readPage(c, &query)
	if err != nil {
		return err
	}
	return reply(c)(h.service.Worklist(contextOf(c), query, page))
}

func (h *handlers) choose(c echo.Context) error {
	var choice plans.Choice
	if err := readJSON(c, &choice); err != nil {
		return err
	}
	return reply(c)(h.service.Choose(contextOf(c), c.Param("id"), choice))
}

func (h *handlers) protocolTerms(c echo.Context) error {
	var request plans.TermsRequest
	if err := readJSON(c, &request); err != nil {
		return err
	}
	return reply(c)(h.service.Planner().ProtocolTerms(request.Protocol))
}

func (h *handlers) doseRates(c echo.Context) error {
	if err := readQuery(c); err != nil {
		return err
	}
	return reply(c)(h.service.Planner().DoseRates(nameIn(c, "source")))
}

// nameIn returns a part of the path, which Echo leaves escaped if any part has an escaped slash.
func nameIn(c echo.Context, parameter string) string {
	name := c.Param(parameter)
	if unescaped, err := url.PathUnescape(name); err == nil && c.Request().URL.RawPath != "" {
		return unescaped
	}
	return name
}
