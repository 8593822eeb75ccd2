package api

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"dopsa/plans"
)

func (h *handlers) replan(c echo.Context) error {
	var request plans.ReplanRequest
	if err := readJSON(c, &request); err != nil {
		return err
	}
	return reply(c)(h.service.Replan(contextOf(c), c.Param("id"), request))
}

func (h *handlers) keepReplan(c echo.Context) error {
	var request plans.KeepRequest
	if err := readJSON(c, &request); err != nil {
		return err
	}
	plan, err := h.service.KeepReplan(contextOf(c), c.Param("id"), request)
	if err != nil {
		return err
	}
	c.Response().Header().Set(echo.HeaderLocation, "/v1/plans/"+plan.ID)
	return c.JSON(http.StatusCreated, plan)
}
