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
	"strings"
	"testing"

	"dopsa/dicom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/dimse"
	"dopsa/internal/phantom"
	"dopsa/internal/phantom/revised"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

// unattendedRequest gives plans of a phantom that need no person, and are quick.
func unattendedRequest(t *testing.T) plans.Request {
	protocol, err := plans.ParseProtocol([]byte(revised.Protocol))
	must(t, err)
	return plans.Request{Protocol: plans.ProtocolChoice{Inline: protocol}, NoSparing: true, MaxIterations: 20}
}

// handsFreeSite receives by C-STORE from the caller, and sends each plan to the node on the port.
func handsFreeSite(t *testing.T, caller, port string) (s site, receiverPort string) {
	request := unattendedRequest(t)
	s = newSite(t, plans.ServiceConfig{
		Destinations: []plans.Destination{{Name: "pacs", URL: "dicom://PACS@127.0.0.1:" + port}},
		AutoPlan:     &plans.AutoPlan{Request: request, DeliverTo: []string{"pacs"}, QuietTime: -1},
	}, Config{})
	_, receiverPort, _ = net.SplitHostPort(s.receive(ReceiverConfig{Callers: []string{caller + "@127.0.0.1"}}).Address)
	return s, receiverPort
}

// nthDelivery waits for the site's nth plan, and returns the location of its delivery.
func (s site) nthDelivery(n int) string {
	var made []plans.Plan
	testenv.Eventually(s.t, "a plan is made", func() bool {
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
	testenv.Eventually(s.t, "the delivery shows a failed attempt", func() bool {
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
	testenv.Eventually(t, "Orthanc has sent the study again", func() bool { return strings.Contains(s.log.String(), `"stored":7,"refused":0`) })
	s.nthDelivery(2)
}

func TestAnAssociationThatEndsOnARefusalHoldsTheDelivery(t *testing.T) {
	t.Parallel()
	s, port := handsFreeSite(t, "US", freePorts(t)[0])
	node, f := dimse.Node{Title: "DOPSA", Address: "127.0.0.1:" + port}, revised.New(1)
	wantWaitingWith := func(code string) {
		testenv.Eventually(t, "the delivery shows "+code, func() bool {
			cause := decode[plans.Delivery](s.get(s.nthDelivery(1)), http.StatusOK).LastError
			return cause != nil && cause.Code == code
		})
	}
	_, _ = dimse.Client{Title: "US"}.Send(t.Context(), node, f.Set, f.Plan, f.DamagedSet)
	wantWaitingWith("sender_cut_off")
	_, err := dimse.Client{Title: "US"}.Send(t.Context(), node, f.Set, f.Plan)
	must(t, err)
	wantWaitingWith("destination_unreachable")
}

func (o *orthanc) post(path string, body []byte) []byte {
	reply, err := http.Post(o.url()+path, "application/octet-stream", bytes.NewReader(body))
	must(o.t, err)
	defer reply.Body.Close()
	answer, err := io.ReadAll(reply.Body)
	if err != nil || reply.StatusCode != http.StatusOK {
		o.t.Fatalf("Orthanc answered %s with %d, %v: %s", path, reply.StatusCode, err, answer)
	}
	return answer
}

func convertedByDCMTK(t *testing.T, tool string, data []byte) []byte {
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, data, 0o600))
	must(t, exec.Command(testenv.Tool(t, tool), path, path).Run())
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func TestARealOrthancThatKeepsLosslessJPEGSendsAStudyTwice(t *testing.T) {
	t.Parallel()
	pacs := newOrthanc(t)
	if !testenv.OnLoopbackAlone(t) {
		return
	}
	s, ourPort := handsFreeSite(t, "PACS", pacs.dicomPort)
	configuration := fmt.Sprintf(`{"StorageDirectory": %[1]q, "IndexDirectory": %[1]q, "HttpPort": %s, "DicomPort": %s,
		"DicomAet": "PACS", "OverwriteInstances": true, "TranscodeDicomProtocol": false,
		"DicomModalities": {"dopsa": ["DOPSA", "127.0.0.1", %s]}}`, pacs.folder, pacs.httpPort, pacs.dicomPort, ourPort)
	must(t, os.WriteFile(filepath.Join(pacs.folder, "orthanc.json"), []byte(configuration), 0o600))
	pacs.start()
	export := func(files ...[]byte) {
		var stored struct{ ParentStudy string }
		for _, file := range files {
			must(t, json.Unmarshal(pacs.post("/instances", file), &stored))
		}
		pacs.post("/modalities/dopsa/store", []byte(stored.ParentStudy))
	}

	options := phantom.Options{Seed: 1}
	structureSet, template := phantomFiles(t, options)
	var packed, unpacked [][]byte
	for _, slice := range phantomImages(t, options)[:4] {
		packed = append(packed, convertedByDCMTK(t, "dcmcjpeg", slice.Data))
		unpacked = append(unpacked, convertedByDCMTK(t, "dcmdjpeg", packed[len(packed)-1]))
	}
	export(append(packed, structureSet.Data, template.Data)...)
	s.wantDelivered(s.nthDelivery(1), pacs.file)

	// The second export also brings back our own plan and dose.
	edited := revised.ExportedAt(revised.Edited(template.Data, "edited", "235900"), "235930")
	export(revised.ExportedAt(structureSet.Data, "235930"), edited)
	s.wantDelivered(s.nthDelivery(2), pacs.file)
	made := decode[plans.Page[plans.Plan]](s.get("/v1/plans"), http.StatusOK).Items
	study := decode[plans.Study](s.get("/v1/studies/"+made[0].StudyID), http.StatusOK)
	if made[0].Inputs[1].Label != "edited" || made[1].Superseded == nil || len(study.SetAside) != 1 {
		t.Errorf("the last plan is of %v, the first has %v, and the study has set aside %v", made[0].Inputs, made[1].Warnings, study.SetAside)
	}

	reference := idleSite(t)
	stowed(reference.post(stowPath, asOrthancSends(append(unpacked, structureSet.Data)...)), http.StatusOK, len(unpacked)+1, 0, 0)
	referenceID := decode[plans.Page[plans.Study]](reference.get("/v1/studies"), http.StatusOK).Items[0].ID
	for _, file := range packed {
		held, err := s.service.InstanceFile(t.Context(), identityOf(t, plans.File{Data: file}).SOPInstanceUID)
		must(t, err)
		slice, err := codec.Decode(held)
		must(t, err)
		var originMM [3]float64
		must(t, slice.Dataset.Numbers(tag.ImagePositionPatient, originMM[:]))
		query := fmt.Sprint("/image?position_mm=", originMM[2])
		ours := s.get("/v1/studies/" + study.ID + query).want(http.StatusOK).body
		if !slice.Dataset.Find(tag.PixelData).Encapsulated || !bytes.Equal(ours, reference.get("/v1/studies/"+referenceID+query).body) {
			t.Errorf("the slice at %v mm, held in %s, is not drawn from lossless JPEG as DCMTK decodes it", originMM[2], slice.TransferSyntax)
		}
	}
}
