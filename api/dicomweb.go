package api

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"dopsa/api/internal/dicomjson"
	"dopsa/api/internal/related"
	"dopsa/api/internal/strict"
	"dopsa/internal/fault"
	"dopsa/plans"
)

func dicomwebURL(c echo.Context) string {
	if isHTTPS(c) {
		return "https://" + c.Request().Host + "/dicomweb"
	}
	return "http://" + c.Request().Host + "/dicomweb"
}

func pathOf(instance plans.Instance) string {
	return dicomjson.Path(instance.StudyUID, instance.SeriesUID, instance.SOPInstanceUID)
}

func dicomJSON(c echo.Context, status int, body any) error {
	c.Response().Header().Set(echo.HeaderContentType, related.DICOMJSON)
	return c.JSON(status, body)
}

// acceptOf lets the query parameter "accept" stand in for the header (PS3.18, 8.3.3.1).
func acceptOf(c echo.Context) []related.MediaType {
	values := acceptInQuery(c.Request().URL.RawQuery)
	if len(values) == 0 {
		values = c.Request().Header.Values(echo.HeaderAccept)
	}
	if len(values) == 0 {
		values = []string{""}
	}
	var allowed []related.MediaType
	for _, value := range values {
		allowed = append(allowed, related.ParseAccept(value)...)
	}
	return allowed
}

// acceptInQuery reads the query itself, since clients leave the + and the ; of a media type as they are.
func acceptInQuery(rawQuery string) (values []string) {
	for pair := range strings.SplitSeq(rawQuery, "&") {
		escaped, isAccept := strings.CutPrefix(pair, "accept=")
		if value, err := url.PathUnescape(escaped); isAccept && err == nil && value != "" {
			values = append(values, plusForSpace.ReplaceAllString(value, "$1"))
		}
	}
	return values
}

// plusForSpace finds the spaces after a separator, as a form would write them.
var plusForSpace = regexp.MustCompile(`([;,])\++`)

func notAcceptable(format string, args ...any) error {
	return fault.New(fault.Unsupported, "not_acceptable", format, args...)
}

func requireJSONReply(c echo.Context) error {
	for _, allowed := range acceptOf(c) {
		if allowed.Covers(related.DICOMJSON) || allowed.Name == echo.MIMEApplicationJSON {
			return nil
		}
	}
	return notAcceptable("this route answers in %s only; allow it in the Accept header", related.DICOMJSON)
}

// search is QIDO-RS (PS3.18, 10.6).
func (h *handlers) search(level dicomjson.Level) echo.HandlerFunc {
	return func(c echo.Context) error {
		if err := requireJSONReply(c); err != nil {
			return err
		}
		query, err := strict.Values(strings.ReplaceAll(c.Request().URL.RawQuery, ";", "%3B"))
		if err != nil {
			return err
		}
		for param, tag := range map[string]string{"study": dicomjson.StudyInstanceUID, "series": dicomjson.SeriesInstanceUID} {
			if uid := c.Param(param); uid != "" {
				query.Set(tag, uid)
			}
		}
		search, err := dicomjson.ParseSearch(level, query)
		if err != nil {
			return err
		}
		instances, err := h.candidates(c, search, level)
		if err != nil {
			return err
		}
		rows, remaining := search.Run(instances, dicomwebURL(c))
		if search.Fuzzy {
			warn(c, "The fuzzymatching parameter is not supported. Only literal matching has been performed.")
		}
		if search.Ignored {
			warn(c, "Some parameters or matching keys are not supported, and have been ignored.")
		}
		if remaining > 0 {
			warn(c, fmt.Sprintf("There are %d additional results that can be requested", remaining))
		}
		if len(rows) == 0 {
			return c.NoContent(http.StatusNoContent)
		}
		return dicomJSON(c, http.StatusOK, rows)
	}
}

func warn(c echo.Context, text string) {
	c.Response().Header().Add("Warning", fmt.Sprintf("299 dopsa %q", text))
}

// candidates returns whole studies, so that their series and instances can be counted.
func (h *handlers) candidates(c echo.Context, search *dicomjson.Search, level dicomjson.Level) ([]dicomjson.Held, error) {
	studyUID, patientID := search.Narrowest()
	instances, err := h.service.Instances(contextOf(c), plans.InstanceFilter{
		StudyUID: studyUID, PatientID: patientID, OnePerSeries: level != dicomjson.Instances,
	})
	if err != nil {
		return nil, err
	}
	held := make([]dicomjson.Held, len(instances))
	for i, instance := range instances {
		dataset := dicomjson.Dataset{}
		if err := json.Unmarshal(instance.Attributes, &dataset); err != nil {
			return nil, err
		}
		// These are the UIDs that retrieval takes, also where the file's own are invalid.
		dataset[dicomjson.StudyInstanceUID] = dicomjson.Text("UI", instance.StudyUID)
		dataset[dicomjson.SeriesInstanceUID] = dicomjson.Text("UI", instance.SeriesUID)
		dataset[dicomjson.SOPInstanceUID] = dicomjson.Text("UI", instance.SOPInstanceUID)
		held[i] = dicomjson.Held{Dataset: dataset, Count: instance.Count}
	}
	return held, nil
}

// instancesInPath returns the one or more instances that a WADO-RS path names. Like a store, a retrieval
// ignores the parameters that it does not support (PS3.18, 8.3).
func (h *handlers) instancesInPath(c echo.Context) ([]plans.Instance, error) {
	missing := fault.New(fault.NotFound, "instance_not_found", "nothing is held under these UIDs; search /dicomweb/instances")
	if slices.Contains(c.ParamValues(), "") {
		return nil, missing // an empty filter would match everything
	}
	instances, err := h.service.Instances(contextOf(c), plans.InstanceFilter{
		StudyUID: c.Param("study"), SeriesUID: c.Param("series"), SOPInstanceUID: c.Param("instance"),
	})
	if err == nil && len(instances) == 0 {
		return nil, missing
	}
	return instances, err
}

// retrieve is WADO-RS (PS3.18, 10.4). It holds one file in memory at a time.
func (h *handlers) retrieve(c echo.Context) error {
	instances, err := h.instancesInPath(c)
	if err != nil {
		return err
	}
	bare, err := negotiateFiles(c, instances)
	if err != nil {
		return err
	}
	parts := related.NewWriter(c.Response())
	send := func(instance plans.Instance) error {
		ctx, release := plans.HoldingFiles(contextOf(c))
		defer release()
		file, err := h.service.InstanceFile(ctx, instance.SOPInstanceUID)
		if err != nil {
			return err
		}
		allowWrite(c)
		if bare {
			return c.Blob(http.StatusOK, related.DICOM, file)
		}
		c.Response().Header().Set(echo.HeaderContentType, parts.ContentType())
		return parts.Add(file, instance.TransferSyntaxUID, dicomwebURL(c)+pathOf(instance))
	}
	for _, instance := range instances {
		if err := send(instance); err != nil || bare {
			return err
		}
	}
	return parts.Close()
}

// allowWrite gives the next piece of a long reply its own time.
func allowWrite(c echo.Context) {
	_ = http.NewResponseController(c.Response()).SetWriteDeadline(time.Now().Add(requestTimeout))
}

// negotiateFiles reports whether the caller wants one bare file, and not a multipart body.
func negotiateFiles(c echo.Context, instances []plans.Instance) (bare bool, err error) {
	var offers []related.MediaType
	for _, allowed := range acceptOf(c) {
		alone := allowed.Name == related.DICOM && c.Param("instance") != ""
		if alone || (allowed.Covers(related.Multipart) && allowed.HoldsDICOM()) {
			offers = append(offers, allowed)
		}
	}
	if len(offers) == 0 {
		return false, notAcceptable(`files are sent as multipart/related; type="application/dicom"; allow it in the Accept header`)
	}
	for _, instance := range instances {
		offer := slices.IndexFunc(offers, func(offer related.MediaType) bool {
			syntax := offer.Params["transfer-syntax"]
			return syntax == "" || syntax == "*" || syntax == instance.TransferSyntaxUID
		})
		if offer < 0 {
			return false, notAcceptable("a file can be sent only in the transfer syntax %s; ask for transfer-syntax=*",
				instance.TransferSyntaxUID)
		}
		bare = offers[offer].Name == related.DICOM
	}
	return bare, nil
}

func (h *handlers) retrieveMetadata(c echo.Context) error {
	if err := requireJSONReply(c); err != nil {
		return err
	}
	instances, err := h.instancesInPath(c)
	if err != nil {
		return err
	}
	response, separator := c.Response(), "["
	send := func(instance plans.Instance) error {
		ctx, release := plans.HoldingFiles(contextOf(c))
		defer release()
		metadata, err := h.service.InstanceMetadata(ctx, instance.SOPInstanceUID)
		if err != nil {
			return err
		}
		allowWrite(c)
		response.Header().Set(echo.HeaderContentType, related.DICOMJSON)
		_, err = fmt.Fprintf(response, "%s%s", separator, metadata)
		return err
	}
	for _, instance := range instances {
		if err := send(instance); err != nil {
			return err
		}
		separator = ","
	}
	_, err = fmt.Fprintln(response, "]")
	return err
}
