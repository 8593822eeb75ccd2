//go:build linux

package systemtest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"dopsa/dicom"
	"dopsa/internal/codec"
	"dopsa/internal/dimse"
	"dopsa/internal/phantom"
	"dopsa/internal/testenv"
	"dopsa/internal/testenv/postgres"
	"dopsa/plans"
)

// receive starts a server that also takes C-STORE, and returns where.
func receive(tb testing.TB, args ...string) (*node, dimse.Node) {
	tb.Helper()
	n := serve(tb, append(args, "--dicom-listen=127.0.0.1:0")...)
	return n, n.receiver()
}

// receiver reads the line that follows the node's first.
func (n *node) receiver() dimse.Node {
	line := must(n.stdout.ReadString('\n'))
	return must(dimse.ParseNode(strings.TrimPrefix(strings.TrimSpace(line), "Receiving on ")))
}

func dcmtk(tb testing.TB, tool string, args ...string) {
	tb.Helper()
	if output, err := exec.Command(testenv.Tool(tb, tool), args...).CombinedOutput(); err != nil {
		tb.Fatalf("%s %v: %v\n%s", tool, args[:min(len(args), 8)], err, output)
	}
}

func calling(to dimse.Node) []string {
	host, port, _ := net.SplitHostPort(to.Address)
	return []string{"--call", to.Title, host, port}
}

func TestAKillAfterTheSuccessStatusLosesNothing(t *testing.T) {
	postgres.Each(t, func(t *testing.T, dataDir, databaseURL string) {
		where := storage(dataDir, databaseURL)
		settings := filepath.Join(t.TempDir(), "dopsa.yaml")
		must(0, os.WriteFile(settings, []byte("ae_title: PLANNER\ndicom_caller: [CT@127.0.0.2, US@127.0.0.0/24]\n"), 0o600))
		options := phantom.Options{Seed: 1, Needles: 8, Scale: 0.7, StepMM: 5}
		files := slices.Concat(must(phantom.Files(options)), must(phantom.Images(options))[:2])
		for _, file := range files {
			n, address := receive(t, where, "--config="+settings)
			must(dimse.Client{Title: "US"}.Send(t.Context(), dimse.Node{Title: "PLANNER", Address: address.Address}, file.Data))
			n.kill()
		}
		n := serve(t, where)
		study := list[plans.Study](n, "/v1/studies")[0]
		images := decode[plans.ImageList](n.get("/v1/studies/" + study.ID + "/images"))
		if len(study.Files) != 2 || len(study.Missing) > 0 || images.Series[0].Frames != 2 {
			t.Errorf("the study has %v and %+v", study.Files, images)
		}
		n.get("/v1/studies/" + study.ID + "/image")
	})
}

// outcomes returns what a study gives when it is checked and when it is planned: the figures, or the refusal's code.
func (n *node) outcomes(t *testing.T, studyID string, optimize *plans.Request) (outcomes []any) {
	requests := []plans.Request{{Kind: plans.KindCheck}}
	if optimize != nil {
		requests = append(requests, *optimize)
	}
	for _, wanted := range requests {
		wanted.StudyID = studyID
		body, err := n.send(request{path: "/v1/plans", contentType: "application/json", body: must(json.Marshal(wanted))})
		if refused, is := err.(refusal); is { //nolint:errorlint // send does not wrap
			outcomes = append(outcomes, decode[struct{ Code string }]([]byte(refused.body)).Code)
			continue
		}
		plan := n.await(t, decode[plans.Plan](must(body, err)).ID, plans.StatusSucceeded)
		outcomes = append(outcomes, []any{plan.Channels, plan.Metrics, plan.Check})
	}
	return outcomes
}

func TestEveryCaseGivesTheSamePlansByStorescuAsByREST(t *testing.T) {
	testenv.Long(t)
	quick := plans.Request{Protocol: plans.ProtocolChoice{Name: protocol}, MaxIterations: 200}
	vitesse, template := quick, quick
	vitesse.Structures = map[string]string{"target": "Prostate"}
	template.Source, template.AirKermaStrengthU, template.SourceDate = "flexisource", 40700, "2026-01-01T09:00Z"
	optimized := map[string]*plans.Request{"prostate-oncentra": &quick, "prostate-vitesse": &vitesse, "prostate-template": &template}
	for _, entry := range must(os.ReadDir(testenv.Shared(t, "cases"))) {
		if !entry.IsDir() {
			continue
		}
		t.Run(entry.Name(), func(t *testing.T) {
			folder := testenv.Shared(t, "cases", entry.Name())
			paths := must(filepath.Glob(filepath.Join(folder, "*.dcm")))
			catheters := readFiles(must(filepath.Glob(filepath.Join(folder, "catheters.json"))))
			rest := serve(t, "--data="+t.TempDir())
			var want []any // which stays nil for a folder that is no one study
			if body, err := rest.send(upload(slices.Concat(readFiles(paths), catheters), false)); err == nil {
				want = rest.outcomes(t, decode[plans.Study](body).ID, optimized[entry.Name()])
			}
			for convert, propose := range map[string]string{"+ti": "-xi", "+te": "-xe", "+tb": "-xb"} {
				n, address := receive(t, "--data="+t.TempDir())
				var copies []string
				for _, path := range paths {
					copies = append(copies, filepath.Join(t.TempDir(), filepath.Base(path)))
					dcmtk(t, "dcmconv", convert, path, copies[len(copies)-1])
				}
				dcmtk(t, "echoscu", calling(address)...)
				flags := []string{"--required", propose}
				if distinctInstances(paths) < len(paths) { // two files claim one UID, and the second is refused
					flags = append(flags, "--no-halt")
				}
				dcmtk(t, "storescu", slices.Concat(flags, calling(address), copies)...)
				if held := decode[[]any](n.get("/dicomweb/instances")); len(held) != distinctInstances(paths) {
					t.Errorf("%s: %d of %d instances are held", convert, len(held), len(paths))
				}
				studies := list[plans.Study](n, "/v1/studies")
				if want != nil {
					if len(catheters) > 0 { // which are no DICOM
						added := upload(catheters, false)
						added.path += "/" + studies[0].ID + "/files"
						must(n.send(added))
					}
					if got := n.outcomes(t, studies[0].ID, optimized[entry.Name()]); !reflect.DeepEqual(got, want) {
						t.Errorf("%s: by C-STORE\n%.600s\nby REST\n%.600s", convert, must(json.Marshal(got)), must(json.Marshal(want)))
					}
				}
				t.Logf("%s: %d studies, REST gives %.60s", convert, len(studies), must(json.Marshal(want)))
				n.kill()
			}
		})
	}
}

func readFiles(paths []string) (files []phantom.File) {
	for _, path := range paths {
		files = append(files, phantom.File{Name: filepath.Base(path), Data: must(os.ReadFile(path))})
	}
	return files
}

func distinctInstances(paths []string) int {
	uids := map[string]bool{}
	for _, file := range readFiles(paths) {
		uids[must(dicom.Parse(file.Data)).SOPInstanceUID] = true
	}
	return len(uids)
}

// writeSeries writes images of the size of a CT's, with pixels that do not compress.
func writeSeries(t *testing.T, count int) (paths []string) {
	folder := t.TempDir()
	pixels := make([]byte, 512*512*2)
	must(rand.NewChaCha8([32]byte{}).Read(pixels))
	for number := range count {
		start := codec.FileStart(classImage, fmt.Sprintf("2.25.1.%d", number), codec.ImplicitLittleEndian)
		paths = append(paths, filepath.Join(folder, fmt.Sprint(number, ".dcm")))
		must(0, os.WriteFile(paths[number], slices.Concat(start, identity(classImage, 1, number), element(0x7FE0_0010, pixels)), 0o600))
	}
	return paths
}

func (n *node) peakResidentMiB() int {
	status := string(must(os.ReadFile(fmt.Sprintf("/proc/%d/status", n.cmd.Process.Pid))))
	_, rest, _ := strings.Cut(status, "VmHWM:")
	var kibibytes int
	must(fmt.Sscan(rest, &kibibytes))
	return kibibytes >> 10
}

// It only logs the times, each the best of several turns. It is no benchmark because storescp binds every
// interface, and only a test can move into a network namespace.
func TestALongSeriesArrivesInBoundedMemory(t *testing.T) {
	testenv.Long(t)
	storescp := testenv.Tool(t, "storescp")
	if !testenv.OnLoopbackAlone(t) {
		return
	}
	t.Setenv("TCP_NODELAY", "1") // or DCMTK waits for acknowledgements, which would flatter us
	const count, turns = 300, 3
	paths := writeSeries(t, 3*count)
	timed := func(best *float64, do func()) {
		started := time.Now()
		do()
		*best = min(*best, time.Since(started).Seconds())
	}
	send := func(to dimse.Node, paths []string) {
		dcmtk(t, "storescu", slices.Concat([]string{"-xi"}, calling(to), paths)...)
	}
	gatewayS, stowS, oursS := math.Inf(1), math.Inf(1), math.Inf(1)
	for turn := range turns {
		port := fmt.Sprint(11112 + turn) // the namespace is ours alone
		gateway := exec.Command(storescp, "--output-directory", t.TempDir(), port)
		must(0, gateway.Start())
		address := dimse.Node{Title: "ANY", Address: "127.0.0.1:" + port}
		eventually(t, "storescp is up", func() bool { return dimse.Client{}.Echo(t.Context(), address) == nil })
		timed(&gatewayS, func() { send(address, paths[:count]) })
		must(0, gateway.Process.Kill())
		_ = gateway.Wait()

		n := serve(t, "--data="+t.TempDir())
		files := several(count, func(number int) io.Reader { return bytes.NewReader(must(os.ReadFile(paths[number]))) })
		timed(&stowS, func() {
			if status, body, err := n.post("/dicomweb/studies", files...); status != 200 {
				t.Fatalf("%d %.200s %v", status, body, err)
			}
		})
		n.kill()

		n, address = receive(t, "--data="+t.TempDir(), "--auto-plan="+protocol)
		timed(&oursS, func() { send(address, paths[:count]) })
		if turn == turns-1 {
			firstMiB := n.peakResidentMiB()
			send(address, paths[count:])
			t.Logf("the peak is %d MiB after %d images, and %d MiB after %d", firstMiB, count, n.peakResidentMiB(), len(paths))
			if n.peakResidentMiB() > firstMiB+16 {
				t.Error("memory grows with the series")
			}
		}
		n.kill()
	}
	t.Logf("storescp %.2f s, STOW-RS %.2f s, C-STORE %.2f s: a ratio of %.2f", gatewayS, stowS, oursS, oursS/(gatewayS+stowS))
}
