package service

import (
	"context"
	"encoding/json"
	"reflect"
	"slices"

	"golang.org/x/sync/semaphore"

	"dopsa/internal/fault"
	"dopsa/plans/planner"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/store"
)

// compose computes a view of a plan in a lane, from the files that the plan was made of.
func compose[T any](ctx context.Context, s *Service, lane *semaphore.Weighted, plan storedPlan,
	view func(*planner.LoadedStudy) (T, error)) (none T, err error) {
	study, err := s.load(ctx, plan.StudyID, plan.files)
	if err != nil {
		return none, err
	}
	if err := lane.Acquire(ctx, 1); err != nil {
		return none, err
	}
	defer lane.Release(1)
	return view(study)
}

// audited hands out something of a finished plan, and records that it did.
func audited[T any](ctx context.Context, s *Service, id, action, what string,
	get func(storedPlan) (T, error)) (none T, err error) {
	plan, err := s.finishedPlan(ctx, id)
	if err != nil {
		return none, err
	}
	value, err := get(plan)
	if err == nil {
		if action == store.ActionExport {
			what += unfitNote(plan.Plan)
		}
		err = s.recordReading(ctx, action, plan.StudyID, id, what)
	}
	if err != nil {
		return none, err
	}
	return value, nil
}

// DVH returns the dose-volume histograms of a finished plan.
func (s *Service) DVH(ctx context.Context, planID string, query record.DVHQuery) (*record.DVH, error) {
	return audited(ctx, s, planID, store.ActionRead, "dvh", func(plan storedPlan) (*record.DVH, error) {
		if !reflect.ValueOf(query).IsZero() {
			return compose(ctx, s, s.lightViews, plan, func(study *planner.LoadedStudy) (*record.DVH, error) {
				return s.planner.DVH(ctx, study, plan.Plan, query)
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
	return audited(ctx, s, planID, store.ActionRead, "indices", func(plan storedPlan) (*record.Indices, error) {
		return compose(ctx, s, s.lightViews, plan, func(study *planner.LoadedStudy) (*record.Indices, error) {
			return s.planner.Indices(ctx, study, plan.Plan, query)
		})
	})
}

// Slice returns one plane of a finished plan.
func (s *Service) Slice(ctx context.Context, planID string, query record.SliceQuery) (*record.Slice, error) {
	return audited(ctx, s, planID, store.ActionRead, "slice", func(plan storedPlan) (*record.Slice, error) {
		return compose(ctx, s, s.lightViews, plan, func(study *planner.LoadedStudy) (*record.Slice, error) {
			return s.planner.Slice(ctx, study, plan.Plan, query)
		})
	})
}

// Compare sets a finished plan beside another of its study or, if with is "imported", beside the imported one.
func (s *Service) Compare(ctx context.Context, planID, with string) (*record.Comparison, error) {
	return audited(ctx, s, planID, store.ActionRead, "comparison with "+with,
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
			return compose(ctx, s, s.lightViews, plan, func(study *planner.LoadedStudy) (*record.Comparison, error) {
				comparison, err := s.planner.Compare(ctx, study, plan.Plan, other.Plan)
				if err == nil {
					comparison.Warnings = withSupersession(comparison.Warnings, other.Plan, plan.Plan)
				}
				return comparison, err
			})
		})
}

// Report returns the report of a finished plan, as one HTML file.
func (s *Service) Report(ctx context.Context, planID string) ([]byte, error) {
	return s.ReportFor(ctx, planID, record.ReportQuery{})
}

// ReportFor is [Service.Report] for an hour of treatment, or with another look of the images.
func (s *Service) ReportFor(ctx context.Context, planID string, query record.ReportQuery) ([]byte, error) {
	return audited(ctx, s, planID, store.ActionExport, "report", func(plan storedPlan) ([]byte, error) {
		options := planner.ReportOptions{ReportQuery: query}
		options.Images, options.ImagesErr = s.imagesOf(ctx, plan.StudyID, planID)
		return compose(ctx, s, s.lightViews, plan, func(study *planner.LoadedStudy) ([]byte, error) {
			return s.planner.ReportWith(ctx, study, plan.Plan, options)
		})
	})
}

// Pretreatment holds a finished plan or check against the site's source certificates and channel lengths.
func (s *Service) Pretreatment(ctx context.Context, planID string, query record.TreatmentQuery) (*record.Pretreatment, error) {
	return audited(ctx, s, planID, store.ActionRead, "pretreatment", func(plan storedPlan) (*record.Pretreatment, error) {
		return compose(ctx, s, s.lightViews, plan, func(study *planner.LoadedStudy) (*record.Pretreatment, error) {
			return s.planner.Pretreatment(study, plan.Plan, query)
		})
	})
}

// DwellTable returns a finished plan's times by socket, decayed to the hour of treatment.
func (s *Service) DwellTable(ctx context.Context, planID string, query record.TreatmentQuery) (*record.DwellTable, error) {
	return audited(ctx, s, planID, store.ActionRead, "dwell table", func(plan storedPlan) (*record.DwellTable, error) {
		return s.planner.DwellTable(plan.Plan, query)
	})
}

// RTPlan returns the RT Plan that was stored when the plan finished.
func (s *Service) RTPlan(ctx context.Context, planID string) ([]byte, error) {
	return audited(ctx, s, planID, store.ActionExport, roleRTPlan, func(plan storedPlan) ([]byte, error) {
		return s.readExport(ctx, plan, roleRTPlan)
	})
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
	if err := s.hold(ctx, file.Size); err != nil {
		return nil, err
	}
	return s.store.Read(ctx, file)
}
