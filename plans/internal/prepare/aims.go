package prepare

import (
	"cmp"

	"dopsa/plans/internal/scenario"

	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/rule"
	"dopsa/plans/internal/study"
	"dopsa/plans/record"
)

// settleAims decides what the optimizer does beyond coverage: sparing, improving and robustness.
func (r *preparation) settleAims() error {
	if r.plan.Kind != record.KindOptimize {
		return nil
	}
	if err := fault.Within("robust_percent", r.request.RobustPercent, rule.MinRobustPercent,
		rule.MaxRobustPercent); err != nil {
		return err
	}
	settings := &r.plan.Settings
	protocol := cmp.Or(r.plan.Protocol, &record.Protocol{})
	asPublished := settings.Optimizer != defaultOptimizer || settings.PaperModel
	r.yieldAims(protocol, asPublished)
	settings.Sparing = !asPublished && !r.request.NoSparing && allowsSparing(protocol)
	settings.Improve = r.request.Improve
	// An improvement is bounded by the imported plan itself.
	settings.Ceilings = !asPublished && !settings.Improve && HoldsCeilings(r.request, protocol)
	settings.RobustPercent = cmp.Or(r.request.RobustPercent, protocol.RobustPercent)

	if settings.RobustPercent != 0 {
		settings.RobustErrors = cmp.Or(r.request.RobustErrors, scenario.Default)
	} else if r.request.RobustErrors != "" {
		return fault.Invalid("robust_errors sizes the scenarios of a robust plan; give robust_percent too")
	}
	if _, err := scenario.Named(settings.RobustErrors); err != nil {
		return err
	}

	const published = "needs the hybrid optimizer, since optimizer dopsa and paper_model stay as published; " +
		"leave those out, or "
	switch {
	case asPublished && len(protocol.Priorities) > 0:
		return fault.Invalid("a protocol with priorities " + published + "use maximize and limits in their place")
	case asPublished && settings.Improve:
		return fault.Invalid("improve " + published + "plan under a protocol without improve")
	case asPublished && settings.RobustPercent != 0:
		return fault.Invalid("robust_percent " + published + "remove robust_percent from the request and the protocol")
	case settings.Improve && !settings.Sparing:
		return fault.Invalid("improve holds every line of the scorecard, and so cannot go without sparing; " +
			"leave out improve, or else no_sparing and the protocol's \"sparing: false\"")
	case settings.Improve && settings.RobustPercent != 0:
		return fault.Invalid("improve compares two plans as planned, and robust_percent judges one under errors; " +
			"leave out improve, or else robust_percent in the request and the protocol")
	}
	return nil
}

// HoldsCeilings reports whether the hybrid optimizer is to hold the ceilings. Unless the protocol says, they go with sparing.
func HoldsCeilings(request record.Request, protocol *record.Protocol) bool {
	withSparing := !request.NoSparing && allowsSparing(protocol)
	return !request.NoCeilings && *cmp.Or(protocol.Ceilings, &withSparing)
}

func allowsSparing(protocol *record.Protocol) bool {
	return protocol.Sparing == nil || *protocol.Sparing
}

// settleImprovement makes sure that there is a plan to improve on. Where no protocol is given, it makes one
// that states only that plan's prescription.
func (r *preparation) settleImprovement() error {
	if !r.plan.Settings.Improve {
		return nil
	}
	prescriptionGy := cmp.Or(r.request.PrescriptionGy, r.implant.PrescriptionGy)
	var refusal error
	switch {
	case !study.HasTimes(r.implant):
		refusal = fault.Input("no_imported_plan", "improve starts from a plan, and these catheters come with no "+
			"dwell times; add or choose the RT Plan that has them, or plan under a protocol without improve")
	case r.implant.Source.StrengthU == 0:
		refusal = fault.Input("no_source_strength", "the imported plan gives no source strength for its times, so "+
			"its dose is unknown; export it again with its source, or plan under a protocol without improve")
	case r.plan.Protocol == nil && prescriptionGy == 0:
		refusal = fault.Input("no_prescription", "the imported plan states no prescription; give that of one "+
			"fraction %s, or a protocol", fault.Field("prescription_gy"))
	}
	if refusal != nil {
		return fault.InFile(r.file.Name, refusal)
	}
	if r.plan.Protocol != nil {
		return nil
	}
	if r.request.PrescriptionGy == 0 {
		draft.Assume(r.plan, "The prescription is the imported plan's, %.4g Gy.", prescriptionGy)
	}
	return fault.InFile(r.file.Name, r.useProtocol(&record.Protocol{
		Name: draft.ImproveProtocol, Description: "No line of the imported plan's scorecard may get worse.",
		PrescriptionGy: prescriptionGy, Fractions: r.implant.Fractions,
	}))
}
