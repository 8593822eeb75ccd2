// Package stow sends DICOM files to a DICOMweb server by STOW-RS (PS3.18, section 10.5).
package stow

import (
	"bytes"
	"context"
	"errors"
	"io"
	"mime/multipart"
	"net/http"
	"net/textproto"
	"net/url"
	"slices"
	"strings"
	"time"

	"dopsa/plans/service/internal/delivery"
)

// Server is where files go. URL is the root of its DICOMweb service.
type Server struct {
	URL, Username, Password, Token string
}

const (
	timeout       = 5 * time.Minute
	maxReplyBytes = 1 << 20
)

// client goes to the configured address and nowhere else: it takes no proxy and follows no redirect.
var client = &http.Client{
	Timeout:       timeout,
	Transport:     &http.Transport{DisableKeepAlives: true, TLSHandshakeTimeout: 30 * time.Second},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// Send posts each instance in a request of its own, since a server takes or refuses each part by itself.
func (server Server) Send(ctx context.Context, instances []delivery.Instance) []delivery.Result {
	results := slices.Repeat([]delivery.Result{delivery.NotSent}, len(instances))
	for i, instance := range instances {
		results[i] = server.send(ctx, instance)
		if !results[i].HasArrived() {
			break
		}
	}
	return results
}

// send counts an instance as stored only if the server says so.
func (server Server) send(ctx context.Context, instance delivery.Instance) delivery.Result {
	response, body, err := server.post(ctx, instance)
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		err = wrapped.Err // without the URL, which may hold a password
	}
	if err != nil {
		return delivery.Unreachable(err)
	}
	return judge(response, body, instance.UID)
}

func (server Server) post(ctx context.Context, instance delivery.Instance) (answer, []byte, error) {
	request, err := server.newRequest(ctx, instance)
	if err != nil {
		return answer{}, nil, err
	}
	response, err := client.Do(request)
	if err != nil {
		return answer{}, nil, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxReplyBytes))
	return answer{response.StatusCode, response.Header.Get("Content-Type")}, body, err
}

func (server Server) newRequest(ctx context.Context, instance delivery.Instance) (*http.Request, error) {
	var body bytes.Buffer
	parts := multipart.NewWriter(&body)
	part, _ := parts.CreatePart(textproto.MIMEHeader{"Content-Type": {"application/dicom"}}) // a buffer takes every write
	_, _ = part.Write(instance.Data)
	_ = parts.Close()
	address := strings.TrimSuffix(strings.TrimRight(server.URL, "/"), "/studies") + "/studies"
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, &body)
	if err != nil {
		return nil, err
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
