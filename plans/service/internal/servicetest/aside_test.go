package servicetest

import (
	"bytes"
	"slices"
	"testing"

	"dopsa/internal/phantom/revised"
	"dopsa/plans"
)

func codeOf(err error) string {
	refusal, _ := plans.AsRefusal(err)
	return refusal.Code
}

func TestOneBadFileDoesNotSpoilAStudy(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		config.Workers = -1
		s, seed := open(t, config), 0
		for _, c := range []struct {
			name              string
			bad               func(revised.Study) []byte
			refused, setAside string // what it is told when it comes last
		}{
			{"a misspelt name", func(f revised.Study) []byte { return f.MisspeltSet }, "", "mixed_patients"},
			{"another patient's ID", func(f revised.Study) []byte { return f.OtherPatientSet }, "mixed_patients", ""},
			{"another frame", func(f revised.Study) []byte { return f.OtherFrameDose }, "", "mixed_frames_of_reference"},
			{"no contours", func(f revised.Study) []byte { return f.EmptySet }, "", "no_contours"},
			{"a spoilt contour", func(f revised.Study) []byte { return f.DamagedSet }, "invalid_contour", ""},
			{"a plan with no channels", func(f revised.Study) []byte {
				const setups, unknown = "\x0a\x30\x30\x02SQ", "\x0a\x30\x2f\x02SQ"
				return bytes.Replace(f.TwinPlan, []byte(setups), []byte(unknown), 1)
			}, "", "no_catheters"},
		} {
			for place := range 3 {
				seed++
				f := revised.New(seed)
				results := oneByOne(t, s, slices.Insert([][]byte{f.Plan, f.Set}, place, c.bad(f))...)
				if got := results[2]; place == 2 && (codeOf(got.Err) != c.refused || codeOf(got.SetAside) != c.setAside) {
					t.Errorf("%s: refused with %v, and set aside with %v", c.name, got.Err, got.SetAside)
				}
				study := studyOf(t, s, f)
				plan, err := s.CreatePlan(t.Context(), plans.Request{StudyID: study.ID, Protocol: protocol})
				if err != nil || !madeFrom(plan, f.Set, f.Plan) || study.Patient.ID != f.Identity.PatientID {
					t.Errorf("%s at place %d: %v; the study has set aside %v", c.name, place, err, study.SetAside)
				}
			}
		}
	})
}

func TestAMendedFileMayKeepTheUIDOfOneThatIsSetAside(t *testing.T) {
	t.Parallel()
	s, f := open(t, plans.ServiceConfig{DataDir: t.TempDir(), Workers: -1}), revised.New(1)
	misspelt := bytes.ReplaceAll(f.Set, []byte("Phantom^"), []byte("Fantoum^"))
	results := oneByOne(t, s, f.Plan, f.Dose, misspelt, f.Set)
	if study := studyOf(t, s, f); results[2].SetAside == nil || results[3].Err != nil || len(study.Files) != 3 || len(study.Missing) > 0 {
		t.Errorf("the mended file got %v, and the study lacks %v", results[3].Err, study.Missing)
	}
	if !bytes.Equal(must(s.InstanceFile(t.Context(), f.Identity.SOPInstanceUID)), f.Set) {
		t.Error("the UID still stands for the misspelt file")
	}
}

func TestWithdrawingAFile(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		ctx, s, f := t.Context(), open(t, config), revised.New(1)
		oneByOne(t, s, f.TwinSet, f.Plan)
		study := studyOf(t, s, f)
		check := finish(t, s, plans.Request{StudyID: study.ID, Kind: plans.KindCheck})
		oneByOne(t, s, f.Set)
		wrong := study.Files[0]

		wantCode(t, errorOf(s.WithdrawFile(ctx, study.ID, "unknown")), "file_not_found")
		must(s.WithdrawFile(ctx, study.ID, wrong.ID))
		repeat := oneByOne(t, s, f.TwinSet)[0] // as an archive would
		study = must(s.WithdrawFile(ctx, study.ID, wrong.SOPInstanceUID))
		if len(study.Files) != 2 || len(study.Missing) > 0 || study.SetAside[0].File.ID != wrong.ID || codeOf(repeat.SetAside) != "withdrawn" {
			t.Errorf("the study uses %v and has set aside %v; the repeat got %v", study.Files, study.SetAside, repeat.SetAside)
		}
		wantCode(t, errorOf(s.InstanceFile(ctx, wrong.SOPInstanceUID)), "instance_not_found")
		if entries := must(s.Audit(ctx, plans.AuditFilter{Action: "withdraw"}, plans.PageRequest{})).Items; len(entries) != 1 {
			t.Errorf("%d withdrawals are on record", len(entries))
		}

		closeNow(t, s)
		s = open(t, config)
		must(s.Slice(ctx, check.ID, plans.SliceQuery{}))
		if must(s.Plan(ctx, check.ID)).Superseded == nil {
			t.Error("the check of the withdrawn file is not marked")
		}
		if again := must(s.AddFiles(ctx, study.ID, stream(named(f.TwinSet)...))); len(again.Files) != 3 || len(again.SetAside) > 0 {
			t.Errorf("after adding it again the study uses %v", again.Files)
		}
		for _, file := range must(s.Study(ctx, study.ID)).Files {
			must(s.WithdrawFile(ctx, study.ID, file.ID))
		}
		wantCode(t, errorOf(s.CreatePlan(ctx, plans.Request{StudyID: study.ID, Protocol: protocol})), "no_structure_set")
	})
}

func TestFindingAStudy(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		s := open(t, config)
		first, _ := smallPhantom(1)
		second, _ := smallPhantom(2)
		a, b := upload(t, s, first), upload(t, s, second)
		for filter, want := range map[plans.StudyFilter][]string{
			{}:                                     {b.ID, a.ID},
			{PatientID: a.Patient.ID}:              {a.ID},
			{StudyInstanceUID: b.StudyInstanceUID}: {b.ID},
			{PatientID: b.Patient.ID, StudyInstanceUID: b.StudyInstanceUID}: {b.ID},
			{PatientID: a.Patient.ID, StudyInstanceUID: b.StudyInstanceUID}: nil,
			{PatientID: "PHANTOM-%"}: nil,
		} {
			var got []string
			for _, study := range must(s.FindStudies(t.Context(), filter, plans.PageRequest{})).Items {
				got = append(got, study.ID)
			}
			if !slices.Equal(got, want) {
				t.Errorf("%+v finds %v, want %v", filter, got, want)
			}
		}
	})
}
