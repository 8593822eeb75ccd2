package plans_test

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/plans"
)

func zipOf(t testing.TB, name string, files ...plans.File) plans.File {
	t.Helper()
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for _, file := range files {
		got(got(archive.Create(file.Name))(t).Write(file.Data))(t)
	}
	return plans.File{Name: name, Data: got(&data, archive.Close())(t).Bytes()}
}

// zipClaiming holds empty members that declare a size.
func zipClaiming(t testing.TB, members int, size uint64) plans.File {
	t.Helper()
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for i := range members {
		got(archive.CreateRaw(&zip.FileHeader{Name: fmt.Sprint(i), UncompressedSize64: size}))(t)
	}
	return plans.File{Name: "big.zip", Data: got(&data, archive.Close())(t).Bytes()}
}

func TestStudyIsRecognisedByContent(t *testing.T) {
	set, plan := smallPhantom(t, 1)
	r := newRig(t,
		zipOf(t, "export", plans.File{Name: "../a/IM1", Data: plan.Data}, plans.File{Name: "__MACOSX/._IM1", Data: []byte{0, 5}},
			zipOf(t, "inner.zip", plans.File{Name: "notes.txt", Data: set.Data})),
		plan, plans.File{Name: "readme", Data: []byte("hello")}, plans.File{Name: "ours.yaml", Data: []byte(cleanProtocol)})
	study := r.study.Study
	if len(study.Files) != 2 || len(study.Missing) != 0 || len(study.Catheters) != 12 || study.Patient.ID != "PHANTOM-1" {
		t.Errorf("files %v, missing %v, %d catheters, patient %v", study.Files, study.Missing, len(study.Catheters), study.Patient)
	}
	if len(study.Warnings) != 1 || !strings.HasSuffix(study.Warnings[0].Message, `: "readme"`) {
		t.Errorf("warnings %v", study.Warnings)
	}
	var roles []string
	for _, structure := range study.Structures {
		roles = append(roles, structure.Name+"="+structure.Role)
	}
	if fmt.Sprint(roles) != "[Prostate=target Urethra=urethra Rectum=rectum Bladder=bladder]" {
		t.Errorf("roles %v", roles)
	}
}

func TestUnusableFilesAreRefusedByName(t *testing.T) {
	set, plan := smallPhantom(t, 1)
	otherSet, _ := smallPhantom(t, 2)
	otherFrame := redrawn(t, set, "moved", func(s *dicom.StructureSet) {
		s.FrameOfReferenceUID = "1.2.3"
		for i := range s.ROIs {
			s.ROIs[i].FrameOfReferenceUID = "1.2.3"
		}
	})
	archive := zipOf(t, "study.zip", set, plan)
	for _, c := range []struct {
		code, word string
		files      []plans.File
	}{
		{"no_usable_file", "export", nil},
		{"no_usable_file", `"photo"`, []plans.File{{Name: "photo", Data: []byte("\x89PNG\r\n\x1a\n\x00\x00")}}},
		{"not_dicom", "RP.dcm", []plans.File{set, {Name: "RP.dcm", Data: []byte("<html>")}}},
		{"not_dicom", "RP.dcm", []plans.File{set, {Name: "RP.dcm"}}},
		{"truncated_dicom", "cut", []plans.File{set, {Name: "cut", Data: plan.Data[:len(plan.Data)/2]}}},
		{"mixed_patients", "PHANTOM-2", []plans.File{otherSet, plan}},
		{"mixed_frames_of_reference", "moved", []plans.File{otherFrame, plan}},
		{"invalid_archive", "cut.zip", []plans.File{{Name: "cut.zip", Data: archive.Data[:len(archive.Data)/2]}}},
		{"invalid_archive", "big.zip", []plans.File{zipClaiming(t, 1, 1<<20)}},
		{"archive_too_deep", "unpack", []plans.File{zipOf(t, "a", zipOf(t, "b", zipOf(t, "c", archive)))}},
		{"file_too_large", "512 MiB", []plans.File{zipClaiming(t, 1, 1<<40)}},
		{"archive_too_large", "2 GiB", []plans.File{zipClaiming(t, 9, 1<<28)}},
		{"too_many_files", "20000", []plans.File{zipClaiming(t, 20_001, 0)}},
	} {
		t.Run(c.code, func(t *testing.T) {
			_, err := plannerAt(t, plans.Site{}).ReadStudy(t.Context(), c.files)
			wantRefusal(t, err, c.code, c.word)
		})
	}
	request := builtIn("gec-estro-2022")
	request.StructureSet = "moved"
	newRig(t, set, otherFrame, plan).refuses(request, nil, "mixed_frames_of_reference")
}

func TestIncompleteStudySaysWhatItLacks(t *testing.T) {
	set, plan := smallPhantom(t, 1)
	unnamed := redrawn(t, set, "RS", func(s *dicom.StructureSet) { roiNamed(s, "Prostate").Name = "Thing" })
	twice := redrawn(t, set, "RS", func(s *dicom.StructureSet) { roiNamed(s, "Bladder").Name = "Rectum" })
	for code, files := range map[string][]plans.File{
		"no_structure_set": {plan},
		"no_catheters":     {set},
		"no_target":        {unnamed, plan},
		"ambiguous_role":   {twice, plan},
		"no_source":        {set, catheterJSON(t, plan)},
	} {
		r := newRig(t, files...)
		wantNotices(t, r.study.Missing, code)
		r.refuses(builtIn("gec-estro-2022"), nil, code)
	}
}

func TestNothingIsChosenInSilence(t *testing.T) {
	set, plan := smallPhantom(t, 1)
	second := redrawn(t, set, "second", func(s *dicom.StructureSet) { roiNamed(s, "Prostate").Name = "CTV" })
	fewer := rewritten(t, plan, "fewer", func(i *dicom.Implant) { i.Channels = i.Channels[:5] })
	r := newRig(t, set, plan, second, fewer)
	wantNotices(t, r.study.Missing, "ambiguous_structure_set", "ambiguous_implant")
	request := builtIn("gec-estro-2022")
	r.refuses(request, nil, "ambiguous_implant", "RP.dcm", "fewer")
	request.Implant = r.study.Implants[1].FileID
	r.refuses(request, nil, "ambiguous_structure_set", "RS.dcm", "second")
	request.StructureSet = "third"
	r.refuses(request, nil, "unknown_structure_set", "second")
	request.StructureSet = "second"
	if chosen := r.prepare(request, nil); len(chosen.Channels) != 5 || chosen.Structures[0].Name != "CTV" {
		t.Errorf("%d channels and the target %v", len(chosen.Channels), chosen.Structures[0])
	}
	checked := r.prepare(plans.Request{Kind: plans.KindCheck, Implant: "RP.dcm"}, nil)
	if wantNotices(t, checked.Warnings, "structure_set_chosen"); checked.Inputs[0].Name != "RS.dcm" {
		t.Errorf("the check used %v", checked.Inputs)
	}
	// A catheter file that fails was probably meant, so it does not give way to the plan.
	broken := plans.File{Name: "catheters.json", Data: []byte(`{"catheters": [{"channel": 1, "points_mm": [[1, 2]]}]}`)}
	newRig(t, set, plan, broken).refuses(builtIn("gec-estro-2022"), nil, "ambiguous_implant")
}

func TestSitePlugins(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the plugins are shell scripts")
	}
	set, plan := smallPhantom(t, 1)
	needles := plans.File{Name: "needles.xyz", Data: []byte("our own format")}
	site := plans.Site{PluginsDir: folderWith(t, "ours", "#!/bin/sh\ncat >/dev/null\necho '"+string(catheterJSON(t, plan).Data)+"'\n")}
	r := siteRig(t, site, set, needles)
	if implant := r.study.Implants[0]; implant.Importer != "site:ours" || len(implant.Catheters) != 12 {
		t.Errorf("read by %s, with %d catheters", implant.Importer, len(implant.Catheters))
	}
	if !slices.ContainsFunc(r.Importers(), func(i plans.Importer) bool { return i.Name == "site:ours" && i.Site }) {
		t.Errorf("not listed in %v", r.Importers())
	}
	site.PluginsDir = folderWith(t, "crashes", "#!/bin/sh\nexit 70\n")
	_, err := plannerAt(t, site).ReadStudy(t.Context(), []plans.File{set, needles})
	wantRefusal(t, err, "plugin_failed", "needles.xyz")
	wantNotices(t, siteRig(t, site, set, plan, needles).prepare(builtIn("gec-estro-2022"), nil).Warnings, "file_ignored")
}

func TestSiteData(t *testing.T) {
	var source map[string]any
	if err := json.Unmarshal(got(os.ReadFile(filepath.Join("..", "dose", "sources", "flexisource.json")))(t), &source); err != nil {
		t.Fatal(err)
	}
	source["id"], source["verified"], source["dose_rate_constant_cgy_per_h_per_u"] = "ours", false, 1.1125*0.9
	set, plan := smallPhantom(t, 1)
	r := siteRig(t, plans.Site{
		ProtocolsDir: folderWith(t, "Night.yml", "prescription_gy: 15\nlimits: [rectum D2cc <= 10 Gy]"),
		SourcesDir:   folderWith(t, "ours.json", string(got(json.Marshal(source))(t))),
	}, set, plan)
	request := builtIn("night")
	request.Kind, request.Source = plans.KindCheck, "ours"
	ours := r.run(request, nil).Plan
	wantNotices(t, ours.Warnings, "source_unverified", "source_differs")
	wantNear(t, "the dose of a weaker source", *metricOf(t, ours.Metrics, "rectum", "D2cc").Value / *metricOf(t, r.check().Metrics, "rectum", "D2cc").Value, 0.9, 1e-4)

	for _, c := range []struct {
		site       plans.Site
		code, word string
	}{
		{plans.Site{ProtocolsDir: folderWith(t, "rtog-0321.yaml", "prescription_gy: 9")}, "duplicate_name", "rtog-0321.yaml"},
		{plans.Site{ProtocolsDir: folderWith(t, "a.yaml", "\nprescription: 9")}, "invalid_protocol", "a.yaml: line 2"},
		{plans.Site{ProtocolsDir: filepath.Join(t.TempDir(), "absent")}, "invalid_site_folder", "absent"},
		{plans.Site{SourcesDir: folderWith(t, "a.json", `{"id": "a"}`)}, "invalid_source", "a.json"},
		{plans.Site{AfterloadersDir: folderWith(t, "a.yaml", "channels: 3")}, "invalid_afterloader", "positions_per_channel"},
		{plans.Site{AfterloadersDir: afterloaderFolder(t, 9, 9, 1, 0.5, 0.9)}, "invalid_afterloader", "no multiple"},
		{plans.Site{Afterloader: "absent"}, "unknown_afterloader", "generic"},
	} {
		_, err := plans.NewPlanner(c.site)
		wantRefusal(t, err, c.code, c.word)
	}
}

// afterloaderFolder holds a profile named "unit".
func afterloaderFolder(t testing.TB, channels, positions int, resolutionS, minS, maxS float64) string {
	t.Helper()
	return folderWith(t, "unit.yaml", fmt.Sprintf("channels: %d\npositions_per_channel: %d\ntime_resolution_s: %g\nmin_dwell_s: %g\nmax_dwell_s: %g\n",
		channels, positions, resolutionS, minS, maxS))
}

func TestFlatROIIsLeftOutWithAWarning(t *testing.T) {
	set, plan := smallPhantom(t, 1)
	r := newRig(t, plan, redrawn(t, set, "RS", func(s *dicom.StructureSet) {
		flat := boxROI(50, "Flat", geom.Vec{}, 3)
		flat.Polygons = flat.Polygons[:1]
		s.ROIs = append(s.ROIs, flat)
	}))
	if wantNotices(t, r.study.Warnings, "unusable_structure"); len(r.study.Structures) != 4 {
		t.Errorf("structures %v", r.study.Structures)
	}
}

// FuzzReadStudy holds that any bytes, bare or as an archive, are read or refused without a panic.
func FuzzReadStudy(f *testing.F) {
	catheters := plans.File{Name: "c", Data: []byte("channel,x_mm,y_mm,z_mm\n1,0,0,0\n1,0,0,-40\n")}
	f.Add(catheters.Data)
	f.Add(zipOf(f, "z", catheters, zipOf(f, "y", catheters)).Data)
	planner := plannerAt(f, plans.Site{})
	f.Fuzz(func(t *testing.T, data []byte) {
		study, err := planner.ReadStudy(t.Context(), []plans.File{{Name: "input", Data: data}})
		if err == nil {
			viaJSON(t, &study.Study)
		} else if fault.As(err) == nil {
			t.Fatalf("not a fault: %v", err)
		}
	})
}
