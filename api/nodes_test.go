package api

import (
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"dopsa/dicom"
	"dopsa/internal/phantom"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

// handsFreeSite receives by C-STORE from the caller, and sends each plan to the node on the port.
func handsFreeSite(t *testing.T, caller, port string) (s site, receiverPort string) {
	request := plans.Request{Protocol: plans.ProtocolChoice{Name: "gec-estro-2022"}}
	s = newSite(t, plans.ServiceConfig{
		Destinations: []plans.Destination{{Name: "pacs", URL: "dicom://PACS@127.0.0.1:" + port}},
		AutoPlan:     &plans.AutoPlan{Request: request, DeliverTo: []string{"pacs"}},
	}, Config{})
	_, receiverPort, _ = net.SplitHostPort(s.receive(ReceiverConfig{Callers: []string{caller + "@127.0.0.1"}}).Address)
	return s, receiverPort
}

// nthDelivery waits for the site's nth plan, and returns the location of its delivery.
func (s site) nthDelivery(n int) string {
	var made []plans.Plan
	eventually(s.t, "a plan is made", func() bool {
		made = decode[plans.Page[plans.Plan]](s.get("/v1/plans"), http.StatusOK).Items
		return len(made) >= n
	})
	plan := await[plans.Plan](s, "/v1/plans/"+made[0].ID)
	deliveries := decode[plans.Page[plans.Delivery]](s.get("/v1/plans/"+plan.ID+"/deliveries"), http.StatusOK).Items
	if len(made) != n || len(deliveries) != 1 {
		s.t.Fatalf("there are %d plans, and the last has %d deliveries: %v", len(made), len(deliveries), plan.DeliveryHeld)
	}
	return "/v1/deliveries/" + deliveries[0].ID
}

func (s site) awaitFailedAttempt(delivery string) {
	eventually(s.t, "the delivery shows a failed attempt", func() bool {
		return decode[plans.Delivery](s.get(delivery), http.StatusOK).LastError != nil
	})
}

// wantDelivered waits for a delivery, and compares what the node holds with what was exported.
func (s site) wantDelivered(delivery string, held func(sopInstanceUID string) []byte) {
	for _, instance := range *await[plans.Delivery](s, delivery).Instances {
		exported, err := s.service.InstanceFile(s.t.Context(), instance.SOPInstanceUID)
		must(s.t, err)
		ours, err := dicom.Parse(exported)
		must(s.t, err)
		theirs, err := dicom.Parse(held(instance.SOPInstanceUID))
		must(s.t, err)
		if ours.Digest() != theirs.Digest() {
			s.t.Errorf("the node holds another %s", instance.Kind)
		}
	}
}

func storeByDCMTK(t *testing.T, caller, called, port string, files ...plans.File) {
	args := []string{"--aetitle", caller, "--call", called, "--required", "127.0.0.1", port}
	folder := t.TempDir()
	for _, file := range files {
		args = append(args, filepath.Join(folder, file.Name))
		must(t, os.WriteFile(args[len(args)-1], file.Data, 0o600))
	}
	if output, err := exec.Command(testenv.Tool(t, "storescu"), args...).CombinedOutput(); err != nil {
		t.Fatalf("storescu: %v: %s", err, output)
	}
}

func studyWithImages(t *testing.T, seed uint64) []plans.File {
	options := phantom.Options{Seed: seed}
	structureSet, template := phantomFiles(t, options)
	return append([]plans.File{template, structureSet}, phantomImages(t, options)[:3]...)
}

func TestStorescuSendsAndStorescpGetsThePlan(t *testing.T) {
	t.Parallel()
	storescp := testenv.Tool(t, "storescp")
	if !testenv.OnLoopbackAlone(t) { // storescp cannot be told which interface to bind
		return
	}
	port, folder := freePorts(t)[0], t.TempDir()
	s, ourPort := handsFreeSite(t, "US", port)
	storeByDCMTK(t, "US", "DOPSA", ourPort, studyWithImages(t, 1)...)
	delivery := s.nthDelivery(1)
	s.awaitFailedAttempt(delivery)

	node := exec.Command(storescp, "--aetitle", "PACS", "--output-directory", folder, port)
	must(t, node.Start())
	t.Cleanup(func() {
		_ = node.Process.Kill()
		_ = node.Wait()
	})
	s.wantDelivered(delivery, func(uid string) []byte {
		names, _ := filepath.Glob(filepath.Join(folder, "*"+uid))
		data, _ := os.ReadFile(strings.Join(names, ""))
		return data
	})
}

func TestARealOrthancByCStoreInBothDirections(t *testing.T) {
	testenv.Long(t)
	pacs := newOrthanc(t)
	if !testenv.OnLoopbackAlone(t) {
		return
	}
	s, ourPort := handsFreeSite(t, "PACS", pacs.dicomPort)
	configuration := fmt.Sprintf(`{"StorageDirectory": %[1]q, "IndexDirectory": %[1]q, "HttpPort": %s, "DicomPort": %s,
		"DicomAet": "PACS", "StableAge": 1, "LuaScripts": ["forward.lua"],
		"DicomModalities": {"dopsa": ["DOPSA", "127.0.0.1", %s]}}`, pacs.folder, pacs.httpPort, pacs.dicomPort, ourPort)
	script := `function OnStableStudy(studyId) RestApiPost('/modalities/dopsa/store', studyId) end`
	must(t, os.WriteFile(filepath.Join(pacs.folder, "orthanc.json"), []byte(configuration), 0o600))
	must(t, os.WriteFile(filepath.Join(pacs.folder, "forward.lua"), []byte(script), 0o600))

	// Orthanc is down when the first plan is ready.
	storeByDCMTK(t, "PACS", "DOPSA", ourPort, studyWithImages(t, 1)...)
	delivery := s.nthDelivery(1)
	s.awaitFailedAttempt(delivery)
	pacs.start()
	s.wantDelivered(delivery, pacs.file)

	// It passes on a study and gets its plan. It then sends both studies back with our exports, which starts nothing.
	storeByDCMTK(t, "US", "PACS", pacs.dicomPort, studyWithImages(t, 2)...)
	s.wantDelivered(s.nthDelivery(2), pacs.file)
	eventually(t, "Orthanc has sent the study again", func() bool { return strings.Contains(s.log.String(), `"stored":7,"refused":0`) })
	s.nthDelivery(2)
}
