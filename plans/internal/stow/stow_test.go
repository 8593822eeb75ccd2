package stow

import (
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"testing"

	"dopsa/internal/fault"
)

func TestOnlyAStoredFileCountsAsSent(t *testing.T) {
	const stored = `{"00081199":{"vr":"SQ","Value":[{},{}]}}`
	failed := func(reason string) string {
		return `{"00081199":{"Value":[{}]},"00081198":{"Value":[{"00081197":{"vr":"US","Value":[` + reason + `]}}]}}`
	}
	for name, c := range map[string]struct {
		status     int
		body, code string
	}{
		"stored":             {200, stored, ""},
		"stored, no receipt": {200, "", ""},
		"with warnings":      {202, stored, ""},
		"one is missing":     {200, `{"00081199":{"Value":[{}]}}`, "destination_failed"},
		"a sign-in page":     {200, "<html>Sign in</html>", "destination_failed"},
		"out of resources":   {202, failed("42752"), "destination_failed"},
		"class refused":      {202, failed("290"), codeRefused},
		"conflict":           {409, "", codeRefused},
		"wrong password":     {401, "", "destination_failed"},
		"overloaded":         {503, "", "destination_failed"},
		"redirected":         {307, "", "destination_failed"},
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			_, parameters, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
			sent, parts := "", multipart.NewReader(r.Body, parameters["boundary"])
			for part, err := parts.NextPart(); err == nil; part, err = parts.NextPart() {
				data, _ := io.ReadAll(part)
				sent += string(data) + ";"
			}
			if user, password, _ := r.BasicAuth(); r.URL.Path != "/dicom-web/studies" || sent != "plan;dose;" || user+password != "ab" {
				t.Errorf("%s: got %q at %s from %q", name, sent, r.URL, user)
			}
			w.Header().Set("Location", "/elsewhere")
			w.WriteHeader(c.status)
			_, _ = io.WriteString(w, c.body)
		}))
		err := Send(t.Context(), Server{URL: server.URL + "/dicom-web/", Username: "a", Password: "b"}, []byte("plan"), []byte("dose"))
		server.Close()
		if found := fault.As(err); (err == nil) != (c.code == "") || err != nil && (found == nil || found.Code != c.code) {
			t.Errorf("%s: got %v, want %q", name, err, c.code)
		}
	}
}

func FuzzJudge(f *testing.F) {
	f.Add(202, []byte(`{"00081199":{"Value":[{}]},"00081198":{"Value":[{"00081197":{"Value":[272]}}]}}`))
	f.Fuzz(func(t *testing.T, status int, body []byte) {
		err := judge(&http.Response{StatusCode: status}, body, 2)
		if err == nil && status != 200 && status != 202 || err != nil && fault.As(err) == nil {
			t.Fatalf("status %d gave %v", status, err)
		}
	})
}
