package api

import (
	"fmt"
	"strconv"

	"github.com/labstack/echo/v4"

	"dopsa/plans"
)

// underPlan names the plan whose frame of reference the images must be in.
type underPlan struct {
	PlanID string `json:"plan_id"`
}

func (h *handlers) images(c echo.Context) error {
	var under underPlan
	if err := readQuery(c, &under); err != nil {
		return err
	}
	return reply(c)(h.service.Images(contextOf(c), c.Param("id"), under.PlanID))
}

func (h *handlers) image(c echo.Context) error {
	var under underPlan
	var query plans.ImageQuery
	if err := readQuery(c, &under, &query); err != nil {
		return err
	}
	picture, err := h.service.Image(contextOf(c), c.Param("id"), under.PlanID, query)
	if err != nil {
		return err
	}
	header := c.Response().Header()
	header.Set("Image-Position-Mm", fmt.Sprint(picture.PositionMM))
	header.Set("Image-Edges-Mm", fmt.Sprintf("%.4f,%.4f,%.4f,%.4f",
		picture.LowMM[0], picture.LowMM[1], picture.HighMM[0], picture.HighMM[1]))
	header.Set("Image-Undecodable", strconv.Itoa(picture.Undecodable))
	return download(c, "inline", "image/png", "image.png", picture.PNG)
}
