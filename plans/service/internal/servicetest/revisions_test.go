package servicetest

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/phantom"
	"dopsa/internal/phantom/revised"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

// asideAs returns why a study does not use a file, or "".
func asideAs(study *plans.Study, data []byte) string {
	for _, aside := range study.SetAside {
		if aside.File.SHA256 == hashOf(data) {
			return aside.Reason.Code
		}
	}
	return ""
}

func TestASecondExportOfTheSameObjectsChangesNothing(t *testing.T) {
	t.Parallel()
	s, f := unattended(t, plans.ServiceConfig{DataDir: t.TempDir()}, plans.KindCheck), revised.New(1)
	stow(t, s, named(f.Set, f.Plan, f.Dose)...)
	before := must(s.Stats(t.Context())).StoredBytes
	again := named(revised.ExportedAt(f.Set, "170000"), revised.ExportedAt(f.Plan, "170001"), revised.ExportedAt(f.Dose, "170002"))
	stow(t, s, again...)
	study := upload(t, s, again...)
	if made := allPlans(t, s); len(made) != 1 || made[0].Superseded != nil || len(study.Warnings)+len(study.SetAside) > 0 ||
		must(s.Stats(t.Context())).StoredBytes != before {
		t.Errorf("there are %d plans, and the study has %v and %v", len(made), study.Warnings, study.SetAside)
	}
}

func TestARevisionSupersedesWhatWasPlannedFromTheOlder(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		ctx, s, f := t.Context(), open(t, config), revised.New(1)
		stow(t, s, named(f.Set, f.Plan)...)
		request := plans.Request{StudyID: studyOf(t, s, f).ID, Kind: plans.KindCheck, Protocol: protocol}
		old := finish(t, s, request)
		slice := must(s.Slice(ctx, old.ID, plans.SliceQuery{}))

		moved := revised.With(f.TwinSet, map[tag.Tag]string{tag.SOPInstanceUID: f.Identity.SOPInstanceUID})
		if got := oneByOne(t, s, moved)[0]; got.Err != nil || got.SetAside != nil {
			t.Fatalf("the revision got %+v", got)
		}
		closeNow(t, s)
		s = open(t, config)
		study, current := studyOf(t, s, f), finish(t, s, request)
		entries := must(s.Audit(ctx, plans.AuditFilter{Action: "revise"}, plans.PageRequest{})).Items
		if asideAs(study, f.Set) != "revised" || !slices.Equal(codesOf(study.Warnings), []string{"file_revised"}) ||
			len(entries) != 1 || !strings.Contains(entries[0].Detail, hashOf(moved)[:12]) {
			t.Errorf("the study has %v and %v, and the audit record %+v", study.SetAside, study.Warnings, entries)
		}
		if must(s.Plan(ctx, old.ID)).Superseded == nil || current.Superseded != nil || !madeFrom(current, moved, f.Plan) {
			t.Errorf("the old plan is not superseded, or the new one is, or is of %v", current.Inputs)
		}
		if !bytes.Equal(must(s.InstanceFile(ctx, f.Identity.SOPInstanceUID)), moved) {
			t.Error("the UID still stands for the older version")
		}
		if !reflect.DeepEqual(must(s.Slice(ctx, old.ID, plans.SliceQuery{})).Contours, slice.Contours) {
			t.Error("the old plan has lost the contours that it was made from")
		}
		must(s.Compare(ctx, current.ID, old.ID))
	})
}

func TestWhichVersionCounts(t *testing.T) {
	t.Parallel()
	s := unattended(t, plans.ServiceConfig{DataDir: t.TempDir()}, plans.KindOptimize)
	type request = []string
	seed := 0
	for name, c := range map[string]struct {
		sent    []request
		counts  string
		inDoubt bool
	}{
		"an edit":                               {[]request{{"first"}, {"later"}}, "later", false},
		"the older one comes last":              {[]request{{"later"}, {"first"}}, "later", false},
		"both at once":                          {[]request{{"later", "first"}}, "later", false},
		"an archive repeats the older one":      {[]request{{"first"}, {"later"}, {"first again"}}, "later", false},
		"an edit that no date shows":            {[]request{{"first"}, {"undated"}}, "undated", false},
		"it is undone by a later export":        {[]request{{"first"}, {"undated"}, {"first again"}}, "first again", false},
		"it is undone, or only repeated":        {[]request{{"first"}, {"undated"}, {"first"}}, "first", true},
		"a later export settles that":           {[]request{{"first"}, {"undated"}, {"first"}, {"first again"}}, "first", false},
		"a later edit settles that":             {[]request{{"first"}, {"undated"}, {"first"}, {"later"}}, "later", false},
		"two at once that no date tells apart":  {[]request{{"first", "undated"}}, "undated", true},
		"the UID comes under another patient's": {[]request{{"first"}, {"stranger"}}, "first", true},
	} {
		seed++
		f := revised.New(seed)
		versions := map[string][]byte{
			"first": f.Plan, "first again": revised.ExportedAt(f.Plan, "120000"), "later": revised.Edited(f.Plan, "later", "100000"),
			"undated":  revised.With(f.Plan, map[tag.Tag]string{tag.RTPlanLabel: "undated"}),
			"stranger": revised.With(f.Plan, map[tag.Tag]string{tag.PatientID: "OTHER"}),
		}
		stow(t, s, named(f.Set)...)
		for _, names := range c.sent {
			var files [][]byte
			for _, name := range names {
				files = append(files, versions[name])
			}
			stow(t, s, named(files...)...)
		}
		last := plansOf(t, s, f)[0]
		if !madeFrom(last, f.Set, versions[c.counts]) || last.Superseded != nil || slices.Contains(codesOf(last.Warnings), "chosen_by_arrival") != c.inDoubt {
			t.Errorf("%s: the plan is of %v, with %v", name, last.Inputs, last.Warnings)
		}
		must(s.AddFiles(t.Context(), last.StudyID, stream(named(f.Plan)...)))
		if last = plansOf(t, s, f)[0]; last.Inputs[1].Label != "final plan" || slices.Contains(codesOf(last.Warnings), "chosen_by_arrival") {
			t.Errorf("%s: after a person has added the first again, the plan is of %v, with %v", name, last.Inputs, last.Warnings)
		}
	}
}

func TestARevisionThatCannotBeUsedStillOutdatesThePlan(t *testing.T) {
	t.Parallel()
	s, f := unattended(t, plans.ServiceConfig{DataDir: t.TempDir()}, plans.KindOptimize), revised.New(1)
	damaged := revised.With(f.DamagedSet, map[tag.Tag]string{tag.SOPInstanceUID: f.Identity.SOPInstanceUID})
	got := oneByOne(t, s, f.Set, f.Plan, damaged)[2]
	if made := plansOf(t, s, f); codeOf(got.SetAside) != "invalid_contour" || len(made) != 1 || made[0].Superseded == nil {
		t.Errorf("it got %+v, and the last of %d plans has %v", got, len(made), made[0].Warnings)
	}
}

func TestARevisionInAnotherStudyOutdatesThisOne(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		s, f := unattended(t, config, plans.KindOptimize), revised.New(1)
		first := upload(t, s, named(f.Set, f.Plan)...)
		second := upload(t, s, named(revised.Edited(f.Set, "later", "100000"), f.TwinPlan)...)
		stow(t, s, named(f.Set)...) // as an archive would
		for _, plan := range allPlans(t, s) {
			if (plan.Superseded == nil) != (plan.StudyID == second.ID) {
				t.Errorf("a plan of %v has %v", plan.Inputs, plan.Warnings)
			}
		}
		if first = must(s.Study(t.Context(), first.ID)); second.ID == first.ID || asideAs(first, f.Set) != "revised" {
			t.Errorf("the first study has set aside %v", first.SetAside)
		}
		stranger := revised.With(f.Plan, map[tag.Tag]string{tag.PatientID: "OTHER", tag.StudyInstanceUID: "2.25.7"})
		wantCode(t, oneByOne(t, s, stranger)[0].Err, "uid_conflict")
	})
}

func TestOurExportThatComesBackChangedIsKeptButStartsNothing(t *testing.T) {
	t.Parallel()
	f := revised.New(1)
	ctx, s := t.Context(), open(t, plans.ServiceConfig{DataDir: t.TempDir(), AutoPlan: &plans.AutoPlan{Request: plans.Request{Protocol: protocol}}})
	stow(t, s, named(f.Set, f.Plan)...)
	plan := awaitPlan(t, s, allPlans(t, s)[0].ID)
	export := must(s.RTPlan(ctx, plan.ID))
	changed := revised.With(export, map[tag.Tag]string{tag.ApprovalStatus: "APPROVED"})
	results := oneByOne(t, s, revised.ExportedAt(export, "235959"), changed, changed)
	study := studyOf(t, s, f)
	if results[0].SetAside != nil || codeOf(results[2].SetAside) != "export_changed" || len(study.SetAside) != 1 || len(allPlans(t, s)) != 1 {
		t.Errorf("they got %+v, and the study has set aside %v", results, study.SetAside)
	}
	if !bytes.Equal(must(s.InstanceFile(ctx, plan.RTPlanUID)), export) {
		t.Error("the export's UID stands for other bytes")
	}
}

// converted returns a file as a tool of DCMTK writes it.
func converted(t *testing.T, tool string, data []byte, options ...string) []byte {
	path := filepath.Join(t.TempDir(), "file")
	must(0, os.WriteFile(path, data, 0o600))
	must(exec.Command(testenv.Tool(t, tool), append(options, path, path)...).Output())
	return must(os.ReadFile(path))
}

func TestTheCopyOfAnImageThatCanBeDrawnCounts(t *testing.T) {
	t.Parallel()
	plain := must(phantom.Images(phantom.Options{}))[0].Data
	uid := identityOf(plans.File{Data: plain}).SOPInstanceUID
	lossless, unreadable := converted(t, "dcmcjpeg", plain), converted(t, "dcmcjpls", plain)
	lossy := converted(t, "dcmcjpeg", plain, "+eb", "+un") // under the same UID
	changed := slices.Clone(plain)
	changed[len(changed)-2]++
	for name, c := range map[string]struct {
		sent         [][]byte
		counts, kept []byte
		warnings     []string
	}{
		"a lossless recompression":     {[][]byte{plain, lossless, converted(t, "dcmcrle", plain)}, plain, nil, nil},
		"a drawable copy":              {[][]byte{unreadable, plain, unreadable}, plain, unreadable, nil},
		"an undrawable copy":           {[][]byte{lossless, unreadable, unreadable}, lossless, unreadable, nil},
		"a lossy copy":                 {[][]byte{plain, lossy, plain, lossy}, plain, lossy, []string{"file_revised"}},
		"the original of a lossy copy": {[][]byte{lossy, plain}, plain, lossy, []string{"file_revised"}},
		"another pixel":                {[][]byte{lossless, changed}, changed, lossless, []string{"file_revised"}},
	} {
		ctx, s := t.Context(), open(t, plans.ServiceConfig{DataDir: t.TempDir()})
		for _, data := range c.sent {
			stow(t, s, named(data)...)
			must(s.Images(ctx, allStudies(t, s)[0].ID, "")) // so that a list which is not renewed would show
		}
		study := allStudies(t, s)[0]
		images := must(s.Images(ctx, study.ID, ""))
		if len(images.Series) != 1 || len(images.LeftOut) > 0 || !slices.Equal(codesOf(study.Warnings), c.warnings) {
			t.Errorf("%s: %+v, with %v", name, images, study.Warnings)
		}
		if !bytes.Equal(must(s.InstanceFile(ctx, uid)), c.counts) || must(s.Stats(ctx)).StoredBytes != int64(len(c.counts)+len(c.kept)) {
			t.Errorf("%s: another copy is served, or other ones are kept", name)
		}
	}
}

func TestADoseThatCanBeReadReplacesItsCompressedCopy(t *testing.T) {
	t.Parallel()
	s, f := unattended(t, plans.ServiceConfig{DataDir: t.TempDir()}, plans.KindCheck), revised.New(1)
	const jpeg2000Lossless, emptyItem = "1.2.840.10008.1.2.4.90", "\xFE\xFF\x00\xE0\x00\x00\x00\x00"
	file := must(codec.Decode(f.Dose))
	*file.Dataset.Find(tag.PixelData) = codec.Element{Tag: tag.PixelData, VR: codec.VR{'O', 'B'}, Encapsulated: true,
		Value: []byte(emptyItem + emptyItem)}
	class, uid := file.UIDs()
	stow(t, s, named(f.Set, f.Plan, file.Dataset.AppendExplicit(codec.FileStart(class, uid, jpeg2000Lossless)))...)
	stow(t, s, named(f.Dose)...)
	if last := plansOf(t, s, f)[0]; !madeFrom(last, f.Set, f.Plan, f.Dose) || len(studyOf(t, s, f).Warnings) > 0 {
		t.Errorf("the check is of %v, and its study has %v", last.Inputs, studyOf(t, s, f).Warnings)
	}
}

func TestAnImageBeyondTheMemoryBudgetIsStreamedOrRefused(t *testing.T) {
	t.Parallel()
	const budgetBytes, frames = 32 << 20, 160
	ctx, s := t.Context(), open(t, plans.ServiceConfig{DataDir: t.TempDir(), TransferMemoryBytes: budgetBytes})
	slice := must(phantom.Images(phantom.Options{}))[0].Data
	d := must(codec.Decode(revised.With(slice, map[tag.Tag]string{tag.NumberOfFrames: "160", tag.SpacingBetweenSlices: "0.5",
		tag.SOPClassUID: "1.2.840.10008.5.1.4.1.1.3.1", tag.Rows: "\x00\x02", tag.Columns: "\x00\x02"}))).Dataset
	d.Find(tag.PixelData).Value = make([]byte, 512*512*frames)
	stow(t, s, named(codec.Encode(d))...)
	stow(t, s, named(d.AppendImplicit(nil))...)
	study := allStudies(t, s)[0]
	if images := must(s.Images(ctx, study.ID, "")); len(images.Series) != 1 || len(study.Warnings) > 0 {
		t.Errorf("the images are %+v, with %v", images, study.Warnings)
	}
	wantCode(t, errorOf(s.InstanceFile(ctx, d.Text(tag.SOPInstanceUID))), "over_transfer_memory")
}
