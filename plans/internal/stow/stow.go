// Package stow sends DICOM files to a DICOMweb server by STOW-RS (PS3.18, section 10.5).
package stow

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"mime/multipart"
	"net/http"
	"net/textproto"
	"net/url"
	"strings"
	"time"

	"dopsa/internal/fault"
)

// Server is where files go. URL is the root of its DICOMweb service.
type Server struct {
	URL, Username, Password, Token string
}

const (
	timeout       = 5 * time.Minute
	maxReplyBytes = 1 << 20

	codeRefused = "destination_refused"
)

// client goes to the configured address and nowhere else: it takes no proxy and follows no redirect.
var client = &http.Client{
	Timeout:       timeout,
	Transport:     &http.Transport{DisableKeepAlives: true, TLSHandshakeTimeout: 30 * time.Second},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// Send returns nil only if the server says that it stored every file. Its errors are faults.
func Send(ctx context.Context, server Server, files ...[]byte) error {
	request, err := newRequest(ctx, server, files)
	if err != nil {
		return err
	}
	response, err := client.Do(request)
	if err != nil {
		return unreachable(err)
	}
	defer response.Body.Close()
	reply, err := io.ReadAll(io.LimitReader(response.Body, maxReplyBytes))
	if err != nil {
		return unreachable(err)
	}
	return judge(response, reply, len(files))
}

// IsFinal reports whether the server has refused the files themselves, so that sending them again is no use.
func IsFinal(err error) bool {
	found := fault.As(err)
	return found != nil && found.Code == codeRefused
}

func newRequest(ctx context.Context, server Server, files [][]byte) (*http.Request, error) {
	var body bytes.Buffer
	parts := multipart.NewWriter(&body)
	for _, file := range files {
		part, _ := parts.CreatePart(textproto.MIMEHeader{"Content-Type": {"application/dicom"}}) // a buffer takes every write
		_, _ = part.Write(file)
	}
	_ = parts.Close()
	address := strings.TrimSuffix(strings.TrimRight(server.URL, "/"), "/studies") + "/studies"
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, &body)
	if err != nil {
		return nil, unreachable(err)
	}
	request.Header.Set("Content-Type", `multipart/related; type="application/dicom"; boundary=`+parts.Boundary())
	request.Header.Set("Accept", "application/dicom+json")
	if server.Token != "" {
		request.Header.Set("Authorization", "Bearer "+server.Token)
	} else if server.Username != "" {
		request.SetBasicAuth(server.Username, server.Password)
	}
	return request, nil
}

func unreachable(err error) error {
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		err = wrapped.Err
	}
	return fault.New(fault.Unavailable, "destination_unreachable", "the destination cannot be reached: %v", err)
}

func judge(response *http.Response, body []byte, sent int) error {
	type sequence struct {
		Value []struct {
			Reason struct{ Value []int } `json:"00081197"`
		}
	}
	var reply struct {
		Failed       sequence `json:"00081198"`
		Stored       sequence `json:"00081199"`
		OtherFailure sequence `json:"0008119A"`
	}
	understood := json.Unmarshal(body, &reply) == nil
	status := response.StatusCode

	for _, failure := range append(reply.Failed.Value, reply.OtherFailure.Value...) {
		reason := append(failure.Reason.Value, 0)[0]
		if reason&0xff00 != 0xa700 && reason != 0x0110 { // out of resources and processing failure may pass
			return fault.New(fault.Conflict, codeRefused, "the destination refused a file with DICOM status %04X; see its log", reason)
		}
	}
	failures := len(reply.Failed.Value) + len(reply.OtherFailure.Value)
	switch {
	case failures > 0:
		return fault.New(fault.Unavailable, "destination_failed", "the destination could not store %d of the files; see its log", failures)
	case status == http.StatusOK || status == http.StatusAccepted:
		// A sign-in page or another service answers 200 too. A reply that is empty or in XML is taken at its word.
		silent := status == http.StatusOK && (len(body) == 0 || strings.Contains(response.Header.Get("Content-Type"), "dicom+xml"))
		if silent || understood && len(reply.Stored.Value) >= sent {
			return nil
		}
		return fault.New(fault.Unavailable, "destination_failed",
			"the destination answered %d but did not list the files as stored; its URL must be the root of a DICOMweb service", status)
	case status == http.StatusBadRequest || status == http.StatusConflict ||
		status == http.StatusRequestEntityTooLarge || status == http.StatusUnsupportedMediaType:
		return fault.New(fault.Conflict, codeRefused, "the destination refused the files with HTTP status %d; see its log", status)
	}
	return fault.New(fault.Unavailable, "destination_failed",
		"the destination answered with HTTP status %d; if that lasts, check its URL and credentials in the configuration", status)
}
