package plans

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/google/uuid"

	"dopsa/dicom"
	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/roles"
)

// Defaults and limits of a request.
const (
	defaultOptimizer = "hybrid"
	defaultSeed      = 1
	maxSeed          = 1<<53 - 1 // what every JSON reader keeps exactly
	maxTimeLimitS    = 24 * 3600
	maxLabelRunes    = 64
	maxRoles         = 40
)

// preparation is a request on its way to becoming a plan.
type preparation struct {
	*Planner
	study   *LoadedStudy
	request Request
	parent  *Plan
	plan    *Plan
	rules   []rule
	set     *structureSet // may be nil, unless the plan is to be optimised
	file    *implantFile
	implant *dicom.Implant
}

// Prepare settles a request against a study, or refuses it. It calculates no dose. The result is a
// queued plan that holds every choice, the time of day included, and is all that Run needs.
// The parent is nil, or the finished plan that the request changes.
func (p *Planner) Prepare(ctx context.Context, study *LoadedStudy, request Request, parent *Plan) (*Plan, error) {
	r := &preparation{Planner: p, study: study, request: request, parent: parent, plan: &Plan{
		ID: uuid.NewString(), StudyID: study.ID, Status: StatusQueued, Progress: Progress{Stage: string(StatusQueued)},
		CreatedAt: p.now(), Patient: study.Patient, StudyInstanceUID: study.StudyInstanceUID,
		Assumptions: []string{}, Warnings: notNil(slices.Clone(study.general)), Structures: []Structure{}, Metrics: []Metric{},
		Software: Software{Version(), dose.Kernels()},
	}}
	for _, step := range []func() error{
		r.settleKind, r.inherit, r.settleSettings, r.settleProtocol,
		func() error { return r.settleFiles(ctx) },
		r.settlePrescription, r.settleStructures, r.settleSource, r.settleDwells, r.settleAfterloader, r.settleCheck, r.reviewRules,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	r.plan.addUpTimes()
	return r.plan, nil
}

// now is to the second, as DICOM keeps it.
func (p *Planner) now() time.Time { return p.site.Now().Truncate(time.Second) }

func (r *preparation) settleKind() error {
	q, kind := r.request, r.request.Kind
	if kind == "" {
		if kind = KindOptimize; len(q.DwellTimes) > 0 {
			kind = KindEdit
		}
	}
	optimizes := q.Optimizer != "" || q.Seed != nil || q.TimeLimitS != 0 || q.MaxIterations != 0 || q.PaperModel
	switch {
	case !slices.Contains([]Kind{KindOptimize, KindCheck, KindEdit}, kind):
		return invalid("kind is optimize, check or edit, not %q", kind)
	case r.parent == nil && (kind == KindEdit || q.ParentID != ""):
		return invalid("an edit changes a finished plan; give its parent_id")
	case kind != KindEdit && len(q.DwellTimes) > 0:
		return invalid("dwell_times belong to an edit, not to the kind %s", kind)
	case kind == KindCheck && (r.parent != nil || len(q.SwitchOff)+len(q.SwitchOn) > 0):
		return invalid("a check takes the imported plan as it is; to change it, edit the finished check")
	case kind != KindOptimize && optimizes:
		return invalid("optimizer, seed, time_limit_s, max_iterations and paper_model do not apply to the kind %s", kind)
	case kind != KindCheck && (q.ReferenceDose != "" || q.Gamma != GammaCriteria{}):
		return invalid("reference_dose and gamma apply only to a check")
	case utf8.RuneCountInString(q.Label) > maxLabelRunes || strings.ContainsFunc(q.Label, unicode.IsControl):
		return invalid("label is one line of at most %d characters", maxLabelRunes)
	}
	r.plan.Kind, r.plan.Label = kind, q.Label
	return nil
}

// inherit fills the request's gaps from the parent. The source and the positions follow in their own steps.
func (r *preparation) inherit() error {
	chosen := map[string]string{}
	for role, name := range r.request.Structures {
		folded, err := parseRole(strings.TrimSpace(role))
		if _, repeated := chosen[folded]; err != nil || repeated || folded == roles.Shell || name == "" {
			return invalid("structures: %q must be a role of one word other than shell, given once, with an ROI or none", role)
		}
		chosen[folded] = name
	}
	if r.request.Structures = chosen; len(chosen) > maxRoles {
		return invalid("structures has over %d roles", maxRoles)
	}
	if r.parent == nil {
		return nil
	}
	if err := cmp.Or(r.parent.requireFinished(), r.parent.validate()); err != nil {
		return err
	}
	q, parent, was := &r.request, r.parent, r.parent.Settings
	if q.StructureSet != "" || q.Implant != "" || q.StepMM != 0 && q.StepMM != was.StepMM || q.TipLast && !was.TipLast {
		return invalid("a plan keeps its parent's files and dwell positions; for others, make a plan with no parent")
	}
	r.plan.ParentID = parent.ID
	if q.Protocol == (ProtocolChoice{}) {
		if q.Protocol.Inline = parent.Protocol; parent.Protocol == nil {
			q.PrescriptionGy = cmp.Or(q.PrescriptionGy, parent.PrescriptionGy)
		}
	}
	q.EndCaps, q.StepMM, q.TipLast = cmp.Or(q.EndCaps, was.EndCaps), was.StepMM, was.TipLast
	if r.plan.Kind == KindOptimize && parent.Kind == KindOptimize {
		q.Seed = cmp.Or(q.Seed, &was.Seed)
		if q.Optimizer == "" || q.Optimizer == was.Optimizer {
			q.Optimizer, q.TimeLimitS, q.MaxIterations = was.Optimizer, cmp.Or(q.TimeLimitS, was.TimeLimitS), cmp.Or(q.MaxIterations, was.MaxIterations)
		}
	}
	q.Structures = parent.roleChoices()
	maps.Copy(q.Structures, chosen)
	return nil
}

// roleChoices returns the request's Structures that would give the plan's roles again.
func (plan *Plan) roleChoices() map[string]string {
	choices := map[string]string{}
	for _, role := range plan.Settings.OmittedRoles {
		choices[role] = noStructure
	}
	for _, structure := range plan.Structures {
		if structure.Role != "" {
			choices[structure.Role] = structure.byNumber()
		}
	}
	return choices
}

func (plan *Plan) requireFinished() error {
	if plan.Status != StatusSucceeded {
		return fault.New(fault.Conflict, "plan_not_finished", "the plan is %s; this needs one that has succeeded", plan.Status)
	}
	return nil
}

func (r *preparation) settleSettings() error {
	q := r.request
	settings := Settings{EndCaps: cmp.Or(q.EndCaps, string(geom.NoEndCaps)), TipLast: q.TipLast}
	if r.plan.Kind == KindOptimize {
		settings.Optimizer, settings.Seed = cmp.Or(q.Optimizer, defaultOptimizer), *cmp.Or(q.Seed, new(int64(defaultSeed)))
		settings.TimeLimitS, settings.MaxIterations, settings.PaperModel = q.TimeLimitS, q.MaxIterations, q.PaperModel
	}
	r.plan.Settings = settings
	switch {
	case settings.EndCaps != string(geom.NoEndCaps) && settings.EndCaps != string(geom.HalfSliceEndCaps):
		return invalid("end_caps is none or half_slice, not %q", q.EndCaps)
	case !slices.Contains([]string{"", "hybrid", "dopsa"}, q.Optimizer):
		return invalid("optimizer is hybrid or dopsa, not %q", q.Optimizer)
	case settings.Seed < 0 || settings.Seed > maxSeed:
		return invalid("seed must be from 0 to %d", int64(maxSeed))
	case q.MaxIterations < 0:
		return invalid("max_iterations cannot be negative")
	}
	if r.parent != nil && q.PrescriptionGy == r.parent.PrescriptionGy {
		q.PrescriptionGy = 0 // it may be an imported plan's, which no option's range applies to
	}
	return cmp.Or(
		within("time_limit_s", q.TimeLimitS, 0.001, maxTimeLimitS),
		within("step_mm", q.StepMM, 0.5, 50),
		within("prescription_gy", q.PrescriptionGy, 0.1, 99),
	)
}

// within checks an option for which 0 means the default.
func within(option string, value, low, high float64) error {
	if value != 0 && !(value >= low && value <= high) {
		return invalid("%s must be from %v to %v, not %v", option, low, high, value)
	}
	return nil
}

func (r *preparation) settleFiles(ctx context.Context) (err error) {
	if r.parent != nil {
		r.set, r.file, err = r.study.filesOf(r.parent)
	} else {
		err = r.chooseFiles()
	}
	if err != nil {
		return err
	}
	if r.set == nil && (r.plan.Kind == KindOptimize || len(r.request.Structures) > 0) {
		_, err = (&LoadedStudy{}).chooseSet("")
		return err
	}
	if r.implant, err = r.study.read(ctx, r.file, r.set, r.request.TipLast); err != nil {
		return err
	}
	if r.implant == nil {
		return fault.InFile(r.file.Name, fault.Input("no_catheters", "no importer reads this file any more; check the site's plugins"))
	}
	plan := r.plan
	plan.Importer, plan.Assumptions = r.implant.Importer, append(plan.Assumptions, r.implant.Assumptions...)
	plan.Warnings = withWarnings(plan.Warnings, r.implant.Warnings)
	plan.Inputs = []StudyFile{r.file.StudyFile}
	if r.set == nil {
		plan.warn("no_structure_set", "there is no structure set, so there is no DVH and no limit is evaluated")
		return nil
	}
	if r.set.input != r.file.input {
		plan.Inputs = []StudyFile{r.set.StudyFile, r.file.StudyFile}
	}
	plan.Warnings = append(withWarnings(plan.Warnings, r.set.content.Warnings), r.set.unusable...)
	if r.implant.StructureSetUID != "" && !r.set.isReferredToBy(r.implant) && !plan.hasWarning("other_structure_set") {
		plan.warn("other_structure_set", "the imported plan refers to another structure set than %q; make sure that these contours are the right ones", r.set.Name)
	}
	return nil
}

func (r *preparation) chooseFiles() (err error) {
	q, sets := r.request, r.study.sets
	if r.file, err = r.study.chooseImplant(q.Implant); err != nil {
		return err
	}
	own := slices.DeleteFunc(slices.Clone(sets), func(set *structureSet) bool {
		return set.input != r.file.input && (r.plan.Kind != KindCheck || !set.isReferredToBy(r.file.implant))
	})
	switch {
	case q.StructureSet == "" && len(sets) == 0 && r.plan.Kind == KindCheck:
	case q.StructureSet == "" && len(sets) > 1 && len(own) == 1:
		r.set = own[0]
		r.plan.warn("structure_set_chosen", "of %d structure sets, %q is used, as the implant belongs to it", len(sets), r.set.Name)
	default:
		r.set, err = r.study.chooseSet(q.StructureSet)
	}
	if err == nil && r.file.Kind == FileStructureSet && r.set.input != r.file.input {
		return invalid("the catheters are drawn in %q; choose it as the structure set too", r.file.Name)
	}
	return err
}
