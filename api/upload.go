package api

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"
	"os"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/labstack/echo/v4"

	"dopsa/api/internal/related"
	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans"
)

const (
	maxParts          = 20_000
	maxFileNameRunes  = 255
	concurrentUploads = 8
	// hearOutTime is how long the rest of a refused upload is read and dropped.
	hearOutTime = 10 * time.Second
)

// errFileTooLarge refuses a file by the length that its sender states, before any of it is read.
var errFileTooLarge = fault.Oversize("file_too_large", "the file is over the limit of %d MiB; leave out the images, "+
	"or send them as parts of their own", dicom.MaxFileBytes>>20)

// hearOut answers a refused upload at once, and then lets its sender finish. Many clients read no
// answer before they have sent all, and would only see their connection break.
func hearOut(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		body := &watchedBody{ReadCloser: c.Request().Body}
		c.Request().Body = body
		err := next(c)
		if err == nil || body.ended || c.Response().Committed {
			return err
		}
		connection := http.NewResponseController(c.Response())
		if connection.EnableFullDuplex() != nil {
			return err
		}
		c.Response().Header().Set(echo.HeaderConnection, "close")
		c.Error(err)
		if connection.Flush() == nil && connection.SetReadDeadline(time.Now().Add(hearOutTime)) == nil {
			_, _ = io.Copy(io.Discard, body) // the answer has been given, however this ends
		}
		return nil
	}
}

// watchedBody knows whether there is more to read.
type watchedBody struct {
	io.ReadCloser
	ended bool
}

func (b *watchedBody) Read(buffer []byte) (int, error) {
	n, err := b.ReadCloser.Read(buffer)
	b.ended = err != nil
	return n, err
}

// uploadBody returns the request's body, which may take long as long as it keeps coming.
func (h *handlers) uploadBody(c echo.Context) (io.Reader, error) {
	request := c.Request()
	if encoding := request.Header.Get(echo.HeaderContentEncoding); encoding != "" && encoding != "identity" {
		return nil, fault.New(fault.Unsupported, "unsupported_media_type",
			"the Content-Encoding %q is not taken; send the files as they are", encoding)
	}
	if request.ContentLength > h.maxUploadBytes {
		return nil, bodyFault(&http.MaxBytesError{Limit: h.maxUploadBytes})
	}
	connection := http.NewResponseController(c.Response())
	_ = connection.SetWriteDeadline(time.Now().Add(transferTimeout + stallTimeout)) // a recorder has no deadlines
	body := http.MaxBytesReader(c.Response().Writer, request.Body, h.maxUploadBytes)
	return &steadyReader{body: body, connection: connection}, nil
}

// steadyReader fails once its body has stalled.
type steadyReader struct {
	body       io.Reader
	connection *http.ResponseController
	ended      error
}

func (r *steadyReader) Read(buffer []byte) (n int, err error) {
	if r.ended == nil {
		_ = r.connection.SetReadDeadline(time.Now().Add(stallTimeout))
		n, r.ended = r.body.Read(buffer)
	}
	return n, r.ended
}

// bodyFault explains why a body could not be read to its end.
func bodyFault(err error) error {
	if limit, passed := errors.AsType[*http.MaxBytesError](err); passed {
		return fault.New(fault.TooLarge, "body_too_large",
			"the body is over the limit of %d bytes; send less at a time", limit.Limit)
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return fault.New(fault.Malformed, "upload_stalled", "the body stopped arriving; send it again")
	}
	return fault.New(fault.Malformed, "invalid_body",
		"the body is cut short, or does not match the boundary in its Content-Type; send it again")
}

// explainedReader turns the errors of a body into faults.
type explainedReader struct{ io.Reader }

func (r explainedReader) Read(buffer []byte) (int, error) {
	n, err := r.Reader.Read(buffer)
	if err != nil && err != io.EOF { //nolint:errorlint // only the bare value is a clean end
		err = bodyFault(err)
	}
	return n, err
}

func streamOf(name string, content io.Reader) plans.Stream {
	return plans.Stream{Name: plainName(name), Content: explainedReader{content}}
}

// partsOf yields a multipart body one file at a time. After an error it yields no more.
func partsOf(body io.Reader, boundary string) plans.Streams {
	return func(yield func(plans.Stream, error) bool) {
		// Orthanc leaves out the line break after the closing delimiter.
		parts := multipart.NewReader(io.MultiReader(body, strings.NewReader("\r\n"), cutShort{}), boundary)
		for number := 1; ; number++ {
			file, err := nextPart(parts, number)
			if errors.Is(err, io.EOF) || !yield(file, err) || err != nil {
				return
			}
		}
	}
}

// cutShort follows a body, because multipart.Reader takes an end inside a part's headers for a clean one.
type cutShort struct{}

func (cutShort) Read([]byte) (int, error) { return 0, io.ErrUnexpectedEOF }

func nextPart(parts *multipart.Reader, number int) (plans.Stream, error) {
	part, err := parts.NextPart()
	switch {
	case errors.Is(err, io.EOF) && number > 1:
		return plans.Stream{}, io.EOF
	case errors.Is(err, io.EOF):
		return plans.Stream{}, fault.New(fault.Malformed, "no_files", "the body has no parts; send each file as one part")
	case err != nil:
		return plans.Stream{}, bodyFault(err)
	case number > maxParts:
		return plans.Stream{}, fault.New(fault.TooLarge, "too_many_files",
			"the body has over %d parts; send fewer at a time", maxParts)
	}
	stream := streamOf(cmp.Or(part.FileName(), part.FormName(), fmt.Sprintf("part %d", number)), part)
	if stated, _ := strconv.ParseInt(part.Header.Get(echo.HeaderContentLength), 10, 64); stated > dicom.MaxFileBytes {
		return plans.Stream{}, fault.InFile(stream.Name, errFileTooLarge)
	}
	return stream, nil
}

// plainName makes a sender's name for a file fit to store and to quote.
func plainName(name string) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, name))
	return string(runes[:min(len(runes), maxFileNameRunes)])
}

// uploadedFiles returns the files of a REST upload. Apart from multipart, content decides what a
// body is, since tools label files in many ways.
func (h *handlers) uploadedFiles(c echo.Context) (plans.Streams, error) {
	if err := readQuery(c); err != nil {
		return nil, err
	}
	body, err := h.uploadBody(c)
	if err != nil {
		return nil, err
	}
	contentType := contentTypeOf(c)
	switch {
	case strings.HasPrefix(contentType.Name, "multipart/"):
		return partsOf(body, contentType.Params["boundary"]), nil
	case contentType.Name == echo.MIMEApplicationForm:
		// This is what curl -d sends, after it has taken the line breaks out of the file.
		return nil, unsupportedMediaType(c, "send multipart/form-data (curl -F), application/zip or application/dicom")
	}
	if c.Request().ContentLength > dicom.MaxFileBytes {
		return nil, errFileTooLarge
	}
	name := related.ParseMediaType(c.Request().Header.Get(echo.HeaderContentDisposition)).Params["filename"]
	return func(yield func(plans.Stream, error) bool) {
		yield(streamOf(cmp.Or(name, "upload"), body), nil)
	}, nil
}
