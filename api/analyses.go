package api

import (
	"strconv"

	"github.com/labstack/echo/v4"

	"dopsa/api/internal/strict"
	"dopsa/plans"
)

func (h *handlers) createAnalysis(c echo.Context) error {
	var request plans.AnalysisRequest
	if err := readJSON(c, &request); err != nil {
		return err
	}
	analysis, err := h.service.CreateAnalysis(contextOf(c), c.Param("id"), request)
	if err != nil {
		return err
	}
	return accepted(c, "/v1/analyses/"+analysis.ID, analysis)
}

func readPoint(c echo.Context) (int, error) {
	point, err := strconv.Atoi(c.Param("point"))
	if err != nil {
		return 0, strict.BadParameter("a point of the front is named by its number, not %q", c.Param("point"))
	}
	return point, nil
}

func (h *handlers) pointSlice(c echo.Context) error {
	point, err := readPoint(c)
	if err != nil {
		return err
	}
	var query plans.SliceQuery
	if err := readQuery(c, &query); err != nil {
		return err
	}
	return reply(c)(h.service.PointSlice(contextOf(c), c.Param("id"), point, query))
}

func (h *handlers) planFromPoint(c echo.Context) error {
	point, err := readPoint(c)
	if err != nil {
		return err
	}
	if err := readQuery(c); err != nil {
		return err
	}
	plan, err := h.service.PlanFromPoint(contextOf(c), c.Param("id"), point)
	if err != nil {
		return err
	}
	return accepted(c, "/v1/plans/"+plan.ID, plan)
}
