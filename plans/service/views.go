package service

import (
	"context"
	"encoding/json"
	"reflect"
	"slices"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/store"
	"dopsa/plans/planner"
	"dopsa/plans/record"
)

const (
	// viewSlots bounds the views that are computed at once, and so their memory.
	viewSlots = 4
	// A dose grid takes more than half of them: there is one at a time, and a slice can still pass it.
	lightView, gridView = 1, 3
	// maxKeptDoses bounds what a reader can add to the store. A plan's dose on further grids is only handed out.
	maxKeptDoses = 8
)

// compose computes a view of a plan from the files that it was made of.
func compose[T any](ctx context.Context, s *Service, plan storedPlan, slots int64,
	view func(*planner.LoadedStudy, *record.Plan) (T, error)) (none T, err error) {
	study, err := s.load(ctx, plan.StudyID, plan.files)
	if err != nil {
		return none, err
	}
	if err := s.viewing.Acquire(ctx, slots); err != nil {
		return none, err
	}
	defer s.viewing.Release(slots)
	return view(study, plan.Plan)
}

// audited hands out something of a finished plan, and records that it did.
func audited[T any](ctx context.Context, s *Service, id, action, what string, get func(storedPlan) (T, error)) (none T,
	err error) {
	plan, err := s.finishedPlan(ctx, id)
	if err != nil {
		return none, err
	}
	value, err := get(plan)
	if err == nil {
		err = s.recordReading(ctx, action, plan.StudyID, id, what)
	}
	if err != nil {
		return none, err
	}
	return value, nil
}

// DVH returns the dose-volume histograms of a finished plan.
func (s *Service) DVH(ctx context.Context, planID string, query record.DVHQuery) (*record.DVH, error) {
	return audited(ctx, s, planID, actionRead, "dvh", func(plan storedPlan) (*record.DVH, error) {
		if !reflect.ValueOf(query).IsZero() {
			return compose(ctx, s, plan, lightView, func(study *planner.LoadedStudy, plan *record.Plan) (*record.DVH, error) {
				return s.planner.DVH(ctx, study, plan, query)
			})
		}
		stored, err := s.readExport(ctx, plan, roleDVH)
		if err != nil {
			return nil, err
		}
		dvh := &record.DVH{}
		return dvh, json.Unmarshal(stored, dvh)
	})
}

// Indices returns the quality indices and biological doses of a finished plan.
func (s *Service) Indices(ctx context.Context, planID string, query record.IndicesQuery) (*record.Indices, error) {
	return audited(ctx, s, planID, actionRead, "indices", func(plan storedPlan) (*record.Indices, error) {
		return compose(ctx, s, plan, lightView, func(study *planner.LoadedStudy, plan *record.Plan) (*record.Indices, error) {
			return s.planner.Indices(ctx, study, plan, query)
		})
	})
}

// Slice returns one plane of a finished plan.
func (s *Service) Slice(ctx context.Context, planID string, query record.SliceQuery) (*record.Slice, error) {
	return audited(ctx, s, planID, actionRead, "slice", func(plan storedPlan) (*record.Slice, error) {
		return compose(ctx, s, plan, lightView, func(study *planner.LoadedStudy, plan *record.Plan) (*record.Slice, error) {
			return s.planner.Slice(ctx, study, plan, query)
		})
	})
}

// Compare sets a finished plan beside another of its study or, if with is "imported", beside the imported one.
func (s *Service) Compare(ctx context.Context, planID, with string) (*record.Comparison, error) {
	return audited(ctx, s, planID, actionRead, "comparison with "+with,
		func(plan storedPlan) (_ *record.Comparison, err error) {
			var other storedPlan
			if with != "imported" {
				other, err = s.finishedPlan(ctx, with)
				if err != nil {
					return nil, err
				}
				if other.StudyID != plan.StudyID {
					return nil, fault.Input("other_study", "the plans are of different studies; compare plans of one study")
				}
				plan.files = slices.Concat(plan.files, other.files)
			}
			return compose(ctx, s, plan, lightView, func(study *planner.LoadedStudy, plan *record.Plan) (*record.Comparison,
				error) {
				return s.planner.Compare(ctx, study, plan, other.Plan)
			})
		})
}

// Report returns the report of a finished plan, as one HTML file.
func (s *Service) Report(ctx context.Context, planID string) ([]byte, error) {
	return audited(ctx, s, planID, actionExport, "report", func(plan storedPlan) ([]byte, error) {
		return compose(ctx, s, plan, lightView, func(study *planner.LoadedStudy, plan *record.Plan) ([]byte, error) {
			return s.planner.Report(ctx, study, plan)
		})
	})
}

// RTPlan returns the RT Plan that was stored when the plan finished.
func (s *Service) RTPlan(ctx context.Context, planID string) ([]byte, error) {
	return audited(ctx, s, planID, actionExport, roleRTPlan, func(plan storedPlan) ([]byte, error) {
		return s.readExport(ctx, plan, roleRTPlan)
	})
}

// RTDose returns the dose of a finished plan on a grid. The file is stored when it is first asked
// for, so that DICOMweb finds it and every later request gets the same bytes.
func (s *Service) RTDose(ctx context.Context, planID string, grid record.GridQuery) ([]byte, error) {
	return audited(ctx, s, planID, actionExport, roleRTDose, func(plan storedPlan) ([]byte, error) {
		return s.rtDose(ctx, plan, grid)
	})
}

func (s *Service) rtDose(ctx context.Context, plan storedPlan, grid record.GridQuery) ([]byte, error) {
	encoded, err := json.Marshal(grid)
	if err != nil {
		return nil, fault.New(fault.Malformed, "invalid_parameter", "the grid must be given in finite numbers")
	}
	role := roleRTDose + " " + string(encoded)
	if data, err := s.readExport(ctx, plan, role); !store.IsNotFound(err) {
		return data, err
	}
	data, err := compose(ctx, s, plan, gridView, func(study *planner.LoadedStudy, plan *record.Plan) ([]byte, error) {
		return s.planner.RTDose(ctx, study, plan, grid)
	})
	if err != nil {
		return nil, err
	}
	object, err := dicom.Parse(data)
	if err != nil {
		return nil, err
	}
	err = s.store.Write(ctx, func(ctx context.Context, tx *store.Tx) error {
		kept, err := tx.Files(ctx, store.FileFilter{JobID: plan.ID, OnlyDICOM: true})
		if err != nil {
			return err
		}
		// Another request may have been faster, or have put the same grid in other words.
		if i := slices.IndexFunc(kept, func(file store.File) bool { return file.SOPUID == object.SOPInstanceUID }); i >= 0 {
			data, err = tx.Read(ctx, kept[i])
			return err
		}
		if len(kept) > maxKeptDoses && grid != (record.GridQuery{}) {
			return nil
		}
		if _, err := tx.Study(ctx, plan.StudyID); err != nil {
			return err
		}
		return addExport(ctx, tx, plan.StudyID, plan.ID, role, data)
	})
	if store.IsPassing(err) && data != nil {
		return data, nil // a full disk is no reason to withhold it
	}
	return data, err
}

func addExport(ctx context.Context, tx *store.Tx, studyID, planID, role string, data []byte) error {
	object, err := dicom.Parse(data)
	if err != nil {
		return err
	}
	file := describeInstance(object)
	file.JobID, file.Role = planID, role
	return tx.AddFile(ctx, &file, studyID, data)
}

func (s *Service) exported(ctx context.Context, plan storedPlan, role string) (store.File, error) {
	files, err := s.store.Files(ctx, store.FileFilter{JobID: plan.ID, Role: role})
	switch {
	case err != nil:
		return store.File{}, err
	case len(files) > 0:
		return files[0], nil
	case plan.Kind == record.KindCheck && role == roleRTPlan:
		return store.File{}, fault.New(fault.Conflict, "no_rtplan", "a check exports no RT Plan: "+
			"the imported one is what it checked")
	}
	return store.File{}, fault.New(fault.NotFound, "plan_not_found", "there is no such plan; it may have been deleted")
}

func (s *Service) readExport(ctx context.Context, plan storedPlan, role string) ([]byte, error) {
	file, err := s.exported(ctx, plan, role)
	if err != nil {
		return nil, err
	}
	return s.store.Read(ctx, file)
}
