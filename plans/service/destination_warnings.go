package service

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/delivery"
	"dopsa/plans/service/internal/store"
)

// changeNotice words a destination's warning about a file that it has stored.
func changeNotice(destination string, kind record.FileKind, result delivery.Result) record.Notice {
	const longestComment = 200
	file, comment := "RT Plan", ""
	if kind == record.FileDose {
		file = "RT Dose"
	}
	if result.Comment != "" {
		comment = fmt.Sprintf(" and the comment %.*q", longestComment, result.Comment)
	}
	return draft.Notice("changed_by_destination", "%q took the %s with DICOM status %s%s; compare what it holds with "+
		"this plan before treatment", destination, file, result.Warning(), comment)
}

// warnOnPlan keeps destinations' warnings with the plan too, since nobody opens a hands-free delivery that has succeeded.
// A finished plan's document never changes, so they are its job's ledger.
func warnOnPlan(ctx context.Context, tx *store.Tx, planID string, warnings []record.Notice) error {
	if len(warnings) == 0 {
		return nil
	}
	plan, err := tx.Job(ctx, jobPlan, planID)
	if err != nil {
		return err
	}
	all := destinationWarnings(plan)
	for _, warning := range warnings {
		if !slices.Contains(all, warning) {
			all = append(all, warning)
		}
	}
	encoded, err := json.Marshal(all)
	if err != nil {
		return err
	}
	return tx.SetLedger(ctx, planID, encoded)
}

func destinationWarnings(plan store.Job) (warnings []record.Notice) {
	_ = json.Unmarshal(plan.Ledger, &warnings) // most plans have no ledger
	return warnings
}
