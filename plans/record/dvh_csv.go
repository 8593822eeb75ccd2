package record

import (
	"bytes"
	"encoding/csv"
	"strconv"

	"dopsa/internal/spreadsheet"
)

// CSV returns a row for each bin of each structure, in the units that the query chose.
// A name that a spreadsheet would run as a formula starts with an apostrophe.
func (d *DVH) CSV() []byte {
	var text bytes.Buffer
	out := csv.NewWriter(&text)
	header := []string{"structure", "role", "dose_gy", "volume_percent", "kind", "structure_volume_cc", "points",
		"uncertainty_percent", "end_caps"}
	if len(d.Structures) > 0 && d.Structures[0].DosePercent != nil {
		header[2] = "dose_percent"
	}
	if len(d.Structures) > 0 && d.Structures[0].AbsoluteVolumeCC != nil {
		header[3] = "volume_cc"
	}
	number := func(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }
	rows := [][]string{header}
	for _, s := range d.Structures {
		doses, volumes := s.DoseGy, s.VolumePercent
		if s.DosePercent != nil {
			doses = s.DosePercent
		}
		if s.AbsoluteVolumeCC != nil {
			volumes = s.AbsoluteVolumeCC
		}
		for i := range min(len(doses), len(volumes)) {
			rows = append(rows, []string{
				spreadsheet.Text(s.Name), spreadsheet.Text(s.Role), number(doses[i]), number(volumes[i]),
				d.Kind, number(s.VolumeCC), strconv.Itoa(s.Points), number(s.UncertaintyPercent), d.EndCaps,
			})
		}
	}
	_ = out.WriteAll(rows) // a buffer does not fail
	return text.Bytes()
}
