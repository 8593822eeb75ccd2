package api

import (
	"cmp"
	"net/http"

	"github.com/labstack/echo/v4"

	"dopsa/api/internal/dicomjson"
	"dopsa/api/internal/related"
	"dopsa/internal/fault"
	"dopsa/plans"
)

// stow is STOW-RS (PS3.18, 10.5). Each part is stored or refused by itself.
func (h *handlers) stow(c echo.Context) error {
	contentType := contentTypeOf(c)
	if contentType.Name != related.Multipart || !contentType.HoldsDICOM() {
		return unsupportedMediaType(c, `send whole files as multipart/related; type="application/dicom"`)
	}
	if err := requireJSONReply(c); err != nil {
		return err
	}
	body, err := h.uploadBody(c)
	if err != nil {
		return err
	}
	results := h.service.StoreInstancesFrom(contextOf(c), c.Param("study"), partsOf(body, contentType.Params["boundary"]))

	var receipt dicomjson.Receipt
	base := dicomwebURL(c)
	for _, result := range results {
		// The sender looks for the UID that it sent; the URL has the valid one that stands for it.
		i, sentUID := result.Instance, cmp.Or(result.SentUID, result.Instance.SOPInstanceUID)
		if result.Err == nil {
			warning := ""
			if result.SetAside != nil {
				warning = problemOf(result.SetAside).Code
			}
			receipt.Stored(i.SOPClassUID, sentUID, base+dicomjson.Path(i.StudyUID), base+pathOf(i), warning)
			continue
		}
		refusal := problemOf(result.Err)
		callOf(c).code = refusal.Code
		h.logCause(c, result.Err)
		receipt.Failed(i.SOPClassUID, sentUID, reasonOf(result.Err), refusal.Code)
	}
	if receipt.Status() == http.StatusConflict {
		if err := wholeRequestFault(results); err != nil {
			return err
		}
	}
	return dicomJSON(c, receipt.Status(), receipt.Dataset())
}

// wholeRequestFault returns the cause, when nothing was stored, that is not about any one instance:
// the server failed, so that the sender should try again, or no part was an instance at all.
func wholeRequestFault(results []plans.StoreResult) error {
	var unreadable error
	identified := false
	for _, result := range results {
		status := problemOf(result.Err).Status
		if status >= http.StatusInternalServerError || status == http.StatusTooManyRequests {
			return result.Err
		}
		if result.Instance.SOPInstanceUID != "" {
			identified = true
		} else if unreadable == nil {
			cause := *fault.As(result.Err)
			if cause.Kind != fault.TooLarge {
				cause.Kind = fault.Malformed
			}
			unreadable = &cause
		}
	}
	if identified {
		return nil
	}
	return unreadable
}

func reasonOf(err error) dicomjson.Reason {
	found := fault.As(err)
	switch {
	case found == nil:
		return dicomjson.ProcessingFailure
	case found.Kind == fault.Conflict:
		return dicomjson.DoesNotMatch
	case found.Kind == fault.TooLarge || found.Kind == fault.Busy || found.Kind == fault.Unavailable:
		return dicomjson.OutOfResources
	}
	return dicomjson.CannotUnderstand
}
