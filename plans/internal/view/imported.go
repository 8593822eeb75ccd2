package view

import (
	"context"
	"slices"

	"dopsa/internal/fault"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/study"
	"dopsa/plans/record"
)

// importedPlan returns the study's imported times as a plan with the given one's protocol and structures.
func importedPlan(ctx context.Context, p *calc.Plan) (*record.Plan, error) {
	file := p.File
	timed := slices.DeleteFunc(slices.Clone(p.Files.Implants),
		func(f *study.ImplantFile) bool { return !study.HasTimes(f.Implant) })
	if !study.HasTimes(file.Implant) {
		if len(timed) != 1 {
			return nil, study.ErrNoImportedPlan
		}
		file = timed[0]
	}
	implant, err := p.Files.Import(ctx, file, p.Set, p.Record.Settings.TipLast)
	if err != nil {
		return nil, err
	}
	if implant.Source.StrengthU == 0 {
		return nil, fault.Input("no_source_strength", "the imported plan gives no source strength for its times; "+
			"check it with one, and compare with that check")
	}
	imported := withoutResults(p.Record)
	imported.ID = "imported"
	imported.Label = file.Label
	imported.Optimization = nil
	imported.Kind = record.KindCheck
	imported.Check = &record.Check{}
	imported.PrescriptionGy = implant.PrescriptionGy
	imported.Source.AirKermaStrengthU = implant.Source.StrengthU
	imported.Channels = nil
	if implant.Source.Model != "" && p.Record.Kind != record.KindCheck {
		source, err := p.Site.Sources.Find(implant.Source.Model)
		if err != nil {
			return nil, err
		}
		imported.Source.ID = implant.Source.Model
		imported.Source.DataSHA256 = source.Info().DataSHA256
	}
	for _, channel := range implant.Channels {
		imported.Channels = append(imported.Channels, study.ChannelOf(channel))
	}
	draft.AddUpTimes(&imported)
	return &imported, nil
}
