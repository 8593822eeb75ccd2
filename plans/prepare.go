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
	if rules, err := plan.Protocol.rules(); err == nil && plan.Kind == KindOptimize {
		for _, r := range rules {
			choices[r.role] = noStructure
		}
	}
	delete(choices, roles.Shell)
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

func (r *preparation) settleProtocol() (err error) {
	protocol := r.request.Protocol.Inline
	if name := r.request.Protocol.Name; protocol == nil && name != "" {
		if protocol, err = r.protocols.find(name); err != nil {
			return err
		}
	}
	if protocol == nil {
		if r.plan.Label = cmp.Or(r.plan.Label, string(r.plan.Kind)); r.plan.Kind != KindOptimize {
			return nil
		}
		return fault.Input("no_protocol", "a plan needs a protocol, which states the prescription; give your own or one of %s", joined(r.protocols.names()))
	}
	if r.plan.Protocol, err = protocol.validated(); err != nil {
		return err
	}
	r.plan.Label = cmp.Or(r.plan.Label, r.plan.Protocol.Name)
	r.rules, err = r.plan.Protocol.rules()
	return err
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

func (r *preparation) settlePrescription() error {
	plan, protocol, imported := r.plan, r.plan.Protocol, r.implant
	plan.Fractions = max(imported.Fractions, 1)
	if protocol == nil {
		if plan.PrescriptionGy = cmp.Or(r.request.PrescriptionGy, imported.PrescriptionGy); plan.PrescriptionGy == 0 {
			plan.warn("no_prescription", "the imported plan states no prescription, so figures relative to it are left out; give one, or a protocol")
		} else if r.request.PrescriptionGy == 0 {
			plan.assume("The prescription is the imported plan's setup dose, %.4g Gy.", plan.PrescriptionGy)
		}
	} else if plan.PrescriptionGy = protocol.PrescriptionGy; r.request.PrescriptionGy != 0 && r.request.PrescriptionGy != protocol.PrescriptionGy {
		return invalid("the protocol prescribes %g Gy, and its limits belong to that dose; change the protocol in place of prescription_gy", protocol.PrescriptionGy)
	}
	if imported.PrescriptionGy > 0 && differs(plan.PrescriptionGy, imported.PrescriptionGy, 0.005) {
		plan.warn("prescription_differs", "the prescription is %g Gy, but the imported plan's is %.4g Gy", plan.PrescriptionGy, imported.PrescriptionGy)
	}
	if protocol != nil && imported.Fractions > 0 && imported.Fractions != protocol.Fractions {
		plan.warn("fractions_differ", "the number of fractions is %d in the protocol and %d in the imported plan", protocol.Fractions, imported.Fractions)
	}
	switch {
	case plan.Kind == KindEdit && r.request.Protocol.Inline == r.parent.Protocol && r.request.Protocol.Name == "":
		plan.Fractions = r.parent.Fractions
	case protocol != nil && (plan.Kind != KindCheck || imported.Fractions == 0):
		plan.Fractions = protocol.Fractions
	}
	return nil
}

func differs(a, b, tolerance float64) bool { return a > b*(1+tolerance) || a < b*(1-tolerance) }

func (r *preparation) settleStructures() error {
	if r.set == nil {
		return nil
	}
	if err := assignRoles(r.plan, r.set, r.rules, r.request.Structures); err != nil {
		return err
	}
	if len(r.plan.Structures) > maxRoles {
		return tooLarge("too_many_structures", "the protocol names over %d structures", maxRoles)
	}
	// A check has no protocol to say what matters, so it reports the other structures too.
	for _, structure := range r.set.structures {
		isListed := slices.ContainsFunc(r.plan.Structures, structure.isSameROI)
		if isListed || r.plan.Kind != KindCheck && r.plan.Protocol != nil {
			continue
		}
		if len(r.plan.Structures) >= maxRoles {
			r.plan.warn("structures_left_out", "only %d structures are reported; ask the DVH for the others", maxRoles)
			break
		}
		if err := addRole(r.plan, r.set, "", structure); err != nil {
			return err
		}
	}
	return nil
}

// reviewRules warns of limits that cannot do what their author meant.
func (r *preparation) reviewRules() error {
	binding := false
	for _, line := range r.rules {
		structure, ok := r.plan.structureOf(line.role)
		switch {
		case line.purpose == PurposeGuide:
			binding = true
		case !ok:
		case !line.fits(structure):
			r.plan.warn("volume_exceeds_structure", "%q is not applied: %q has only %.2f cc", line, structure.Name, structure.VolumeCC)
		case line.operator == atMost && line.metric.Unit == dose.CC && line.bound >= structure.VolumeCC:
			r.plan.warn("volume_exceeds_structure", "%q restricts nothing: %q has only %.2f cc", line, structure.Name, structure.VolumeCC)
		case line.purpose == PurposeLimit && line.operator == atMost:
			binding = true
		}
	}
	if !binding && r.plan.Kind == KindOptimize {
		return fault.Input("no_limits", "no upper limit of the protocol applies to this study, so nothing would bound the dose; "+
			"add one, such as \"target V150%% <= 40 %%\"")
	}
	if r.plan.Settings.PaperModel {
		r.plan.warn("paper_model", "the paper's model is for research: it is optimised on few points and not repaired, so limits may be breached")
	}
	return nil
}

// fits reports whether the structure is large enough for the rule's metric to exist.
func (r rule) fits(structure Structure) bool {
	return r.metric.Kind != dose.DoseAtVolume || r.metric.AtUnit != dose.CC || r.metric.At <= structure.VolumeCC-1e-4 // the volume is rounded
}
