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
	return one(ctx, r, "study", (*Study).fields, selectStudies+` WHERE id = $1`, id)
}

// StudyByKey returns the study that has this MatchKey.
func (r reader) StudyByKey(ctx context.Context, key string) (Study, error) {
	return one(ctx, r, "study", (*Study).fields, selectStudies+` WHERE match_key = $1`, key)
}

// Studies lists studies, newest first.
func (r reader) Studies(ctx context.Context, window Window) ([]Study, error) {
	f := where("TRUE").within(window)
	return all(ctx, r, (*Study).fields, selectStudies+f.clause, f.args...)
}

// PutStudy adds a study, or updates its revision, automatic plan and summary.
func (tx *Tx) PutStudy(ctx context.Context, study Study) error {
	_, err := tx.exec(ctx, `INSERT INTO studies (id, seq, match_key, revision, auto_plan_id, created_at, summary)
		VALUES ($1, `+nextSeq("studies")+`, $2, $3, $4, $5, $6)
		ON CONFLICT (id) DO UPDATE SET revision = excluded.revision, auto_plan_id = excluded.auto_plan_id, summary = excluded.summary`,
		study.ID, study.MatchKey, study.Revision, study.AutoPlanID, study.CreatedAt, study.Summary)
	return err
}

// DeleteStudy removes a study with its files and jobs. A job that is running finds out at its next beat.
func (s *Store) DeleteStudy(ctx context.Context, id string, event Event) error {
	err := s.Write(ctx, func(ctx context.Context, tx *Tx) error {
		deleted, err := tx.exec(ctx, `DELETE FROM studies WHERE id = $1`, id)
		if err != nil {
			return err
		}
		if !deleted {
			return notFound("study")
		}
		return tx.Record(ctx, event)
	})
	if err == nil && s.dialect == dialectSQLite {
		s.scrub(context.WithoutCancel(ctx))
	}
	return err
}

// scrub empties SQLite's log, which still holds the pages as they were before they were zeroed. It
// waits only briefly for readers, since writers wait for it; later checkpoints finish the work.
func (s *Store) scrub(ctx context.Context) {
	conn, err := s.writer.Conn(ctx)
	if err != nil {
		return
	}
	defer conn.Close()
	for _, pragma := range []string{"busy_timeout(500)", "wal_checkpoint(TRUNCATE)", "busy_timeout(30000)"} {
		if _, err := conn.ExecContext(ctx, "PRAGMA "+pragma); err != nil {
			s.logger.Warn("cannot empty the write-ahead log", "error", err)
		}
	}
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
