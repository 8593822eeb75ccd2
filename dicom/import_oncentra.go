package dicom

import (
	"slices"
	"strings"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/naming"
)

const (
	nucletron            = "NUCLETRON" // the private creator
	oncentraChannelGroup = 0x300B
	// Within a channel's private block: the number of its path's ROI, and which end of that path is the tip.
	oncentraPathLink, oncentraTipEnd = 0x00, 0x0E
)

var oncentraProstate = planDialect{
	name:        "oncentra-prostate",
	description: "RT Plan from Oncentra Prostate: dwell positions with no catheter paths",
	recognises:  func(plan *Object) bool { return plan.madeBy("oncentra prostate") },
	habits:      habits{lengthsAddUp: true, perineal: true},
	notes: func(implant *Implant) {
		implant.assumef("Only the listed dwell positions are used, whatever the step size says.")
	},
}

var oncentraBrachy = planDialect{
	name:        "oncentra-brachy",
	description: "RT Plan from Oncentra Brachy: paths in a private sequence, or none",
	recognises: func(plan *Object) bool {
		_, private := plan.file.Dataset.Private(tag.OncentraPathsGroup, nucletron, 0)
		return private || plan.madeBy("oncentra") || plan.madeBy("nucletron")
	},
	paths:                   oncentraPaths,
	pointDoseInPrescription: true,
	habits:                  habits{drawnApplicator: true},
	// Oncentra's own rule is not published. On the one ring that we have, this is within 0.5 % of its
	// point doses, and the path's tangent within 1 %.
	neighboursBeforePath: true,
}

// madeBy reports whether the manufacturer, model or software names the product, given in lower case.
func (o Identity) madeBy(product string) bool {
	return slices.ContainsFunc([]string{o.Manufacturer, o.ModelName, o.SoftwareVersions}, func(name string) bool {
		return strings.Contains(strings.ToLower(name), product)
	})
}

// MayHoldOneFraction reports whether the dose may be one fraction's although it is marked as the whole course's,
// as Oncentra's is. Where the dose no longer says who made it, the importer of its plan decides.
func (d *Dose) MayHoldOneFraction(plan *Implant) bool {
	maker := naming.Key(d.Manufacturer + d.ModelName)
	unnamed := maker == "" || strings.HasPrefix(maker, "unknown") || strings.HasPrefix(maker, "anonym")
	return d.madeBy("oncentra") || d.madeBy("nucletron") || unnamed && plan.Importer == oncentraBrachy.name
}

// oncentraPaths reads the small structure set in (300F,xx00). Each channel names its ROI in (300B,xx00).
func oncentraPaths(plan codec.Dataset) (pathFinder, error) {
	var set StructureSet
	if private, found := plan.Private(tag.OncentraPathsGroup, nucletron, 0); found {
		items, err := plan.PrivateItems(private)
		if err == nil && len(items) > 0 {
			err = set.read(items[0])
		}
		if err != nil {
			return nil, err
		}
	}
	return linkedPaths(&set, func(channel codec.Dataset) tag.Tag {
		if link, found := channel.Private(oncentraChannelGroup, nucletron, oncentraPathLink); found {
			return link
		}
		return tag.ReferencedROINumber
	}), nil
}

// repeatOncentraPaths gives an export the private structure set with its catheters alone. The vendor's attributes
// inside it are left out, since they may hold the old times and doses.
func (o *original) repeatOncentraPaths(plan *codec.Dataset) {
	private, found := o.plan.Private(tag.OncentraPathsGroup, nucletron, 0)
	items, err := o.plan.PrivateItems(private)
	var set StructureSet
	if !found || err != nil || len(items) == 0 || set.read(items[0]) != nil {
		return
	}
	paths := set.catheterPaths()
	if len(paths) == 0 {
		return
	}
	var kept codec.Dataset
	copier{sameStructures: true}.copyAll(&kept, items[0])
	for sequence, number := range map[tag.Tag]tag.Tag{
		tag.StructureSetROISequence:   tag.ROINumber,
		tag.ROIContourSequence:        tag.ReferencedROINumber,
		tag.RTROIObservationsSequence: tag.ReferencedROINumber,
	} {
		if rois := kept.Find(sequence); rois != nil {
			rois.Items = slices.DeleteFunc(rois.Items, func(roi codec.Dataset) bool {
				var lenient reader
				return paths[lenient.integer(roi, number, "")] == nil || lenient.err != nil
			})
		}
	}
	plan.SetItems(plan.AddPrivate(tag.OncentraPathsGroup, nucletron), kept)
}

// repeatOncentraLink ties a channel to its path among those of repeatOncentraPaths.
func repeatOncentraLink(channel *codec.Dataset, from codec.Dataset) {
	source, found := from.Private(oncentraChannelGroup, nucletron, 0)
	if !found || wholeNumber(from.Text(source+oncentraPathLink)) == "" {
		return
	}
	block := channel.AddPrivate(oncentraChannelGroup, nucletron)
	for _, offset := range []tag.Tag{oncentraPathLink, oncentraTipEnd} {
		if number := wholeNumber(from.Text(source + offset)); number != "" {
			channel.SetPrivate(block+offset, "IS", number)
		}
	}
}
