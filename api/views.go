package api

import (
	"context"
	"net/http"

	"github.com/labstack/echo/v4"

	"dopsa/api/internal/related"
	"dopsa/api/internal/strict"
	"dopsa/plans"
)

// view serves a method of the service that takes the id in the path and options from the query.
func view[Query, T any](method func(context.Context, string, Query) (T, error)) echo.HandlerFunc {
	return func(c echo.Context) error {
		var query Query
		if err := readQuery(c, &query); err != nil {
			return err
		}
		return reply(c)(method(contextOf(c), c.Param("id"), query))
	}
}

// tableView is view for a result that also comes as CSV.
func tableView[Query any, T interface{ CSV() []byte }](h *handlers, name string,
	method func(context.Context, string, Query) (T, error)) echo.HandlerFunc {
	return func(c echo.Context) error {
		var query Query
		wanted := struct {
			Format string `json:"format"`
		}{Format: "json"}
		if related.ParseMediaType(c.Request().Header.Get(echo.HeaderAccept)).Name == "text/csv" {
			wanted.Format = "csv"
		}
		if err := readQuery(c, &query, &wanted); err != nil {
			return err
		}
		if wanted.Format != "json" && wanted.Format != "csv" {
			return strict.BadParameter("format must be json or csv, not %q", wanted.Format)
		}
		table, err := method(contextOf(c), c.Param("id"), query)
		if err != nil {
			return err
		}
		if wanted.Format == "csv" {
			return h.planDownload(c, "attachment", "text/csv; charset=utf-8", name, table.CSV())
		}
		return c.JSON(http.StatusOK, table)
	}
}

func (h *handlers) comparison(c echo.Context) error {
	query := struct {
		With string `json:"with"`
	}{With: "imported"}
	if err := readQuery(c, &query); err != nil {
		return err
	}
	return reply(c)(h.service.Compare(contextOf(c), c.Param("id"), query.With))
}

func (h *handlers) rtPlan(c echo.Context) error {
	if err := readQuery(c); err != nil {
		return err
	}
	file, err := h.service.RTPlan(contextOf(c), c.Param("id"))
	if err != nil {
		return err
	}
	return h.planDownload(c, "attachment", related.DICOM, "rtplan.dcm", file)
}

func (h *handlers) rtDose(c echo.Context) error {
	var query plans.GridQuery
	if err := readQuery(c, &query); err != nil {
		return err
	}
	file, err := h.service.RTDose(contextOf(c), c.Param("id"), query)
	if err != nil {
		return err
	}
	return h.planDownload(c, "attachment", related.DICOM, "rtdose.dcm", file)
}

func (h *handlers) report(c echo.Context) error {
	var query plans.ReportQuery
	if err := readQuery(c, &query); err != nil {
		return err
	}
	page, err := h.service.ReportFor(contextOf(c), c.Param("id"), query)
	if err != nil {
		return err
	}
	c.Response().Header().Set(echo.HeaderContentSecurityPolicy, reportPolicy)
	return h.planDownload(c, "inline", echo.MIMETextHTMLCharsetUTF8, "report.html", page)
}
