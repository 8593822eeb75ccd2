package plans

import (
	"cmp"
	"slices"

	"dopsa/dose"
	"dopsa/internal/fault"
)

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
			if binding = true; line.metric.Unit == dose.CC && line.bound > structure.VolumeCC/2 {
				r.plan.warn("weak_limit", "%q leaves over half of %q (%.2f cc) free to get any dose; look at its DVH", line, structure.Name, structure.VolumeCC)
			}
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
