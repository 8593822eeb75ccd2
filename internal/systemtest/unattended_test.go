//go:build linux

package systemtest

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"mime"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"dopsa/dicom"
	"dopsa/internal/phantom"
	"dopsa/internal/phantom/revised"
	"dopsa/internal/testenv/postgres"
	"dopsa/plans"
)

var unattendedKills = flag.Int("unattended-kills", 6, "how often TestUnattended kills the server, on each database")

// archive is a PACS that keeps each instance once, and calls a second copy a duplicate.
type archive struct {
	sync.Mutex
	t       *testing.T
	held    map[string][sha256.Size]byte
	plans   []string // SOP Instance UIDs of RT Plans, in the order of their arrival
	repeats int
	arrived chan struct{}
}

func (a *archive) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	_, parameters, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	select {
	case a.arrived <- struct{}{}:
	default:
	}
	var stored, duplicates [][]byte
	for parts := multipart.NewReader(r.Body, parameters["boundary"]); ; {
		part, err := parts.NextPart()
		if err != nil {
			break
		}
		data, err := io.ReadAll(part)
		if err != nil {
			return // the sender was killed
		}
		uid, isNew := a.keep(data)
		item := fmt.Appendf(nil, `{"00081155":{"Value":[%q]},"00081197":{"Value":[273]}}`, uid)
		if isNew {
			stored = append(stored, item)
		} else {
			duplicates = append(duplicates, item)
		}
	}
	if len(duplicates) > 0 {
		w.WriteHeader(http.StatusConflict)
	}
	_, _ = fmt.Fprintf(w, `{"00081199":{"Value":[%s]},"00081198":{"Value":[%s]}}`,
		bytes.Join(stored, []byte(",")), bytes.Join(duplicates, []byte(",")))
}

func (a *archive) keep(data []byte) (uid string, isNew bool) {
	a.Lock()
	defer a.Unlock()
	object, sum := must(dicom.Parse(data)), sha256.Sum256(data)
	if before, held := a.held[object.SOPInstanceUID]; held {
		a.repeats++
		if before != sum {
			a.t.Errorf("instance %s came twice, with different bytes", object.SOPInstanceUID)
		}
		return object.SOPInstanceUID, false
	}
	a.held[object.SOPInstanceUID] = sum
	if object.Kind == dicom.KindPlan {
		a.plans = append(a.plans, object.SOPInstanceUID)
	}
	return object.SOPInstanceUID, true
}

// patient is a study whose files a PACS keeps sending until each request has had an answer.
type patient struct {
	revised.Study
	kept   [][]byte   // all but the damaged file and the older version
	older  []byte     // of the plan, under the same UID
	unsent [][][]byte // requests
}

func newPatient(seed int, random *rand.Rand) *patient {
	p := &patient{Study: revised.New(seed)}
	p.kept = [][]byte{p.Set, p.Plan, p.Dose, p.TwinSet, p.MisspeltSet}
	if seed%3 == 0 {
		p.kept = append(p.kept, p.DraftSet, p.DraftPlan)
	}
	p.older = revised.Edited(p.Plan, "older", "083000")
	files := append(slices.Clone(p.kept), p.DamagedSet, p.older)
	for range 3 {
		files = append(files, files[random.IntN(len(files))])
	}
	random.Shuffle(len(files), func(i, j int) { files[i], files[j] = files[j], files[i] })
	p.unsent = slices.Collect(slices.Chunk(files, 1+random.IntN(2)))
	return p
}

// sendNext returns an error if there was no answer, or a wrong one.
func (p *patient) sendNext(n *node) error {
	var files []phantom.File
	for _, data := range p.unsent[0] {
		files = append(files, phantom.File{Name: "part", Data: data})
	}
	_, err := n.send(upload(files, true))
	allDamaged := !slices.ContainsFunc(p.unsent[0], func(data []byte) bool { return !bytes.Equal(data, p.DamagedSet) })
	if refused, _ := errors.AsType[refusal](err); refused.status == http.StatusConflict && allDamaged {
		err = nil
	}
	if err == nil {
		p.unsent = p.unsent[1:]
	}
	return err
}

// unattended is one run of TestUnattended.
type unattended struct {
	t        *testing.T
	random   *rand.Rand
	node     *node
	pacs     *archive
	patients []*patient
	cutOff   *patient      // whose request got no answer, and whose deliveries wait until it has been repeated
	sendTime time.Duration // of the last request
	hits     map[string]int
}

// current returns a patient who has something left to send.
func (u *unattended) current() *patient {
	if len(u.patients) == 0 || len(u.patients[len(u.patients)-1].unsent) == 0 {
		u.patients = append(u.patients, newPatient(len(u.patients)+1, u.random))
	}
	return u.patients[len(u.patients)-1]
}

func (u *unattended) send(p *patient) {
	began := time.Now()
	if err := p.sendNext(u.node); err != nil {
		u.t.Fatal(err)
	}
	u.sendTime = time.Since(began)
}

func (u *unattended) killWithin(longest time.Duration) {
	time.Sleep(time.Duration(u.random.Float64() * float64(longest)))
	u.node.kill()
}

func (u *unattended) killAnUpload() {
	outcome, p := make(chan error), u.current()
	go func() { outcome <- p.sendNext(u.node) }()
	u.killWithin(u.sendTime)
	if err := <-outcome; errors.As(err, new(refusal)) {
		u.t.Fatal(err)
	} else if err != nil {
		u.hits["upload"]++
		u.cutOff = p
	}
}

// unfinished reports whether a job of a kind is queued or running.
func (u *unattended) unfinished(kind string) bool {
	metrics := u.node.get("/metrics")
	return slices.ContainsFunc([]string{"queued", "running"}, func(status string) bool {
		return bytes.Contains(metrics, fmt.Appendf(nil, `dopsa_jobs{kind=%q,status=%q}`, kind, status))
	})
}

// killsBetweenRests is below the number of interruptions at which the server gives a job up.
const killsBetweenRests = 12

func (u *unattended) rest() {
	eventually(u.t, "no job is left", func() bool { return !u.unfinished("plan") && !u.unfinished("delivery") })
}

// keepBusy sends files until a job of one of the kinds is under way, and waits until it has come far enough.
func (u *unattended) keepBusy(kinds []string, farEnough func() bool) {
	eventually(u.t, "there is something to kill", func() bool {
		if !slices.ContainsFunc(kinds, u.unfinished) {
			u.send(u.current())
		}
		return farEnough()
	})
}

func (u *unattended) killAPlan() {
	u.keepBusy([]string{"plan"}, func() bool { return u.node.log.isWorkingOn("plan") })
	u.killWithin(150 * time.Millisecond)
}

// killADelivery aims at its whole length, or at the moment between the archive's answer and the record of it.
func (u *unattended) killADelivery() {
	select {
	case <-u.pacs.arrived:
	default:
	}
	u.keepBusy([]string{"plan", "delivery"}, func() bool {
		return u.node.log.isWorkingOn("delivery") || len(u.pacs.arrived) > 0
	})
	if u.random.IntN(2) == 0 {
		select {
		case <-u.pacs.arrived:
		case <-time.After(time.Second):
		}
	}
	u.killWithin(30 * time.Millisecond)
}

// isWorkingOn reports whether the log has a job of the kind that has begun and not ended.
func (j *journal) isWorkingOn(kind string) bool {
	j.Lock()
	defer j.Unlock()
	working := map[string]bool{}
	for line := range bytes.Lines(j.text) {
		if !bytes.HasSuffix(line, []byte("\n")) || !bytes.Contains(line, []byte(`"kind":"`+kind+`"`)) {
			continue
		}
		entry := decode[struct {
			Message string `json:"msg"`
			JobID   string `json:"job_id"`
		}](line)
		delete(working, entry.JobID)
		if entry.Message == "job begins" {
			working[entry.JobID] = true
		}
	}
	return len(working) > 0
}

// A PACS sends draft and final contours, plans, an older version of one, a dose, bad files and repeats, in seeded orders, to a server
// that plans and delivers on its own and is killed again and again.
func TestUnattended(t *testing.T) {
	postgres.Each(t, func(t *testing.T, dir, url string) {
		u := &unattended{t: t, random: rand.New(rand.NewPCG(*crashSeed, 1)), hits: map[string]int{},
			pacs: &archive{t: t, held: map[string][sha256.Size]byte{}, arrived: make(chan struct{}, 1)}}
		pacs := httptest.NewServer(u.pacs)
		defer pacs.Close()
		protocols := t.TempDir()
		must(0, os.WriteFile(filepath.Join(protocols, "few-needles.yaml"), []byte(revised.Protocol), 0o600))
		args := []string{storage(dir, url), "--protocols-dir=" + protocols, "--auto-plan=few-needles", "--auto-deliver=pacs",
			"--destination=pacs=" + pacs.URL, "--quiet-time=20ms", "--log-level=debug"}
		u.node = serve(t, args...)
		u.send(u.current())
		var cpu time.Duration
		aims := []func(){u.killAnUpload, u.killAPlan, u.killAnUpload, u.killADelivery, u.killAnUpload, u.killADelivery}
		for kill := range *unattendedKills {
			if kill%killsBetweenRests == 0 {
				u.rest()
			}
			aims[kill%len(aims)]()
			for _, kind := range []string{"plan", "delivery"} {
				if u.node.log.isWorkingOn(kind) {
					u.hits[kind]++
				}
			}
			cpu += u.node.cmd.ProcessState.UserTime() + u.node.cmd.ProcessState.SystemTime()
			u.node = serve(t, args...)
			if u.cutOff != nil {
				u.send(u.cutOff)
				u.cutOff = nil
			}
		}
		for p := u.current(); len(p.unsent) > 0; {
			u.send(p)
		}
		u.rest()
		delivered := 0
		for _, p := range u.patients {
			delivered += u.check(p)
		}
		if studies := list[plans.Study](u.node, "/v1/studies"); len(studies) != len(u.patients) || delivered != len(u.pacs.plans) {
			t.Errorf("%d patients have %d studies, and the archive has %d plans, of which %d are known",
				len(u.patients), len(studies), len(u.pacs.plans), delivered)
		}
		t.Logf("%d kills, at %.2f s of CPU each: %d hit an upload, %d a plan and %d a delivery. "+
			"%d studies are whole, %d plans were delivered, and %d instances came to the archive a second time",
			*unattendedKills, cpu.Seconds()/float64(max(*unattendedKills, 1)), u.hits["upload"], u.hits["plan"], u.hits["delivery"],
			len(u.patients), delivered, u.pacs.repeats)
		if len(u.hits) < 2 && *unattendedKills > 0 {
			t.Error("the kills have cut off too little to show anything")
		}
	})
}

func madeFrom(plan plans.Plan, files ...[]byte) bool {
	return slices.EqualFunc(plan.Inputs, files, func(input plans.StudyFile, data []byte) bool {
		return input.SHA256 == fmt.Sprintf("%x", sha256.Sum256(data))
	})
}

// check returns how many of the patient's plans the archive has.
func (u *unattended) check(p *patient) (delivered int) {
	t, n, who := u.t, u.node, p.Identity.PatientID
	for _, data := range p.kept {
		id := must(dicom.Parse(data)).Identity
		path := "/dicomweb/studies/" + id.StudyInstanceUID + "/series/" + id.SeriesInstanceUID + "/instances/" + id.SOPInstanceUID
		if !bytes.Contains(n.get(path), data) {
			t.Errorf("%s has lost %s", who, id.Label)
		}
	}
	study := decode[plans.Page[plans.Study]](n.get("/v1/studies?patient_id=" + who)).Items[0]
	if len(study.Files) != len(p.kept)-1 || len(study.SetAside) != 2 ||
		!slices.ContainsFunc(study.SetAside, func(aside plans.SetAsideFile) bool { return aside.File.SizeBytes == len(p.older) }) {
		t.Errorf("%s uses %d files and has set aside %v", who, len(study.Files), study.SetAside)
	}
	all := decode[plans.Page[plans.Plan]](n.get("/v1/plans?study_id=" + study.ID)).Items
	last := all[0]
	if !madeFrom(last, p.Set, p.Plan) || last.Status != plans.StatusSucceeded || last.Superseded != nil {
		t.Errorf("the last plan of %s is %s, of %v, and superseded by %v", who, last.Status, last.Inputs, last.Superseded)
	}
	placeOfLast := slices.Index(u.pacs.plans, last.RTPlanUID)
	if placeOfLast >= 0 {
		delivered++
	}
	for _, plan := range all[1:] {
		place := slices.Index(u.pacs.plans, cmp.Or(plan.RTPlanUID, "none"))
		if place >= 0 {
			delivered++
		}
		isOfOlderFiles := madeFrom(plan, p.DraftSet, p.DraftPlan) || madeFrom(plan, p.Set, p.older)
		if !isOfOlderFiles || plan.Superseded == nil || (place > placeOfLast && placeOfLast >= 0) {
			t.Errorf("%s has an earlier plan of %v, superseded by %v, at place %d in the archive", who, plan.Inputs, plan.Superseded, place)
		}
	}
	deliveries := decode[plans.Page[plans.Delivery]](n.get("/v1/plans/" + last.ID + "/deliveries")).Items
	exports := slices.DeleteFunc(decode[plans.Page[plans.AuditEntry]](n.get("/v1/audit?action=export&study_id="+study.ID)).Items,
		func(entry plans.AuditEntry) bool { return entry.ObjectID != last.ID })
	isHeld := len(last.DeliveryHeld) > 0 && len(deliveries) == 0 && placeOfLast < 0
	hasArrived := last.LimitsMet && len(deliveries) == 1 && deliveries[0].Status == plans.StatusSucceeded &&
		placeOfLast >= 0 && len(exports) == 2
	if isHeld {
		t.Logf("the plan of %s is held: %v", who, last.DeliveryHeld)
	} else if !hasArrived {
		t.Errorf("the last plan of %s has the deliveries %+v, and %d exports on record", who, deliveries, len(exports))
	}
	return delivered
}
