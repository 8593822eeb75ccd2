package revision

import (
	"context"
	"slices"

	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/intake"
	"dopsa/plans/service/internal/store"
)

// successorOf returns the version that the study uses in the place of a shelved one, or nil.
func (r *revision) successorOf(shelved *member) *member {
	versions := r.byName[shelved.SOPUID]
	if at := slices.IndexFunc(versions, func(m *member) bool { return !m.isShelved() }); at >= 0 {
		return versions[at]
	}
	return nil
}

// revisionNotices says which objects have changed under their UIDs.
func (r *revision) revisionNotices() (notices []record.Notice) {
	const code = "file_revised"
	var images int
	told := map[string]bool{}
	for _, m := range r.members {
		if m.Role != RoleReplaced || told[m.SOPUID] {
			continue
		}
		told[m.SOPUID] = true
		if _, isInput := intake.AsStudyFile(m.File); !isInput {
			images++
			continue
		}
		outcome := "this study does not use the newer version, which has been withdrawn or is in another study of the patient"
		if successor := r.successorOf(m); successor != nil {
			outcome = "the file " + intake.FileID(successor.File) + " counts now"
		}
		notices = append(notices, draft.Notice(code, "%q has come with other content under one SOP Instance UID; %s. "+
			"Plans that were made from an earlier version are superseded", m.Name, outcome))
	}
	if images > 0 {
		notices = append(notices, draft.Notice(code, "%d of the images or other instances have come with other content "+
			"under one SOP Instance UID; their earlier versions are kept, but neither drawn nor served", images))
	}
	return notices
}

// recordVersions enters in the audit record each version that a revision shelves.
func (e *Editor) recordVersions(ctx context.Context, tx *store.Tx, r *revision) error {
	for _, m := range r.members {
		if m.Role == m.storedRole || m.Role == RoleWithdrawn || !m.isShelved() {
			continue
		}
		detail := m.Role
		if successor := r.successorOf(m); successor != nil {
			detail += "; file " + intake.FileID(successor.File) + " counts"
		}
		if err := tx.Record(ctx, e.Host.Event(ctx, store.ActionRevise, r.study.ID, intake.FileID(m.File), detail)); err != nil {
			return err
		}
	}
	return nil
}
