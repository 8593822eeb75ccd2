package dicom

import (
	"context"
	"math"
	"slices"
	"strings"

	"dopsa/dicom/internal/catheterfile"
	"dopsa/dose/geom"
)

// catheterFormat is an importer of our own catheter files.
type catheterFormat struct {
	name, description string
	read              func(data []byte) (*catheterfile.File, error)
}

var (
	jsonImporter     = &catheterFormat{"json", "Catheter paths in JSON", catheterfile.ReadJSON}
	csvImporter      = &catheterFormat{"csv", "Catheter paths in CSV, one row a point", catheterfile.ReadCSV}
	workbookImporter = &catheterFormat{"xlsx", "Catheter paths in an Excel workbook, laid out as in CSV", catheterfile.ReadWorkbook}
)

func (f *catheterFormat) Name() string        { return f.name }
func (f *catheterFormat) Description() string { return f.description }

func (f *catheterFormat) Import(_ context.Context, in Input) (*Implant, error) {
	if in.Object != nil {
		return nil, nil
	}
	file, err := f.read(in.Data)
	if file == nil || err != nil {
		return nil, err
	}
	return implantOf(file), nil
}

func implantOf(file *catheterfile.File) *Implant {
	implant := &Implant{}
	for _, sentence := range file.Assumptions {
		implant.assumef("%s", cleanText(sentence, shortText))
	}
	if file.Interleaved {
		implant.warnf("rows_interleaved", "The rows of a channel do not all follow each other. Its points are taken in the order of the file.")
	}
	var noOffset []Channel
	for _, row := range file.Catheters {
		channel := Channel{
			Catheter: geom.Catheter{Channel: row.Channel, PathMM: slices.Compact(row.PathMM)},
			Socket:   cleanText(row.Socket, shortString), Name: cleanText(row.Name, longString),
		}
		if math.IsNaN(row.TipOffsetMM) {
			noOffset = append(noOffset, channel)
		} else {
			channel.TipOffsetMM = row.TipOffsetMM
		}
		if !math.IsNaN(row.LengthMM) {
			channel.ChannelLengthMM = row.LengthMM
		}
		implant.Channels = append(implant.Channels, channel)
	}
	slices.SortStableFunc(implant.Channels, func(a, b Channel) int { return a.Channel - b.Channel })
	implant.assumef("The points are in the structure set's frame of reference: the file names no patient.")
	if noOffset != nil {
		implant.warnf("tip_offset_missing", "There is no tip_offset_mm for %s, so the source is taken to reach the very tip.", listChannels(noOffset))
	}
	implant.reviewTypedNumbers()
	if file.Planned {
		implant.warnf("needles_planned", "The needles are planned and not measured. "+
			"Treat only with a plan that is made from the needles as they lie in the patient.")
	}
	if file.Ignored != nil {
		implant.warnf("fields_ignored", "These names in the catheter file are not read: %s.", strings.Join(file.Ignored, ", "))
	}
	return implant
}
