package api

import (
	"github.com/labstack/echo/v4"

	"dopsa/plans"
)

func (h *handlers) createPattern(c echo.Context) error {
	var request plans.PatternRequest
	if err := readJSON(c, &request); err != nil {
		return err
	}
	pattern, err := h.service.CreatePattern(contextOf(c), request)
	if err != nil {
		return err
	}
	return accepted(c, "/v1/patterns/"+pattern.ID, pattern)
}

// patternFile returns a file that is made from the pattern in the path, for the layout in the query,
// and the words for its name.
func (h *handlers) patternFile(c echo.Context, write func(*plans.Pattern, plans.PatternQuery) ([]byte, error)) (
	file []byte, words []string, err error) {
	var query plans.PatternQuery
	if err := readQuery(c, &query); err != nil {
		return nil, nil, err
	}
	pattern, err := h.service.Pattern(contextOf(c), c.Param("id"))
	if err != nil {
		return nil, nil, err
	}
	file, err = write(pattern, query)
	return file, []string{pattern.Patient.ID, pattern.Label}, err
}

func (h *handlers) patternCatheters(c echo.Context) error {
	file, words, err := h.patternFile(c, h.service.Planner().PatternCatheters)
	if err != nil {
		return err
	}
	return download(c, "attachment", echo.MIMEApplicationJSON, "catheters.json", file, words...)
}

func (h *handlers) patternSheet(c echo.Context) error {
	page, words, err := h.patternFile(c, h.service.Planner().PatternSheet)
	if err != nil {
		return err
	}
	c.Response().Header().Set(echo.HeaderContentSecurityPolicy, reportPolicy)
	return download(c, "inline", echo.MIMETextHTMLCharsetUTF8, "pattern.html", page, words...)
}
