package prepare

import (
	"cmp"
	"maps"
	"reflect"
	"slices"
	"strings"

	"dopsa/internal/fault"
	"dopsa/internal/notice"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/record"
)

// inheritance says how a field of a request reaches the plans that are made from its plan.
type inheritance int

const (
	// own fields describe one step, and reach no further.
	own inheritance = iota + 1
	// settled fields become a part of the plan, such as its protocol or its source, and a child takes that part.
	settled
	// option fields steer the search. The plan remembers them, and a child that does not give them repeats them.
	option
	// aim fields are options that decide what a plan is good for, so that losing one needs review.
	aim
)

// inheritances declares every field of a request. A test fails for one that is missing.
var inheritances = map[string]inheritance{
	"StudyID": own, "ParentID": own, "Kind": own, "Label": own, "ReferenceDose": own, "Gamma": own,

	"Protocol": settled, "PrescriptionGy": settled, "Structures": settled, "EndCaps": settled,
	"EarlierPlanIDs": settled, "EarlierPlans": settled,
	"StructureSet": settled, "Implant": settled, "StepMM": settled, "TipLast": settled,
	"DwellMarginMM": settled, "DwellClearanceMM": settled,
	"Source": settled, "AirKermaStrengthU": settled, "SourceDate": settled, "TreatmentDate": settled, "Afterloader": settled,
	"DwellTimes": settled, "SwitchOff": settled, "SwitchOn": settled,

	"Optimizer": option, "Seed": option, "TimeLimitS": option, "MaxIterations": option, "PaperModel": option,
	"NoSparing": option, "NoCeilings": option, "RobustErrors": option,

	"Improve": aim, "RobustPercent": aim,
}

// rememberedFields returns the options and aims of a request.
func rememberedFields() []reflect.StructField {
	return slices.DeleteFunc(reflect.VisibleFields(reflect.TypeFor[record.Request]()), func(field reflect.StructField) bool {
		return inheritances[field.Name] < option
	})
}

func valueOf(request *record.Request, field reflect.StructField) reflect.Value {
	return reflect.ValueOf(request).Elem().FieldByIndex(field.Index)
}

// fillOptions gives a request those options and aims of another that it lacks.
func fillOptions(request *record.Request, from record.Request) {
	for _, field := range rememberedFields() {
		if value := valueOf(request, field); value.IsZero() {
			value.Set(valueOf(&from, field))
		}
	}
}

// inherit fills the request's gaps from the parent. The source and the positions follow in their own steps.
func (r *preparation) inherit() error {
	if err := r.settleOwnChoices(); err != nil {
		return err
	}
	r.ownRequest = r.request
	if r.parent == nil {
		return nil
	}
	if err := cmp.Or(draft.RequireFinished(r.parent), draft.Validate(r.parent)); err != nil {
		return err
	}
	q, parent, was := &r.request, r.parent, r.parent.Settings
	if q.StructureSet != "" || q.Implant != "" || (q.StepMM != 0 && q.StepMM != was.StepMM) || (q.TipLast && !was.TipLast) {
		return fault.Invalid("a plan keeps its parent's files and dwell positions; for others, make a plan with no parent")
	}
	r.plan.ParentID = parent.ID
	if q.Protocol == (record.ProtocolChoice{}) {
		q.Protocol.Inline = parent.Protocol
		if parent.Protocol == nil {
			q.PrescriptionGy = cmp.Or(q.PrescriptionGy, parent.PrescriptionGy)
		}
	}
	q.EndCaps = cmp.Or(q.EndCaps, was.EndCaps)
	q.StepMM = was.StepMM
	q.TipLast = was.TipLast
	q.Structures = roleChoices(parent)
	maps.Copy(q.Structures, r.ownChoices)
	r.inheritOptions()
	return nil
}

func (r *preparation) settleOwnChoices() error {
	chosen := map[string]string{}
	for role, name := range r.request.Structures {
		folded, err := rule.ParseRole(strings.TrimSpace(role))
		if _, repeated := chosen[folded]; err != nil || repeated || folded == roles.Shell || name == "" {
			return fault.Invalid("structures: %q must be a role of one word other than shell, given once, "+
				"with an ROI or none", role)
		}
		chosen[folded] = name
	}
	r.request.Structures = chosen
	r.ownChoices = chosen
	if len(chosen) > maxRoles {
		return fault.Invalid("structures has over %d roles", maxRoles)
	}
	return nil
}

// roleChoices returns the request's Structures that would give the plan's roles again.
func roleChoices(plan *record.Plan) map[string]string {
	choices := map[string]string{}
	for _, role := range plan.Settings.OmittedRoles {
		choices[role] = draft.NoStructure
	}
	for _, structure := range plan.Structures {
		isDerived := plan.Protocol != nil && plan.Protocol.Structures[structure.Role] != ""
		if structure.Role != "" && !isDerived {
			choices[structure.Role] = draft.ByNumber(structure)
		}
	}
	maps.Copy(choices, plan.Settings.DerivedFrom)
	return choices
}

// inheritOptions repeats the parent's options, but for those that cannot serve this search.
func (r *preparation) inheritOptions() {
	was := draft.RequestOf(r.parent)
	changesOptimizer := r.ownRequest.Optimizer != "" && r.ownRequest.Optimizer != cmp.Or(was.Optimizer, defaultOptimizer)
	if changesOptimizer || r.IsLive {
		was.TimeLimitS = 0
		was.MaxIterations = 0
	}
	if r.plan.Kind == record.KindOptimize {
		was.PaperModel = false // no request could turn it off again
	}
	fillOptions(&r.request, was)
}

// yieldAims gives up each inherited aim that the request itself, or its new protocol, contradicts.
func (r *preparation) yieldAims(protocol *record.Protocol, asPublished bool) {
	q, own := &r.request, r.ownRequest
	isNew := !r.keepsProtocol()
	if asPublished || own.NoSparing || own.RobustPercent != 0 || !allowsSparing(protocol) || protocol.RobustPercent != 0 {
		q.Improve = own.Improve
	}
	if own.Improve || (isNew && protocol.Sparing != nil) {
		q.NoSparing = own.NoSparing
	}
	if isNew && protocol.Ceilings != nil {
		q.NoCeilings = own.NoCeilings
	}
	if asPublished || own.Improve || (isNew && protocol.RobustPercent != 0) {
		q.RobustPercent = own.RobustPercent
	}
	if cmp.Or(q.RobustPercent, protocol.RobustPercent) == 0 {
		q.RobustErrors = own.RobustErrors
	}
}

// keepsProtocol reports whether the plan has its protocol from its parent.
func (r *preparation) keepsProtocol() bool {
	return r.parent != nil && r.request.Protocol == record.ProtocolChoice{Inline: r.parent.Protocol}
}

// remember stores the options and aims for the plans to come, and says what this one has lost of its parent's.
func (r *preparation) remember() error {
	r.plan.Request = &record.Request{}
	fillOptions(r.plan.Request, r.request)
	if r.parent == nil {
		return nil
	}
	if r.parent.Request == nil && r.parent.Kind == record.KindEdit {
		draft.Warn(r.plan, "request_unknown", "the plan comes from an edit that an earlier release stored without its "+
			"request, so an option such as robust_percent may be lost; to be sure, make a plan with no parent")
	}
	was, now := inEffect(r.parent), inEffect(r.plan)
	for _, field := range rememberedFields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		switch isKept := !valueOf(&now, field).IsZero(); {
		case valueOf(&was, field).IsZero():
		case !isKept && inheritances[field.Name] == aim:
			draft.Warn(r.plan, "aim_dropped", "the parent was planned with %s, which this request or its protocol leaves behind", name)
		case !isKept:
			draft.Warn(r.plan, "option_dropped", "the parent's %s does not apply to this plan, and is dropped", name)
		case r.plan.Kind == record.KindEdit && inheritances[field.Name] == aim:
			draft.Warn(r.plan, "aim_dropped", "%s was asked for, but these times were neither made nor tested for it; "+
				"optimize again to have it back", name)
		}
	}
	return nil
}

// inEffect returns a plan's options, with what its protocol asks for in their place.
func inEffect(plan *record.Plan) record.Request {
	request := draft.RequestOf(plan)
	if plan.Protocol != nil {
		request.RobustPercent = cmp.Or(request.RobustPercent, plan.Protocol.RobustPercent)
	}
	return request
}

// inheritDoubts takes over the parent's lasting warnings, for each subject that this plan keeps.
func (r *preparation) inheritDoubts() error {
	if r.parent == nil {
		return nil
	}
	own := r.ownRequest
	keepsTimes := r.plan.Kind == record.KindEdit && !r.hasNewTimes
	keeps := map[notice.Subject]bool{
		notice.Files:         true,
		notice.Export:        r.IsLive,
		notice.Times:         keepsTimes,
		notice.Strength:      own.AirKermaStrengthU == 0 && own.SourceDate == "",
		notice.TreatmentDate: own.TreatmentDate == "",
		notice.EarlierPlans:  len(own.EarlierPlans) == 0,
		notice.Protocol:      r.keepsProtocol() || (r.IsLive && r.plan.Fractions == r.parent.Fractions), // a replan may only move its limits
	}
	for _, warning := range r.parent.Warnings {
		if keeps[notice.SubjectOf(warning.Code)] {
			draft.Warn(r.plan, warning.Code, "%s", warning.Message)
		}
	}
	if keepsTimes {
		r.plan.Settings.ImportedTimes = draft.HasImportedTimes(r.parent)
		r.plan.Sampling = draft.SamplingOf(r.parent)
	}
	return nil
}
