package api

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dopsa/internal/phantom"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

// orthanc is a private Orthanc, set up by the files in deploy.
type orthanc struct {
	t                   *testing.T
	program, folder     string
	httpPort, dicomPort string
	process             *exec.Cmd
}

func freePorts(t *testing.T) (ports [2]string) {
	for i := range ports {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		must(t, err)
		defer listener.Close()
		_, ports[i], _ = net.SplitHostPort(listener.Addr().String())
	}
	return ports
}

func newOrthanc(t *testing.T) *orthanc {
	program := testenv.Tool(t, "Orthanc", "/usr/sbin/Orthanc")
	if _, err := os.Stat("/usr/share/orthanc/plugins/libOrthancDicomWeb.so"); err != nil {
		testenv.Missing(t, "orthanc-dicomweb")
	}
	ports := freePorts(t)
	o := &orthanc{t: t, program: program, folder: t.TempDir(), httpPort: ports[0], dicomPort: ports[1]}
	t.Cleanup(func() {
		o.stop()
		if log, _ := os.ReadFile(filepath.Join(o.folder, "log")); t.Failed() {
			t.Logf("Orthanc's log:\n%s", log)
		}
	})
	return o
}

func (o *orthanc) url() string { return "http://127.0.0.1:" + o.httpPort }

func (o *orthanc) configure(dopsaURL, token string) {
	local := strings.NewReplacer("/var/lib/orthanc/db-v6", o.folder, "8042", o.httpPort, "4242", o.dicomPort,
		`"StableAge": 10`, `"StableAge": 1`, "http://127.0.0.1:8080", dopsaURL, "TOKEN", token)
	for _, name := range []string{"orthanc.json", "forward.lua"} {
		text, err := os.ReadFile(filepath.Join("..", "deploy", name))
		must(o.t, err)
		must(o.t, os.WriteFile(filepath.Join(o.folder, name), []byte(local.Replace(string(text))), 0o600))
	}
}

func (o *orthanc) start() {
	o.process = exec.Command(o.program, "--logfile="+filepath.Join(o.folder, "log"), filepath.Join(o.folder, "orthanc.json"))
	o.process.Env = append(os.Environ(), "no_proxy=127.0.0.1")
	must(o.t, o.process.Start())
	testenv.Eventually(o.t, "Orthanc is up", func() bool { return o.get("/system") != nil })
}

func (o *orthanc) stop() {
	if o.process != nil && o.process.Process != nil {
		_ = o.process.Process.Kill()
		_ = o.process.Wait()
	}
	o.process = nil
}

// get returns nil unless Orthanc answers with 200.
func (o *orthanc) get(path string) []byte {
	reply, err := http.Get(o.url() + path)
	if err != nil {
		return nil
	}
	defer reply.Body.Close()
	body, err := io.ReadAll(reply.Body)
	if err != nil || reply.StatusCode != http.StatusOK {
		return nil
	}
	return body
}

// cStore sends files as an ultrasound system that knows nothing of DICOMweb would.
func (o *orthanc) cStore(storescu string, files ...[]byte) {
	args := []string{"--aetitle", "ULTRASOUND", "--call", "DOPSA", "--required", "127.0.0.1", o.dicomPort}
	for i, file := range files {
		args = append(args, filepath.Join(o.folder, fmt.Sprint(i, ".dcm")))
		must(o.t, os.WriteFile(args[len(args)-1], file, 0o600))
	}
	if output, err := exec.Command(storescu, args...).CombinedOutput(); err != nil {
		o.t.Fatalf("storescu: %v: %s", err, output)
	}
}

// file returns an instance as Orthanc holds it, or nil.
func (o *orthanc) file(sopInstanceUID string) []byte {
	var instances []struct {
		ID            string
		MainDicomTags struct{ SOPInstanceUID string }
	}
	must(o.t, json.Unmarshal(o.get("/instances?expand"), &instances))
	for _, instance := range instances {
		if instance.MainDicomTags.SOPInstanceUID == sopInstanceUID {
			return o.get("/instances/" + instance.ID + "/file")
		}
	}
	return nil
}

// hasSent reports whether Orthanc has sent that many instances in one job, and took the reply for a success.
func (o *orthanc) hasSent(instances int) bool {
	type job struct {
		State, ErrorDescription string
		Content                 struct{ InstancesCount string }
	}
	var jobs []job
	must(o.t, json.Unmarshal(o.get("/jobs?expand"), &jobs))
	return slices.ContainsFunc(jobs, func(j job) bool {
		if j.State == "Failure" {
			o.t.Fatalf("a job of Orthanc failed: %s", j.ErrorDescription)
		}
		return j.State == "Success" && j.Content.InstancesCount == fmt.Sprint(instances)
	})
}

func TestARealOrthancInBothDirections(t *testing.T) {
	t.Parallel()
	storescu, pacs := testenv.Tool(t, "storescu"), newOrthanc(t)
	if !testenv.OnLoopbackAlone(t) { // Orthanc cannot be told which interface to bind
		return
	}
	s := newSite(t, plans.ServiceConfig{
		Destinations: []plans.Destination{{Name: "orthanc", URL: pacs.url() + "/dicom-web"}},
		AutoPlan:     &plans.AutoPlan{Request: unattendedRequest(t), DeliverTo: []string{"orthanc"}, QuietTime: -1},
	}, Config{})
	sender := s.bearing(s.token("sender", plans.ScopeStore))
	pacs.configure(s.url, s.token("orthanc", plans.ScopeStore))
	s = s.bearing(s.token("watcher", plans.ScopeRead))
	allPlans := func() []plans.Plan { return decode[plans.Page[plans.Plan]](s.get("/v1/plans"), http.StatusOK).Items }
	// planned waits for the nth plan to succeed, and returns it with the location of its delivery.
	planned := func(n int) (plans.Plan, string) {
		testenv.Eventually(t, "a plan is made", func() bool { return len(allPlans()) >= n })
		plan := await[plans.Plan](s, "/v1/plans/"+allPlans()[0].ID)
		deliveries := decode[plans.Page[plans.Delivery]](s.get("/v1/plans/"+plan.ID+"/deliveries"), http.StatusOK).Items
		if len(deliveries) != 1 {
			t.Fatalf("the plan has %d deliveries", len(deliveries))
		}
		return plan, "/v1/deliveries/" + deliveries[0].ID
	}
	arrives := func(plan plans.Plan, delivery string) {
		await[plans.Delivery](s, delivery)
		if !bytes.Equal(pacs.file(plan.RTPlanUID), s.get("/v1/plans/"+plan.ID+"/rtplan").body) {
			t.Error("Orthanc does not hold the exported RT Plan")
		}
	}

	// Orthanc is down when the first plan is ready.
	structureSet, template := phantomFiles(t, phantom.Options{Seed: 1, PatientID: "FIRST"})
	stowed(sender.post(stowPath, asOrthancSends(structureSet.Data, template.Data)), http.StatusOK, 2, 0, 0)
	plan, delivery := planned(1)
	testenv.Eventually(t, "the delivery shows a failed attempt", func() bool {
		return decode[plans.Delivery](s.get(delivery), http.StatusOK).LastError != nil
	})
	pacs.start()
	arrives(plan, delivery)

	// A study with images comes through Orthanc, and its plan goes back, with no call from anyone.
	structureSet, template = phantomFiles(t, phantom.Options{Seed: 2, PatientID: "SECOND"})
	id := identityOf(t, template)
	pacs.cStore(storescu, image(id, 1, 0), template.Data, image(id, 2, 0), structureSet.Data, image(id, 3, 0))
	testenv.Eventually(t, "Orthanc has sent the study", func() bool { return pacs.hasSent(5) })
	arrives(planned(2))

	// Orthanc then forwards the study again, with our plan and dose in it.
	testenv.Eventually(t, "Orthanc has sent the study again", func() bool { return pacs.hasSent(7) })
	if made := allPlans(); len(made) != 2 || made[0].Patient.ID != "SECOND" {
		t.Errorf("two studies gave %d plans", len(made))
	}
	if held := decode[[]object](s.get(stowPath+"/"+id.StudyInstanceUID+"/instances"), http.StatusOK); len(held) != 7 {
		t.Errorf("%d instances are held, want 7", len(held))
	}
}
