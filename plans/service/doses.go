package service

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/internal/parallel"
	"dopsa/plans/planner"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/intake"
	"dopsa/plans/service/internal/store"
)

const (
	// maxKeptDoses bounds what a reader can add to the store. A plan's dose on further grids is only handed out.
	maxKeptDoses = 8

	// The default grid. Finer or wider ones are calculated in a lane of their own, and hold up no delivery.
	usualSpacingMM = 1
	usualMarginMM  = 20
)

// RTDose returns the dose of a finished plan on a grid. The file is stored when it is first asked
// for, so that DICOMweb finds it and every later request gets the same bytes.
func (s *Service) RTDose(ctx context.Context, planID string, grid record.GridQuery) ([]byte, error) {
	return audited(ctx, s, planID, store.ActionExport, roleRTDose, func(plan storedPlan) ([]byte, error) {
		return s.rtDose(ctx, plan, grid)
	})
}

func (s *Service) rtDose(ctx context.Context, plan storedPlan, grid record.GridQuery) ([]byte, error) {
	encoded, err := json.Marshal(grid)
	if err != nil {
		return nil, fault.New(fault.Malformed, "invalid_parameter", "the grid must be given in finite numbers")
	}
	role := roleRTDose + " " + string(encoded)
	ctx = s.scheduler.StandingBack(ctx, func() bool { return true })
	parallel.Yield(ctx)
	if data, err := s.readExport(ctx, plan, role); !store.IsNotFound(err) {
		return data, err
	}
	lane := s.usualDoses
	if cmp.Or(grid.SpacingMM, usualSpacingMM) < usualSpacingMM || grid.MarginMM > usualMarginMM {
		lane = s.largeDoses
	}
	return compose(ctx, s, lane, plan, func(study *planner.LoadedStudy) ([]byte, error) {
		// Whoever was ahead in the lane may have made it.
		if data, err := s.readExport(ctx, plan, role); !store.IsNotFound(err) {
			return data, err
		}
		memoryBytes, err := planner.DoseMemoryBytes(s.planner, study, plan.Plan, grid)
		if err != nil {
			return nil, err
		}
		release, err := s.transfers.Take(ctx, memoryBytes)
		if err != nil {
			return nil, err
		}
		data, err := s.planner.RTDose(ctx, study, plan.Plan, grid)
		if err == nil {
			parallel.Yield(ctx)
			data, err = s.keepDose(ctx, plan, role, grid == record.GridQuery{}, data)
		}
		release()
		if err != nil {
			return nil, err
		}
		return data, s.hold(ctx, int64(len(data)))
	})
}

// keepDose stores a dose if the plan has room for it, and returns the bytes that its UID stands for.
func (s *Service) keepDose(ctx context.Context, plan storedPlan, role string, always bool, data []byte) ([]byte, error) {
	file, err := describeExport(plan.ID, role, data)
	if err != nil {
		return nil, err
	}
	// Another node may have been faster, or the same grid may have been put in other words.
	var twin *store.File
	isWanted := func(kept []store.File) bool {
		if i := slices.IndexFunc(kept, func(other store.File) bool { return other.SOPUID == file.SOPUID }); i >= 0 {
			twin = &kept[i]
		}
		return twin == nil && (always || len(kept) <= maxKeptDoses)
	}
	exports := store.FileFilter{JobID: plan.ID, OnlyDICOM: true}
	kept, err := s.store.Files(ctx, exports)
	if err == nil && isWanted(kept) {
		err = s.store.Stage(ctx, "", store.FromBytes(file, data))
		defer s.store.Discard(ctx, []string{file.ID})
	}
	if err == nil && file.ID != "" {
		err = s.store.Write(ctx, func(ctx context.Context, tx *store.Tx) error {
			if _, err := tx.Study(ctx, plan.StudyID); err != nil {
				return err
			}
			if kept, err := tx.Files(ctx, exports); err != nil || !isWanted(kept) {
				return err
			}
			return tx.Attach(ctx, file, plan.StudyID)
		})
	}
	switch {
	case twin != nil:
		return s.store.Read(ctx, *twin)
	case store.IsPassing(err):
		return data, nil // a full disk is no reason to withhold it
	}
	return data, err
}

func describeExport(planID, role string, data []byte) (*store.File, error) {
	object, err := dicom.Parse(data)
	if err != nil {
		return nil, err
	}
	file := &store.File{JobID: planID, Role: role}
	intake.Describe(file, object)
	return file, nil
}
