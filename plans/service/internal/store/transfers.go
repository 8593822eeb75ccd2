package store

import (
	"context"
	"time"
)

// The states of a transfer.
const (
	TransferOpen     = "open"
	TransferFinished = "finished"
	TransferCutOff   = "cut off" // its sender had more to send
)

// After a Study Instance UID, these make the subject under which a transfer says how one part of an export has fared.
const (
	PartPlan     = "/plan"
	PartContours = "/contours"
)

const (
	// TransferLease is how long an open transfer counts as such without a sign of life from its node.
	TransferLease = 5 * time.Second
	// transferLifetime is longer than any delivery waits.
	transferLifetime = 7 * 24 * time.Hour

	// aboutStudy is true for the transfers of the study $1.
	aboutStudy = `subject IN (SELECT id FROM studies WHERE id = $1 UNION SELECT study_uid FROM files WHERE study_id = $1
		UNION SELECT study_uid || '` + PartPlan + `' FROM files WHERE study_id = $1
		UNION SELECT study_uid || '` + PartContours + `' FROM files WHERE study_id = $1)`
	// sharesStudyUID is true if another study has a Study Instance UID of the study $1, and so needs its transfers.
	sharesStudyUID = `EXISTS (SELECT 1 FROM files WHERE study_id <> $1 AND study_uid IN (
		SELECT study_uid FROM files WHERE study_id = $1 AND study_uid <> ''))`
)

// Transfer is an association or an upload.
type Transfer struct {
	ID, State  string
	Subject    string // set by Transfers
	BeganAt    time.Time
	HeardAt    time.Time // when its latest file began to arrive
	SeenAt     time.Time // its node's last sign of life
	QuietUntil time.Time
}

// PutTransfer stores how a transfer stands, for each Study Instance UID or study id that it is about.
func (s *Store) PutTransfer(ctx context.Context, t Transfer, subjects []string) error {
	return s.transact(ctx, func(ctx context.Context, tx *Tx) error {
		for _, subject := range subjects {
			_, err := tx.exec(ctx, `INSERT INTO transfers (id, subject, state, began_at, heard_at, seen_at, quiet_until)
				VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT (subject, id) DO UPDATE SET state = $3,
				heard_at = $5, seen_at = $6, quiet_until = $7`,
				t.ID, subject, t.State, t.BeganAt, t.HeardAt, t.SeenAt, t.QuietUntil)
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// Transfers lists those of a study. One whose node has died is cut off.
func (s *Store) Transfers(ctx context.Context, studyID string) ([]Transfer, error) {
	aliveSince := Now().Add(-TransferLease)
	if s.dialect == dialectSQLite && s.openedAt.After(aliveSince) { // a data folder has one server
		aliveSince = s.openedAt
	}
	transfers, err := all(ctx, s.reader, func(t *Transfer) []any {
		return []any{&t.ID, &t.State, &t.Subject, instant{&t.BeganAt}, instant{&t.HeardAt}, instant{&t.SeenAt}, instant{&t.QuietUntil}}
	}, `SELECT id, state, subject, began_at, heard_at, seen_at, quiet_until FROM transfers WHERE `+aboutStudy, studyID)
	for i, t := range transfers {
		if t.State == TransferOpen && t.SeenAt.Before(aliveSince) {
			transfers[i].State = TransferCutOff
		}
	}
	return transfers, err
}
