package dicom

import (
	"slices"
	"strings"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
)

const nucletron = "NUCLETRON" // the private creator

var oncentraProstate = planDialect{
	name:        "oncentra-prostate",
	description: "RT Plan from Oncentra Prostate: dwell positions with no catheter paths",
	recognises:  func(plan *Object) bool { return plan.madeBy("oncentra prostate") },
	notes: func(implant *Implant) {
		implant.assumef("Only the listed dwell positions are used, whatever the step size says.")
	},
}

var oncentraBrachy = planDialect{
	name:        "oncentra-brachy",
	description: "RT Plan from Oncentra Brachy: paths in a private sequence, or none",
	recognises: func(plan *Object) bool {
		_, private := plan.file.Dataset.Private(0x300F, nucletron, 0)
		return private || plan.madeBy("oncentra") || plan.madeBy("nucletron")
	},
	paths:                   oncentraPaths,
	pointDoseInPrescription: true,
	// Oncentra's own rule is not published. On the one ring that we have, this is within 0.5 % of its
	// point doses, and the path's tangent within 1 %.
	neighboursBeforePath: true,
}

// madeBy reports whether the manufacturer, model or software names the product, given in lower case.
func (o *Object) madeBy(product string) bool {
	return slices.ContainsFunc([]string{o.Manufacturer, o.ModelName, o.SoftwareVersions}, func(name string) bool {
		return strings.Contains(strings.ToLower(name), product)
	})
}

// oncentraPaths reads the small structure set in (300F,xx00). Each channel names its ROI in (300B,xx00).
func oncentraPaths(plan codec.Dataset) (pathFinder, error) {
	var set StructureSet
	if private, found := plan.Private(0x300F, nucletron, 0); found {
		items, err := plan.PrivateItems(private)
		if err == nil && len(items) > 0 {
			err = set.read(items[0])
		}
		if err != nil {
			return nil, err
		}
	}
	return linkedPaths(&set, func(channel codec.Dataset) tag.Tag {
		if link, found := channel.Private(0x300B, nucletron, 0); found {
			return link
		}
		return tag.ReferencedROINumber
	}), nil
}
