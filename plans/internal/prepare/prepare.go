// Package prepare turns a request into a queued plan that holds every choice, or refuses it.
// It calculates no dose.
package prepare

import (
	"cmp"
	"context"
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
	"dopsa/internal/version"
	"dopsa/plans/internal/catalogue"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/rule"
	"dopsa/plans/internal/study"
	"dopsa/plans/record"
)

// Defaults and limits of a request.
const (
	defaultOptimizer = "hybrid"
	DefaultSeed      = 1
	MaxSeed          = 1<<53 - 1 // what every JSON reader keeps exactly
	maxTimeLimitS    = 24 * 3600
	maxLabelRunes    = 64
	maxRoles         = 40
)

// Preparer settles requests about one study.
type Preparer struct {
	Site  *catalogue.Site
	Study record.Study
	Files *study.Files
	Now   time.Time // becomes the plan's time of creation, and gives the zone of dates that state none
	// IsLive says that plans are replanned by hand, which no limit of time or iterations applies to.
	IsLive bool
}

// preparation is a request on its way to becoming a plan.
type preparation struct {
	Preparer
	request record.Request
	parent  *record.Plan
	plan    *record.Plan
	rules   []rule.Rule
	set     *study.StructureSet // may be nil, unless the plan is to be optimized
	file    *study.ImplantFile
	implant *dicom.Implant

	hasNewTimes bool // an edit that sets every time, from an optimization of ours

	ownRequest record.Request             // before anything is inherited
	ownChoices map[string]string          // of roles, without those of the parent
	fileLines  map[string]int             // of the protocol as it was given
	formulas   map[string]rule.Formula    // by derived role
	operands   map[[2]string]rule.Formula // over ROIs, by a derived role and a role in its formula
}

// Prepare turns a request into a queued plan, or refuses it. The parent is nil, or the finished plan that it changes.
func (p Preparer) Prepare(ctx context.Context, request record.Request, parent *record.Plan) (*record.Plan, error) {
	return (&preparation{Preparer: p, request: request, parent: parent}).run(ctx)
}

// PrepareOptimized is Prepare for an edit whose times all come from our optimizer, so that no doubt about the
// parent's times applies to them.
func (p Preparer) PrepareOptimized(ctx context.Context, request record.Request, parent *record.Plan) (*record.Plan, error) {
	return (&preparation{Preparer: p, request: request, parent: parent, hasNewTimes: true}).run(ctx)
}

func (r *preparation) run(ctx context.Context) (*record.Plan, error) {
	p := r.Preparer
	r.plan = &record.Plan{
		ID: uuid.NewString(), StudyID: p.Study.ID, Status: record.StatusQueued,
		Progress:  record.Progress{Stage: string(record.StatusQueued)},
		CreatedAt: p.Now, Patient: p.Study.Patient, StudyInstanceUID: p.Study.StudyInstanceUID,
		Assumptions: []string{}, Warnings: draft.NotNil(slices.Clone(p.Files.Warnings)),
		Structures: []record.Structure{}, Metrics: []record.Metric{},
		Software: record.Software{Version: version.String(), Kernels: dose.Kernels()},
	}
	for _, step := range []func() error{
		r.settleKind, r.inherit, r.settleSettings, r.settleProtocol, r.settleAims,
		func() error { return r.settleFiles(ctx) },
		r.settleImprovement, r.settlePrescription,
		r.settleStructures, r.settleCourse, r.settleSource, r.settleDwells, r.settleAfterloader, r.settleCheck,
		r.reviewRules, r.reviewUnits, r.reviewRelabelling, r.inheritDoubts, r.remember,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	draft.AddUpTimes(r.plan)
	return r.plan, nil
}

func (r *preparation) settleKind() error {
	q, kind := r.request, r.request.Kind
	if kind == "" {
		kind = record.KindOptimize
		if len(q.DwellTimes) > 0 {
			kind = record.KindEdit
		}
	}
	optimizes := q.Optimizer != "" || q.Seed != nil || q.TimeLimitS != 0 || q.MaxIterations != 0 || q.PaperModel
	aims := q.NoSparing || q.NoCeilings || q.Improve || q.RobustPercent != 0 || q.RobustErrors != ""
	switch {
	case !slices.Contains([]record.Kind{record.KindOptimize, record.KindCheck, record.KindEdit}, kind):
		return fault.Invalid("kind is optimize, check or edit, not %q", kind)
	case r.parent == nil && (kind == record.KindEdit || q.ParentID != ""):
		return fault.Invalid("an edit changes a finished plan; give its parent_id")
	case kind != record.KindEdit && len(q.DwellTimes) > 0:
		return fault.Invalid("dwell_times belong to an edit, not to the kind %s", kind)
	case kind == record.KindCheck && (r.parent != nil || len(q.SwitchOff)+len(q.SwitchOn) > 0):
		return fault.Invalid("a check takes the imported plan as it is; to change it, edit the finished check")
	case kind != record.KindOptimize && optimizes:
		return fault.Invalid("optimizer, seed, time_limit_s, max_iterations and paper_model do not apply to the kind %s", kind)
	case kind != record.KindOptimize && aims:
		return fault.Invalid("no_sparing, no_ceilings, improve and robust_percent steer the optimizer, and do not apply to the kind %s", kind)
	case kind != record.KindCheck && (q.ReferenceDose != "" || q.Gamma != record.GammaCriteria{}):
		return fault.Invalid("reference_dose and gamma apply only to a check")
	case utf8.RuneCountInString(q.Label) > maxLabelRunes || strings.ContainsFunc(q.Label, unicode.IsControl):
		return fault.Invalid("label is one line of at most %d characters", maxLabelRunes)
	}
	r.plan.Kind, r.plan.Label = kind, q.Label
	return nil
}

func (r *preparation) settleSettings() error {
	q := r.request
	settings := record.Settings{EndCaps: cmp.Or(q.EndCaps, string(geom.NoEndCaps)), TipLast: q.TipLast}
	if r.plan.Kind == record.KindOptimize {
		settings.Optimizer = cmp.Or(q.Optimizer, defaultOptimizer)
		settings.Seed = *cmp.Or(q.Seed, new(int64(DefaultSeed)))
		settings.TimeLimitS = q.TimeLimitS
		settings.MaxIterations = q.MaxIterations
		settings.PaperModel = q.PaperModel
	}
	r.plan.Settings = settings
	switch {
	case settings.EndCaps != string(geom.NoEndCaps) && settings.EndCaps != string(geom.HalfSliceEndCaps):
		return fault.Invalid("end_caps is none or half_slice, not %q", q.EndCaps)
	case !slices.Contains([]string{"", "hybrid", "dopsa"}, q.Optimizer):
		return fault.Invalid("optimizer is hybrid or dopsa, not %q", q.Optimizer)
	case settings.Seed < 0 || settings.Seed > MaxSeed:
		return fault.Invalid("seed must be from 0 to %d", int64(MaxSeed))
	case q.MaxIterations < 0:
		return fault.Invalid("max_iterations cannot be negative")
	}
	if r.parent != nil && q.PrescriptionGy == r.parent.PrescriptionGy {
		q.PrescriptionGy = 0 // it may be an imported plan's, which no option's range applies to
	}
	return cmp.Or(
		fault.Within("time_limit_s", q.TimeLimitS, 0.001, maxTimeLimitS),
		fault.Within("step_mm", q.StepMM, 0.5, 50),
		r.checkStepping(),
		fault.Within("prescription_gy", q.PrescriptionGy, 0.1, 99),
	)
}

func (r *preparation) settleFiles(ctx context.Context) (err error) {
	if r.parent != nil {
		r.set, r.file, err = r.Files.Of(r.parent)
	} else {
		err = r.chooseFiles()
	}
	if err != nil {
		return err
	}
	if r.set == nil && (r.plan.Kind == record.KindOptimize || len(r.request.Structures) > 0) {
		_, err = (&study.Files{}).ChooseSet("")
		return err
	}
	r.implant, err = r.Files.Import(ctx, r.file, r.set, r.request.TipLast)
	if err != nil {
		return err
	}
	if r.implant == nil {
		return fault.InFile(r.file.Name, fault.Input("no_catheters", "no importer reads this file any more; "+
			"check the site's plugins"))
	}
	plan := r.plan
	plan.Importer = r.implant.Importer
	plan.Assumptions = append(plan.Assumptions, r.implant.Assumptions...)
	plan.Warnings = draft.WithWarnings(plan.Warnings, r.implant.Warnings)
	plan.Inputs = []record.StudyFile{r.file.StudyFile}
	if r.set == nil {
		draft.Warn(plan, "no_structure_set", "there is no structure set, so there is no DVH and no limit is evaluated")
		return nil
	}
	if r.set.Input != r.file.Input {
		plan.Inputs = []record.StudyFile{r.set.StudyFile, r.file.StudyFile}
	}
	plan.Warnings = append(draft.WithWarnings(plan.Warnings, r.set.Content.Warnings), r.set.Unusable...)
	if r.implant.StructureSetUID != "" && !r.set.IsReferredToBy(r.implant) && !draft.HasWarning(plan, "other_structure_set") {
		draft.Warn(plan, "other_structure_set", "the imported plan refers to another structure set than %q; "+
			"make sure that these contours are the right ones", r.set.Name)
	}
	return nil
}

func (r *preparation) chooseFiles() (err error) {
	q, sets := r.request, r.Files.Sets
	r.file, err = r.Files.ChooseImplant(q.Implant)
	if err != nil {
		return err
	}
	own := slices.DeleteFunc(slices.Clone(sets), func(set *study.StructureSet) bool {
		return set.Input != r.file.Input && (r.plan.Kind != record.KindCheck || !set.IsReferredToBy(r.file.Implant))
	})
	switch {
	case q.StructureSet == "" && len(sets) == 0 && r.plan.Kind == record.KindCheck:
	case q.StructureSet == "" && len(sets) > 1 && len(own) == 1:
		r.set = own[0]
		draft.Warn(r.plan, "structure_set_chosen", "of %d structure sets, %q is used, as the implant belongs to it",
			len(sets), r.set.Name)
	default:
		r.set, err = r.Files.ChooseSet(q.StructureSet)
	}
	if err == nil && r.file.Kind == record.FileStructureSet && r.set.Input != r.file.Input {
		return fault.Invalid("the catheters are drawn in %q; choose it as the structure set too", r.file.Name)
	}
	return err
}
