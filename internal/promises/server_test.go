package promises

import (
	"bufio"
	"bytes"
	"io"
	"net/http"
	"os/exec"
	"strings"
	"testing"

	"dopsa/internal/testenv"
)

// server is a running dopsa serve, of any version.
type server struct {
	t          *testing.T
	process    *exec.Cmd
	url, token string
}

func (v *version) serve(t *testing.T, token string, args ...string) *server {
	t.Helper()
	process := v.command(t, append([]string{"serve", "--listen=127.0.0.1:0", "--log-level=warn"}, args...)...)
	var log bytes.Buffer
	process.Stderr = &log
	stdout := must(process.StdoutPipe())
	must(0, process.Start())
	s := &server{t: t, process: process, token: token}
	t.Cleanup(func() {
		s.kill()
		if t.Failed() {
			t.Logf("the log of %s:\n%s", v.name, &log)
		}
	})
	line, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		t.Fatalf("the server of %s did not start", v.name)
	}
	s.url = strings.TrimPrefix(strings.TrimSpace(line), "Serving on ")
	return s
}

// kill gives the server no time to tidy up, so that SQLite's write-ahead log is left for the next one to open.
func (s *server) kill() {
	_ = s.process.Process.Kill()
	_ = s.process.Wait()
}

type answer struct {
	status      int
	contentType string
	body        []byte
}

func (s *server) send(method, path string, header http.Header, body string) answer {
	request := must(http.NewRequestWithContext(s.t.Context(), method, s.url+path, strings.NewReader(body)))
	request.Header = header
	request.Header.Set("Authorization", "Bearer "+s.token)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		s.t.Fatal(err)
	}
	defer response.Body.Close()
	return answer{response.StatusCode, response.Header.Get("Content-Type"), must(io.ReadAll(response.Body))}
}

func (s *server) succeed(method, path string, header http.Header, body string) answer {
	s.t.Helper()
	got := s.send(method, path, header, body)
	if got.status/100 != 2 {
		s.t.Fatalf("%s %s: %d %s", method, path, got.status, got.body)
	}
	return got
}

func (s *server) get(path string) answer {
	s.t.Helper()
	return s.succeed(http.MethodGet, path, http.Header{}, "")
}

type resource struct{ ID, Status string }

// create posts JSON, and returns the id of what that makes.
func (s *server) create(path, body string) string {
	s.t.Helper()
	header := http.Header{"Content-Type": {"application/json"}}
	return decode[resource](s.succeed(http.MethodPost, path, header, body).body).ID
}

// await waits until a job has succeeded.
func (s *server) await(path string) {
	s.t.Helper()
	testenv.Eventually(s.t, path+" succeeds", func() bool {
		body := s.get(path).body
		status := decode[resource](body).Status
		if status != "succeeded" && status != "queued" && status != "running" {
			s.t.Fatalf("%s did not succeed: %s", path, body)
		}
		return status == "succeeded"
	})
}
