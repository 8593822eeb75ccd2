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
	study, err := e.shelve(ctx, studyID, RoleWithdrawn, func(r *revision) (*member, error) {
		named := r.where(func(m *member) bool {
			return file == m.SHA256 || file == intake.FileID(m.File) || dicom.SameUID(file, m.SOPUID)
		})
		if len(named) == 0 {
			return nil, fault.New(fault.NotFound, "file_not_found", "the study has no such file; give its id or its SOP Instance UID")
		}
		// A UID stands for the version that is in use.
		return named[max(0, slices.IndexFunc(named, func(m *member) bool { return !m.isShelved() }))], nil
	})
	if err != nil {
		return nil, err
	}
	return e.reconsider(context.WithoutCancel(ctx), study)
}

// shelveOutdated takes files out of use whose revisions have gone to another study. If that is cut short, the sender
// gets no answer, and its next attempt finds them again.
func (e *Editor) shelveOutdated(ctx context.Context, files []store.File) error {
	for _, file := range files {
		_, err := e.shelve(ctx, file.StudyID, RoleReplaced, func(r *revision) (*member, error) {
			found := r.where(func(m *member) bool { return m.ID == file.ID && !m.isShelved() })
			if len(found) == 0 {
				return nil, fault.New(fault.NotFound, "file_not_found", "it is out of use already")
			}
			return found[0], nil
		})
		if err != nil && !store.IsNotFound(err) {
			return err
		}
	}
	return nil
}

// shelve gives a role to the member that choose finds.
func (e *Editor) shelve(ctx context.Context, studyID, role string, choose func(*revision) (*member, error)) (*record.Study, error) {
	for {
		study, err := e.attemptShelving(ctx, studyID, role, choose)
		if !errors.Is(err, errOvertaken) {
			return study, err
		}
	}
}

func (e *Editor) attemptShelving(ctx context.Context, studyID, role string,
	choose func(*revision) (*member, error)) (*record.Study, error) {
	study, err := e.Store.Study(ctx, studyID)
	if err != nil {
		return nil, err
	}
	r, err := e.beginRevision(ctx, study)
	if err != nil {
		return nil, err
	}
	chosen, err := choose(r)
	if err != nil {
		return nil, err
	}
	if chosen.Role == role {
		return SummaryOf(study)
	}
	chosen.Role = role
	if err := e.review(ctx, r, func(*revision, error) error { return nil }); err != nil {
		return nil, err
	}
	err = e.commit(ctx, r, func(ctx context.Context, tx *store.Tx) error {
		if role != RoleWithdrawn { // the commit itself records a version that is replaced
			return nil
		}
		return tx.Record(ctx, e.Host.Event(ctx, store.ActionWithdraw, studyID, intake.FileID(chosen.File), ""))
	})
	if err != nil {
		return nil, err
	}
	return SummaryOf(r.study)
}
