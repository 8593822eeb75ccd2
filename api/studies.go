package api

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"dopsa/plans"
)

func (h *handlers) createStudy(c echo.Context) error {
	files, err := h.uploadedFiles(c)
	if err != nil {
		return err
	}
	study, created, err := h.service.CreateStudyFrom(contextOf(c), files)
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
	return reply(c)(h.service.AddFilesFrom(contextOf(c), c.Param("id"), files))
}

func (h *handlers) withdrawFile(c echo.Context) error {
	if err := readQuery(c); err != nil {
		return err
	}
	return reply(c)(h.service.WithdrawFile(contextOf(c), c.Param("id"), c.Param("file")))
}

func (h *handlers) studies(c echo.Context) error {
	var query struct {
		PatientID        string `json:"patient_id"`
		StudyInstanceUID string `json:"study_instance_uid"`
	}
	page, err := readPage(c, &query)
	if err != nil {
		return err
	}
	return reply(c)(h.service.FindStudies(contextOf(c), plans.StudyFilter(query), page))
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
