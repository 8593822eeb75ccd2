package api

import (
	"bytes"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"dopsa/internal/dimse"
	"dopsa/internal/phantom"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

// receive starts a receiver on loopback for the site's service.
func (s site) receive(config ReceiverConfig) dimse.Node {
	s.t.Helper()
	config.Address = "127.0.0.1:0"
	config.Logger = s.log.logger()
	receiver, err := Receive(s.service, config)
	must(s.t, err)
	s.t.Cleanup(receiver.Close)
	node, err := dimse.ParseNode(receiver.URL())
	must(s.t, err)
	return node
}

func (s site) audited(action string) []plans.AuditEntry {
	return decode[plans.Page[plans.AuditEntry]](s.get("/v1/audit?limit=200&action="+action), http.StatusOK).Items
}

func (s site) instancesHeld() int {
	instances, err := s.service.Instances(s.t.Context(), plans.InstanceFilter{})
	must(s.t, err)
	return len(instances)
}

func TestCStoreTakesTheWayOfSTOW(t *testing.T) {
	t.Parallel()
	s := idleSite(t)
	node := s.receive(ReceiverConfig{Callers: []string{"US@127.0.0.1"}, MaxFileBytes: 2 << 20})
	structureSet, template := phantomFiles(t, phantom.Options{PatientID: "SECRET"})
	id := identityOf(t, template)
	stranger := id
	stranger.PatientID = "OTHER"
	uid := identityOf(t, structureSet).SOPInstanceUID
	rival := strings.NewReplacer(uid, "2.26"+uid[4:], id.PatientName, "X"+id.PatientName[1:]).Replace(string(structureSet.Data))
	sent := []struct {
		what string
		file []byte
		want dimse.Status
	}{
		{"a structure set", structureSet.Data, dimse.Success},
		{"a plan", template.Data, dimse.Success},
		{"an image", image(id, 1, 0), dimse.Success},
		{"another", image(id, 2, 0), dimse.Success},
		{"a repeat", image(id, 2, 0), dimse.Success},
		{"its UID with other pixels", image(id, 2, 9), dimse.Success},
		{"another patient's image", image(stranger, 3, 0), dimse.CannotUnderstand},
		{"contours under another name", []byte(rival), dimse.StoredWithDoubt},
	}
	for _, one := range sent {
		results, _ := dimse.Client{Title: "US"}.Send(t.Context(), node, one.file)
		if !results[0].Answered || results[0].Status != one.want {
			t.Errorf("%s: %+v, want %v", one.what, results[0], one.want)
		}
	}
	if held := s.instancesHeld(); held != 5 {
		t.Errorf("%d instances are held, want 5", held)
	}
	if actor := s.audited("store")[0].Actor; actor != "dicom:US@127.0.0.1" {
		t.Errorf("the audit record names %q", actor)
	}

	wrongTitle := node
	wrongTitle.Title = "PACS"
	if (dimse.Client{Title: "CT"}).Echo(t.Context(), node) == nil || (dimse.Client{Title: "US"}).Echo(t.Context(), wrongTitle) == nil {
		t.Error("a wrong caller or title is let in")
	}
	if entries := s.audited("sign_in_failed"); len(entries) != 2 || entries[1].Actor != "dicom:CT@127.0.0.1" ||
		!strings.Contains(entries[1].Detail, "calling AE title") || !strings.Contains(entries[0].Detail, "called AE title") {
		t.Errorf("the audit record has %+v", entries)
	}
	if log := s.log.String(); strings.Contains(log, "SECRET") || strings.Contains(log, id.StudyInstanceUID) {
		t.Errorf("the log names the patient or the study: %s", log)
	}
}

func TestAPlanWithASpoiltStudyUIDFindsItsContoursInEitherOrder(t *testing.T) {
	t.Parallel()
	options := phantom.Options{Seed: 1, PatientID: "ONE"}
	structureSet, template := phantomFiles(t, options)
	earlierSet, _ := phantomFiles(t, phantom.Options{Seed: 2, PatientID: "ONE"})
	spoilt := func(file plans.File) []byte {
		element := "\x20\x00\x0D\x00UI" // Study Instance UID, before its length and its value
		data := slices.Clone(file.Data)
		data[bytes.LastIndex(data, []byte(element))+len(element)+2] = 'X'
		return data
	}
	picture := phantomImages(t, options)[0].Data
	for order, files := range map[string][][]byte{
		"plan first": {spoilt(template), structureSet.Data}, "contours first": {structureSet.Data, spoilt(template)},
	} {
		s := idleSite(t)
		_, err := dimse.Client{}.Send(t.Context(), s.receive(ReceiverConfig{}), slices.Concat([][]byte{earlierSet.Data}, files, files, [][]byte{picture})...)
		must(t, err)
		studies := decode[plans.Page[plans.Study]](s.get("/v1/studies"), http.StatusOK).Items
		if len(studies) != 2 || len(studies[0].Files) != 2 {
			t.Fatalf("%s: %d studies, and the last has %v", order, len(studies), studies[0].Files)
		}
		s.get("/v1/studies/" + studies[0].ID + "/image").want(http.StatusOK)
	}
}

func TestAFileThatIsCutShortOrTooLargeIsNotStored(t *testing.T) {
	t.Parallel()
	s := idleSite(t)
	structureSet, _ := phantomFiles(t, phantom.Options{})
	results, _ := dimse.Client{}.Send(t.Context(), s.receive(ReceiverConfig{MaxFileBytes: 1000}), structureSet.Data)
	if results[0].Status != dimse.OutOfResources {
		t.Errorf("a file over the limit: %+v", results[0])
	}

	node := s.receive(ReceiverConfig{})
	relay, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer relay.Close()
	go func() { // which passes on half of the file
		from, err := relay.Accept()
		if err != nil {
			return
		}
		defer from.Close()
		to, err := net.Dial("tcp", node.Address)
		if err != nil {
			return
		}
		defer to.Close()
		go func() { _, _ = io.Copy(from, to) }()
		_, _ = io.CopyN(to, from, int64(len(structureSet.Data)/2))
	}()
	_, err = dimse.Client{}.Send(t.Context(), dimse.Node{Title: node.Title, Address: relay.Addr().String()}, structureSet.Data)
	testenv.Eventually(t, "the receiver has seen the cut", func() bool { return strings.Contains(s.log.String(), "dicom association aborted") })
	if err == nil || s.instancesHeld() != 0 {
		t.Errorf("after a cut the sender has %v, and %d instances are held", err, s.instancesHeld())
	}
}

func TestSendersAtOneTimeStoreEachImageOnce(t *testing.T) {
	t.Parallel()
	s := idleSite(t)
	node := s.receive(ReceiverConfig{})
	_, template := phantomFiles(t, phantom.Options{})
	var files [][]byte
	for number := range 12 {
		files = append(files, image(identityOf(t, template), number, 0))
	}
	var senders sync.WaitGroup
	for range 4 {
		senders.Go(func() {
			if _, err := (dimse.Client{}).Send(t.Context(), node, files...); err != nil {
				t.Error(err)
			}
		})
	}
	senders.Wait()
	stats, err := s.service.Stats(t.Context())
	must(t, err)
	fresh := 0
	for _, entry := range s.audited("store") {
		if entry.Detail == "1 new of 1 files" {
			fresh++
		}
	}
	if fresh != len(files) || stats.Studies != 1 {
		t.Errorf("%d images gave %d files in %d studies", len(files), fresh, stats.Studies)
	}
}

func TestAPlanIsDeliveredToANodeOverTLS(t *testing.T) {
	t.Parallel()
	files, client := tlsFiles(t)
	archive := idleSite(t)
	node := archive.receive(ReceiverConfig{Title: "PACS", Callers: []string{"PLANNER@127.0.0.0/8"},
		TLSCertFile: files.TLSCertFile, TLSKeyFile: files.TLSKeyFile})
	trusting := &tls.Config{RootCAs: client.Transport.(*http.Transport).TLSClientConfig.RootCAs}
	s := newSite(t, plans.ServiceConfig{Destinations: []plans.Destination{
		{Name: "pacs", URL: node.String(), CallingTitle: "PLANNER", TLS: trusting},
		{Name: "unknown", URL: node.String(), TLS: trusting},
	}}, Config{})
	structureSet, template := phantomFiles(t, phantom.Options{})
	plan := run[plans.Plan](s, "/v1/plans", quickPlan(s.upload(structureSet, template).ID))
	path := "/v1/plans/" + plan.ID + "/deliveries"
	delivered := run[plans.Delivery](s, path, asJSON(object{"destination": "pacs"}))
	for _, instance := range *delivered.Instances {
		if _, err := archive.service.InstanceFile(t.Context(), instance.SOPInstanceUID); err != nil || instance.Status != plans.InstanceStored {
			t.Errorf("%+v: %v", instance, err)
		}
	}

	waiting := decode[plans.Delivery](s.post(path, asJSON(object{"destination": "unknown"})), http.StatusAccepted)
	testenv.Eventually(t, "the delivery shows a failed attempt", func() bool {
		waiting = decode[plans.Delivery](s.get("/v1/deliveries/"+waiting.ID), http.StatusOK)
		return waiting.LastError != nil
	})
	if !waiting.FinishedAt.IsZero() || !strings.Contains(waiting.LastError.Message, "calling AE title") {
		t.Errorf("a rejected association gives %s: %+v", waiting.Status, waiting.LastError)
	}
}

func TestWrongSettingsOfNodesAreRefusedAtTheStart(t *testing.T) {
	for want, destination := range map[string]plans.Destination{
		"AE@HOST:PORT": {URL: "dicom://127.0.0.1"},
		"no username":  {URL: "dicom://PACS@127.0.0.1:104", Token: "x"},
		"dicoms://":    {URL: "dicom://PACS@127.0.0.1:104", TLS: &tls.Config{}},
		"title":        {URL: "dicom://PACS@127.0.0.1:104", CallingTitle: strings.Repeat("A", 17)},
	} {
		destination.Name = "pacs"
		_, err := plans.OpenService(t.Context(), plans.ServiceConfig{DataDir: t.TempDir(), Destinations: []plans.Destination{destination}})
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: %v", want, err)
		}
	}
}
