package api

import (
	"mime"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/labstack/echo/v4"

	"dopsa/plans"
)

// download answers with a file of what the path names, which the service has just found. The words go before its name.
func download(c echo.Context, disposition, contentType, name string, data []byte, words ...string) error {
	id := c.Param("id")
	name = fileName(append(words, id[:min(8, len(id))])...) + "-" + name
	header := c.Response().Header()
	header.Set(echo.HeaderContentDisposition, mime.FormatMediaType(disposition, map[string]string{"filename": name}))
	header.Set(echo.HeaderContentLength, strconv.Itoa(len(data)))
	return c.Blob(http.StatusOK, contentType, data)
}

// planDownload names a file for its patient and its plan, so that it is not taken for another's on the way to the
// console. The patient's name is left out, since a file's name stays in a browser's history.
func (h *handlers) planDownload(c echo.Context, disposition, contentType, name string, data []byte) error {
	plan, err := h.service.Plan(contextOf(c), c.Param("id"))
	if err != nil {
		return err
	}
	words := []string{plan.Patient.ID, plan.Label}
	if plan.Readiness.Level == plans.NotForTreatment {
		words = slices.Insert(words, 0, plan.Readiness.Level.Title())
	}
	return download(c, disposition, contentType, name, data, words...)
}

var unsafeInFileNames = regexp.MustCompile(`[^A-Za-z0-9]+`)

// fileName joins users' words with nothing that a file system, a shell or an old console would read otherwise.
func fileName(words ...string) string {
	const longestWord = 32
	var parts []string
	for _, word := range words {
		word = unsafeInFileNames.ReplaceAllString(word, "-")
		if word = strings.Trim(word[:min(len(word), longestWord)], "-"); word != "" {
			parts = append(parts, word)
		}
	}
	return strings.Join(parts, "_")
}
