package api

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"slices"
	"strings"
	"testing"

	"dopsa/api/internal/dicomjson"
	"dopsa/api/internal/related"
	"dopsa/dicom"
	"dopsa/internal/phantom"
	"dopsa/plans"
)

const (
	stowPath             = "/dicomweb/studies"
	explicitLittleEndian = "1.2.840.10008.1.2.1"
)

// asOrthancSends has Orthanc's quirks: a boundary over the legal length, and no line break at the end.
func asOrthancSends(files ...[]byte) payload {
	const boundary = "0f3cf5c0-70e0-41ef-baef-c6f9f65ec3e1-5b7a2e64-c9d1-4f0b-9d3c-6f1d1c0e8a54"
	var body bytes.Buffer
	for _, file := range files {
		fmt.Fprintf(&body, "--%s\r\nContent-Type: application/dicom\r\nContent-Length: %d\r\n\r\n%s\r\n", boundary, len(file), file)
	}
	body.WriteString("--" + boundary + "--")
	return payload{`multipart/related; type="application/dicom"; boundary=` + boundary, body.Bytes()}
}

func identityOf(t *testing.T, file plans.File) dicom.Identity {
	t.Helper()
	parsed, err := dicom.Parse(file.Data)
	must(t, err)
	return parsed.Identity
}

// image returns a small ultrasound image of the same patient and study, in implicit VR as vendors save it.
func image(of dicom.Identity, number int, shade byte) []byte {
	const class = "1.2.840.10008.5.1.4.1.1.6.1"
	uid := fmt.Sprintf("%s.9.%d", of.StudyInstanceUID, number)
	element := func(tag uint32, value string) []byte {
		value += strings.Repeat("\x00", len(value)%2)
		header := binary.LittleEndian.AppendUint32(nil, tag<<16|tag>>16)
		return append(binary.LittleEndian.AppendUint32(header, uint32(len(value))), value...)
	}
	text := func(tag uint32, value string) []byte { return element(tag, value+strings.Repeat(" ", len(value)%2)) }
	return slices.Concat(make([]byte, 128),
		[]byte("DICM\x02\x00\x00\x00UL\x04\x00\x1a\x00\x00\x00\x02\x00\x10\x00UI\x12\x001.2.840.10008.1.2\x00"),
		element(0x00080016, class), element(0x00080018, uid), text(0x00080060, "US"),
		text(0x00100010, of.PatientName), text(0x00100020, of.PatientID),
		element(0x0020000D, of.StudyInstanceUID), element(0x0020000E, of.StudyInstanceUID+".9"), text(0x00200013, fmt.Sprint(number)),
		element(0x00280002, "\x01\x00"), text(0x00280004, "MONOCHROME2"), element(0x00280010, "\x40\x00"), element(0x00280011, "\x40\x00"),
		element(0x00280100, "\x08\x00"), element(0x00280101, "\x08\x00"), element(0x00280102, "\x07\x00"), element(0x00280103, "\x00\x00"),
		element(0x7FE00010, string(bytes.Repeat([]byte{shade}, 64*64))))
}

// stowed checks the status of a receipt and its numbers of stored, failed and unreadable parts.
func stowed(r response, status, stored, failed, unreadable int) dicomjson.Dataset {
	r.t.Helper()
	receipt := decode[dicomjson.Dataset](r, status)
	if len(receipt["00081199"].Value) != stored || len(receipt["00081198"].Value) != failed || len(receipt["0008119A"].Value) != unreadable {
		r.t.Fatalf("want %d stored, %d failed and %d unreadable, got %s", stored, failed, unreadable, r.body)
	}
	return receipt
}

// inFirstItem returns a value from the first item of a sequence.
func inFirstItem(dataset dicomjson.Dataset, sequence, tag string) any {
	return dataset[sequence].Value[0].(object)[tag].(object)["Value"].([]any)[0]
}

func partsIn(r response) (files [][]byte) {
	r.t.Helper()
	name, params, err := mime.ParseMediaType(r.want(http.StatusOK).header.Get("Content-Type"))
	if err != nil || name != related.Multipart || params["type"] != related.DICOM {
		r.t.Fatalf("%s: Content-Type %s", r.what, r.header.Get("Content-Type"))
	}
	for parts := multipart.NewReader(bytes.NewReader(r.body), params["boundary"]); ; {
		part, err := parts.NextPart()
		if errors.Is(err, io.EOF) {
			return files
		}
		must(r.t, err)
		file, err := io.ReadAll(part)
		must(r.t, err)
		files = append(files, file)
	}
}

func TestFilesArriveInAnyOrderAndTwice(t *testing.T) {
	s := idleSite(t)
	structureSet, plan := phantomFiles(t, phantom.Options{})
	id := identityOf(t, plan)
	stowed(s.post(stowPath, asOrthancSends(image(id, 1, 0))), http.StatusOK, 1, 0, 0)
	unquoted := asOrthancSends(plan.Data)
	unquoted.contentType = strings.ReplaceAll(unquoted.contentType, `"`, "")
	stowed(s.post(stowPath+"/"+id.StudyInstanceUID, unquoted), http.StatusOK, 1, 0, 0)
	whole := asOrthancSends(structureSet.Data, image(id, 1, 0), plan.Data, image(id, 2, 0), structureSet.Data)
	receipt := stowed(s.post(stowPath, whole), http.StatusOK, 5, 0, 0)

	studies := decode[plans.Page[plans.Study]](s.get("/v1/studies"), http.StatusOK).Items
	if len(studies) != 1 || len(studies[0].Missing) > 0 || len(studies[0].Catheters) != 8 {
		t.Fatalf("want one complete study, got %+v", studies)
	}
	if files := partsIn(s.get(strings.TrimPrefix(receipt[dicomjson.RetrieveURL].Value[0].(string), s.url))); len(files) != 4 {
		t.Errorf("the study has %d instances, want 4", len(files))
	}
	first := strings.TrimPrefix(inFirstItem(receipt, "00081199", dicomjson.RetrieveURL).(string), s.url)
	if got := s.with("Accept", related.DICOM).get(first).want(http.StatusOK); !bytes.Equal(got.body, structureSet.Data) {
		t.Error("the structure set came back changed")
	}
}

func TestNothingIsReportedAsStoredThatWasNot(t *testing.T) {
	s := idleSite(t)
	structureSet, plan := phantomFiles(t, phantom.Options{})
	id := identityOf(t, plan)
	stowed(s.post(stowPath, asOrthancSends(image(id, 1, 7), []byte("a note"))), http.StatusAccepted, 1, 0, 1)

	stranger := id
	stranger.PatientID = "OTHER"
	receipt := stowed(s.post(stowPath, asOrthancSends(image(stranger, 2, 9))), http.StatusConflict, 0, 1, 0)
	if code := inFirstItem(receipt, "00081198", "00000902"); code != "mixed_patients" {
		t.Errorf("another patient's image is refused as %v", code)
	}
	stowed(s.post(stowPath+"/1.2.3", asOrthancSends(plan.Data)), http.StatusConflict, 0, 1, 0)

	cut := asOrthancSends(image(id, 2, 0), structureSet.Data)
	cut.data = cut.data[:len(cut.data)-500]
	s.post(stowPath, cut).refused(http.StatusBadRequest, "invalid_body")
	if held := decode[[]dicomjson.Dataset](s.get("/dicomweb/instances"), http.StatusOK); len(held) != 1 {
		t.Errorf("%d instances are held, and 1 was reported", len(held))
	}

	s.post(stowPath, asOrthancSends([]byte("a note"))).refused(http.StatusBadRequest, "not_dicom")
	s.post(stowPath, asOrthancSends()).want(http.StatusBadRequest)
	s.post(stowPath, payload{"multipart/related; boundary=other", cut.data}).refused(http.StatusBadRequest, "invalid_body")
	s.post(stowPath, payload{related.Multipart, cut.data}).refused(http.StatusBadRequest, "invalid_body")
	for _, contentType := range []string{related.DICOM, `multipart/related; type="application/dicom+json"; boundary=b`} {
		s.post(stowPath, payload{contentType, plan.Data}).refused(http.StatusUnsupportedMediaType, "unsupported_media_type")
	}
	s.with("Accept", "application/dicom+xml").post(stowPath, cut).refused(http.StatusNotAcceptable, "not_acceptable")
}

func TestSearchAndRetrieve(t *testing.T) {
	s := idleSite(t)
	s.get(stowPath).want(http.StatusNoContent)
	s.upload(phantomFiles(t, phantom.Options{Seed: 2, PatientID: "OTHER"}))
	structureSet, plan := phantomFiles(t, phantom.Options{PatientID: "A-17"})
	id := identityOf(t, plan)
	stowed(s.post(stowPath, asOrthancSends(structureSet.Data, plan.Data, image(id, 1, 0), image(id, 2, 0))), http.StatusOK, 4, 0, 0)

	study := stowPath + "/" + id.StudyInstanceUID
	images := study + "/series/" + id.StudyInstanceUID + ".9"
	for path, want := range map[string]int{
		stowPath: 2, stowPath + "?PatientID=A-*": 1, stowPath + "?ModalitiesInStudy=US": 1, "/dicomweb/series?Modality=RTPLAN": 2,
		study + "/series": 3, study + "/instances?InstanceNumber=2&Modality=US": 1, images + "/instances": 2,
		study + "/metadata": 4, images + "/metadata": 2,
	} {
		if rows := decode[[]dicomjson.Dataset](s.get(path), http.StatusOK); len(rows) != want {
			t.Errorf("%s: %d rows, want %d", path, len(rows), want)
		}
	}
	row := decode[[]dicomjson.Dataset](s.get(stowPath+"?00100020=A-17"), http.StatusOK)[0]
	if got := fmt.Sprint(row["00080061"].Value, row["00201206"].Value, row["00201208"].Value); got != "[RTPLAN RTSTRUCT US] [3] [4]" {
		t.Errorf("modalities, series and instances: %s", got)
	}
	if warning := s.get("/dicomweb/instances?limit=2").header.Get("Warning"); !strings.Contains(warning, "4 additional") {
		t.Errorf("Warning: %q", warning)
	}
	s.get(stowPath + "?PatientID=A-1").want(http.StatusNoContent)
	s.get(stowPath+"?PatientId=A-17").refused(http.StatusBadRequest, "unknown_parameter", "PatientID")

	const files = `multipart/related; type="application/dicom"; transfer-syntax=`
	for _, file := range partsIn(s.with("Accept", files+explicitLittleEndian).get(images)) {
		if syntax := identityOf(t, plans.File{Data: file}).TransferSyntaxUID; syntax != explicitLittleEndian {
			t.Errorf("sent in %s", syntax)
		}
	}
	for _, accept := range []string{files + "1.2.840.10008.1.2.4.50", "image/jpeg", related.DICOM} {
		s.with("Accept", accept).get(images).refused(http.StatusNotAcceptable, "not_acceptable")
	}
	s.get(stowPath+"/1.2.3/series/"+id.SeriesInstanceUID).refused(http.StatusNotFound, "instance_not_found")
	s.get(stowPath + "//metadata").want(http.StatusNotFound)
}

func TestAWholeSendWithTwoPlansIsNotPlannedInSilence(t *testing.T) {
	request := plans.Request{Protocol: plans.ProtocolChoice{Name: "gec-estro-2022"}}
	s := newSite(t, plans.ServiceConfig{Workers: -1, AutoPlan: &plans.AutoPlan{Request: request}}, Config{})
	structureSet, plan := phantomFiles(t, phantom.Options{})
	uid := identityOf(t, plan).SOPInstanceUID
	otherUID := uid[:len(uid)-1] + string('0'+(uid[len(uid)-1]+1)%10)
	other := bytes.ReplaceAll(plan.Data, []byte(uid), []byte(otherUID))
	stowed(s.post(stowPath, asOrthancSends(structureSet.Data, plan.Data, other)), http.StatusOK, 3, 0, 0)
	if made := decode[plans.Page[plans.Plan]](s.get("/v1/plans"), http.StatusOK).Items; len(made) > 0 {
		t.Errorf("one of two implants was planned: %+v", made[0].Inputs)
	}
	study := decode[plans.Page[plans.Study]](s.get("/v1/studies"), http.StatusOK).Items[0]
	s.post("/v1/plans", quickPlan(study.ID)).refused(http.StatusUnprocessableEntity, "ambiguous_implant")
	s.post("/v1/plans", asJSON(object{"study_id": study.ID, "protocol": "gec-estro-2022", "implant": otherUID})).want(http.StatusAccepted)
}

func TestVendorFilesGoInAndComeOut(t *testing.T) {
	s := idleSite(t)
	for _, folder := range []string{"prostate-oncentra", "prostate-vitesse", "gyn-oncentra-ring", "gyn-brachyvision-tandem"} {
		plan := sharedFile(t, folder, "RP.dcm")
		receipt := stowed(s.post(stowPath, asOrthancSends(plan.Data)), http.StatusOK, 1, 0, 0)
		path := strings.TrimPrefix(inFirstItem(receipt, "00081199", dicomjson.RetrieveURL).(string), s.url)
		sent, back := identityOf(t, plan), identityOf(t, plans.File{Data: partsIn(s.get(path))[0]})
		if listed := inFirstItem(receipt, "00081199", "00081155"); listed != sent.SOPInstanceUID {
			t.Errorf("%s: the receipt lists %v, not the UID that was sent", folder, listed)
		}
		if sent.TransferSyntaxUID = explicitLittleEndian; back != sent {
			t.Errorf("%s: sent %+v, got %+v", folder, sent, back)
		}
		if label := decode[[]dicomjson.Dataset](s.get(path+"/metadata"), http.StatusOK)[0]["300A0002"].Value; len(label) != 1 || label[0] != sent.Label {
			t.Errorf("%s: the metadata has the label %v", folder, label)
		}
	}
}
