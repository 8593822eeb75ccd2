package api

import (
	"net/http"

	"github.com/labstack/echo/v4"
)

func (h *handlers) createStudy(c echo.Context) error {
	files, err := h.uploadedFiles(c)
	if err != nil {
		return err
	}
	study, created, err := h.service.CreateStudy(contextOf(c), files)
	if err != nil {
		return err
	}
	c.Response().Header().Set(echo.HeaderLocation, "/v1/studies/"+study.ID)
	if created {
		return c.JSON(http.StatusCreated, study)
	}
	return c.JSON(http.StatusOK, study)
}

func (h *handlers) addFiles(c echo.Context) error {
	files, err := h.uploadedFiles(c)
	if err != nil {
		return err
	}
	return reply(c)(h.service.AddFiles(contextOf(c), c.Param("id"), files))
}

func (h *handlers) studies(c echo.Context) error {
	page, err := readPage(c)
	if err != nil {
		return err
	}
	return reply(c)(h.service.Studies(contextOf(c), page))
}

func (h *handlers) deleteStudy(c echo.Context) error {
	if err := readQuery(c); err != nil {
		return err
	}
	if err := h.service.DeleteStudy(contextOf(c), c.Param("id")); err != nil {
		return err
	}
	return c.NoContent(http.StatusNoContent)
}
