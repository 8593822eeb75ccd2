package planner

import (
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/export"
	"dopsa/plans/record"
)

// bytesPerDoseVoxel holds a voxel as it is calculated, encoded and read back.
const bytesPerDoseVoxel = 20

// DoseMemoryBytes estimates what [Planner.RTDose] takes, so that a server can set it aside.
func DoseMemoryBytes(p *Planner, study *LoadedStudy, plan *record.Plan, query record.GridQuery) (int64, error) {
	finished, err := calc.Finished(p.site, study.files, plan)
	if err != nil {
		return 0, err
	}
	voxels, err := export.DoseVoxels(finished, query)
	return bytesPerDoseVoxel * int64(voxels), err
}
