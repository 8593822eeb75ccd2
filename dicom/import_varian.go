package dicom

import "dopsa/internal/codec/tag"

var vitesse = planDialect{
	name:        "vitesse",
	description: "RT Plan from Vitesse: needle paths in the structure set",
	recognises:  func(plan *Object) bool { return plan.madeBy("vitesse") },
	habits:      habits{zeroAtPathTip: true, perineal: true},
}

var brachyVision = planDialect{
	name:        "brachyvision",
	description: "RT Plan from BrachyVision (ARIA): catheter paths in the structure set",
	recognises: func(plan *Object) bool {
		// Anonymisers blank the manufacturer, but often leave this private block.
		reference := plan.file.Dataset.First(tag.FractionGroupSequence).First(tag.ReferencedBrachyApplicationSetupSequence)
		_, private := reference.Private(0x3249, "Varian Medical Systems VISION 3249", 0)
		return private || plan.madeBy("varian medical") || plan.madeBy("aria radonc") || plan.madeBy("brachyvision")
	},
	habits: habits{zeroAtPathTip: true},
	notes: func(implant *Implant) {
		if implant.Fractions > 1 {
			implant.warnf("fraction_dose_unconfirmed", "The plan has %d fractions. Its times and doses are read as those of one fraction, "+
				"which has not been confirmed for BrachyVision. Compare them with the plan's printout.", implant.Fractions)
		}
	},
}
