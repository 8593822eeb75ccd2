package prepare

import (
	"cmp"

	"dopsa/dose"
	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/rule"
	"dopsa/plans/record"
)

// samePrescription is the share by which two statements of one dose may differ through rounding.
const samePrescription = 0.005

func (r *preparation) settleProtocol() (err error) {
	protocol := r.request.Protocol.Inline
	if name := r.request.Protocol.Name; protocol == nil && name != "" {
		protocol, err = r.Site.Protocols.Find(name)
		if err != nil {
			return err
		}
	}
	if protocol == nil && r.request.Improve {
		return nil // settleImprovement makes one, once the imported plan is read
	}
	if protocol == nil {
		r.plan.Label = cmp.Or(r.plan.Label, string(r.plan.Kind))
		if r.plan.Kind != record.KindOptimize {
			return nil
		}
		names := r.Site.Protocols.Names()
		refusal := fault.Input("no_protocol", "a plan needs a protocol, which states the prescription; "+
			"give your own or one of %s", fault.Joined(names))
		return fault.Offer(refusal, "protocol", fault.Named(names))
	}
	return r.useProtocol(protocol)
}

func (r *preparation) useProtocol(protocol *record.Protocol) (err error) {
	r.plan.Protocol, err = draft.ValidatedProtocol(protocol)
	if err != nil {
		return err
	}
	r.plan.Label = cmp.Or(r.plan.Label, r.plan.Protocol.Name)
	r.fileLines = protocol.FileLines
	r.operands = map[[2]string]rule.Formula{}
	r.formulas, err = formulasOf(r.plan.Protocol)
	if err != nil {
		return err
	}
	r.rules, err = draft.Rules(r.plan.Protocol)
	return err
}

func (r *preparation) settlePrescription() error {
	plan, protocol, imported := r.plan, r.plan.Protocol, r.implant
	plan.Fractions = max(imported.Fractions, 1)
	if protocol != nil {
		plan.PrescriptionGy = protocol.PrescriptionGy
	}
	if protocol == nil {
		plan.PrescriptionGy = cmp.Or(r.request.PrescriptionGy, imported.PrescriptionGy)
		if plan.PrescriptionGy == 0 {
			draft.Warn(plan, "no_prescription", "the imported plan states no prescription, "+
				"so figures relative to it are left out; give one, or a protocol")
		} else if r.request.PrescriptionGy == 0 {
			draft.Assume(plan, "The prescription is the imported plan's, %.4g Gy.", plan.PrescriptionGy)
		}
	} else if r.request.PrescriptionGy != 0 &&
		r.request.PrescriptionGy != protocol.PrescriptionGy {
		return fault.Invalid("the protocol prescribes %g Gy, and its limits belong to that dose; "+
			"change the protocol in place of prescription_gy", protocol.PrescriptionGy)
	}
	if imported.PrescriptionGy > 0 && draft.Differs(plan.PrescriptionGy, imported.PrescriptionGy, samePrescription) {
		draft.Warn(plan, "prescription_differs", "the prescription is %g Gy, but the imported plan's is %.4g Gy",
			plan.PrescriptionGy, imported.PrescriptionGy)
	}
	if protocol != nil && imported.Fractions > 0 && imported.Fractions != protocol.Fractions {
		draft.Warn(plan, "fractions_differ",
			"the number of fractions is %d in the protocol and %d in the imported plan", protocol.Fractions, imported.Fractions)
	}
	switch {
	case plan.Kind == record.KindEdit && r.keepsProtocol():
		plan.Fractions = r.parent.Fractions
	case protocol != nil && (plan.Kind != record.KindCheck || imported.Fractions == 0):
		plan.Fractions = protocol.Fractions
	}
	return nil
}

// reviewRules warns of limits that cannot do what their author meant.
func (r *preparation) reviewRules() error {
	binding := false
	for _, line := range r.rules {
		structure, ok := draft.StructureOf(r.plan, line.Role)
		switch {
		case line.Purpose == rule.Guide:
			binding = true
		case !ok:
		case !line.Fits(structure.VolumeCC):
			draft.Warn(r.plan, "volume_exceeds_structure", "%q is not applied: %q has only %.2f cc", line,
				structure.Name, structure.VolumeCC)
		case line.Operator == rule.AtMost && line.Metric.Unit == dose.CC && line.Value >= structure.VolumeCC:
			draft.Warn(r.plan, "volume_exceeds_structure", "%q restricts nothing: %q has only %.2f cc", line,
				structure.Name, structure.VolumeCC)
		case line.Purpose == rule.Limit && line.Operator == rule.AtMost:
			binding = true
			if line.Metric.Unit == dose.CC && line.Value > structure.VolumeCC/2 {
				draft.Warn(r.plan, "weak_limit",
					"%q leaves over half of %q (%.2f cc) free to get any dose; look at its DVH", line, structure.Name,
					structure.VolumeCC)
			}
		}
	}
	if !binding && r.plan.Kind == record.KindOptimize && !r.plan.Settings.Improve {
		return fault.Input("no_limits", "no upper limit of the protocol applies to this study, "+
			"so nothing would bound the dose (a priority may be given up); "+
			"add one under limits, such as \"target V150%% <= 40 %%\"")
	}
	if r.plan.Settings.PaperModel {
		draft.Warn(r.plan, "paper_model", "the paper's model is for research: "+
			"it is optimized on few points and not repaired, so limits may be breached")
	}
	return nil
}
