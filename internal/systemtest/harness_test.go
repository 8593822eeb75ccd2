//go:build linux

package systemtest

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"dopsa/internal/phantom"
	"dopsa/internal/testenv/postgres"
	"dopsa/plans"
)

var buildDir string

func TestMain(m *testing.M) {
	buildDir = must(os.MkdirTemp("", "dopsa-systemtest"))
	defer os.RemoveAll(buildDir)
	postgres.Main(m)
}

// must turns an error into a panic, whose trace shows the line that failed.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var program = sync.OnceValue(func() string {
	path := filepath.Join(buildDir, "dopsa")
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-w", "-o", path, "dopsa/cmd/dopsa").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v\n%s", err, output))
	}
	return path
})

// command runs the program with no setting of the developer's, least of all their database.
func command(args ...string) *exec.Cmd {
	cmd := exec.Command(program(), args...)
	cmd.Dir, cmd.Env = buildDir, []string{"TMPDIR=" + buildDir}
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	return cmd
}

func run(tb testing.TB, args ...string) string {
	tb.Helper()
	var stderr bytes.Buffer
	cmd := command(args...)
	cmd.Stderr = &stderr
	output, err := cmd.Output()
	if err != nil {
		tb.Fatalf("dopsa %v: %v\n%s", args, err, &stderr)
	}
	return strings.TrimSpace(string(output))
}

// storage returns the flag for whichever of the two is given.
func storage(dataDir, databaseURL string) string {
	if databaseURL != "" {
		return "--database=" + databaseURL
	}
	return "--data=" + dataDir
}

// node is a running server or worker.
type node struct {
	cmd    *exec.Cmd
	stdout *bufio.Reader
	log    journal
	url    string
	token  string
}

type journal struct {
	sync.Mutex
	text []byte
}

func (j *journal) Write(data []byte) (int, error) {
	j.Lock()
	defer j.Unlock()
	j.text = append(j.text, data...)
	return len(data), nil
}

func (j *journal) count(message string) int {
	j.Lock()
	defer j.Unlock()
	return bytes.Count(j.text, []byte(message))
}

func serve(tb testing.TB, args ...string) *node {
	tb.Helper()
	return start(tb, command(append([]string{"serve", "--listen=127.0.0.1:0"}, args...)...))
}

// start returns once the node has said that it is up.
func start(tb testing.TB, cmd *exec.Cmd) *node {
	tb.Helper()
	n := &node{cmd: cmd, stdout: bufio.NewReader(must(cmd.StdoutPipe()))}
	cmd.Stderr = &n.log
	must(0, cmd.Start())
	tb.Cleanup(func() {
		if n.kill(); tb.Failed() {
			tb.Logf("the log ends:\n%s", n.log.text[max(0, len(n.log.text)-1500):])
		}
	})
	line, err := n.stdout.ReadString('\n')
	if err != nil {
		tb.Fatalf("dopsa %v did not start", cmd.Args[1:])
	}
	n.url = strings.TrimPrefix(strings.TrimSpace(line), "Serving on ")
	return n
}

func (n *node) kill() {
	if n.cmd.ProcessState == nil {
		_ = n.cmd.Process.Kill()
		_ = n.cmd.Wait()
	}
}

func (n *node) shutDown(tb testing.TB) {
	tb.Helper()
	must(0, n.cmd.Process.Signal(syscall.SIGTERM))
	if err := n.cmd.Wait(); err != nil {
		tb.Fatalf("after SIGTERM: %v", err)
	}
}

var client = &http.Client{Timeout: 2 * time.Minute, Transport: &http.Transport{MaxIdleConnsPerHost: 200}}

// refusal is an answer other than 2xx; any other error means that there was no answer.
type refusal struct {
	status int
	body   string
}

func (r refusal) Error() string { return fmt.Sprint(r.status, " ", r.body) }

// request is safe to repeat.
type request struct {
	path, contentType, key string
	body                   []byte // nil for a GET
}

func (n *node) send(r request) ([]byte, error) {
	method := http.MethodPost
	if r.body == nil {
		method = http.MethodGet
	}
	sent := must(http.NewRequest(method, n.url+r.path, bytes.NewReader(r.body)))
	if r.body != nil {
		sent.Header.Set("Content-Type", r.contentType)
	}
	if r.key != "" {
		sent.Header.Set("Idempotency-Key", r.key)
	}
	if n.token != "" {
		sent.Header.Set("Authorization", "Bearer "+n.token)
	}
	response, err := client.Do(sent)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode/100 != 2 {
		err = refusal{response.StatusCode, string(body)}
	}
	return body, err
}

func (n *node) get(path string) []byte { return must(n.send(request{path: path})) }

func decode[T any](body []byte) (value T) {
	must(0, json.Unmarshal(body, &value))
	return value
}

// create returns the id of what a request makes.
func (n *node) create(r request) string { return decode[struct{ ID string }](must(n.send(r))).ID }

func list[T any](n *node, path string) (items []T) {
	for query := "?limit=200"; ; {
		page := decode[plans.Page[T]](n.get(path + query))
		if items = append(items, page.Items...); page.NextCursor == "" {
			return items
		}
		query = "?limit=200&cursor=" + page.NextCursor
	}
}

func smallPhantom(seed int) []phantom.File {
	return must(phantom.Files(phantom.Options{Seed: uint64(seed), Needles: 8, Scale: 0.7, StepMM: 5}))
}

// upload sends files to /v1/studies or, as a PACS would, to /dicomweb/studies.
func upload(files []phantom.File, asPACS bool) request {
	var body bytes.Buffer
	parts := multipart.NewWriter(&body)
	for _, file := range files {
		header := map[string][]string{"Content-Type": {"application/dicom"}, "Content-Disposition": {multipart.FileContentDisposition("file", file.Name)}}
		must(must(parts.CreatePart(header)).Write(file.Data))
	}
	must(0, parts.Close())
	if asPACS {
		return request{path: "/dicomweb/studies", body: body.Bytes(), contentType: `multipart/related; type="application/dicom"; boundary=` + parts.Boundary()}
	}
	return request{path: "/v1/studies", body: body.Bytes(), contentType: parts.FormDataContentType()}
}

const protocol = "gec-estro-2022"

func planRequest(plan plans.Request) request {
	plan.Protocol.Name = protocol
	return request{path: "/v1/plans", contentType: "application/json", key: plan.Label, body: must(json.Marshal(plan))}
}

func eventually(tb testing.TB, what string, holds func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(4 * time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("gave up waiting until %s", what)
		}
	}
}

func (n *node) plan(id string) plans.Plan { return decode[plans.Plan](n.get("/v1/plans/" + id)) }

func (n *node) await(tb testing.TB, id string, status plans.Status) (plan plans.Plan) {
	tb.Helper()
	if status == plans.StatusSucceeded { // polling would take the processor from the plan
		n.get("/v1/plans/" + id + "?wait_s=20")
	}
	eventually(tb, "the plan is "+string(status), func() bool {
		if plan = n.plan(id); !plan.FinishedAt.IsZero() && plan.Status != status {
			tb.Fatalf("the plan ended as %s: %v", plan.Status, plan.Error)
		}
		return plan.Status == status
	})
	return plan
}
