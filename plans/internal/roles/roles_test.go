package roles

import (
	"slices"
	"strings"
	"testing"
)

func TestEachLanguage(t *testing.T) {
	for _, set := range []string{
		"Prostate,Urethra,Rectum,Bladder,SeminalVes,PenileBulb,ProstateBed,Bladder_Wall,Rectal_Wall",
		"Prostata,Harnröhre,Enddarm,Harnblase,Samenblase,Samenblasen",
		"PROSTATA,HARNROEHRE,Rektum,Blase,Samenblase links",
		"prostate,urètre,rectum,vessie,vésicules séminales,uretère,ColVesical",
		"prostaat,plasbuis,endeldarm,blaas,zaadblaasjes",
		"Próstata,Uretra,Recto,Vejiga,Vesículas seminales",
		"prostata,uretra,retto,vescica,vescicole seminali",
		"CTV_Prostate,Urethra_Prostatc,Rectal_Wall,Bladder_Wall",
		"Prostate_US,Urethra 1,OAR_Rectum,bladder,bladder_neck,evit_rectum,evit_urethra,dil",
	} {
		names := strings.Split(set, ",")
		for want, role := range []string{Target, Urethra, Rectum, Bladder} {
			if fits, sure := Match(role, names); !sure || fits[0] != want {
				t.Errorf("%s in %q: got %v, sure %t", role, set, fits, sure)
			}
		}
	}
}

func TestDoubtsAndLookalikes(t *testing.T) {
	for _, c := range []struct {
		role, set  string
		candidates []int
	}{
		{Bladder, "Samenblase,Samenblasen,zaadblaasjes,vescicole seminali,Gallbladder,bladder_neck", nil},
		{Urethra, "Ureter,uretère,Ureter_L", nil},
		{Target, "Urethra_Prostatc,ProstateBed,Prostate bed,Prostate urethra,GTV", nil},
		{Target, "Prostate,CTV2", []int{0, 1}},
		{Target, "Prostate,Prostate", []int{0, 1}},
		{Target, "Prostate_old", []int{0}},
		{Target, "CTV_SeminalVes", []int{0}},
		{Target, "PTV boost", []int{0}},
		{Rectum, "Rectum,Rektum", []int{0, 1}},
		{Rectum, "evit_rectum", []int{0}},
		{Urethra, "Urethra+2mm", []int{0}},
	} {
		if fits, sure := Match(c.role, strings.Split(c.set, ",")); sure || !slices.Equal(fits, c.candidates) {
			t.Errorf("%s in %q: got %v, sure %t; want the doubt %v", c.role, c.set, fits, sure, c.candidates)
		}
	}
}

func TestOtherWords(t *testing.T) {
	names := []string{"DIL", "DIL2", "PenileBulb", "Samenblasen", "Prostata"}
	for role, want := range map[string]int{"dil": 0, "dil2": 1, "penile_bulb": 2, "seminal_vesicles": 3, "prostate": 4} {
		if fits, sure := Match(role, names); !sure || fits[0] != want {
			t.Errorf("%s: got %v, sure %t", role, fits, sure)
		}
	}
}

func TestLesions(t *testing.T) {
	for _, c := range []struct {
		role, set string
		want      []int
		sure      bool
	}{
		{"dil", "Prostate,GTV", []int{1}, true},
		{"dil", "Prostata,Läsion links", []int{1}, true},
		{"dil", "lésion_MR,GTV ring,GTV+3mm", []int{0}, true},
		{"dil", "Boost,Booster", []int{0}, true},
		{"dil", "GTV,DIL", []int{1}, true},
		{"dil", "GTV 1", []int{0}, true},
		{"dil2", "Lesion 1,Lesion 02", []int{1}, true},
		{"dil", "GTV1,GTV2", []int{0, 1}, false},
		{"dil", "GTV,Lesion", []int{0, 1}, false},
		{"dil", "DIL2", []int{0}, false},
		{"dil", "PTV boost", []int{0}, false},
		{"dil", "Prostate-GTV", []int{0}, false},
		{"dil", "Dilator,Prostate", nil, false},
	} {
		if fits, sure := Match(c.role, strings.Split(c.set, ",")); sure != c.sure || !slices.Equal(fits, c.want) {
			t.Errorf("%s in %q: got %v, sure %t", c.role, c.set, fits, sure)
		}
	}
}

func TestWhatIsMadeFromATargetIsNotTheTarget(t *testing.T) {
	for _, name := range strings.Split("Body-PTV,External - CTV,BODY_PTV,Pelvis-PTV,Becken–PTV,NT_sub_PTV,Körper ohne PTV,"+
		"PTV-CTV,PTV_1500-CTV,not PTV,outside target,PTV ring,Skin-Prostate,CTV overlap", ",") {
		if _, sure := Match(Target, []string{name}); sure {
			t.Errorf("%q is taken as the target", name)
		}
	}
	for _, name := range strings.Split("HR-CTV,CTV-HR,Prostate-CTV,PTV-Prostate,US-CTV,1-PTV,PTV-15Gy,15Gy-PTV,CTV+3mm", ",") {
		if _, sure := Match(Target, []string{name}); !sure {
			t.Errorf("%q is not taken as the target", name)
		}
	}
}

func TestPlanningAidsAreToldFromAnatomy(t *testing.T) {
	for _, name := range []string{"BODY", "Normal tissue", "evit_rectum", "Urethra PRV", "Body-PTV", "Needle 4", "Dose 100%", "CTV+3mm"} {
		if !IsPlanningAid(name) {
			t.Errorf("%q is taken for anatomy", name)
		}
	}
	for _, name := range []string{"External sphincter", "Rectal wall", "Foley catheter", "NVB left", "CTV_Low", "GTV 2", "SpaceOAR", "7"} {
		if IsPlanningAid(name) {
			t.Errorf("%q is taken for an aid", name)
		}
	}
}
