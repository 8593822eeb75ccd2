package study

import (
	"slices"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
)

// ErrNoImportedPlan refuses a request that needs the vendor's dwell times in a study that has none.
var ErrNoImportedPlan = fault.Input("no_imported_plan", "the catheters come with no dwell times, "+
	"so there is no imported plan; add the RT Plan that has them")

// HasTimes reports whether the implant comes with a plan, that is, with some dwell time above zero.
func HasTimes(implant *dicom.Implant) bool {
	return implant != nil && slices.ContainsFunc(implant.Channels, func(c dicom.Channel) bool {
		return slices.ContainsFunc(c.TimesS, func(timeS float64) bool { return timeS > 0 })
	})
}

// IdentityOf returns the patient, study, time zone and frame of reference that a plan's exports carry.
// The structure set may be nil.
func IdentityOf(set *StructureSet, file *ImplantFile) (identity dicom.Identity) {
	if file.Object != nil {
		identity = file.Object.Identity
	}
	if set != nil {
		identity = identity.CompletedBy(set.Object.Identity)
	}
	return identity
}

// ChannelOf returns an imported channel as a plan records it.
func ChannelOf(imported dicom.Channel) record.Channel {
	channel := record.Channel{Channel: imported.Channel, Socket: imported.Socket, Name: imported.Name,
		ChannelLengthMM: imported.ChannelLengthMM, PathMM: pathOf(imported), Dwells: make([]record.Dwell, len(imported.Dwells))}
	for i, d := range imported.Dwells {
		channel.Dwells[i] = record.Dwell{Position: i + 1, RelativeMM: d.RelativeMM, PositionMM: d.PositionMM,
			Direction: d.Direction}
		if i < len(imported.TimesS) {
			channel.Dwells[i].TimeS = draft.Rounded(imported.TimesS[i], draft.TimeDecimals)
		}
	}
	return channel
}

var (
	ErrNoSource = fault.Input("no_source", "the files do not name the source model beyond doubt; choose it %s",
		fault.Field("source"))
	ErrNoStrength = fault.Input("no_source_strength", "the files give no source strength; give it in U, that is µGy m²/h %s",
		fault.Field("air_kerma_strength_u"))
)

// pathOf returns a channel's path, or else the line through its dwell positions.
func pathOf(channel dicom.Channel) []geom.Vec {
	line := draft.NotNil(slices.Clone(channel.PathMM))
	if len(line) == 0 {
		for _, dwell := range channel.Dwells {
			line = append(line, dwell.PositionMM)
		}
	}
	return line
}
