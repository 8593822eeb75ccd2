package servicetest

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"dopsa/internal/testenv"
	"dopsa/plans"
)

// relabelled returns the phantom's RT Plan with another label and another UID.
func relabelled(rp plans.File) plans.File {
	data := bytes.ReplaceAll(rp.Data, []byte("Template"), []byte("Revision"))
	uid := identityOf(rp).SOPInstanceUID
	data = bytes.ReplaceAll(data, []byte(uid), []byte("1"+uid[1:]))
	return plans.File{Name: "RP2.dcm", Data: data}
}

func catheters(x string) plans.File {
	return plans.File{Name: "catheters.csv", Data: []byte("channel,x_mm,y_mm,z_mm\n1," + x + ",0,20\n1," + x + ",0,-40\n")}
}

// Seeded orders and groupings, sent at once to several nodes where the database allows that.
func TestInstancesInAnyOrderMakeOneStudyAndOnePlan(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		config.Workers, config.MaxQueue, config.AutoPlan = -1, 1, &plans.AutoPlan{Request: plans.Request{Protocol: protocol}}
		nodes := []*plans.Service{open(t, config)}
		if config.DatabaseURL != "" {
			nodes = append(nodes, open(t, config))
		}
		const studies = 6
		for seed := range uint64(studies) {
			rs, rp := smallPhantom(seed)
			picture := image(rs, identityOf(rs).SOPInstanceUID+".1", identityOf(rs).PatientID, "pixels")
			files, random := []plans.File{rs, rp, picture, rs, rp, picture}, rand.New(rand.NewPCG(seed, 0))
			random.Shuffle(len(files), func(i, j int) { files[i], files[j] = files[j], files[i] })
			var senders sync.WaitGroup
			for group := range slices.Chunk(files, 1+int(seed)%3) {
				node := nodes[random.IntN(len(nodes))]
				senders.Go(func() { stow(t, node, group...) })
			}
			senders.Wait()
		}
		s := nodes[0]
		for _, study := range allStudies(t, s) {
			planned := must(s.Plans(t.Context(), plans.PlanFilter{StudyID: study.ID}, plans.PageRequest{})).Items
			instances := must(s.Instances(t.Context(), plans.InstanceFilter{StudyUID: study.StudyInstanceUID}))
			if len(study.Files) != 2 || len(study.Missing)+len(study.Warnings) > 0 || len(planned) != 1 || len(instances) != 3 {
				t.Errorf("%d inputs, %d instances, %d plans, %v, %v", len(study.Files), len(instances), len(planned), study.Missing, study.Warnings)
			}
		}
		if got := len(allStudies(t, s)); got != studies {
			t.Errorf("%d studies, want %d", got, studies)
		}
	})
}

func TestEachInstanceGetsItsOwnAnswer(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		s := open(t, config)
		rs, rp := smallPhantom(1)
		foreign, _ := smallPhantom(2)
		id := identityOf(rs)
		picture := image(rs, "1.2.3.4", id.PatientID, "pixels")
		stow(t, s, picture)
		if study := allStudies(t, s)[0]; study.Patient.Name != "Phantom^Prostate" || len(study.Missing) != 2 {
			t.Errorf("with only an image: %+v", study)
		}
		parts := []struct {
			file plans.File
			code string
		}{
			{rp, ""}, {rp, ""}, {picture, ""},
			{image(rs, identityOf(rp).SOPInstanceUID, id.PatientID, "others"), "uid_conflict"},
			{image(rs, "1.2.3.5", "someone else", "pixels"), "mixed_patients"},
			{foreign, "other_study"},
			{catheters("0"), "not_dicom"},
		}
		var files []plans.File
		for _, part := range parts {
			files = append(files, part.file)
		}
		for i, result := range s.StoreInstances(t.Context(), id.StudyInstanceUID, stream(files...)) {
			if parts[i].code != "" {
				wantCode(t, result.Err, parts[i].code)
			} else if result.Err != nil {
				t.Errorf("part %d: %v", i, result.Err)
			}
		}
		if got := must(s.Stats(t.Context())).StoredBytes; got != int64(len(rp.Data)+len(picture.Data)) {
			t.Errorf("%d bytes are stored, which is not one plan and one image", got)
		}
		if !bytes.HasSuffix(must(s.InstanceFile(t.Context(), "1.2.3.4")), []byte("pixels")) ||
			!bytes.Equal(must(s.InstanceFile(t.Context(), identityOf(rp).SOPInstanceUID)), rp.Data) {
			t.Error("an instance was overwritten")
		}
		stow(t, s, image(rs, "1.2.3.6", id.PatientID, "pixels"))
		series := must(s.Instances(t.Context(), plans.InstanceFilter{PatientID: id.PatientID, OnePerSeries: true}))
		if len(series) != 2 || series[0].SeriesUID != "1.2.3" || series[0].Count != 2 || series[1].Count != 1 {
			t.Errorf("the series are %+v", series)
		}
	})
}

func TestAnotherTransferSyntaxIsTheSameInstance(t *testing.T) {
	t.Parallel()
	dcmconv, dir := testenv.Tool(t, "dcmconv"), t.TempDir()
	s := open(t, plans.ServiceConfig{DataDir: t.TempDir()})
	rs, _ := smallPhantom(1)
	stow(t, s, rs)
	original, converted := filepath.Join(dir, "a"), filepath.Join(dir, "b")
	if err := os.WriteFile(original, rs.Data, 0o600); err != nil {
		t.Fatal(err)
	}
	for _, syntax := range []string{"+ti", "+tb", "+td"} {
		must(exec.Command(dcmconv, syntax, original, converted).Output())
		stow(t, s, plans.File{Data: must(os.ReadFile(converted))})
	}
	if got := must(s.Stats(t.Context())).StoredBytes; got != int64(len(rs.Data)) {
		t.Errorf("%d bytes are stored, want %d", got, len(rs.Data))
	}
}

func TestARefusedUploadStoresNothing(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		s := open(t, config)
		rs, rp := smallPhantom(1)
		_, foreign := smallPhantom(2)
		cut := errors.New("the connection broke")
		_, _, err := s.CreateStudy(t.Context(), func(yield func(plans.File, error) bool) { _ = yield(rs, nil) && yield(plans.File{}, cut) })
		if !errors.Is(err, cut) {
			t.Errorf("got %v", err)
		}
		for code, files := range map[string][]plans.File{
			"mixed_patients": {rs, foreign},
			"uid_conflict":   {rs, rp, image(rs, identityOf(rp).SOPInstanceUID, identityOf(rp).PatientID, "pixels")},
			"no_usable_file": {{Name: "notes.txt", Data: []byte("hello")}},
		} {
			_, _, err := s.CreateStudy(t.Context(), stream(files...))
			wantCode(t, err, code)
		}
		if stats := must(s.Stats(t.Context())); stats.Studies != 0 || stats.StoredBytes != 0 {
			t.Errorf("%d studies and %d bytes stayed", stats.Studies, stats.StoredBytes)
		}
	})
}

func TestWhichStudyAnUploadJoins(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		config.Workers = -1
		s := open(t, config)
		rs, rp := smallPhantom(1)
		first := upload(t, s, rp)
		if joined := upload(t, s, rs); joined.ID != first.ID || len(joined.Missing) > 0 {
			t.Errorf("the structure set made study %s, which lacks %v", joined.ID, joined.Missing)
		}
		if again, created, err := s.CreateStudy(t.Context(), stream(rs, rp)); err != nil || created || again.ID != first.ID {
			t.Errorf("a repeat: created %v, %v", created, err)
		}
		own := upload(t, s, rs, catheters("5"))
		if own.ID == first.ID || len(own.Implants) != 1 || upload(t, s, catheters("5"), rs).ID != own.ID {
			t.Error("a structure set with its own catheters is not one study of its own")
		}
		template, sameTemplate := upload(t, s, catheters("5")), upload(t, s, catheters("5"))
		if template.ID == sameTemplate.ID {
			t.Error("two patients would share the study of a template")
		}
		if added := must(s.AddFiles(t.Context(), template.ID, stream(rs))); len(added.Files) != 2 {
			t.Errorf("after adding: %v", added.Files)
		}

		revised := upload(t, s, relabelled(rp))
		request := quick(plans.Request{StudyID: revised.ID, Protocol: protocol})
		wantCode(t, errorOf(s.CreatePlan(t.Context(), request)), "ambiguous_implant")
		request.Implant = "Revision"
		must(s.CreatePlan(t.Context(), request))
	})
}

func TestAPulsedPlanIsKeptButNotPlanned(t *testing.T) {
	t.Parallel()
	pulsed := plans.File{Data: must(os.ReadFile(testenv.Shared(t, "cases", "not-hdr", "RP_pdr.dcm")))}
	s := open(t, plans.ServiceConfig{DataDir: t.TempDir()})
	stow(t, s, pulsed)
	study := allStudies(t, s)[0]
	if len(study.Missing) != 1 || study.Missing[0].Code != "not_hdr" {
		t.Errorf("the study lacks %v", study.Missing)
	}
	wantCode(t, errorOf(s.CreatePlan(t.Context(), plans.Request{StudyID: study.ID, Protocol: protocol})), "not_hdr")
}

func TestEachVendorsCaseIsOneStudyWhenAPACSSendsIt(t *testing.T) {
	t.Parallel()
	s := open(t, plans.ServiceConfig{DataDir: t.TempDir(), Workers: -1})
	for i, name := range []string{"prostate-oncentra", "prostate-vitesse", "gyn-oncentra-cylinder", "gyn-oncentra-ring",
		"gyn-brachyvision-tandem", "gyn-brachyvision-interstitial"} {
		var files []plans.File
		for _, path := range must(filepath.Glob(filepath.Join(testenv.Shared(t, "cases", name), "*.dcm"))) {
			files = append(files, plans.File{Data: must(os.ReadFile(path))})
		}
		stow(t, s, files...)
		studies := allStudies(t, s)
		if len(studies) != i+1 || len(studies[0].Files) != len(files) {
			t.Fatalf("%s made %d studies, one with %d files that lacks %v", name, len(studies)-i, len(studies[0].Files), studies[0].Missing)
		}
		must(s.CreatePlan(t.Context(), plans.Request{StudyID: studies[0].ID, Kind: plans.KindCheck}))
	}
}
