package api

import (
	"context"
	"net/http"

	"github.com/labstack/echo/v4"

	"dopsa/internal/fault"
	"dopsa/plans"
)

func (h *handlers) createPlan(c echo.Context) error {
	var request plans.Request
	if err := readJSON(c, &request); err != nil {
		return err
	}
	plan, err := h.service.CreatePlan(contextOf(c), request)
	if err != nil {
		return err
	}
	return accepted(c, "/v1/plans/"+plan.ID, plan)
}

// planList serves a list of plans, be they whole or in brief.
func planList[T any](list func(context.Context, plans.PlanFilter, plans.PageRequest) (plans.Page[T], error)) echo.HandlerFunc {
	return func(c echo.Context) error {
		var query struct {
			StudyID   string `json:"study_id"`
			Status    string `json:"status"`
			PatientID string `json:"patient_id"`
		}
		page, err := readPage(c, &query)
		if err != nil {
			return err
		}
		return reply(c)(list(contextOf(c), plans.PlanFilter(query), page))
	}
}

func (h *handlers) protocol(c echo.Context) error {
	name := nameIn(c, "name")
	for _, protocol := range h.service.Planner().Protocols() {
		if protocol.Name == name {
			return c.JSON(http.StatusOK, protocol)
		}
	}
	return fault.New(fault.NotFound, "protocol_not_found", "there is no protocol %q; /v1/protocols lists them", name)
}

type destination struct {
	Name string `json:"name"`
}

func (h *handlers) destinations() []destination {
	var all []destination
	for _, name := range h.service.Destinations() {
		all = append(all, destination{name})
	}
	return all
}

func (h *handlers) deliver(c echo.Context) error {
	var request struct {
		Destination string `json:"destination"`
	}
	if err := readJSON(c, &request); err != nil {
		return err
	}
	delivery, err := h.service.Deliver(contextOf(c), c.Param("id"), request.Destination)
	if err != nil {
		return err
	}
	return accepted(c, "/v1/deliveries/"+delivery.ID, delivery)
}
