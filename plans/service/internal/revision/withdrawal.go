package revision

import (
	"context"
	"errors"
	"slices"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/intake"
	"dopsa/plans/service/internal/store"
)

// Withdraw takes a file out of use, given its id, its SHA-256 or its SOP Instance UID.
func (e *Editor) Withdraw(ctx context.Context, studyID, file string) (*record.Study, error) {
	for {
		study, err := e.attemptWithdrawal(ctx, studyID, file)
		if !errors.Is(err, errOvertaken) {
			return study, err
		}
	}
}

func (e *Editor) attemptWithdrawal(ctx context.Context, studyID, file string) (*record.Study, error) {
	study, err := e.Store.Study(ctx, studyID)
	if err != nil {
		return nil, err
	}
	r, err := e.beginRevision(ctx, study)
	if err != nil {
		return nil, err
	}
	named := r.where(func(m *member) bool {
		return file == m.SHA256 || file == intake.FileID(m.File) || dicom.SameUID(file, m.SOPUID)
	})
	if len(named) == 0 {
		return nil, fault.New(fault.NotFound, "file_not_found", "the study has no such file; give its id or its SOP Instance UID")
	}
	live := slices.IndexFunc(named, func(m *member) bool { return m.Role != RoleWithdrawn })
	if live < 0 {
		return SummaryOf(study)
	}
	named[live].Role = RoleWithdrawn
	if err := e.review(ctx, r, func(*revision, error) error { return nil }); err != nil {
		return nil, err
	}
	err = e.commit(ctx, r, func(ctx context.Context, tx *store.Tx) error {
		return tx.Record(ctx, e.Host.Event(ctx, store.ActionWithdraw, studyID, intake.FileID(named[live].File), ""))
	})
	if err != nil {
		return nil, err
	}
	return SummaryOf(r.study)
}
