package store

import (
	"context"
	"time"
)

// Study is a set of files, and what was read from them.
type Study struct {
	ID         string
	Seq        int64
	MatchKey   string
	Revision   int64
	AutoPlanID string
	CreatedAt  time.Time
	Summary    []byte
}

const selectStudies = `SELECT id, seq, match_key, revision, auto_plan_id, created_at, summary FROM studies`

func (s *Study) fields() []any {
	return []any{&s.ID, &s.Seq, &s.MatchKey, &s.Revision, &s.AutoPlanID, instant{&s.CreatedAt}, &s.Summary}
}

// Study returns one study.
func (r reader) Study(ctx context.Context, id string) (Study, error) {
	return one(ctx, r, "study", (*Study).fields, selectStudies+` WHERE id = $1 AND `+keptStudy, id)
}

// StudyByKey returns the study that has this MatchKey.
func (r reader) StudyByKey(ctx context.Context, key string) (Study, error) {
	return one(ctx, r, "study", (*Study).fields, selectStudies+` WHERE match_key = $1`, key)
}

// StudyFilter selects the studies that hold a file of this patient with one of these Study Instance
// UIDs. An empty field matches all, and files in ExceptRole do not count.
type StudyFilter struct {
	PatientID  string
	StudyUIDs  []string
	ExceptRole string
}

// narrow keeps the rows whose column holds the id of a study that matches.
func (match StudyFilter) narrow(f *filter, column string) {
	if match.PatientID != "" || len(match.StudyUIDs) > 0 {
		f.clause += ` AND ` + column + ` IN (SELECT study_id FROM files WHERE job_id = ''`
		f.equal("patient_id", match.PatientID).among("study_uid", match.StudyUIDs).and("role <>", match.ExceptRole)
		f.clause += `)`
	}
}

// Studies lists studies, newest first.
func (r reader) Studies(ctx context.Context, match StudyFilter, window Window) ([]Study, error) {
	f := where(keptStudy)
	match.narrow(f, "id")
	f.within(window)
	return all(ctx, r, (*Study).fields, selectStudies+f.clause, f.args...)
}

// PutStudy adds a study, or updates its revision, automatic plan and summary.
func (tx *Tx) PutStudy(ctx context.Context, study Study) error {
	_, err := tx.exec(ctx, `INSERT INTO studies (id, seq, match_key, revision, auto_plan_id, created_at, summary)
		VALUES ($1, `+nextSeq("studies")+`, $2, $3, $4, $5, $6)
		ON CONFLICT (id) DO UPDATE
		SET revision = excluded.revision, auto_plan_id = excluded.auto_plan_id, summary = excluded.summary`,
		study.ID, study.MatchKey, study.Revision, study.AutoPlanID, study.CreatedAt, study.Summary)
	return err
}

// Totals is how much is stored.
type Totals struct {
	Studies int
	Bytes   int64
}

// Totals counts the studies and the bytes of all files.
func (r reader) Totals(ctx context.Context) (Totals, error) {
	return one(ctx, r, "row", func(t *Totals) []any { return []any{&t.Studies, &t.Bytes} },
		`SELECT (SELECT COUNT(*) FROM studies), (SELECT CAST(COALESCE(SUM(size), 0) AS BIGINT) FROM files)`)
}
