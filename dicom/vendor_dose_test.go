package dicom

import (
	"slices"
	"testing"

	"dopsa/dose"
	"dopsa/dose/geom"
)

// The vendors' point doses depend on every position, direction, time and strength that we import.
func TestImportedDwellsGiveTheVendorsPointDoses(t *testing.T) {
	for _, folder := range []string{"gyn-brachyvision-tandem", "gyn-oncentra-ring", "gyn-oncentra-cylinder", "oncentra-one-dwell"} {
		imported := must(Import(t.Context(), sharedInput(t, folder, "RP.dcm")))
		sources := dose.Sources()
		model := slices.IndexFunc(sources, func(s *dose.Source) bool { return s.Info().ID == imported.Source.Model })
		implant := dose.Implant{Source: sources[model], StrengthU: imported.Source.StrengthU}
		var timesS []float64
		for _, channel := range imported.Channels {
			implant.Dwells, timesS = append(implant.Dwells, channel.Dwells...), append(timesS, channel.TimesS...)
		}
		for _, point := range imported.ReferencePoints {
			ratio := float64(must(implant.Doses(t.Context(), []geom.Vec{point.PositionMM}, timesS))[0]) / point.DoseGy
			t.Logf("%s %s: %+.2f %%", folder, point.Name, 100*(ratio-1))
			wantNear(t, folder+" "+point.Name, ratio, 1, 0.006)
		}
	}
}

func TestEveryInferredModelIsBuiltIn(t *testing.T) {
	for _, model := range sourceModels {
		if !slices.ContainsFunc(dose.Sources(), func(s *dose.Source) bool {
			return s.Info().ID == model.id && within(s.Info().ActiveLengthMM-model.lengthMM, -0.01, 0.01)
		}) {
			t.Errorf("no built-in source is %s, %g mm long", model.id, model.lengthMM)
		}
	}
}

func TestTemplateHas115PositionsInItsTarget(t *testing.T) {
	in := sharedInput(t, "prostate-template", "catheters.json")
	at := slices.IndexFunc(in.StructureSet.ROIs, func(roi ROI) bool { return roi.Type == "PTV" })
	target, implant := must(geom.NewStructure(in.StructureSet.ROIs[at].Polygons, geom.NoEndCaps)), must(Import(t.Context(), in))
	inside := 0
	for _, channel := range implant.Channels {
		inside += len(slices.DeleteFunc(channel.Step(2.5), func(d geom.Dwell) bool { return !target.Contains(d.PositionMM) }))
	}
	wantNear(t, "positions", float64(inside), 115, 0)
	wantNear(t, "volume", target.VolumeCC(), 23.9, 0.1)
	wantWarnings(t, must(implant.CheckAgainst(target)))
}
