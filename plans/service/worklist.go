package service

import (
	"context"
	"encoding/json"
	"slices"
	"strings"

	"dopsa/internal/fault"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/revision"
	"dopsa/plans/service/internal/store"
)

// Worklist lists the studies, newest first, each with its latest plan and its chosen one.
func (s *Service) Worklist(ctx context.Context, query record.WorklistQuery, page PageRequest) (Page[record.WorklistEntry], error) {
	words := strings.Fields(strings.ToLower(strings.ReplaceAll(query.Search, ",", " ")))
	fetch := func(window store.Window) ([]store.Study, error) { return s.studiesNamed(ctx, words, window) }
	found, err := paged(page, fetch, func(row store.Study) (record.WorklistEntry, int64, error) {
		entry, err := s.worklistEntry(ctx, row)
		return entry, row.Seq, err
	})
	if err != nil || len(found.Items) == 0 {
		return found, err
	}
	return found, s.recordReading(ctx, store.ActionSearch, "", "", "worklist")
}

// studiesNamed reads the studies a few at a time, since the database has no column for a patient's name.
func (s *Service) studiesNamed(ctx context.Context, words []string, wanted store.Window) (found []store.Study, _ error) {
	for window := wanted; len(found) < wanted.Limit; {
		rows, err := s.store.Studies(ctx, store.StudyFilter{}, window)
		if err != nil || len(rows) == 0 {
			return found, err
		}
		window.Before = rows[len(rows)-1].Seq
		for _, row := range rows {
			var study struct {
				Patient record.Patient `json:"patient"`
			}
			if err := json.Unmarshal(row.Summary, &study); err != nil {
				return nil, err
			}
			text := strings.ToLower(study.Patient.Name + " " + study.Patient.ID)
			if !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(text, word) }) {
				found = append(found, row)
			}
		}
	}
	return found[:wanted.Limit], nil
}

func (s *Service) worklistEntry(ctx context.Context, row store.Study) (entry record.WorklistEntry, err error) {
	study, err := revision.SummaryOf(row)
	if err != nil {
		return entry, err
	}
	entry = record.WorklistEntry{StudyID: row.ID, Patient: study.Patient, ReceivedAt: study.CreatedAt, Missing: study.Missing}
	entry.Plans, err = s.store.CountPlans(ctx, row.ID)
	if err != nil {
		return entry, err
	}
	latest, err := s.Plans(ctx, PlanFilter{StudyID: row.ID}, PageRequest{Limit: 1})
	if err != nil || len(latest.Items) == 0 {
		return entry, err
	}
	entry.Latest = briefOf(latest.Items[0])
	chosenID, err := s.store.ChosenPlanID(ctx, row.ID)
	if err != nil || chosenID == "" {
		return entry, err
	}
	chosen, err := s.Plan(ctx, chosenID)
	if fault.As(err) != nil { // one damaged plan must not hide the whole list
		chosen, err = &record.Plan{ID: chosenID, Kind: record.KindOptimize, Status: record.StatusFailed}, nil
	}
	if err == nil {
		entry.Chosen = briefOf(chosen)
	}
	return entry, err
}

// PlanBriefs lists the same plans as Plans, without their figures and dwell times.
func (s *Service) PlanBriefs(ctx context.Context, filter PlanFilter, page PageRequest) (Page[*record.PlanBrief], error) {
	found, err := s.Plans(ctx, filter, page)
	briefs := Page[*record.PlanBrief]{Items: make([]*record.PlanBrief, len(found.Items)), NextCursor: found.NextCursor}
	for i, plan := range found.Items {
		briefs.Items[i] = briefOf(plan)
	}
	return briefs, err
}

func briefOf(plan *record.Plan) *record.PlanBrief {
	return &record.PlanBrief{ID: plan.ID, Kind: plan.Kind, Label: plan.Label, Status: plan.Status, CreatedAt: plan.CreatedAt,
		StudyID: plan.StudyID, ParentID: plan.ParentID, Patient: plan.Patient,
		CoveragePercent: plan.CoveragePercent, Superseded: plan.Superseded != nil, Readiness: plan.Readiness}
}

// Choice returns which plan of a study is marked as chosen.
func (s *Service) Choice(ctx context.Context, studyID string) (choice record.Choice, err error) {
	if _, err = s.store.Study(ctx, studyID); err == nil {
		choice.PlanID, err = s.store.ChosenPlanID(ctx, studyID)
	}
	return choice, err
}

// Choose marks a finished plan that is not superseded as its study's chosen one, in place of any other.
// An empty choice takes the mark away.
func (s *Service) Choose(ctx context.Context, studyID string, choice record.Choice) (record.Choice, error) {
	if choice.PlanID != "" {
		plan, err := s.finishedPlan(ctx, choice.PlanID)
		if err != nil {
			return record.Choice{}, err
		}
		if plan.StudyID != studyID {
			return record.Choice{}, fault.Input("other_study", "the plan is of another study; choose one of this study's")
		}
	}
	return choice, s.store.Write(ctx, func(ctx context.Context, tx *store.Tx) error {
		if _, err := tx.Study(ctx, studyID); err != nil {
			return err
		}
		if choice.PlanID != "" {
			if err := requireCurrent(tx.SupersessionOf(ctx, choice.PlanID)); err != nil {
				return err
			}
		}
		return tx.Record(ctx, event(ctx, store.ActionChoose, studyID, choice.PlanID, ""))
	})
}
