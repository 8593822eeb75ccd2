package store

import (
	"context"
	"fmt"
	"slices"
	"time"
)

// SQLite logs every page that it overwrites, so removing a study in one transaction would need as much
// free space as the study has. Rows are therefore removed in steps that each fit into the reserve.
const (
	chunksPerStep = 8
	filesPerStep  = 200
	jobsPerStep   = 4

	// ofKeptStudy is true for a row of files or jobs unless its study is being deleted.
	ofKeptStudy = `study_id NOT IN (SELECT study_id FROM deletions)`
	keptStudy   = `id NOT IN (SELECT study_id FROM deletions)`
)

// DeleteStudy removes a study with its files and jobs, and with whatever an unfinished upload has staged
// for it. The study vanishes at once. If removing its rows is cut short, a Runner takes that up again.
// A job that is running finds out at its next beat.
func (s *Store) DeleteStudy(ctx context.Context, id string, event Event) error {
	ctx = context.WithoutCancel(ctx)
	err := s.writeToClear(ctx, func(ctx context.Context, tx *Tx) error { return tx.markDeleted(ctx, id, event) })
	if err != nil {
		return err
	}
	return s.purgeStudy(ctx, id)
}

func (tx *Tx) markDeleted(ctx context.Context, id string, event Event) error {
	key, err := one(ctx, tx.reader, "study", text, `SELECT match_key FROM studies WHERE id = $1`, id)
	if err != nil {
		return err
	}
	marked, err := tx.exec(ctx, `INSERT INTO deletions (study_id) VALUES ($1) ON CONFLICT DO NOTHING`, id)
	if err != nil || !marked {
		return err
	}
	_, err = tx.exec(ctx, `UPDATE files SET study_id = $1 WHERE study_id IS NULL AND (staged_for = $2
		OR study_uid IN (SELECT study_uid FROM files WHERE study_id = $1 AND study_uid <> ''))`, id, key)
	if err != nil {
		return err
	}
	if _, err := tx.exec(ctx, `DELETE FROM transfers WHERE `+aboutStudy+` AND NOT `+sharesStudyUID, id); err != nil {
		return err
	}
	// The key is given up, so that the same files may start a new study.
	if _, err := tx.exec(ctx, `UPDATE studies SET match_key = $1 WHERE id = $2`, "deleted:"+id, id); err != nil {
		return err
	}
	return tx.Record(ctx, event)
}

func (s *Store) purgeStudy(ctx context.Context, id string) error {
	s.purging.Lock()
	defer s.purging.Unlock()
	jobs := fmt.Sprintf(`DELETE FROM jobs WHERE id IN (SELECT id FROM jobs WHERE study_id = $1 LIMIT %d)`, jobsPerStep)
	if err := s.repeat(ctx, jobs, id); err != nil {
		return err
	}
	if err := s.purgeFiles(ctx, `study_id = $1`, id); err != nil {
		return err
	}
	if err := s.repeat(ctx, `DELETE FROM studies WHERE id = $1`, id); err != nil {
		return err
	}
	if err := s.purgeAbandoned(ctx, Now()); err != nil {
		return err
	}
	s.scrub(ctx, firstScrubWait)
	return nil
}

// purgeAbandoned removes the staged files of uploads whose process has died.
func (s *Store) purgeAbandoned(ctx context.Context, now time.Time) error {
	before := now.Add(-stagedLifetime)
	// A data folder has one server, so what was staged before that started has lost its upload.
	if s.dialect == dialectSQLite && s.openedAt.After(before) {
		before = s.openedAt
	}
	return s.purgeFiles(ctx, `study_id IS NULL AND created_at < $1`, before)
}

// purgeFiles removes the files that meet a condition, which must be files that nobody will attach.
func (s *Store) purgeFiles(ctx context.Context, condition string, args ...any) error {
	for {
		ids, err := all(ctx, s.reader, text,
			fmt.Sprintf(`SELECT id FROM files WHERE %s LIMIT %d`, condition, filesPerStep), args...)
		if err != nil || len(ids) == 0 {
			return err
		}
		list, values := listOf(ids)
		chunks := fmt.Sprintf(`DELETE FROM file_chunks WHERE (file_id, number) IN
			(SELECT file_id, number FROM file_chunks WHERE file_id IN %s LIMIT %d)`, list, chunksPerStep)
		if err := s.repeat(ctx, chunks, values...); err != nil {
			return err
		}
		if err := s.repeat(ctx, `DELETE FROM files WHERE id IN `+list, values...); err != nil {
			return err
		}
	}
}

// repeat runs a deletion again and again, each time in its own transaction, until it finds no row.
func (s *Store) repeat(ctx context.Context, statement string, args ...any) error {
	for found := true; found; {
		err := s.writeToClear(ctx, func(ctx context.Context, tx *Tx) (err error) {
			found, err = tx.exec(ctx, statement, args...)
			return err
		})
		if err != nil {
			return err
		}
		if found {
			s.scrubDue.Store(true)
		}
	}
	return nil
}

// writeToClear is Write for a change that serves to free space, and so may use the reserve.
func (s *Store) writeToClear(ctx context.Context, change func(context.Context, *Tx) error) error {
	err := s.Write(ctx, change)
	if IsPassing(err) && s.dialect == dialectSQLite {
		s.releaseReserve(ctx)
		return s.Write(ctx, change)
	}
	return err
}

// Discard drops those of the files that are still staged. What it cannot drop, Prune will.
func (s *Store) Discard(ctx context.Context, ids []string) {
	for batch := range slices.Chunk(ids, filesPerStep) {
		list, values := listOf(batch)
		if err := s.purgeFiles(context.WithoutCancel(ctx), `study_id IS NULL AND id IN `+list, values...); err != nil {
			s.logger.Warn("cannot drop a refused upload yet", "error", Loggable(err))
			return
		}
	}
}

// finishDeletions takes up the deletions that a kill or a failure of the database has cut short.
func (s *Store) finishDeletions(ctx context.Context) error {
	ids, err := all(ctx, s.reader, text, `SELECT study_id FROM deletions`)
	if err != nil {
		return err
	}
	for _, id := range ids {
		if err := s.purgeStudy(ctx, id); err != nil {
			return err
		}
	}
	return nil
}

// Prune drops what has expired, and what a killed process left behind.
func (s *Store) Prune(ctx context.Context, now time.Time) error {
	if err := s.purgeAbandoned(ctx, now); err != nil {
		return err
	}
	return s.Write(ctx, func(ctx context.Context, tx *Tx) error {
		if _, err := tx.exec(ctx, `DELETE FROM idempotency_keys WHERE created_at < $1`, now.Add(-KeyLifetime)); err != nil {
			return err
		}
		if _, err := tx.exec(ctx, `DELETE FROM sessions WHERE expires_at < $1`, now); err != nil {
			return err
		}
		if _, err := tx.exec(ctx, `DELETE FROM transfers WHERE seen_at < $1`, now.Add(-transferLifetime)); err != nil {
			return err
		}
		if err := tx.pruneReplans(ctx, now); err != nil {
			return err
		}
		_, err := tx.exec(ctx, `DELETE FROM river_job WHERE state = 'running'
			AND id NOT IN (SELECT river_id FROM jobs WHERE `+unfinished+`)`)
		return err
	})
}
