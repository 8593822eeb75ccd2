package prepare

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/anatomy"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/study"
	"dopsa/plans/record"
)

// largestGlandCC is about three times the volume above which a gland is seldom implanted.
const largestGlandCC = 200

// The Brachy Treatment Techniques and Application Setup Types that no prostate has (PS3.3, C.8.8.15), with two of Oncentra's.
var (
	otherTechniques = strings.Fields("INTRALUMENARY INTRACAVITARY CONTACT INTRAVASCULAR")
	otherSetups     = strings.Fields("FLETCHER_SUIT DELCLOS BLOEDORN JOSLIN_FLYNN CHANDIGARH MANCHESTER HENSCHKE " +
		"NASOPHARYNGEAL OESOPHAGEAL ENDOBRONCHIAL ENDORECTAL VAGINAL CERVICAL")
)

// reviewSite warns where the times are our optimizer's, for something that is evidently no prostate.
func (r *preparation) reviewSite() error {
	if draft.HasImportedTimes(r.plan) {
		return nil
	}
	target, targetErr := r.solidOf(roles.Target)
	urethra, urethraErr := r.solidOf(roles.Urethra)
	if err := cmp.Or(targetErr, urethraErr); err != nil {
		return err
	}
	if signs := r.signsOfAnotherSite(target, urethra); len(signs) > 0 {
		draft.Warn(r.plan, "not_a_prostate", "this implant is evidently not a prostate's: %s. These defaults are made for "+
			"a prostate, and do not fit it: %s. Nothing keeps an applicator's usual loading; compare the dwell times and "+
			"the isodoses with a plan of your own", fault.Joined(signs), fault.Joined(r.prostateDefaults()))
	}
	return nil
}

func (r *preparation) signsOfAnotherSite(target, urethra *geom.Structure) (signs []string) {
	if slices.Contains(otherTechniques, strings.ToUpper(r.implant.Technique)) {
		signs = append(signs, "its technique is "+strings.ToLower(r.implant.Technique))
	}
	if slices.Contains(otherSetups, strings.ToUpper(r.implant.SetupType)) {
		signs = append(signs, "its setup is "+strings.ToLower(r.implant.SetupType))
	}
	// The other signs are weaker than an ROI that is named for the prostate.
	if r.set.ShowsProstate(nil, nil) {
		return signs
	}
	if r.plan.Patient.Sex == "F" {
		signs = append(signs, "the patient is female")
	}
	if target.VolumeCC() > largestGlandCC {
		signs = append(signs, fmt.Sprintf("the target has %.0f cc", target.VolumeCC()))
	}
	for _, structure := range r.set.Structures {
		if roles.NamesOtherSite(structure.Name) {
			return append(signs, fmt.Sprintf("an ROI is named %q", structure.Name))
		}
	}
	if urethra != nil && !slices.ContainsFunc(r.set.Structures, r.surrounds(urethra)) {
		signs = append(signs, "the urethra runs through neither the target nor another target volume")
	}
	return signs
}

// surrounds returns a test for the ROIs that could be the gland around a urethra, whatever the target of this plan is.
func (r *preparation) surrounds(urethra *geom.Structure) func(record.Structure) bool {
	target, _ := draft.StructureOf(r.plan, roles.Target)
	return func(s record.Structure) bool {
		isTarget := s.Number == target.Number || draft.ByNumber(s) == r.plan.Settings.DerivedFrom[roles.Target]
		solid, err := r.set.SolidOf(s, geom.EndCaps(r.plan.Settings.EndCaps))
		return err == nil && (isTarget || roles.NamesTargetVolume(s.Name)) && study.RunsThrough(urethra, solid)
	}
}

// prostateDefaults lists those of our assumptions that the plan relies on.
func (r *preparation) prostateDefaults() []string {
	defaults := []string{"the ceilings on organs and on the dose outside the target", "the customary values"}
	if r.plan.Settings.Sparing {
		defaults = append(defaults, "the weights of sparing")
	}
	if r.plan.Protocol.AlphaBetaGy[roles.Target] == 0 {
		defaults = append(defaults, fmt.Sprintf("the target's alpha/beta of %g Gy", anatomy.Prostate.Target.AlphaBetaGy))
	}
	if !listsPositions(r.implant) {
		defaults = append(defaults, "the choice of dwell positions by their distance from the target")
	}
	return defaults
}
